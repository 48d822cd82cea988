"""One learner put through calibration, cross-validation and a test set; and beside plain PLS."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from Orange.base import Learner, Model
from Orange.data import Table

from ...feedback import held_back, stage
from ...methods.arrays import Floats, Ints
from ...methods.merit import Merit, merit, paired_p, sec
from ...methods.predictor import Fitted
from ..tables import curves_table, with_metas
from .crossval import CrossValidation, fit_any, held_out_of, run_folds
from .data import CalibrationData
from .foreign import predict_any
from .holdout import Holdout, read_test_set
from .learners import CalibrationLearner, PLSLearner, read_for
from .model import CalibrationModel, prepared, record_of, settle_limits
from .record import Limits
from .scheme import Scheme
from .verdict import grade


@dataclass(frozen=True, eq=False)
class Setting:
    """The samples and folds on which learners are compared."""

    data: CalibrationData
    test: Holdout | None
    folds: Ints  #: (repeats, rows)
    scheme: str

    @classmethod
    def of(
        cls,
        learner: Learner,
        table: Table,
        test: Table | None,
        scheme: Scheme,
        replicates: str | None = None,
    ) -> "Setting":
        data = read_for(learner, table, replicates)
        text = scheme.describe(data.samples.independent)
        return cls(data, read_test_set(test, data), scheme.split(data), text)


@dataclass(frozen=True, eq=False)
class Assessment:
    name: str
    data: CalibrationData
    model: Model
    cv: CrossValidation
    calibration: Merit  #: of the model on its own samples
    sec: float
    tested: Floats | None  #: the predictions of the test set
    test: Merit | None

    @property
    def held_out(self) -> Floats:
        return held_out_of(self.cv)

    @property
    def fitted(self) -> Fitted | None:
        """None for a model that is not ours."""
        return record_of(self.model).fitted if isinstance(self.model, CalibrationModel) else None

    @property
    def components(self) -> int | None:
        return self.fitted.components if self.fitted else None

    def coefficients(self) -> tuple[Floats, str] | None:
        """A coefficient for each point of the model's axis, and what they multiply."""
        fitted = self.fitted
        if fitted is None or fitted.equation is None:
            return None
        equation, axis = fitted.equation, fitted.predictor.axis
        if not (folded := equation.folded(axis)).steps:
            return folded.coefficients, "the spectrum"
        spread = equation.coefficients
        if len(spread) < len(axis):
            spread = replace(equation, steps=equation.steps[-1:]).folded(axis).coefficients
        return spread, "the transformed spectrum"

    def coefficient_table(self) -> Table | None:
        """The coefficients and VIP as two spectra."""
        if (fitted := self.fitted) is None:
            return None
        found = self.coefficients()
        curves = (
            {"Coefficient": found[0], "VIP": fitted.importance}
            if found
            else {"Importance": fitted.importance}
        )
        table = curves_table("Coefficients", fitted.predictor.axis, self.data.spectra.unit, curves)
        if found and fitted.equation:
            table = with_metas(table, {"Intercept": np.array([fitted.equation.intercept, np.nan])})
        return table


def assess(
    learner: Learner,
    setting: Setting,
    cv: CrossValidation | None = None,
    model: Model | None = None,
) -> Assessment:
    """`cv` and `model` are computed unless the caller, sharing work among variants, has them."""
    data, test = setting.data, setting.test
    with stage(0, 0.12):
        model = model or fit_any(learner, data)
    with stage(0.12, 1):
        cv = cv or run_folds(learner, data, setting.folds)
    with held_back():
        own = predict_any(model, data.spectra.table)
    tested = None if test is None else predict_any(model, test.table)
    components = None
    if isinstance(model, CalibrationModel):
        components = model.components
        with held_back():
            x = prepared(model, data.spectra.table)
        samples = replace(data.samples, x=x, axis=record_of(model).fitted.predictor.axis)
        settle_limits(model, Limits.of(samples, held_out_of(cv), setting.scheme))
    return Assessment(
        learner.name,
        data,
        model,
        cv,
        merit(data.samples.y, own),
        sec(data.samples.y, own, components),
        tested,
        None if test is None or tested is None else merit(test.y, tested, test.groups),
    )


@dataclass(frozen=True, eq=False)
class Contest:
    """A method beside plain PLS on the same folds: what every calibration widget shows."""

    setting: Setting
    own: Assessment
    plain: Assessment

    @classmethod
    def of(cls, setting: Setting, own: Assessment, learner: CalibrationLearner) -> "Contest":
        plain = plain_twin(learner)
        with held_back():
            return cls(setting, own, assess(plain, setting))

    @cached_property
    def verdict(self) -> str:
        """Which won, by how much, whether that is more than chance, and how good the method is."""
        own, plain, samples = self.own, self.plain, self.setting.data.samples
        errors = f"RMSECV {own.cv.rmsecv:.4g} against {plain.cv.rmsecv:.4g}"
        if np.isclose(own.cv.rmsecv, plain.cv.rmsecv, rtol=1e-3, atol=0):
            text = f"{own.name} and plain PLS tied: {errors}."
        else:
            won = own.cv.rmsecv < plain.cv.rmsecv
            text = f"{own.name} {'beat' if won else 'lost to'} plain PLS: {errors}"
            p = paired_p(samples.y, own.held_out, plain.held_out, samples.groups)
            text += "." if p < 0.05 else f", a difference that could be chance (p = {p:.2f})."
        if own.test and plain.test:
            text += f" On the test data, RMSEP {own.test.rmse:.4g} against {plain.test.rmse:.4g}."
        text += f" Q² ({self.setting.scheme}) is {own.cv.q2:.3f}"
        if (
            own.cv.q2 >= 0.7 and own.cv.rmsecv > 1.25 * plain.cv.rmsecv
        ):  # no praise for a poor second
            return f"{text}, against {plain.cv.q2:.3f}."
        return f"{text}: {grade(own.cv.q2)}."

    def predictions(self) -> Table:
        """The input rows with their held-out predictions."""
        data, own = self.setting.data, self.own.held_out[0]
        return with_metas(
            data.table,
            {
                "Prediction (CV)": data.spread(own),
                "Residual (CV)": data.spread(own - data.samples.y),
                "Plain PLS prediction (CV)": data.spread(self.plain.held_out[0]),
            },
        )


def plain_twin(learner: CalibrationLearner) -> PLSLearner:
    """Plain PLS whose components are chosen as the learner's are, but never fixed by hand."""
    shared = ("max_components", "folds", "repeats")
    plain = PLSLearner(
        **{name: getattr(learner, name) for name in shared if hasattr(learner, name)}
    )
    plain.name = "Plain PLS"
    return plain
