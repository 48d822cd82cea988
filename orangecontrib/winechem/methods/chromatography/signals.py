"""The corrected runs in the compact form on which peaks are found, compared and fitted."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .traces import band_means, noise_level

BANDS = 40


@dataclass(frozen=True)
class Signals:
    """Wavelengths are averaged into bands and weighted, so that the far UV, where everything
    absorbs, does not decide whether two spectra are alike. A length is an RMS over bands."""

    values: Floats  #: (runs, points, bands)
    spans: Ints  #: (runs, 2), the first point that each run recorded and the one past its last
    noise: Floats  #: (runs,), the length of the noise at one point
    width: float  #: of a usual peak

    @property
    def has_spectra(self) -> bool:
        return self.values.shape[2] > 1

    def traces(self) -> Floats:
        """A trace per run in which a peak at any wavelength shows."""
        return np.array([np.linalg.norm(np.maximum(run, 0), axis=1) for run in self.values], float)


def compact(cube: Floats, spans: Ints, width: float, part: slice) -> Signals:
    """The points `part` of (runs, points, wavelengths), with the noise of the whole runs."""
    bands = np.array([band_means(run, BANDS) for run in cube])
    noise = np.array(
        [
            noise_level(run[a:b], round(2.5 * width))
            for run, (a, b) in zip(bands, spans, strict=True)
        ]
    )
    bands = bands[:, part]
    level = np.sqrt(np.mean([np.mean(run.astype(float) ** 2, axis=0) for run in bands], axis=0))
    top = level.max() or 1.0
    weights = 1 / np.sqrt(np.maximum(level / top, 0.05))
    weighted_noise = np.median(noise, axis=0) * weights
    if (usual := np.median(weighted_noise)) > 0:
        weights /= np.maximum(1, weighted_noise / (3 * usual))
    weights *= (np.linalg.norm(level) or 1) / (np.linalg.norm(level * weights) or 1)
    weights /= np.sqrt(len(weights))
    return Signals(
        bands * weights.astype(bands.dtype),
        np.clip(spans - part.start, 0, bands.shape[1]),
        np.maximum(np.linalg.norm(noise * weights, axis=1), 1e-6 * top),
        width,
    )


def unit(spectra: Floats) -> Floats:
    """Each spectrum scaled to a length of one."""
    return spectra / np.maximum(np.linalg.norm(spectra, axis=-1, keepdims=True), 1e-300)


def angles(first: Floats, second: Floats) -> Floats:
    """The angle in radians between each pair of unit spectra."""
    return np.arccos(np.clip(first @ second.T, -1, 1))
