"""Samples with their replicates, and folds that never part them."""

from dataclasses import dataclass

import numpy as np

from ..feedback import WinechemError
from .arrays import Floats, Ints, Mask

#: Each fold is a whole calibration, and past this many they take hours and add nothing.
MOST_FOLDS = 2_000


@dataclass(frozen=True, eq=False)
class Samples:
    """What a calibration is fitted to."""

    x: Floats  #: (rows, points)
    y: Floats  #: (rows,)
    axis: Floats  #: (points,) ascending
    groups: Ints  #: (rows,) equal for the replicates of one sample

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: Mask | Ints) -> "Samples":
        return Samples(self.x[rows], self.y[rows], self.axis, self.groups[rows])

    @property
    def independent(self) -> int:
        """The number of samples, counting replicates once."""
        return len(np.unique(self.groups))


def numbered(labels: np.ndarray) -> Ints:
    """Number the distinct labels 0, 1, 2... in the order in which they first appear."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def group_means(values: Floats, groups: Ints) -> Floats:
    """The mean of the rows of each group, in the order of `numbered`."""
    codes = numbered(groups)
    counts = np.bincount(codes)
    sums = np.add.reduceat(values[np.argsort(codes, kind="stable")], np.cumsum(counts) - counts)
    return (sums.T / counts).T


def make_folds(groups: Ints, count: int | None, repeats: int = 1) -> Ints:
    """The fold of each row, (repeats, rows). A `count` of None leaves out one sample at a time.

    The first repeat deals the samples out in turn, and the others in seeded random orders.
    Leave-one-out is the same every time, so it is never repeated.
    """
    codes = numbered(groups)
    samples = int(codes.max(initial=-1)) + 1
    if count is not None and count < 2:
        raise WinechemError(f"Cross-validation needs at least 2 folds, not {count}.")
    if repeats < 1:
        raise WinechemError(f"Cross-validation needs at least 1 repeat, not {repeats}.")
    if min(count or samples, samples) > MOST_FOLDS:
        raise WinechemError(
            f"Leave-one-out is offered up to {MOST_FOLDS:,} samples. Use 10 or 20 folds."
        )
    if count is None or count >= samples:
        return codes[None]
    rng = np.random.default_rng(0)
    orders = [np.arange(samples), *(rng.permutation(samples) for _ in range(repeats - 1))]
    return np.array([order[codes] % count for order in orders])


def held_out(folds: Ints) -> Mask:
    """A mask (folds of all repeats, rows) of the rows that each fold holds out."""
    return np.array([row == fold for row in np.atleast_2d(folds) for fold in np.unique(row)])
