"""Simulated HPLC-DAD runs, for the tutorial, tests and benchmark. No sample is behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.stats import exponnorm, norm

Bands = Sequence[tuple[float, float, float]]


@dataclass(frozen=True)
class Solute:
    time: float  #: of its apex but for tailing, in minutes
    sigma: float  #: minutes
    bands: Bands  #: the centre and width in nm, and the height, of each band of its spectrum
    response: float = 1.0  #: the area, in mAU·min at its strongest wavelength, per unit of amount
    tailing: float = 0.0  #: τ / σ

    def spectrum(self, wavelengths: np.ndarray) -> np.ndarray:
        values = sum(h * np.exp(-0.5 * ((wavelengths - c) / w) ** 2) for c, w, h in self.bands)
        return np.asarray(values / np.max(values))

    def profile(self, time: np.ndarray, apex: float) -> np.ndarray:
        if self.tailing:
            return np.asarray(exponnorm.pdf(time, self.tailing, apex, self.sigma))
        return np.asarray(norm.pdf(time, apex, self.sigma))


_FLAVANOL = [(205, 11, 1.0), (229, 9, 0.42), (279, 10, 0.16)]
#: The five standards of Ianeselli et al. (2024) at the paper's retention times, and other
#: phenolics of wine. The spectra are rough sketches of the real ones.
PHENOLICS = {
    "Gallic acid": Solute(17.1, 0.10, [(216, 11, 1.0), (271, 18, 0.42)], 2.6, 0.3),
    "Protocatechuic acid": Solute(
        24.8, 0.11, [(212, 11, 1), (259, 12, 0.5), (294, 11, 0.26)], 2.2, 0.3
    ),
    "Caftaric acid": Solute(
        28.4, 0.11, [(218, 10, 0.7), (244, 10, 0.5), (298, 14, 0.6), (330, 16, 1)], 1.1, 0.3
    ),
    "Tyrosol": Solute(30.6, 0.11, [(195, 9, 1.0), (221, 8, 0.7), (276, 9, 0.15)], 0.8, 0.3),
    "Catechin": Solute(33.0, 0.12, _FLAVANOL, 2.4, 0.3),
    "Epicatechin": Solute(38.3, 0.12, _FLAVANOL, 2.5, 0.3),
    "Caffeic acid": Solute(
        38.48, 0.12, [(217, 10, 0.8), (240, 10, 0.6), (295, 13, 0.7), (324, 15, 1)], 2.0, 0.3
    ),
    "Malvidin glucoside": Solute(
        41.9, 0.14, [(205, 14, 0.7), (277, 12, 0.55), (348, 20, 0.1), (526, 34, 1)], 0.9, 0.5
    ),
    "Coumaric acid": Solute(45.1, 0.12, [(210, 8, 0.4), (227, 9, 0.5), (308, 21, 1.0)], 3.1, 0.3),
    "Quercetin glucoside": Solute(
        48.2, 0.12, [(205, 12, 1.0), (256, 12, 0.6), (354, 24, 0.48)], 1.4, 0.3
    ),
}


def simulate_run(
    solutes: Mapping[str, Solute],
    amounts: Mapping[str, float],
    time: np.ndarray,
    wavelengths: np.ndarray,
    rng: np.random.Generator,
    *,
    noise: float = 0.05,
    drift: float = 0.0,
    baseline: float = 10.0,
    memory: float = 0.0,
) -> np.ndarray:
    """Absorbance (time, wavelengths) in mAU.

    Retention times shift and stretch by about `drift` minutes, and each by a tenth of that on
    its own. `baseline` is how far the gradient lifts the far UV, and `memory`, from 0 to 1,
    how much of its noise the detector carries from one point to the next.
    """
    along = (time - time[0]) / (time[-1] - time[0])
    shift, stretch = rng.uniform(-drift, drift, 2) * [0.7, 0.6]
    profiles = [baseline * rng.uniform(0.9, 1.1) * (along + 0.15 * np.sin(5 * along) + 0.1)]
    spectra = [np.exp(-(wavelengths - wavelengths[0]) / 25) + 0.05]
    for name, amount in amounts.items():
        solute = solutes[name]
        moved = shift + stretch * (np.interp(solute.time, time, along) - 0.5)
        apex = solute.time + moved + rng.uniform(-0.1, 0.1) * drift
        profiles.append(amount * solute.response * solute.profile(time, apex))
        spectra.append(solute.spectrum(wavelengths))
    values = np.array(profiles).T @ np.array(spectra)
    if noise:
        white = rng.standard_normal(values.shape)
        values += noise * (
            lfilter([np.sqrt(1 - memory**2)], [1, -memory], white, 0) if memory else white
        )
    return np.asarray(values)


def random_solutes(
    times: Sequence[float],
    sigmas: Sequence[float] | float,
    rng: np.random.Generator,
    tailing: float = 0.0,
) -> dict[str, Solute]:
    """Made-up compounds with made-up spectra."""
    return {
        f"c{number}": Solute(
            float(time),
            float(sigma),
            [
                (205, 12, rng.uniform(0.3, 1)),
                *zip(
                    rng.uniform(230, 380, 2),
                    rng.uniform(10, 25, 2),
                    rng.uniform(0.3, 1, 2),
                    strict=True,
                ),
            ],
            tailing=tailing,
        )
        for number, (time, sigma) in enumerate(np.broadcast(times, sigmas))
    }
