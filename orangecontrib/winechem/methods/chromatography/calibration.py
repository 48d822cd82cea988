"""Calibration lines from standards, with their figures of merit."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask

#: The power of the concentration by which each weighting divides.
WEIGHTINGS = {"none": 0, "1/x": 1, "1/x2": 2}
#: A standard is suspect if it is off by this share, and by `SUSPECT_SPREAD` standard errors.
SUSPECT_SHARE, SUSPECT_SPREAD = 0.15, 6.0


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    r_squared: float  #: weighted as the fit is
    mape: float  #: of the back-calculated standards, in per cent
    replicate_sd: float  #: of back-calculated standards of equal concentration, pooled
    #: The standard deviation about the line at the lowest standard, as a concentration.
    scatter: float

    @property
    def lod(self) -> float:
        return 3.3 * self.scatter

    @property
    def loq(self) -> float:
        return 10 * self.scatter

    def concentration(self, response: Floats) -> Floats:
        return (response - self.intercept) / self.slope


def fit_line(known: Floats, response: Floats, power: int = 0) -> Line | None:
    """The line through standards of positive concentration; None if it does not rise.

    Standards of a single concentration give a line through zero.
    """
    levels, level_of = np.unique(known, return_inverse=True)
    if not len(levels):
        return None
    weights = (known / known.min()) ** -power
    centre, mean = np.average(known, weights=weights), np.average(response, weights=weights)
    if len(levels) == 1:
        slope, intercept, free = mean / centre, 0.0, len(known) - 1
    else:
        slope = weights @ ((known - centre) * response) / (weights @ (known - centre) ** 2)
        intercept, free = mean - slope * centre, len(known) - 2
    if not slope > 0 or (len(levels) > 1 and np.ptp(response) == 0):
        return None
    back = (response - intercept) / slope
    squares = weights @ (back - known) ** 2
    within = back - (np.bincount(level_of, back) / np.bincount(level_of))[level_of]
    repeats = len(known) - len(levels)
    sloped = free > 0 and len(levels) > 1
    return Line(
        float(slope),
        float(intercept),
        float(1 - squares * slope**2 / (weights @ (response - mean) ** 2)) if sloped else np.nan,
        float(100 * np.mean(np.abs(back / known - 1))) if free > 0 else np.nan,
        float(np.sqrt(within @ within / repeats)) if repeats else np.nan,
        float(np.sqrt(squares / free)) if free > 0 else np.nan,
    )


def suspects(known: Floats, response: Floats) -> Mask:
    """The standards that lie far from the line of the others; at most one in four."""
    found = np.zeros(len(known), dtype=bool)
    most = len(known) // 4
    if not most or not (response > 0).any():
        return found
    # Bad standards hide each other, so the worst are all set aside before any is judged: those
    # furthest from the line through two standards, or one and zero, that suits the rest best.
    some = np.linspace(0, len(known) - 1, min(len(known), 40)).astype(int)
    x, y = np.append(known[some], 0), np.append(response[some], 0)
    low, high = np.nonzero((x[:, None] < x) & (y[:, None] < y))
    run_per_rise = (x[high] - x[low]) / (y[high] - y[low])
    back = x[low, None] + (response - y[low, None]) * run_per_rise[:, None]
    misses = np.abs(back / known - 1)
    best = np.sort(misses, axis=1)[:, :-most].sum(axis=1).argmin()
    found[np.argsort(misses[best])[-most:]] = True
    while found.any():
        kept = known[~found]
        line = fit_line(kept, response[~found], 2)
        if line is None or np.isnan(line.scatter):
            return np.zeros_like(found)
        off = np.abs(line.concentration(response) / known - 1)
        design = np.column_stack([np.ones_like(known), kept.min() / known])
        leverage = ((design @ np.linalg.pinv(design[~found])) ** 2).sum(axis=1)
        error = line.scatter / kept.min() * np.sqrt(1 + leverage)
        cleared = found & ((off < SUSPECT_SHARE) | (off < SUSPECT_SPREAD * error))
        if not cleared.any():
            break
        found &= ~cleared
    return found


def disagreement(known: Floats, areas: Floats) -> float:
    """How far a compound's areas are from being proportional to known concentrations.

    Near zero for the analyte itself, whatever one bad standard does. `known` may hold zeros,
    and `areas` missing values.
    """
    areas, spiked = np.nan_to_num(areas), known > 0
    factor = np.median(areas[spiked] / known[spiked])
    if not factor > 0:
        return np.inf
    off = np.sort(np.abs(areas / factor - known)[spiked] / known[spiked])
    stray = np.mean(areas[~spiked] / factor) / known[spiked].mean() if (~spiked).any() else 0.0
    return float(off[: len(off) - len(off) // 4].mean() + stray)
