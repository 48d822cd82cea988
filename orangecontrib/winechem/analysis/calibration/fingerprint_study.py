"""Everything that the Fingerprints widget shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from Orange.data import Table

from ...feedback import WinechemError, inform, stage, tracked, warn
from ...methods import fingerprints
from ...methods.arrays import Floats, Ints, Mask
from ...methods.derivatives import Norris
from ...methods.fingerprints import Coding, Fingerprint, Fingerprints
from ...methods.folds import Samples
from ...methods.influence import principal_components
from ...methods.merit import Merit, merit, ratio
from ...methods.recipe import PlainPLS, cross_predict
from ...methods.tuning import nested, rmsecv_curves, tuned_predictions
from ..tables import table_of
from .assessment import Contest, Setting, assess
from .crossval import CrossValidation, held_out_of, screened
from .learners import FingerprintLearner, recipe_of
from .preprocessors import all_rows, transformed
from .scheme import Scheme

PAPER_LEVELS = (2, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class Cell:
    """One normalisation and number of levels in the paper's table."""

    coding: Coding
    figures: Merit
    rsd: float  #: SECV as a percentage of the mean lab value
    variance: float  #: the percentage of the fingerprints' variance in ten principal components
    factors: float  #: the mean over the folds


@dataclass(frozen=True, eq=False)
class Rival:
    name: str
    figures: Merit
    predictions: Floats
    outliers: Mask

    @classmethod
    def of(cls, name: str, cv: CrossValidation) -> "Rival":
        return cls(name, cv.figures, held_out_of(cv)[0], screened(cv)[0])


@dataclass(frozen=True, eq=False)
class FingerprintStudy:
    contest: Contest
    coding: Coding
    step: Fingerprint
    normalised: Floats
    levels: Floats
    cells: list[Cell]
    #: For binary fingerprints: the thresholds, the share of ones, and Q² at the best components.
    threshold_curve: tuple[Floats, Floats, Floats]
    rivals: list[Rival]
    fingerprints: Table  #: all input rows

    def level_shares(self) -> Floats:
        counts = np.bincount(self.levels.astype(int).ravel(), minlength=self.coding.levels)
        return counts / self.levels.size

    def columns(self) -> dict[str, list[float]]:
        cells = self.cells
        return {
            "Levels": [cell.coding.levels for cell in cells],
            "R² in CV (Q²)": [cell.figures.r2 for cell in cells],
            "SECV": [cell.figures.se for cell in cells],
            "RSD (%)": [cell.rsd for cell in cells],
            "Variance in 10 PCs (%)": [cell.variance for cell in cells],
            "PLS components": [cell.factors for cell in cells],
        }

    def table(self) -> Table:
        names = [cell.coding.normalisation for cell in self.cells]
        return table_of("Comparison", {"Normalisation": names, **self.columns()})


def coding_table(
    recipe: Fingerprints, samples: Samples, folds: Ints, codings: Sequence[Coding]
) -> list[Cell]:
    """Extremes, thresholds, outliers and components are all found anew within each fold."""
    features = fingerprints.features(samples.x, codings)

    def predict(train: Mask) -> tuple[Floats, Ints]:
        kept = train.copy()
        kept[train] = recipe.kept(samples.x[train])
        return tuned_predictions(features, samples, kept, ~train, recipe.plan)

    predictions, factors = nested(predict, folds)
    cells, kept = [], recipe.kept(samples.x)
    for coding, values, count, z in zip(codings, predictions, factors, features(kept), strict=True):
        figures = merit(samples.y, values, samples.groups)
        variances = principal_components(z[kept].astype(float), 0).variances
        share = ratio(variances[:10].sum(), variances.sum())
        rsd = ratio(100 * figures.se, abs(samples.y.mean()))
        cells.append(Cell(coding, figures, rsd, 100 * share, float(count)))
    return cells


def table_codings(coding: Coding, x: Floats) -> list[Coding]:
    """The paper's grid, with the thresholds of `coding` where it can lend them."""
    rule = coding.thresholds if isinstance(coding.thresholds, str) else "balanced"
    codings = []
    for name in fingerprints.NORMALISATIONS:
        if reason := fingerprints.obstacle(x, name):
            inform(reason.split(". ")[0] + ", so it is not in the table.")
            continue
        for levels in sorted({*PAPER_LEVELS, coding.levels}):
            same = (name, levels) == (coding.normalisation, coding.levels)
            codings.append(coding if same else Coding(name, levels, rule))
    return codings


def _threshold_curve(
    recipe: Fingerprints, samples: Samples, normalised: Floats
) -> tuple[Floats, Floats, Floats]:
    cuts = np.unique(np.round(np.quantile(normalised, np.linspace(0.05, 0.95, 19)), 6))
    cuts = cuts[cuts < 1] if (cuts < 1).any() else np.array([0.5])
    codings = [Coding(recipe.coding.normalisation, 2, (float(cut),)) for cut in cuts]
    curves = rmsecv_curves(fingerprints.features(samples.x, codings), samples, recipe.plan)
    errors = recipe.plan.chosen_errors(curves)
    density = np.array([np.mean(normalised > cut) for cut in cuts])
    return cuts, density, 1 - errors**2 / samples.y.var()


def _norris_rival(setting: Setting, recipe: PlainPLS) -> Rival:
    def repredict(excluded: Mask) -> Floats:
        return cross_predict(recipe, setting.data.samples, setting.folds, excluded)[0]

    held_out = repredict(np.zeros(len(setting.data.samples), dtype=bool))
    cv = CrossValidation(setting.data, held_out, repredict)
    return Rival.of(str(recipe.steps[0]), cv)


def fingerprint_study(
    learner: FingerprintLearner,
    table: Table,
    test: Table | None,
    scheme: Scheme,
    norris: tuple[int, int] = (5, 5),
) -> FingerprintStudy:
    """`norris` is the gap and segment of the derivatives that fingerprints are compared with."""
    setting, recipe = Setting.of(learner, table, test, scheme), recipe_of(learner)
    assert isinstance(recipe, Fingerprints)
    samples = setting.data.samples
    with stage(0, 0.15):
        contest = Contest.of(setting, assess(learner, setting), learner)
    kept = recipe.kept(samples.x)
    step = recipe.coding.learn(samples.x[kept])
    normalised = step.normalised(samples.x)
    with stage(0.15, 0.7):
        cells = coding_table(
            recipe, samples, setting.folds, table_codings(recipe.coding, samples.x)
        )
    with stage(0.7, 0.75):
        curve = _threshold_curve(recipe, samples[kept], normalised[kept])
    with stage(0.75, 0.9):
        pairs = ("Fingerprints", contest.own), ("Raw spectra (plain PLS)", contest.plain)
        rivals = [Rival.of(name, one.cv) for name, one in tracked(pairs)]
    plan = replace(recipe.plan, components=None)
    for order in (1, 2):
        try:
            with stage(0.85 + 0.05 * order, 0.9 + 0.05 * order):
                rivals.append(_norris_rival(setting, PlainPLS(plan, (Norris(*norris, order),))))
        except WinechemError as error:
            warn(f"Norris derivative {order} is left out of the comparison. {error}")
    return FingerprintStudy(
        contest,
        recipe.coding,
        step,
        normalised,
        step.apply(samples.x, samples.axis),
        cells,
        curve,
        rivals,
        transformed(all_rows(table), (step,)),
    )
