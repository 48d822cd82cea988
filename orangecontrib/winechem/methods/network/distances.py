"""The distances between all pairs of points, without ever holding them all.

They are computed a block at a time. One pass counts them into fine bins; a quantile then needs
only the distances in the two bins where it falls, and is exact.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...feedback import tracked
from ..arrays import Floats, Ints

BLOCK = 1 << 16  #: distances at a time, few enough to stay in the processor's cache
# A bin is the leading bits of a float: its exponent and 9 bits more, so 0.2 % wide or less.
_SHIFT, _PER_OCTAVE = 43, 512
#: Distances this many halvings below the map's extent are rounding, and count as zero.
_OCTAVES = 36
_BINS = _OCTAVES * _PER_OCTAVE + 2  # the first holds the zeros, the last what is not a pair


class Edges(NamedTuple):
    first: Ints
    second: Ints  #: always greater than `first`
    length: Floats


def row_blocks(rows: int, width: int) -> Iterator[slice]:
    """Stretches of rows that make blocks of a handy size; it reports progress."""
    step = max(8, BLOCK // max(width, 1))
    for start in tracked(range(0, rows, step)):
        yield slice(start, min(start + step, rows))


class PairDistances:
    """The Euclidean distances between the rows of `points`, of which at least two differ."""

    def __init__(self, points: Floats) -> None:
        self.points = np.ascontiguousarray(points, dtype=float)
        self.pairs = len(points) * (len(points) - 1) // 2
        extent = np.array([1.01 * np.linalg.norm(np.ptp(self.points, axis=0))])
        self._base = int(extent.view(np.int64)[0] >> _SHIFT) - (_BINS - 2)
        counts = np.zeros(_BINS, dtype=np.int64)
        for _, block in self._blocks():
            counts += np.bincount(self._bins(block).ravel(), minlength=_BINS)
        self._counts = counts[:-1]
        self._ends = np.cumsum(self._counts)
        #: The pairs that lie on the same spot.
        self.zeros = int(counts[0])

    def cuts(self, quantiles: Sequence[float]) -> tuple[Floats, Ints]:
        """For each quantile of the non-zero distances: its value, and the pairs at or below it.

        The quantile is MATLAB's, which NumPy calls "hazen".
        """
        count = self.pairs - self.zeros
        place = np.clip(count * np.asarray(quantiles, dtype=float) + 0.5 - 1, 0, count - 1)
        ranks = self.zeros + np.array([np.floor(place), np.ceil(place)], dtype=np.int64)
        bins = np.searchsorted(self._ends, ranks, side="right")
        wanted = np.zeros(_BINS, dtype=bool)
        wanted[bins] = True
        near = np.concatenate([block[wanted[self._bins(block)]] for _, block in self._blocks()])
        near.sort()
        skipped = np.cumsum(self._counts * ~wanted[:-1])[bins]  # pairs in earlier, unwanted bins
        low, high = near[ranks - skipped]
        thresholds = np.minimum(low + (high - low) * (place % 1), high)
        return thresholds, skipped[0] + np.searchsorted(near, thresholds, side="right")

    def curve(self) -> tuple[Ints, Floats]:
        """The sorted distances, to 0.2 %: how many pairs are no longer than each length."""
        filled = np.flatnonzero(self._counts)
        lengths = ((filled + self._base + 1).astype(np.int64) << _SHIFT).view(float)
        return self._ends[filled], np.where(filled == 0, 0.0, lengths)

    def edges(self, threshold: float) -> Edges:
        """All the pairs at or below `threshold`."""
        parts = []
        for start, block in self._blocks():
            rows, columns = np.nonzero(block <= threshold)
            ends = (np.array([rows, columns]) + start).astype(np.int32)
            parts.append((*ends, block[rows, columns]))
        return Edges(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    def some_edges(self, threshold: float, count: int, most: int) -> Edges:
        """The `count` pairs at or below `threshold`, or a seeded random `most` of them."""
        rng = np.random.default_rng(0)
        tries = int(1.2 * most * self.pairs / max(count, 1))
        if count <= most or 20 * tries > self.pairs:
            found = self.edges(threshold)
        else:  # trying random pairs is quicker than going through them all
            ends = np.sort(rng.integers(len(self.points), size=(2, tries)), axis=0)
            length = np.hypot(*(self.points[ends[0]] - self.points[ends[1]]).T)
            good = np.flatnonzero((length <= threshold) & (ends[0] < ends[1]))
            good = good[np.unique(ends[0, good] * len(self.points) + ends[1, good], True)[1]]
            found = Edges(ends[0, good], ends[1, good], length[good])
        if len(found.first) <= most:
            return found
        kept = np.sort(rng.choice(len(found.first), most, replace=False))
        return Edges(found.first[kept], found.second[kept], found.length[kept])

    def _blocks(self) -> Iterator[tuple[int, Floats]]:
        """Some points' distances to the points from the first of them on; each pair is in once."""
        for rows in row_blocks(len(self.points), len(self.points)):
            block = cdist(self.points[rows], self.points[rows.start :])
            np.putmask(block[:, : len(block)], np.tri(len(block), dtype=bool), np.inf)
            yield rows.start, block

    def _bins(self, block: Floats) -> Ints:
        bins = block.view(np.int64) >> _SHIFT
        bins -= self._base
        return np.clip(bins, 0, _BINS - 1, out=bins)
