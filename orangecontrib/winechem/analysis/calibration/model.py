"""The Orange model of every calibration."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse
from Orange.base import Model
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, Instance, Table

from ...feedback import WinechemError, counted, held_back, listed, warn
from ...methods.arrays import Floats
from ...methods.fingerprints import Fingerprint
from ...methods.predictor import Equation, Fitted
from ...methods.steps import apply_steps
from ..spectra import sample_names
from .data import CalibrationData, ordered_categories
from .record import Limits, Record, from_plain, to_plain
from .source import Source


class CalibrationModel(Model):
    """Call it with a table of spectra, on any grid that covers its own, to get predictions."""

    def __init__(
        self,
        record: Record,
        domain: Domain | None = None,
        find_limits: Callable[[], Limits] | None = None,
    ) -> None:
        if domain is None:
            target = (
                DiscreteVariable(record.target, record.categories)
                if record.categories
                else ContinuousVariable(record.target)
            )
            domain = Domain([ContinuousVariable(name) for name in record.features], target)
        super().__init__(domain)
        self.name = record.method
        self.supports_multiclass = False
        self._record, self._find_limits = record, find_limits

    @classmethod
    def of(
        cls, method: str, data: CalibrationData, fitted: Fitted, find_limits: Callable[[], Limits]
    ) -> "CalibrationModel":
        """The limits cost a cross-validation, so `find_limits` runs only when they are needed."""
        features, target = data.table.domain.attributes, data.target
        record = Record(
            method,
            target.name,
            ordered_categories(target),
            tuple(feature.name for feature in features),
            data.spectra.columns,
            Source.of(data.spectra),
            fitted,
            None,
        )
        if target.is_discrete and not record.categories:
            target = ContinuousVariable(target.name)
        return cls(record, Domain(features, target), find_limits)

    @property
    def description(self) -> str:
        """The recipe in a sentence."""
        return self._record.fitted.description

    @property
    def components(self) -> int | None:
        """The number of PLS components; None if the model is not a single PLS."""
        return self._record.fitted.components

    @property
    def coefficients(self) -> Floats | None:
        """One per feature of the training table, so that `X @ coefficients + intercept` predicts.

        None if the model is not linear in the spectrum: after SNV, for fingerprints, or a blend.
        """
        record, equation = self._record, self._linear()
        if equation is None:
            return None
        spread = np.zeros(len(record.features))
        spread[record.columns] = equation.coefficients
        return spread

    @property
    def intercept(self) -> float | None:
        equation = self._linear()
        return None if equation is None else equation.intercept

    def __call__(self, data: Any, ret: int = Model.Value) -> Any:
        if isinstance(data, Instance):
            return self(Table.from_list(data.domain, [data]), ret)[0]
        if isinstance(data, Table):
            values = self._predict(self._read(data), lambda: sample_names(data))
        else:
            x = data.toarray() if scipy.sparse.issparse(data) else np.asarray(data, dtype=float)
            if x.ndim == 1:
                return self(x[None], ret)[0]
            values = self.predict(x)
        if ret == Model.Value:
            return values
        if not self._record.categories:
            raise WinechemError("A calibration predicts numbers. Choose a numeric target.")
        # Orange asks for probabilities where the target is categorical: give the nearest rank.
        ranks = np.arange(len(self._record.categories))
        nearest = np.clip(np.round(values), 0, ranks[-1]) + 0.0
        certain = (nearest[:, None] == ranks).astype(float)
        return certain if ret == Model.Probs else (nearest, certain)

    def predict(self, X: np.ndarray) -> Floats:
        """Predict from a bare array, whose columns must be those of the training table."""
        record = self._record
        if X.ndim != 2 or X.shape[1] != len(record.features):
            raise WinechemError(
                f"The model needs {len(record.features)} columns, and the array has the shape "
                f"{X.shape}. Pass a Table, and the spectra are matched by axis value."
            )
        x = apply_steps(record.upstream, X[:, record.columns], record.source.axis)
        return self._predict(x, lambda: np.array([f"row {i + 1}" for i in range(len(x))]))

    def data_to_model_domain(self, data: Table, progress_callback: Any = None) -> Table:
        """Orange's own conversion matches columns by name; ours is done on prediction."""
        return data

    def predict_storage(self, data: Table) -> Floats:
        return self(data)

    def __reduce__(self) -> tuple[Any, ...]:
        record = complete_record(self)
        derived = record.source.derived
        return restore, (
            to_plain(record),
            self.name,
            None if derived is None else self.domain,
            derived,
        )

    def __repr__(self) -> str:
        return f"<{self.name} calibration of {self._record.target}: {self.description}>"

    __str__ = __repr__

    def _linear(self) -> Equation | None:
        record = self._record
        branches = record.fitted.predictor.branches
        if len(branches) > 1 or len(branches[0].weights) > 1:
            return None
        steps = record.upstream + branches[0].steps
        equation = Equation(steps, branches[0].coefficients[0], float(branches[0].intercepts[0]))
        equation = equation.folded(record.source.axis)
        return None if equation.steps else equation

    def _read(self, table: Table) -> Floats:
        record = self._record
        return apply_steps(record.upstream, record.source.read(table), record.source.axis)

    def _predict(self, x: Floats, names: Callable[[], np.ndarray]) -> Floats:
        values = self._record.fitted.predictor.predict(x)
        if (failed := np.isnan(values)).any():
            warn(
                f"No prediction for {counted(int(failed.sum()), 'spectrum', 'spectra')} that "
                f"{'is' if failed.sum() == 1 else 'are'} flat or incomplete: "
                f"{listed(names()[failed])}."
            )
        if (count := np.count_nonzero(saturation(self._record.fitted, x) > 0)) > 0:
            warn(
                f"{counted(count, 'spectrum', 'spectra')} with values beyond the calibration's "
                "extremes, where the fingerprint saturates. Predict Samples shows where it matters."
            )
        return values


class ModelSet(tuple[Model, ...]):
    """Several models, one per analyte, on one link of the canvas."""


def saturation(fitted: Fitted, x: Floats) -> Floats:
    """The share of each spectrum's points at which a fingerprint saturates; 0 without one."""
    for branch in fitted.predictor.branches:
        # In a blend, a fingerprint matters only if it has the say.
        if (
            branch.steps
            and isinstance(first := branch.steps[0], Fingerprint)
            and branch.weights.sum() > 0.5
        ):
            return first.saturation(x)
    return np.zeros(len(x))


def record_of(model: CalibrationModel) -> Record:
    """The model's record as it stands, perhaps without its limits."""
    return model._record


def complete_record(model: CalibrationModel) -> Record:
    if (find_limits := model._find_limits) is not None:
        with held_back():
            model._record = replace(model._record, limits=find_limits())
        model._find_limits = None  # which also lets go of the training spectra
    return model._record


def settle_limits(model: CalibrationModel, limits: Limits) -> None:
    """Give a new model the limits from a cross-validation that has been done already."""
    model._record, model._find_limits = replace(model._record, limits=limits), None


def limits_of(model: CalibrationModel) -> Limits:
    limits = complete_record(model).limits
    assert limits is not None
    return limits


def prepared(model: CalibrationModel, table: Table) -> Floats:
    """`table`'s spectra as the model's predictor and limits take them."""
    return model._read(table)


def restore(
    plain: dict[str, Any], name: str, domain: Domain | None, derived: Domain | None
) -> CalibrationModel:
    """Saved models name this function, so it must keep its place and its arguments."""
    record = from_plain(plain)
    model = CalibrationModel(
        replace(record, source=replace(record.source, derived=derived)), domain
    )
    model.name = name
    return model
