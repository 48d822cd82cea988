"""A recipe turns samples into a calibration. Plain PLS is one, and the base of most others."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..feedback import counted, stage, warn
from .arrays import Floats, Ints, Mask
from .folds import Samples
from .pls import cross_validated_predictions, fit_pls
from .predictor import Equation, Fitted, Predictor
from .steps import Step, apply_steps, axis_after
from .tuning import Features, Plan, nested, rmsecv_curves


class Recipe(Protocol):
    def fit(self, samples: Samples) -> Fitted:
        """Everything that looks at samples happens in here, so every fold does it afresh."""


def finish(
    samples: Samples, steps: tuple[Step, ...], curve: Floats, plan: Plan, text: str
) -> Fitted:
    """Fit PLS after `steps`, with the number of components that `curve` and `plan` give."""
    fit = fit_pls(apply_steps(steps, samples.x, samples.axis), samples.y, int(plan.choose(curve)))
    components = len(fit.intercepts)
    if plan.components is not None and components < plan.components:
        warn(
            f"These samples allow only {components} of the {plan.components} components asked for."
        )
    equation = Equation(steps, fit.coefficients[-1], float(fit.intercepts[-1]))
    importance = np.zeros(len(samples.axis))
    importance[np.searchsorted(samples.axis, axis_after(steps, samples.axis))] = fit.vip()
    return Fitted(
        Predictor.of(samples.axis, [equation]),
        f"{text}, then PLS with {counted(components, 'component')}",
        components,
        importance,
        curve,
        equation,
    )


def tune_and_finish(
    samples: Samples, features: Features, steps: tuple[Step, ...], plan: Plan, text: str
) -> Fitted:
    """`finish` for a method whose single variant is learnt anew in each fold by `features`."""
    with stage(0, 0.9):
        curve = rmsecv_curves(features, samples, plan)[0]
    return finish(samples, steps, curve, plan, text)


@dataclass(frozen=True)
class PlainPLS:
    """Centred PLS on the whole spectrum, after any fixed `steps`."""

    plan: Plan = field(default_factory=Plan)
    steps: tuple[Step, ...] = ()

    def fit(self, samples: Samples) -> Fitted:
        folds, components = self.plan.split(samples.groups)
        z = apply_steps(self.steps, samples.x, samples.axis)
        components = min(components, z.shape[1])
        predictions = np.array(
            [cross_validated_predictions(z, samples.y, row, components) for row in folds]
        )
        curve = np.sqrt(np.mean((predictions - samples.y) ** 2, axis=(0, 2)))
        text = ", ".join(map(str, self.steps)) or "The whole spectrum, centred"
        return finish(samples, self.steps, curve, self.plan, text)


def cross_predict(
    recipe: Recipe, samples: Samples, folds: Ints, excluded: Mask | None = None
) -> tuple[Floats, float]:
    """Held-out predictions (repeats, rows), and the folds' mean number of components or NaN.

    The `excluded` rows are predicted like the rest, but no model is fitted to them.
    """

    def predict(train: Mask) -> tuple[Floats, Ints]:
        fitted = recipe.fit(samples[train if excluded is None else train & ~excluded])
        values = fitted.predictor.predict(samples.x[~train])
        return values[None], np.array([fitted.components or np.nan])

    predictions, components = nested(predict, folds)
    return predictions[0], float(components[0])
