"""PARAFAC2 above rank one (Kiers, ten Berge and Bro 1999), by tensorly."""

from typing import Any

import numpy as np

from ...feedback import checkpoint
from ..arrays import Floats
from .signals import unit

FIRST_ROUNDS, LAST_ROUNDS = 4, 16


def purest_spectra(rows: Floats, count: int) -> Floats:
    """The `count` strong rows that are least like each other, by successive projections."""
    sizes = np.linalg.norm(rows, axis=1)
    rows = np.maximum(rows[sizes >= 0.1 * sizes.max()], 0)
    rest = rows / (rows.sum(axis=1, keepdims=True) + 0.05 * rows.sum(axis=1).max())
    chosen = []
    for _ in range(count):
        chosen.append(int(np.linalg.norm(rest, axis=1).argmax()))
        direction = unit(rest[chosen[-1]])
        rest = rest - np.outer(rest @ direction, direction)
    return unit(rows[chosen])


def parafac2_spectra(slices: Floats, rank: int) -> Floats | None:
    """The unit spectra (rank, bands) of (runs, points, bands); None if no start gives a model.

    Spectra and amounts are non-negative. The runs are compressed along time, several starts
    are tried briefly, and the best is continued.
    """
    from tensorly.decomposition import parafac2  # slow to import, and many sets never need it

    _, sizes, right = np.linalg.svd(slices, full_matrices=False)
    keep = min(rank + 2, sizes.shape[1])
    small = list(sizes[:, :keep, None] * right[:, :keep])
    rows = slices.reshape(-1, slices.shape[2])
    leading = np.linalg.eigh(rows.T @ rows)[1][:, -rank:]
    purest = purest_spectra(rows @ leading @ leading.T, rank)
    widened = unit(np.maximum(purest - 0.4 * purest.mean(axis=0), 0) + 1e-6)

    def fitted(start: object, rounds: int) -> tuple[float, Any]:
        checkpoint()
        model, errors = parafac2(
            small, rank, rounds, start, tol=1e-5, nn_modes=[0, 2], n_iter_parafac=1,
            linesearch=False, return_errors=True, random_state=0,
        )  # fmt: skip
        return float(np.nan_to_num(errors[-1], nan=0.0)), model

    try:
        with np.errstate(all="ignore"):
            tried = [fitted(_start(small, s), FIRST_ROUNDS) for s in (purest, widened)]
            best = min(tried, key=lambda pair: pair[0])[1]
            spectra = np.asarray(fitted(best, LAST_ROUNDS)[1].factors[2]).T
    except (np.linalg.LinAlgError, ValueError):
        return None
    return unit(spectra) if np.isfinite(spectra).all() and spectra.any(axis=1).all() else None


def _start(slices: list[Floats], spectra: Floats) -> tuple:
    """A whole model that goes with `spectra`."""
    profiles = np.array(slices) @ np.linalg.pinv(spectra)
    amounts = np.maximum(np.linalg.norm(profiles, axis=1), 1e-9)
    cross = (profiles.transpose(0, 2, 1) @ profiles).sum(axis=0) / (amounts.T @ amounts)
    shared = np.linalg.cholesky(cross + 1e-6 * np.eye(len(spectra))).T
    left, _, right = np.linalg.svd(profiles * amounts[:, None] @ shared.T, full_matrices=False)
    return None, [amounts, shared, spectra.T.copy()], list(left @ right)
