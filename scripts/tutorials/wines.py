"""Simulated wines and their mid-infrared spectra. No real sample is behind any of them.

A spectrum is the sum of its constituents' bands, against a water background: where water
absorbs, little light is left and the noise is large.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

AXIS = np.round(np.arange(926.0, 3100.0, 7.716), 1)  #: cm⁻¹
SPECTRA_FILE, LAB_FILE = "simulated-wine-spectra.csv", "simulated-wine-lab-values.csv"

#: Constituent: unit, and the repeatability of its lab method.
LAB = {
    "Alcohol": ("% vol", 0.06),
    "Sugar": ("g/L", 0.3),
    "Acidity": ("g/L", 0.08),
    "Glycerol": ("g/L", 0.15),
    "Phenolics": ("g/L", 0.05),
}
#: Style: the mean and standard deviation of each constituent of `LAB`.
STYLES = {
    "dry white": [(12.0, 0.45), (3.5, 1.4), (6.3, 0.5), (6.2, 0.5), (0.25, 0.05)],
    "dry red": [(13.4, 0.6), (2.5, 1.0), (5.2, 0.5), (8.6, 0.9), (2.1, 0.5)],
    "off-dry white": [(10.8, 0.6), (20.0, 2.6), (7.2, 0.7), (6.4, 0.8), (0.3, 0.05)],
    "sweet white": [(9.0, 0.5), (38.0, 4.0), (7.6, 0.6), (6.5, 0.8), (0.35, 0.05)],
}
#: Constituent: the centre, width and absorbance per unit of each band.
BANDS = {
    "Alcohol": [(1045, 11, 0.034), (1086, 13, 0.014), (1275, 22, 0.0018), (1385, 16, 0.003),
                (1419, 18, 0.003), (1455, 12, 0.0032), (2904, 24, 0.0055), (2982, 14, 0.011)],
    "Sugar": [(992, 14, 0.0011), (1034, 17, 0.0024), (1063, 14, 0.0028), (1081, 13, 0.0016),
              (1106, 14, 0.0014), (1153, 14, 0.0008), (1260, 35, 0.0004), (1365, 45, 0.0005),
              (1425, 25, 0.0005), (2935, 40, 0.0005)],
    "Acidity": [(1088, 15, 0.001), (1134, 16, 0.0018), (1230, 28, 0.0016), (1275, 24, 0.0019),
                (1404, 20, 0.0016), (1590, 28, 0.002), (1726, 20, 0.0036), (2600, 140, 0.0003)],
    "Glycerol": [(995, 12, 0.0007), (1043, 16, 0.0032), (1112, 14, 0.0012), (1335, 40, 0.0003),
                 (1460, 20, 0.0004), (2888, 22, 0.0004), (2948, 20, 0.0006)],
    "Phenolics": [(1110, 18, 0.0015), (1205, 26, 0.0028), (1285, 18, 0.0024), (1340, 24, 0.002),
                  (1448, 12, 0.0018), (1520, 11, 0.002), (1610, 16, 0.003)],
}  # fmt: skip


def compositions(counts: Mapping[str, int], seed: int, prefix: str = "W") -> pd.DataFrame:
    """A row per wine, so many of each style: "Wine", "Style" and what it truly holds."""
    rng = np.random.default_rng(seed)
    styles = rng.permutation([style for style, count in counts.items() for _ in range(count)])
    means, spreads = np.array([STYLES[style] for style in styles]).transpose(2, 0, 1)
    wines = pd.DataFrame(np.abs(rng.normal(means, spreads)), columns=list(LAB))
    wines.insert(0, "Style", styles)
    wines.insert(0, "Wine", [f"{prefix}{number + 1:02}" for number in range(len(wines))])
    return wines


def spectra(wines: pd.DataFrame, seed: int, replicates: int = 2) -> pd.DataFrame:
    """A row per measurement: "Sample", "Wine", "Style", then the absorbance along `AXIS`."""
    rng = np.random.default_rng(seed)
    pure = np.array([sum(h * _band(c, w) for c, w, h in BANDS[name]) for name in LAB])
    # Minor constituents, which differ from wine to wine and which no lab value accounts for.
    minor = np.array([_band(centre, 22) for centre in np.linspace(970, 1440, 9)])
    true = wines[list(LAB)].to_numpy() @ pure + rng.gamma(4, 3e-4, (len(wines), 9)) @ minor
    x = np.repeat(true, replicates, axis=0)

    def each(spread: float) -> np.ndarray:
        return rng.normal(0, spread, (len(x), 1))

    water = _band(1640, 50) + 2.5 * _band(3300, 150)
    x = x * (1 + each(0.004))  # the path length
    x += 0.02 + each(2e-4) + each(1.5e-4) * np.linspace(-1, 1, len(AXIS))  # the baseline
    x += each(0.02) * water + rng.normal(0, 1, x.shape) * (1.5e-4 + 0.012 * water**2)
    labels = wines.loc[wines.index.repeat(replicates), ["Wine", "Style"]].reset_index(drop=True)
    labels.insert(0, "Sample", labels["Wine"] + [f"-{k % replicates + 1}" for k in range(len(x))])
    return labels.join(pd.DataFrame(x.round(4), columns=[f"{value:g} cm-1" for value in AXIS]))


def below_water(frame: pd.DataFrame) -> pd.DataFrame:
    """`spectra` cut off at 1450 cm⁻¹, where the first water band begins."""
    return frame.iloc[:, : 3 + int(np.sum(AXIS < 1450))]


def lab_values(wines: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A row per wine: "Wine", and each constituent as a lab would report it, "Alcohol (% vol)"."""
    rng = np.random.default_rng(seed)
    sheet = wines[["Wine"]].copy()
    for name, (unit, error) in LAB.items():
        sheet[f"{name} ({unit})"] = np.abs(rng.normal(wines[name], error)).round(2)
    return sheet


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame.to_csv(path, index=False, lineterminator="\n")


def write_cellar(folder: Path) -> None:
    """Write `SPECTRA_FILE` and `LAB_FILE`, which several tutorials share: 60 wines in duplicate."""
    wines = compositions({"dry white": 24, "dry red": 20, "off-dry white": 16}, seed=1)
    write_csv(spectra(wines, seed=2), folder / SPECTRA_FILE)
    write_csv(lab_values(wines, seed=3), folder / LAB_FILE)


def _band(centre: float, width: float) -> np.ndarray:
    """A band of height 1, between a Gaussian and a Lorentzian in shape."""
    z = ((AXIS - centre) / width) ** 2
    return 0.8 * np.exp(-z / 2) + 0.2 / (1 + z)
