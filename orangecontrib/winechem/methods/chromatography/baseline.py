"""The asymmetric least squares (AsLS) baseline of Eilers and Boelens (2005)."""

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import percentile_filter

from ...feedback import checkpoint
from ..arrays import Floats
from .sampling import block_means

MOST_ROUNDS = 30


def asls(values: Floats, smoothness: float, asymmetry: float, slack: Floats | float = 0) -> Floats:
    """The baseline of every column, solved together as one banded system.

    Points up to `slack` above the baseline count as lying on it. At zero this is plain AsLS,
    which follows the bottom of the noise and not its middle.
    """
    length = len(values)
    if length < 3:
        return np.broadcast_to(values.min(axis=0), values.shape).copy()
    penalty = np.zeros((3, length))
    ones = np.ones(length - 2)
    penalty[0] = np.convolve(ones, [1, 4, 1])
    penalty[1, :-1] = np.convolve(ones, [-2, -2])
    penalty[2, :-2] = ones
    rows = np.ascontiguousarray(values.T, dtype=float)
    allowed = np.broadcast_to(slack, len(rows))[:, None]
    weights, baseline = np.ones_like(rows), np.empty_like(rows)
    active = np.arange(len(rows))
    for _ in range(MOST_ROUNDS):
        checkpoint()
        bands = np.tile(smoothness * penalty.T, (len(active), 1)).T
        bands[0] += weights[active].ravel()
        right = (weights[active] * rows[active]).ravel()
        solved = solveh_banded(bands, right, True, True, lower=True, check_finite=False)
        baseline[active] = solved.reshape(-1, length)
        above = rows[active] - baseline[active] > allowed[active]
        updated = np.where(above, asymmetry, 1 - asymmetry)
        changed = (updated != weights[active]).any(axis=1)
        weights[active] = updated
        active = active[changed]
        if not len(active):
            break
    return baseline.T


def without_dips(values: Floats, reach: int, noise: Floats) -> Floats:
    """`values` with negative peaks filled in, since AsLS would hang the baseline from them.

    A dip lies far below the points within `reach`, compared with how much those vary, which
    a valley between peaks does not.
    """

    def running(rows: Floats, percentile: int) -> Floats:
        padded = np.pad(rows.T, ((0, 0), (reach, reach)), mode="edge")
        found = percentile_filter(padded.ravel(), percentile, 2 * reach + 1)
        return np.asarray(found.reshape(padded.shape).T[reach:-reach])

    middle = running(values, 50)
    below = running(values - middle, 25)
    return np.where(values < middle + 4 * below - 5 * noise, middle + below, values)


def baseline_of(run: Floats, stiffness: float, asymmetry: float, noise: Floats | None) -> Floats:
    """`asls` with a smoothness of `stiffness` ** 4, solved on block means.

    The baseline cannot bend within `stiffness` points, so knots nearly that far apart do.
    With each column's `noise`, it runs through the middle of the noise and over negative peaks.
    """
    factor = max(1, min(int(stiffness / 1.5), len(run) // 16))
    coarse = block_means(run, factor)
    if noise is not None:
        coarse = without_dips(coarse, min(int(12 * stiffness / factor) + 1, len(coarse)), noise)
    coarse = asls(coarse, (stiffness / factor) ** 4, asymmetry, 0 if noise is None else 2 * noise)
    if factor == 1:
        return coarse
    points = np.arange(len(run), dtype=float)
    knots = block_means(points, factor)
    left = np.clip(np.searchsorted(knots, points) - 1, 0, len(knots) - 2)
    share = (points - knots[left]) / np.diff(knots)[left]
    return coarse[left] + share[:, None] * np.diff(coarse, axis=0)[left]
