"""Auto Calibrate's time and memory beside AOM-Ridge."""

import warnings
from functools import partial

from aom_nirs.ridge import AOMRidgeRegressor

from orangecontrib.winechem import analysis as wc
from tests.data import spectra_table

from .harness import best_times, peak_megabytes, print_table
from .spectra import simulated


def aom_ridge(x, y):
    """As its own manual sets it up."""
    return AOMRidgeRegressor(selection="global", operator_bank="compact").fit(x, y)


def row(rows):
    x, y, axis = simulated(rows, 1000)
    ours, peer = partial(wc.AutoLearner(), spectra_table(x, y, axis)), partial(aom_ridge, x, y)
    own, other = best_times(ours, peer, rounds=3, budget=20)
    return (
        f"{rows:,} × 1,000",
        f"{own:.1f} s, {peak_megabytes(ours):.0f} MB",
        f"{other:.1f} s, {peak_megabytes(peer):.0f} MB",
        f"{other / own:.1f}×",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table(["One fit", "Ours", "AOM-Ridge", "Faster by"], map(row, (150, 1500)))
