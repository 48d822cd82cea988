"""Spectra so alike that they are probably replicates, though nothing marks them as such."""

import numpy as np

from ..feedback import checkpoint
from .arrays import Floats, Ints
from .pls_folds import batches

_NEIGHBOURS = 7


def twins(x: Floats, y: Floats, groups: Ints, folds: Ints) -> Ints:
    """Pairs of rows (pairs, 2) in different `folds` that look like one sample measured twice.

    A row and its nearest neighbour in another group are a pair if any of these holds:
    they are ten times closer than neighbours usually are; all through the data, rows come in
    tight clumps; or all through the data, neighbours have the same lab value far beyond chance.
    """
    rows = len(y)
    count = min(_NEIGHBOURS, rows - int(np.bincount(groups).max()))
    centred = x - x.mean(axis=0)
    squares = np.einsum("ij,ij->i", centred, centred)
    nearest, distances = np.empty(rows, dtype=int), np.empty((rows, count))
    for part in batches(rows, rows):
        checkpoint()
        between = squares[part, None] + squares - 2 * centred[part] @ centred.T
        between[groups[part, None] == groups] = np.inf
        nearest[part] = between.argmin(axis=1)
        distances[part] = np.sort(np.partition(between, count - 1)[:, :count])
    distances = np.sqrt(np.maximum(distances, 1e-12 * squares.mean() or 1.0))
    first = distances[:, 0]
    close = (first < 0.1 * np.median(first)) | (first**2 <= 2e-12 * squares.mean())
    if count > 1:
        jumps = (distances[:, 1:] / distances[:, :-1]).T
        widest = jumps[np.median(jumps, axis=1).argmax()]
        close |= (np.median(widest) > 4) & (widest > 4)
    same = y[nearest] == y
    sizes = np.unique(y, return_counts=True)[1]
    if same.mean() > 0.4 and np.median(np.repeat(sizes, sizes)) <= max(2, min(10, rows / 8)):
        close |= same
    found = np.flatnonzero(close & (folds[nearest] != folds))
    return np.unique(np.sort(np.column_stack([found, nearest[found]]), axis=1), axis=0)
