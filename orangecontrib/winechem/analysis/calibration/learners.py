"""The Orange learners. Each is a recipe of `methods` with the reading of Tables round it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from Orange.base import Learner
from Orange.data import Domain, Table

from ...feedback import WinechemError, listed
from ...methods.auto.search import Auto
from ...methods.fingerprints import Coding, Fingerprints
from ...methods.folds import make_folds
from ...methods.predictor import Fitted
from ...methods.recipe import PlainPLS, Recipe, cross_predict
from ...methods.rpls import RPLS
from ...methods.scatter import flat_rows
from ...methods.spearman import Spearman
from ...methods.tuning import Plan
from .data import CalibrationData, calibration_data, only_target
from .model import CalibrationModel
from .record import Limits
from .scheme import Scheme


class CalibrationLearner(Learner):
    """`replicates` names the column that groups spectra; None takes the data's own, "" none."""

    #: Whether ordered categories may be the target.
    _ordinal = False
    #: The cross-validation that a model's interval comes from, unless a widget made one.
    _scheme = Scheme(10)
    _method = ""

    def __init__(self, replicates: str | None, preprocessors: Any) -> None:
        super().__init__(preprocessors)
        self.replicates = replicates
        self.name = self._method
        self._recipe()  # refuses bad settings now, and not on the first fit

    def _recipe(self) -> Recipe:
        raise NotImplementedError

    def _check(self, data: CalibrationData) -> None:
        """Refuse, by name, samples that this method cannot take."""

    def incompatibility_reason(self, domain: Domain) -> str | None:
        try:
            only_target(domain)
        except WinechemError as error:
            return str(error)
        return None

    def __call__(
        self, data: Table, progress_callback: Callable[..., Any] | None = None
    ) -> CalibrationModel:
        model = self.fit_storage(self.preprocess(data))
        model.original_domain, model.original_data = data.domain, data
        return model

    def fit_storage(self, data: Table) -> CalibrationModel:
        return fit_model(self, read_for(self, data, self.replicates))

    def __repr__(self) -> str:
        """The call that makes this learner, with every setting, for reports."""
        hidden = ("use_default_preprocessors", "_")
        settings = (f"{k}={v!r}" for k, v in vars(self).items() if not k.startswith(hidden))
        return f"{type(self).__name__}({', '.join(settings)})"


def recipe_of(learner: CalibrationLearner) -> Recipe:
    return learner._recipe()


def takes_ranks(learner: Learner) -> bool:
    return isinstance(learner, CalibrationLearner) and learner._ordinal


def check_samples(learner: CalibrationLearner, data: CalibrationData) -> None:
    learner._check(data)


def read_for(learner: Learner, table: Table, replicates: str | None) -> CalibrationData:
    """`table` as this learner, ours or not, can take it."""
    if not isinstance(learner, CalibrationLearner):
        return calibration_data(table, replicates)
    chosen = learner.replicates if replicates is None else replicates
    data = calibration_data(table, chosen, learner._ordinal)
    learner._check(data)
    return data


def fit_model(
    learner: CalibrationLearner, data: CalibrationData, fitted: Fitted | None = None
) -> CalibrationModel:
    """Fit, unless that is done. The model cross-validates itself when it first needs limits."""
    recipe, samples, scheme = learner._recipe(), data.samples, learner._scheme

    def find_limits() -> Limits:
        try:
            held_out = cross_predict(recipe, samples, make_folds(samples.groups, scheme.folds))[0]
        except WinechemError as error:
            return Limits.of(samples, None, f"not validated: {error}")
        return Limits.of(samples, held_out, scheme.describe(samples.independent))

    return CalibrationModel.of(learner.name, data, fitted or recipe.fit(samples), find_limits)


class _PLSBased(CalibrationLearner):
    """The components are those of the lowest RMSECV, up to `max_components`, or `components`.

    `folds` is their number, or None for leave-one-out, and `repeats` how often they are redrawn.
    """

    def __init__(
        self,
        max_components: int = 20,
        *,
        components: int | None = None,
        folds: int | None = 10,
        repeats: int = 1,
        replicates: str | None = None,
        preprocessors: Any = None,
    ) -> None:
        self.max_components, self.components = max_components, components
        self.folds, self.repeats = folds, repeats
        super().__init__(replicates, preprocessors)

    def _plan(self) -> Plan:
        return Plan(self.max_components, self.components, self.folds, self.repeats)


class PLSLearner(_PLSBased):
    """Centred PLS on the whole spectrum."""

    _method = "PLS"

    def _recipe(self) -> PlainPLS:
        return PlainPLS(self._plan())


class RPLSLearner(_PLSBased):
    """Reconstructed PLS. None leaves a setting to RMSECV; other keywords are PLSLearner's."""

    _method = "RPLS"

    def __init__(
        self,
        wavelet: str | None = "db2",
        level: int | None = 6,
        n_coefficients: int | None = 100,
        **pls: Any,
    ) -> None:
        self.wavelet, self.level, self.n_coefficients = wavelet, level, n_coefficients
        super().__init__(**pls)

    def _recipe(self) -> RPLS:
        return RPLS(self.wavelet, self.level, self.n_coefficients, self._plan())


class FingerprintLearner(_PLSBased):
    """PLS on fingerprints; other keywords are PLSLearner's.

    `thresholds` is "balanced", "even" or the values, which then also set `levels`.
    """

    _method = "Fingerprints"

    def __init__(
        self,
        normalisation: str = "standard",
        levels: int = 3,
        thresholds: str | Sequence[float] = "balanced",
        remove_outliers: bool = False,
        **pls: Any,
    ) -> None:
        if not isinstance(thresholds, str):
            thresholds = tuple(map(float, thresholds))
            levels = len(thresholds) + 1
        self.normalisation, self.levels, self.thresholds = normalisation, levels, thresholds
        self.remove_outliers = remove_outliers
        super().__init__(**pls)

    def _recipe(self) -> Fingerprints:
        coding = Coding(self.normalisation, self.levels, self.thresholds)
        return Fingerprints(coding, self.remove_outliers, self._plan())


class SpearmanLearner(_PLSBased):
    """PLS on the points whose rank correlation passes `threshold`; other keywords are PLSLearner's.

    `sign` is "both", "positive" or "negative". Components are chosen by leave-one-out.
    """

    _method = "Spearman"
    _ordinal = True

    def __init__(
        self,
        threshold: float = 0.5,
        derivative: int = 2,
        window: int = 15,
        snv: bool = True,
        sign: str = "both",
        folds: int | None = None,
        **pls: Any,
    ) -> None:
        self.threshold, self.derivative, self.window = threshold, derivative, window
        self.snv, self.sign = snv, sign
        super().__init__(folds=folds, **pls)

    def _recipe(self) -> Spearman:
        return Spearman(
            self.threshold, self.derivative, self.window, self.snv, self.sign, self._plan()
        )

    def _check(self, data: CalibrationData) -> None:
        if self.snv and np.any(flat := flat_rows(data.samples.x)):
            raise WinechemError(
                f"SNV cannot scale a flat spectrum ({listed(data.names[flat])}). Remove it, or "
                "turn SNV off."
            )


class AutoLearner(CalibrationLearner):
    """Tries hundreds of calibrations and blends the best, or with `single` keeps just one."""

    _method = "Auto"
    _scheme = Scheme(5)

    def __init__(
        self,
        thorough: bool = False,
        single: bool = False,
        *,
        replicates: str | None = None,
        preprocessors: Any = None,
    ) -> None:
        self.thorough, self.single = thorough, single
        super().__init__(replicates, preprocessors)

    def _recipe(self) -> Auto:
        return Auto(self.thorough, self.single)
