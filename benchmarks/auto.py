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


def row(rows, with_peer):
    x, y, axis = simulated(rows, 1000)
    jobs = [partial(wc.AutoLearner(), spectra_table(x, y, axis)), partial(aom_ridge, x, y)]
    jobs = jobs[: 1 + with_peer]
    times = best_times(*jobs, rounds=3, budget=15)
    cells = [f"{t:.1f} s, {peak_megabytes(job):.0f} MB" for t, job in zip(times, jobs, strict=True)]
    peer = [f"{times[1] / times[0]:.1f}×"] if with_peer else ["not run", ""]
    return f"{rows:,} × 1,000", *cells, *peer


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # AOM-Ridge takes many minutes at the larger size.
    print_table(["One fit", "Ours", "AOM-Ridge", "Faster by"], [row(150, True), row(1500, False)])
