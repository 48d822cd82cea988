"""Peak shapes. A peak's parameters are its area, centre, log σ and, if it tails, log τ."""

import numpy as np
from scipy.special import erfcx

from ..arrays import Floats

FWHM = 2.354820045  #: the width at half height of a Gaussian, in σ
WITHIN_TWO_SIGMA = 0.954499736


def unit_peaks(points: Floats, peaks: Floats, slopes: bool = False) -> Floats:
    """Peaks of unit area at (..., points), for parameters (..., peaks, 3 or 4).

    Returns (..., peaks, 1, points). With `slopes`, the derivatives by the centre, log σ and
    log τ follow each peak. Tailing is the exponentially modified Gaussian.
    """
    x = points[..., None, :] - peaks[..., 1:2]
    sigma = np.exp(peaks[..., 2:3])
    z = x / sigma
    bell = np.exp(-0.5 * np.minimum(z * z, 200)) / (sigma * np.sqrt(2 * np.pi))
    if peaks.shape[-1] == 3:
        rows = [bell, bell * z / sigma, bell * (z * z - 1)] if slopes else [bell]
        return np.stack(rows, axis=-2)
    tau = np.exp(peaks[..., 3:4])
    ratio = sigma / tau
    u = (ratio - z) / np.sqrt(2)
    # Past the apex erfcx overflows, so there it is reflected: erfc(u) = 2 - erfc(-u).
    near = bell * ratio * np.sqrt(np.pi / 2) * erfcx(np.abs(u))
    shape = np.where(u >= 0, near, np.exp(np.clip(ratio * (ratio / 2 - z), -100, 0)) / tau - near)
    if not slopes:
        return shape[..., None, :]
    excess = shape - bell
    by_sigma = ratio * (ratio * excess - z * bell)
    by_tau = shape * (x / tau - 1) - ratio**2 * excess
    return np.stack([shape, excess / tau, by_sigma, by_tau], axis=-2)


def curves(points: Floats, peaks: Floats) -> Floats:
    """The peaks themselves, of shape (..., peaks, points)."""
    return peaks[..., :1] * unit_peaks(points, peaks)[..., 0, :]


def outline(peaks: Floats) -> tuple[Floats, Floats, Floats]:
    """The position of each peak's apex, its height, and its width at half height."""
    sigma = np.exp(peaks[..., 2])
    if peaks.shape[-1] == 3:
        return peaks[..., 1], peaks[..., 0] / (sigma * np.sqrt(2 * np.pi)), FWHM * sigma
    step = (5 * sigma + 2 * np.exp(peaks[..., 3])) / 400
    points = (peaks[..., 1] - 2 * sigma)[..., None] + step[..., None] * np.arange(401)
    shape = unit_peaks(points, peaks[..., None, :])[..., 0, 0, :]
    top = shape.max(axis=-1)
    apex = points[..., 0] + step * shape.argmax(axis=-1)
    return apex, peaks[..., 0] * top, step * (shape >= top[..., None] / 2).sum(axis=-1)


def starting(centres: Floats, widths: Floats, heights: Floats, tailing: bool) -> Floats:
    """Parameters of peaks with about these apexes, widths and heights."""
    centres, widths, heights = np.broadcast_arrays(centres, widths, heights)
    sigma, area = widths / FWHM, 1.064 * heights * widths
    if not tailing:
        return np.stack([area, centres, np.log(sigma)], axis=-1)
    return np.stack([area, centres - 0.43 * sigma, np.log(0.9 * sigma), np.log(sigma / 2)], axis=-1)
