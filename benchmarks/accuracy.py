"""Every learner's error on the public sets, and how intervals and flags hold there.

The yardstick is centred PLS with up to 20 components, chosen by 10 interleaved folds. The outer
folds are the row number mod 5.
"""

import warnings

import numpy as np
from scipy.stats import gmean

from orangecontrib.winechem import analysis as wc
from tests.data import DATA_SETS, real_spectra

from .auto import aom_ridge
from .harness import print_table

LEARNERS = {
    "Auto": wc.AutoLearner(),
    "Auto, thorough": wc.AutoLearner(thorough=True),
    "Auto, single": wc.AutoLearner(single=True),
    "RPLS": wc.RPLSLearner(),
    "Spearman": wc.SpearmanLearner(),
    "Fingerprints": wc.FingerprintLearner(),
}
#: These played no part in choosing how Auto Calibrate works.
UNSEEN = [("baijiu_raman", f"Ethyl {name}") for name in ("valerate", "heptanoate", "octanoate")]
UNSEEN.append(("baijiu_raman", "Hexyl hexanoate"))


def held_out(table):
    return np.arange(len(table)) % 5 == np.arange(5)[:, None]


def ratios(table):
    errors = [wc.cross_validate(learner, table, 5).rmsecv for learner in LEARNERS.values()]
    x, y, predicted = table.X, table.Y, np.empty(len(table))
    for held in held_out(table):
        predicted[held] = np.ravel(aom_ridge(x[~held], y[~held]).predict(x[held]))
    yardstick = wc.cross_validate(wc.PLSLearner(), table, 5)
    errors.append(np.sqrt(np.mean((predicted - y) ** 2)))
    return yardstick, np.array(errors) / yardstick.rmsecv


def accuracy_rows(sets):
    every = []
    for name, target in sets:
        yardstick, found = ratios(real_spectra(name, target))
        every.append(found)
        plain = f"{yardstick.rmsecv:.3g} ({yardstick.q2:.2f})"
        yield f"{name}, {target}", plain, *(f"{ratio:.2f}" for ratio in found)
    yield "**Geometric mean**", "", *(f"**{ratio:.2f}**" for ratio in gmean(every))


def trust_row(name, learner):
    covered, flagged = [], []
    for table in (real_spectra(*pair) for pair in DATA_SETS):
        for held in held_out(table):
            found, y = wc.predict_samples(learner(table[~held]), table[held]), table.Y[held]
            covered += [*((found.get_column("Lower") <= y) & (y <= found.get_column("Upper")))]
            flagged += [*(found.get_column("Status") != "OK")]
    return name, len(covered), f"{100 * np.mean(covered):.1f} %", f"{100 * np.mean(flagged):.1f} %"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for sets in (DATA_SETS, UNSEEN):
        print_table(["Set", "PLS: RMSE (Q²)", *LEARNERS, "AOM-Ridge"], accuracy_rows(sets))
    plain = {"PLS": wc.PLSLearner()} | {k: v for k, v in LEARNERS.items() if "," not in k}
    print_table(
        ["Learner", "Held-out samples", "Within the 95 % interval", "Flagged"],
        (trust_row(*pair) for pair in plain.items()),
    )
