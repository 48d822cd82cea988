"""How samples are held out to estimate an error."""

from dataclasses import dataclass

import numpy as np

from ...feedback import WinechemError, listed, warn
from ...methods.arrays import Ints
from ...methods.folds import make_folds, numbered
from .data import CHOSEN_WITH, CalibrationData, labels_of, warn_of_twins


@dataclass(frozen=True)
class Scheme:
    """`folds` folds drawn `repeats` times, leave-one-out if None, or a fold per value of `by`."""

    folds: int | None = 10
    repeats: int = 1
    by: str | None = None

    def describe(self, samples: int) -> str:
        if self.by:
            return f"one “{self.by}” left out at a time"
        if self.folds is None or self.folds >= samples:
            return "leave-one-out"
        return f"{self.folds} folds" + (f", repeated {self.repeats} times" * (self.repeats > 1))

    def split(self, data: CalibrationData) -> Ints:
        """The fold of each row, (repeats, rows), with a warning of anything that would leak."""
        samples = data.samples
        if self.by:
            folds = _by_column(data, self.by)[None]
        else:
            folds = make_folds(samples.groups, self.folds, self.repeats)
        warn_of_twins(
            samples.x, samples.y, samples.groups, folds[0], data.names, "in different folds"
        )
        if target := data.table.attributes.get(CHOSEN_WITH):
            warn(
                f"These spectra were already reduced using all lab values of “{target}”, so this "
                "error is optimistic. Validate that widget's Learner on the original spectra."
            )
        return folds


def _by_column(data: CalibrationData, name: str) -> Ints:
    labels = labels_of(data.table, name)[data.rows]
    if (missing := labels == "").any():
        raise WinechemError(
            f"“{name}” is missing for {listed(data.names[missing])}. Fill it in, or remove them."
        )
    folds, groups = numbered(labels.astype(str)), data.samples.groups
    if not folds.any():
        raise WinechemError(f"“{name}” has one value only. Choose a column with two or more.")
    first = np.unique(groups, return_index=True)[1]
    if (parted := folds != folds[first][groups]).any():
        raise WinechemError(
            f"Folds by “{name}” would part replicates ({listed(data.names[parted], 3)}). "
            "Choose a column that is the same for all spectra of a sample."
        )
    return folds
