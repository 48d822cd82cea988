"""Finding the peaks of each run."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks, peak_widths

from ..arrays import Floats, Ints, Mask
from .shapes import FWHM
from .signals import Signals, angles, unit

#: Spectra further apart than this angle, a correlation of about 0.94, are of different compounds.
DIFFERENT = 0.35


@dataclass(frozen=True)
class Peaks:
    """An entry per peak in each array."""

    run: Ints
    centre: Floats
    width: Floats
    height: Floats
    spectrum: Floats  #: (peaks, bands), of unit length
    blur: Floats  #: the angle by which noise turns the spectrum

    def __len__(self) -> int:
        return len(self.run)

    def take(self, which: Ints | Mask) -> "Peaks":
        return Peaks(*(getattr(self, field.name)[which] for field in fields(self)))

    def plus(self, other: "Peaks") -> "Peaks":
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return Peaks(*(np.concatenate(pair) for pair in pairs))

    def unlikeness(self, other: "Peaks") -> Floats:
        """For each pair: 0 for the same spectrum within noise, 1 at the angle `DIFFERENT`."""
        squared = angles(self.spectrum, other.spectrum) ** 2
        return np.maximum(squared - self.blur[:, None] ** 2 - other.blur**2, 0) / DIFFERENT**2


def automatic_height(traces: Floats, noise: Floats) -> float:
    """Ten times the noise, and at least 0.3 % of a usual run's tallest peak and 2 % of its fifth
    tallest, since the ripples of a crowded run are no noise but no peaks either."""
    floors = []
    for trace in traces:
        tops = np.sort(find_peaks(trace, prominence=0)[1]["prominences"])[::-1]
        if len(tops):
            floors.append(max(0.003 * tops[0], 0.02 * tops[min(4, len(tops) - 1)]))
    return float(max(10 * np.median(noise), np.median(floors) if floors else 0))


def maxima(trace: Floats, height: float, rise: float, width: float) -> tuple[Floats, ...]:
    """The centres, widths and heights of the maxima that reach `height` and stand `rise` above
    their surroundings. `width` is that of a usual peak."""
    apexes, about = find_peaks(trace, height, prominence=rise, wlen=max(5, int(12 * width)))
    bases = about["prominences"], about["left_bases"], about["right_bases"]
    _, _, left, right = peak_widths(trace, apexes, prominence_data=bases)
    before, top, after = trace[apexes - 1], trace[apexes], trace[apexes + 1]
    centres = apexes + 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-300)
    # On a neighbour's flank only the tip shows, and it is narrower than the peak.
    seen = bases[0] / top
    widths = right - left
    widths = np.where(seen > 0.7, widths, np.maximum(widths, seen * widths + (1 - seen) * width))
    real = right - left > min(1.5, 0.5 * width)
    return centres[real], widths[real], top[real]


def with_shoulders(trace: Floats, height: float, rise: float, width: float) -> tuple[Floats, ...]:
    """As `maxima`, and also the peaks that show only as a bulge on another's flank."""
    centres, widths, heights = maxima(trace, height, rise, width)
    if not len(centres):
        return centres, widths, heights
    sigma = width / FWHM
    # The curvature, scaled so that a lone Gaussian shows with about its own height.
    smoothed = gaussian_filter1d(trace, sigma / 3, mode="nearest")
    bulge = -np.diff(smoothed, 2, prepend=smoothed[0], append=smoothed[-1]) * 1.2 * sigma**2
    at, about = find_peaks(bulge, max(height, 1.5 * rise), prominence=3 * rise)
    gaps = np.abs(at[:, None] - centres) / np.maximum(widths, width)
    real = (
        (gaps.min(axis=1) > 0.85)
        & (gaps.min(axis=1) < 3)
        & (about["peak_heights"] > 0.1 * trace[at])
    )
    real &= (trace[at] > height) & (at > width) & (at < len(trace) - width)
    tops = np.minimum(1.5 * bulge[at], trace[at])[real]
    found = np.r_[centres, at[real]], np.r_[widths, np.full(len(tops), width)], np.r_[heights, tops]
    return tuple(values[np.argsort(found[0])] for values in found)


def _spectrum_at(values: Floats, trace: Floats, centre: float, width: float) -> Floats:
    """The spectrum of a peak's top, less that of whatever it stands on."""

    def around(point: float) -> Floats:
        return values[max(round(point - width / 5), 0) : round(point + width / 5) + 1].mean(axis=0)

    start = max(round(centre - 2 * width), 0)
    foot = start + int(trace[start : round(centre + 2 * width) + 1].argmin())
    own = around(centre) - around(foot)
    return own if own.sum() > 0 else values[round(centre)]


def detect(signals: Signals, traces: Floats, height: float, shoulders: bool = True) -> Peaks:
    """The peaks of `traces`, a row per run, each with the spectrum at its top."""
    find = with_shoulders if shoulders else maxima
    columns: list[tuple] = []
    for run, trace in enumerate(traces):
        start, stop = signals.spans[run]
        noise = signals.noise[run]
        rise = min(height, max(0.5 * height, 6 * noise))
        centres, widths, heights = find(trace[start:stop], height, rise, signals.width)
        centres = centres + start
        values = signals.values[run, start:stop]
        spectra = np.zeros((len(centres), values.shape[1]))
        for spectrum, centre, width in zip(spectra, centres - start, widths, strict=True):
            spectrum[:] = _spectrum_at(values, trace[start:stop], centre, width)
        blur = 2 * noise / np.maximum(np.linalg.norm(spectra, axis=1), noise)
        columns.append((np.full(len(centres), run), centres, widths, heights, unit(spectra), blur))
    return Peaks(*(np.concatenate(column) for column in zip(*columns, strict=True)))
