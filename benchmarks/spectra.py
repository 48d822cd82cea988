"""Simulated spectra of any size for the speed benchmarks."""

import numpy as np


def simulated(rows, points, seed=0):
    """Mixtures of 25 bands with noise; returns the spectra, a target and the axis."""
    rng = np.random.default_rng(seed)
    grid = np.linspace(0, 1, points)
    centres, widths = rng.uniform(0, 1, (25, 1)), rng.uniform(0.01, 0.08, (25, 1))
    amounts = rng.uniform(0.2, 1, (rows, 25))
    x = amounts @ np.exp(-(((grid - centres) / widths) ** 2))
    x += 0.5 + rng.normal(0, 0.003, x.shape)
    return x, 10 * amounts[:, 0] + rng.normal(0, 0.1, rows), 4000 + 4.0 * np.arange(points)
