"""A fitted calibration as plain numbers."""

from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Floats
from .pls_folds import batches
from .steps import LinearStep, Step, apply_steps, axis_after


@dataclass(frozen=True, eq=False)
class Term:
    """Some steps, then a dot product."""

    steps: tuple[Step, ...]
    coefficients: Floats

    def folded(self, axis: Floats) -> "Term":
        """The same term with its last, linear steps worked into the coefficients."""
        steps, coefficients = list(self.steps), self.coefficients
        while steps and isinstance(last := steps[-1], LinearStep):
            steps.pop()
            coefficients = last.pull_back(coefficients, axis_after(steps, axis))
        return Term(tuple(steps), coefficients)


@dataclass(frozen=True, eq=False)
class Predictor:
    """The prediction is the sum of the terms and the intercept."""

    axis: Floats
    terms: tuple[Term, ...]
    intercept: float

    def predict(self, x: Floats) -> Floats:
        """A value for each row of `x`; NaN for a row that has a missing or infinite value."""
        values = np.full(len(x), self.intercept)
        for rows in batches(len(x), x.shape[1], 250_000):
            with np.errstate(invalid="ignore"):
                for term in self.terms:
                    values[rows] += apply_steps(term.steps, x[rows], self.axis) @ term.coefficients
            values[rows][~np.isfinite(x[rows]).all(axis=1)] = np.nan
        return values

    def rescaled(self, slope: float, offset: float) -> "Predictor":
        """The predictor of `offset + slope * prediction`."""
        terms = tuple(replace(term, coefficients=slope * term.coefficients) for term in self.terms)
        return Predictor(self.axis, terms, offset + slope * self.intercept)


@dataclass(frozen=True, eq=False)
class Fitted:
    """What a recipe made of its samples."""

    predictor: Predictor
    description: str  #: the recipe in a sentence
    components: int | None  #: None where the model is not a single PLS
    importance: Floats  #: (points,) VIP, or the like, with a mean square of 1 where it is used
    #: The steps and the PLS coefficients after them, before folding; not saved.
    unfolded: Term | None = field(default=None, metadata={"saved": False})
    #: The RMSECV of 1, 2... components, by which their number was chosen.
    curve: Floats = field(default_factory=lambda: np.empty(0))
