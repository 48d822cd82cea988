"""Cross-validation of any learner, with all of its tuning and selection redone in each fold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from Orange.base import Learner, Model
from Orange.data import ContinuousVariable, Domain, Table

from ... import conventions
from ...feedback import WinechemError, listed, tracked
from ...methods import residuals
from ...methods.arrays import Floats, Ints, Mask
from ...methods.folds import Samples, group_means, numbered
from ...methods.merit import Merit, merit, ratio
from ...methods.recipe import cross_predict
from ...methods.tuning import nested
from .data import CalibrationData
from .learners import CalibrationLearner, fit_model, read_for, recipe_of
from .scheme import Scheme

#: Gives held-out predictions (repeats, rows) from models that never saw the masked rows.
Repredict = Callable[[Mask], Floats]


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Arrays are in the order of the table's rows; one without a lab value is NaN or False."""

    _data: CalibrationData
    _held_out: Floats  #: (repeats, rows with a lab value)
    _repredict: Repredict

    @property
    def predictions(self) -> Floats:
        """Of the first repeat, if there are several. The figures are means over all repeats."""
        return self._data.spread(self._held_out[0])

    @cached_property
    def figures(self) -> Merit:
        """With the fields rmse, se, bias, bias_t, bias_p, slope, r2 and rpd."""
        samples = self._data.samples
        return merit(samples.y, self._held_out, samples.groups)

    @property
    def rmsecv(self) -> float:
        return self.figures.rmse

    @property
    def q2(self) -> float:
        return self.figures.r2

    @property
    def outliers(self) -> Mask:
        """The chemical outliers: T above 2.5, found one at a time, up to 15 % of the samples."""
        return self._data.spread(self._screened[0], False)

    @cached_property
    def mix_ups(self) -> list[tuple[int, ...]]:
        """Rows in cycles of two or three: each one's spectrum fits the lab value of the next."""
        samples, (out, predicted) = self._data.samples, self._screened
        if not out.any():
            return []
        groups = samples.groups[out]
        cycles = residuals.mix_ups(
            group_means(samples.y[out], groups),
            group_means(predicted.mean(axis=0)[out], groups),
            max(merit(samples.y[~out], predicted[:, ~out]).se, 1e-9 * samples.y.std()),
        )
        rows = self._data.rows[out][np.unique(numbered(groups), return_index=True)[1]]
        return [tuple(rows[list(cycle)].tolist()) for cycle in cycles]

    @cached_property
    def _screened(self) -> tuple[Mask, Floats]:
        samples = self._data.samples
        return residuals.chemical_outliers(
            samples.y, samples.groups, self._held_out, self._repredict
        )


def screened(cv: CrossValidation) -> tuple[Mask, Floats]:
    """For the rows with a lab value: the outliers, and all predictions by models without them."""
    return cv._screened


def held_out_of(cv: CrossValidation) -> Floats:
    return cv._held_out


def cross_validate(
    learner: Learner,
    data: Table,
    folds: int | None = 10,
    replicates: str | None = None,
    *,
    repeats: int = 1,
    by: str | None = None,
) -> CrossValidation:
    """Predict every sample by a model that was made without it.

    `folds` is their number, or None for leave-one-out; `by` names a column, such as the vintage,
    to leave out one value of at a time. `replicates` names the column whose equal values stay in
    one fold: by default the one chosen in Load Spectra, and "" for none.
    """
    known = read_for(learner, data, replicates)
    return run_folds(learner, known, Scheme(folds, repeats, by).split(known))


def run_folds(
    learner: Learner, data: CalibrationData, folds: Ints, known: Floats | None = None
) -> CrossValidation:
    """`known` are the held-out predictions, if the caller has them from shared work."""

    def repredict(excluded: Mask) -> Floats:
        return _predict_folds(learner, data, data.samples, folds, excluded)

    nobody = np.zeros(len(data.samples), dtype=bool)
    return CrossValidation(data, repredict(nobody) if known is None else known, repredict)


def permutation_test(
    learner: Learner, data: CalibrationData, folds: Ints, count: int, observed: float
) -> tuple[Floats, float]:
    """Q² after each of `count` seeded shuffles of the samples' lab values, and the p value."""
    samples, rng = data.samples, np.random.default_rng(0)
    values, codes = group_means(samples.y, samples.groups), numbered(samples.groups)
    chance, nobody = [], np.zeros(len(samples), dtype=bool)
    for _ in tracked(range(count)):
        y = rng.permutation(values)[codes]
        shuffled = Samples(samples.x, y, samples.axis, samples.groups)
        chance.append(merit(y, _predict_folds(learner, data, shuffled, folds[:1], nobody)).r2)
    return np.array(chance), ratio(1 + np.sum(np.array(chance) >= observed), 1 + count)


def _is_plain(learner: Learner) -> bool:
    return isinstance(learner, CalibrationLearner) and not list(learner.active_preprocessors)


def _predict_folds(
    learner: Learner, data: CalibrationData, samples: Samples, folds: Ints, excluded: Mask
) -> Floats:
    if _is_plain(learner):
        predictions = cross_predict(recipe_of(learner), samples, folds, excluded)[0]
    else:
        table = _for_orange(data, samples.y)

        def predict(train: Mask) -> tuple[Floats, Ints]:
            model = _guarded(learner, lambda: learner(table[train & ~excluded]))
            return _guarded(learner, lambda: model(table[~train]))[None], np.zeros(1, dtype=int)

        predictions = nested(predict, folds)[0][0]
    if (failed := ~np.isfinite(predictions).all(axis=0)).any():
        raise WinechemError(
            f"{learner.name} gave no prediction for {listed(data.names[failed])}. "
            "Check those spectra, or remove them."
        )
    return predictions


def fit_any(learner: Learner, data: CalibrationData) -> Model:
    """Fit our learner or another to exactly these samples."""
    if _is_plain(learner):
        return fit_model(learner, data)
    return _guarded(learner, lambda: learner(_for_orange(data, data.samples.y)))


def _for_orange(data: CalibrationData, y: Floats) -> Table:
    """Only the spectral points as features, so that no stray column gives the answer away."""
    table = data.spectra.table
    features = [table.domain.attributes[i] for i in data.spectra.columns]
    features = [f if f.is_continuous else ContinuousVariable(f.name) for f in features]
    target = data.target if data.target.is_continuous else ContinuousVariable(data.target.name)
    return Table.from_numpy(
        Domain(features, target, table.domain.metas),
        data.samples.x.copy(),
        y.copy(),
        table.metas,
        attributes=table.attributes | {conventions.REPLICATES: data.replicates},
        ids=table.ids,
    )


def _guarded(learner: Learner, work: Callable[[], Model]) -> Model:
    try:
        return work()
    except WinechemError:
        raise
    except Exception as error:  # another package's learner may raise anything
        raise WinechemError(f"{learner.name} cannot be fitted to these samples: {error}") from error
