"""Cross-validating and fitting candidates on one set of samples, sharing all that they can."""

from dataclasses import dataclass

import numpy as np

from ...feedback import held_back
from .. import fingerprints, rpls
from ..arrays import Floats
from ..folds import Samples, held_out
from ..influence import Components, principal_components
from ..pls import cross_validated_predictions, fit_pls
from ..pls_folds import gram_predictions
from ..predictor import Equation
from ..quadratic import Quadratic
from ..ridge import PENALTIES, fit_ridge, of_gram, of_variables, ridge_residuals
from ..spearman import Spearman
from ..steps import Select, Step, apply_steps, axis_after
from ..tuning import Features, Plan, predict_sets
from .candidates import BLOCKS, Candidate, Scale

#: Up to this many rows, the Gram matrix of every block of the axis is kept and shared.
SHARED_ROWS = 300


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate at its best number of components or penalty."""

    candidate: Candidate
    setting: int  #: the number of components less 1, or the place in `PENALTIES`
    residuals: Floats  #: (rows,) held out
    curve: Floats  #: the RMSECV of every setting

    @property
    def rmsecv(self) -> float:
        return float(self.curve[self.setting])


class _Prepared:
    """The spectra after one preparation."""

    def __init__(self, samples: Samples, candidate: Candidate) -> None:
        self.key = candidate.preparation, candidate.scaled
        self.steps: tuple[Step, ...] = candidate.preparation
        self.z = apply_steps(self.steps, samples.x, samples.axis)
        if candidate.scaled:
            scale = Scale.of(self.z)
            self.steps, self.z = (*self.steps, scale), scale.apply(self.z, samples.axis)
        self.centred = self.z - self.z.mean(axis=0)
        self._blocks: np.ndarray | None = None
        self._pca: Components | None = None

    def gram(self, candidate: Candidate) -> Floats:
        if self._blocks is None:
            edges = np.arange(1, BLOCKS) * self.z.shape[1] // BLOCKS
            self._blocks = np.array([b @ b.T for b in np.split(self.centred, edges, axis=1)])
        return self._blocks[slice(*candidate.blocks)].sum(axis=0)

    def last_step(self, candidate: Candidate) -> Step:
        if candidate.shape is None:
            return Select(np.arange(self.z.shape[1])[candidate.points(self.z.shape[1])])
        self._pca = self._pca or principal_components(self.z, 20)
        return Quadratic.of(self._pca, *candidate.shape)


class Bench:
    """Candidates with the same preparation should come one after another: only one is kept."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        folds, self.components = Plan().split(samples.groups)
        self.folds, self.held = folds[0], held_out(folds)
        self._row_order = np.argsort(np.nonzero(self.held)[1])
        self._prepared: _Prepared | None = None

    def trial(self, candidate: Candidate) -> Trial:
        with held_back():
            residuals = self._residuals(candidate)
        curve = np.sqrt(np.mean(residuals**2, axis=1))
        best = int(Plan().choose(curve)) - 1
        return Trial(candidate, best, residuals[best].copy(), curve)

    def fit(self, trial: Trial) -> tuple[Equation, Floats]:
        """The equation on all samples, and how much each point of the axis moves its result."""
        candidate, samples = trial.candidate, self.samples
        if candidate.paper is not None:
            with held_back():
                steps = self._paper_steps(candidate)
            z = apply_steps(steps, samples.x, samples.axis)
        else:
            prepared = self._prepare(candidate)
            steps = (*prepared.steps, prepared.last_step(candidate))
            z = steps[-1].apply(prepared.z, samples.axis)
        if candidate.model == "PLS":
            pls = fit_pls(z, samples.y, trial.setting + 1)
            coefficients, intercept = pls.coefficients[-1], float(pls.intercepts[-1])
        else:
            coefficients, intercept = fit_ridge(z, samples.y, PENALTIES[trial.setting])
        if isinstance(last := steps[-1], Quadratic):
            slope = coefficients[: len(last.projection)] @ last.projection
            effect = np.abs(slope) * prepared.z.std(axis=0)
        else:
            effect = np.zeros(len(samples.axis))
            used = np.searchsorted(samples.axis, axis_after(steps, samples.axis))
            effect[used] = np.abs(coefficients) * z.std(axis=0)
        return Equation(steps, coefficients, intercept), effect / (effect.sum() or 1.0)

    def _prepare(self, candidate: Candidate) -> _Prepared:
        if self._prepared is None or self._prepared.key != (
            candidate.preparation,
            candidate.scaled,
        ):
            self._prepared = _Prepared(self.samples, candidate)
        return self._prepared

    def _residuals(self, candidate: Candidate) -> Floats:
        y, held = self.samples.y, self.held
        if candidate.paper is not None:
            values = predict_sets(self._paper_features(candidate), y, ~held, held, self.components)
            return values[0][:, self._row_order] - y
        prepared = self._prepare(candidate)
        if candidate.shape is None and len(y) <= SHARED_ROWS:
            gram = prepared.gram(candidate)
            if candidate.model == "ridge":
                return ridge_residuals(y, self.folds, *of_gram(gram))
            return gram_predictions(gram, y, ~held, held, self.components)[:, self._row_order] - y
        z = prepared.last_step(candidate).apply(prepared.z, self.samples.axis)
        if candidate.model == "PLS":
            return cross_validated_predictions(z, y, self.folds, self.components) - y
        return ridge_residuals(y, self.folds, *of_variables(z))

    def _paper_features(self, candidate: Candidate) -> Features:
        recipe, samples = candidate.paper, self.samples
        if isinstance(recipe, rpls.RPLS):
            wavelet, level, count = recipe.settled(samples)
            return rpls.features(samples, wavelet, level, [count], ["RPLS"])
        if isinstance(recipe, Spearman):
            return recipe.features(samples, [recipe.derivative])
        assert recipe is not None
        return fingerprints.features(samples.x, [recipe.coding])

    def _paper_steps(self, candidate: Candidate) -> tuple[Step, ...]:
        recipe, samples = candidate.paper, self.samples
        if isinstance(recipe, rpls.RPLS):
            return (recipe.learn(samples, *recipe.settled(samples)),)
        if isinstance(recipe, Spearman):
            return recipe.learn(samples)
        assert recipe is not None
        return (recipe.coding.learn(samples.x),)
