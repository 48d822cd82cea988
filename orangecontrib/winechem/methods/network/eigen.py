"""The leading eigenvectors of a covariance matrix, and the samples' places along them."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import svds

from ..arrays import Floats

#: With more rows and more columns than this, iterating beats decomposing a square matrix.
MOST_DIRECT = 2000


@dataclass(frozen=True, eq=False)
class EigenSpace:
    mean: Floats  #: (columns,)
    vectors: Floats  #: (count, columns), of length 1; the largest element of each is positive
    values: Floats  #: (count,) the variance along each, descending
    total: float  #: the variance of all columns together

    @property
    def explained(self) -> Floats:
        """Each vector's share of the variance, from 0 to 1."""
        return self.values / self.total

    def project(self, x: Floats, which: list[int]) -> tuple[Floats, Floats]:
        """The rows' coordinates along the vectors `which`, and their distances from that plane."""
        centred = x - self.mean
        scores = centred @ self.vectors[which].T
        centred -= scores @ self.vectors[which]
        return scores, np.sqrt(np.einsum("ij,ij->i", centred, centred))


def eigen_space(x: Floats, count: int) -> EigenSpace:
    """The first `count` eigenvectors of the covariance of `x`; fewer if the rest are rounding."""
    rows, columns = x.shape
    mean = x.mean(axis=0)
    centred = x - mean
    squares = float(np.vdot(centred, centred))
    side = min(rows, columns)
    count = min(count, side)
    eps = np.finfo(float).eps
    rounding = (100 * eps) ** 2 * float(np.vdot(x, x))  # what centring alone can leave behind
    if squares <= rounding:
        return EigenSpace(mean, np.empty((0, columns)), np.empty(0), 0.0)
    if side > MOST_DIRECT and count < side // 20:
        _, singular, vectors = svds(centred, count, v0=np.random.default_rng(0).normal(size=side))
        values = singular**2
    else:
        square = centred.T @ centred if columns <= rows else centred @ centred.T
        values, basis = scipy.linalg.eigh(
            square, subset_by_index=(side - count, side - 1), overwrite_a=True, check_finite=False
        )
        vectors = basis.T if columns <= rows else basis.T @ centred
    order = np.argsort(-values)
    order = order[values[order] > max(rounding, 10 * eps * max(rows, columns) * values.max())]
    vectors = vectors[order] / np.linalg.norm(vectors[order], axis=1, keepdims=True)
    size = np.abs(vectors)
    # Of elements that are equal but for rounding, the first one decides.
    largest = np.argmax(size >= (1 - 1e-9) * size.max(axis=1, keepdims=True), axis=1)
    vectors *= np.sign(vectors[np.arange(len(vectors)), largest])[:, None]
    return EigenSpace(mean, vectors, values[order] / (rows - 1), squares / (rows - 1))
