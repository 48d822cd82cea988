"""A fitted calibration as plain numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Floats
from .pls_folds import batches
from .steps import LinearStep, Step, apply_steps, axis_after


@dataclass(frozen=True, eq=False)
class Equation:
    """Some steps, then a dot product."""

    steps: tuple[Step, ...]
    coefficients: Floats
    intercept: float

    def folded(self, axis: Floats) -> "Equation":
        """The same equation with its last, linear steps worked into the coefficients."""
        steps, coefficients = list(self.steps), self.coefficients
        while steps and isinstance(last := steps[-1], LinearStep):
            steps.pop()
            coefficients = last.pull_back(coefficients, axis_after(steps, axis))
        return Equation(tuple(steps), coefficients, self.intercept)


@dataclass(frozen=True, eq=False)
class Branch:
    """The equations that have the same steps."""

    steps: tuple[Step, ...]
    coefficients: Floats  #: (equations, points after the steps)
    intercepts: Floats  #: (equations,)
    weights: Floats  #: (equations,); those of all branches add up to 1


@dataclass(frozen=True, eq=False)
class Predictor:
    """One equation, or the weighted mean of several.

    An unusual spectrum can throw some equations far off, so before the mean each value is
    brought to within `tolerance` of their weighted median.
    """

    axis: Floats
    branches: tuple[Branch, ...]
    tolerance: float | None = None

    @classmethod
    def of(
        cls,
        axis: Floats,
        equations: Sequence[Equation],
        weights: Sequence[float] | Floats = (1.0,),
        tolerance: float | None = None,
    ) -> "Predictor":
        shared: dict[tuple[Step, ...], list[tuple[Floats, float, float]]] = {}
        for equation, weight in zip(equations, weights, strict=True):
            folded = equation.folded(axis)
            shared.setdefault(folded.steps, []).append(
                (folded.coefficients, folded.intercept, weight)
            )
        branches = (
            Branch(steps, *(np.array(column) for column in zip(*rows, strict=True)))
            for steps, rows in shared.items()
        )
        return cls(axis, tuple(branches), tolerance if len(equations) > 1 else None)

    def predict(self, x: Floats) -> Floats:
        """A value for each row of `x`; NaN for a row that has a missing or infinite value."""
        weights = np.concatenate([branch.weights for branch in self.branches])
        result = np.empty(len(x))
        for rows in batches(len(x), max(x.shape[1], len(weights)), 250_000):
            with np.errstate(invalid="ignore"):
                values = np.hstack(
                    [
                        apply_steps(b.steps, x[rows], self.axis) @ b.coefficients.T + b.intercepts
                        for b in self.branches
                    ]
                )
                if self.tolerance is not None:
                    middle = _weighted_median(values, weights)[:, None]
                    values = np.clip(values, middle - self.tolerance, middle + self.tolerance)
                result[rows] = np.where(np.isfinite(x[rows]).all(axis=1), values @ weights, np.nan)
        return result

    def rescaled(self, slope: float, offset: float) -> "Predictor":
        """The predictor of `offset + slope * prediction`, for a positive slope."""
        branches = tuple(
            replace(
                b, coefficients=slope * b.coefficients, intercepts=offset + slope * b.intercepts
            )
            for b in self.branches
        )
        return Predictor(self.axis, branches, self.tolerance and slope * self.tolerance)


def _weighted_median(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, axis=1)
    place = np.argmax(np.cumsum(weights[order], axis=1) >= 0.5, axis=1)
    rows = np.arange(len(values))
    return values[rows, order[rows, place]]


@dataclass(frozen=True, eq=False)
class Fitted:
    """What a recipe made of its samples."""

    predictor: Predictor
    description: str  #: the recipe in a sentence
    components: int | None  #: None where the model is not a single PLS
    importance: Floats  #: (points,) VIP, or the like, with a mean square of 1 where it is used
    #: The RMSECV of 1, 2... components, by which their number was chosen.
    curve: Floats = field(default_factory=lambda: np.empty(0))
    #: For a single PLS, its steps and the coefficients after them, before folding.
    equation: Equation | None = field(default=None, metadata={"saved": False})
