"""Aligning runs to reference peaks by a shift and a stretch, after MATLAB's msalign."""

from dataclasses import dataclass, replace

import numpy as np

from ...feedback import tracked
from ..arrays import Floats, Ints
from .detection import Peaks

MOST_PEAKS = 80  #: of a run, the tallest of which steer its alignment
#: With fewer matching peaks than this, a long shift could as well be another compound.
ENOUGH = 3


@dataclass(frozen=True)
class Alignment:
    warps: Floats  #: (runs, points), the aligned position of every point
    references: Floats  #: the aligned positions of the reference peaks
    matches: Ints  #: (runs,), how many peaks met a reference peak

    def forward(self, run: int, positions: Floats) -> Floats:
        points = np.arange(self.warps.shape[1])
        return positions + np.interp(positions, points, self.warps[run] - points)

    def back(self, run: int, aligned: Floats) -> Floats:
        points = np.arange(self.warps.shape[1])
        return aligned - np.interp(aligned, self.warps[run], self.warps[run] - points)

    def positions(self, peaks: Peaks) -> Floats:
        """Where `peaks` lie after alignment."""
        aligned = np.empty(len(peaks))
        for run in np.unique(peaks.run):
            aligned[peaks.run == run] = self.forward(run, peaks.centre[peaks.run == run])
        return aligned


def unaligned(runs: int, points: int) -> Alignment:
    warps = np.tile(np.arange(points, dtype=float), (runs, 1))
    return Alignment(warps, np.empty(0), np.zeros(runs, int))


def align(
    peaks: Peaks,
    shape: tuple[int, int],
    width: float,
    limit: float,
    *,
    cautious: bool,
    spectra: bool,
    local: bool,
) -> Alignment:
    """Align (runs, points) by at most `limit`, onto the median time of the runs.

    The run with most signal gives the first reference peaks, and every run adds those of its
    peaks that met none. With `spectra`, only peaks of like spectra attract each other. With
    `local`, a smooth correction follows the shift and stretch. If `cautious`, a run with few
    matching peaks is moved only a little.
    """
    result = unaligned(*shape)
    if not len(peaks) or shape[0] < 2:
        return result
    points = np.arange(shape[1], dtype=float)
    order = np.argsort(-np.bincount(peaks.run, peaks.height**0.25, shape[0]), kind="stable")
    reference = _tallest(peaks.take(peaks.run == order[0]), MOST_PEAKS)
    result.matches[order[0]] = len(reference)
    for run in tracked(order[1:]):
        own = _tallest(peaks.take(peaks.run == run), MOST_PEAKS)
        if not len(own):
            continue
        pairs = _Pairs(own, reference, width, limit, spectra)
        shift = pairs.best_line(points, limit)
        if cautious and not pairs.bear_out(shift):
            shift = pairs.best_line(points, min(limit, (3 if spectra else 1) * width))
        if local and limit > 0 and len(pairs.matched(shift)) >= ENOUGH:
            shift = pairs.bent(shift)
        met = pairs.matched(shift)
        result.matches[run] = len(met)
        result.warps[run] += shift
        new = own.take(~np.isin(np.arange(len(own)), met))
        new = replace(new, centre=result.forward(run, new.centre))
        reference = _tallest(reference.plus(new), 2 * MOST_PEAKS)
    moved = result.matches > 0
    usual = np.median(result.warps[moved] - points, axis=0)
    for run in np.flatnonzero(moved):
        result.warps[run] -= np.interp(result.warps[run], points + usual, usual)
    references = reference.centre - np.interp(reference.centre, points + usual, usual)
    return replace(result, references=np.sort(references))


def _tallest(peaks: Peaks, most: int) -> Peaks:
    return peaks.take(np.argsort(-peaks.height, kind="stable")[:most])


class _Pairs:
    """Every way of pairing a run's peak with a reference peak, and how much speaks for it."""

    def __init__(
        self, own: Peaks, reference: Peaks, width: float, limit: float, spectra: bool
    ) -> None:
        gaps = reference.centre - own.centre[:, None]
        alike = np.exp(-2 * own.unlikeness(reference)) if spectra else np.ones_like(gaps)
        self.own, other = np.nonzero((np.abs(gaps) <= limit + width) & (alike > 0.1))
        self.at, self.gap = own.centre[self.own], gaps[self.own, other]
        mine = own.height[self.own] / own.height.max()
        theirs = reference.height[other] / reference.height.max()
        self.weight = alike[self.own, other] * np.sqrt(np.minimum(mine, theirs))
        self.reach = np.maximum(width, np.minimum(own.width[self.own], reference.width[other]))
        self.width = width

    def _pull(self, shifts: Floats, pulse: float) -> Floats:
        """The overlap of each peak, moved by `shifts`, with its reference's Gaussian pulse."""
        return self.weight * np.exp(-0.5 * ((self.gap - shifts) / (pulse * self.reach)) ** 2)

    def best_line(self, points: Floats, limit: float) -> Floats:
        """The shift of every point. As in msalign, a grid is searched and then narrowed."""
        if not len(self.at) or limit <= 0:
            return np.zeros_like(points)
        first, last = self.at.min(), self.at.max()
        stretch = last - first > 10 * self.width
        along = (self.at - first) / (last - first) if stretch else np.zeros_like(self.at)
        best: Floats = np.zeros(2)
        reach = limit
        steps = int(np.clip(2 * limit / self.width, 5, 25))
        for _ in range(4):
            offsets = np.linspace(-reach, reach, 2 * steps + 1)
            start, end = (g.ravel() for g in np.meshgrid(best[0] + offsets, best[1] + offsets))
            allowed = np.abs(end - start) <= (0.1 * (last - first) if stretch else 0)
            allowed &= np.maximum(np.abs(start), np.abs(end)) <= limit
            start, end = start[allowed], end[allowed]
            pulse = max(0.5, reach / steps / self.width)
            score = self._pull(start[:, None] + (end - start)[:, None] * along, pulse).sum(axis=1)
            # Between equally good answers, the smaller move and the smaller stretch win.
            score *= 1 - 0.1 * (start**2 + end**2 + (end - start) ** 2) / (2 * limit**2)
            chosen = score.argmax()
            best, reach, steps = np.array([start[chosen], end[chosen]]), 1.5 * reach / steps, 5
        slope = (best[1] - best[0]) / (last - first) if stretch else 0.0
        beyond = 0.25 * (last - first)  # far from any matching peak the stretch is unknown
        along = np.clip(points, first - beyond, last + beyond) - first
        return np.clip(best[0] + slope * along, -limit, limit)

    def bent(self, shift: Floats) -> Floats:
        """`shift` plus a running mean of what still separates the matching peaks."""
        points = np.arange(len(shift))
        knots = np.linspace(0, len(shift) - 1, int(len(shift) / self.width / 2) + 2)
        for pulse, span in ((1.0, 20), (0.7, 10), (0.5, 6), (0.4, 6)):
            now = np.interp(self.at, points, shift)
            near = np.exp(-0.5 * ((knots[:, None] - self.at) / (span * self.width)) ** 2)
            pull = near * self._pull(now, pulse)
            shift = shift + np.interp(points, knots, pull @ (self.gap - now) / (pull.sum(1) + 0.03))
        return np.maximum.accumulate(shift + points / 2) - points / 2  # time never runs backwards

    def bear_out(self, shift: Floats) -> bool:
        """Whether several peaks, or two large ones, meet a reference only thanks to `shift`."""
        now = np.interp(self.at, np.arange(len(shift)), shift)
        gained = (np.abs(self.gap - now) < 0.7 * self.reach) & (np.abs(now) > 0.7 * self.reach)
        return bool(np.sum(self.weight[gained] > 0.15) >= ENOUGH or self.weight[gained].sum() > 1.4)

    def matched(self, shift: Floats) -> Ints:
        """The run's peaks that `shift` brings onto a reference peak."""
        now = np.interp(self.at, np.arange(len(shift)), shift)
        return np.unique(self.own[np.abs(self.gap - now) < 0.7 * self.reach])
