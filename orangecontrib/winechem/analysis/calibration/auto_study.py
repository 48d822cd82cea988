"""Everything that the Auto Calibrate widget shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from Orange.data import Table
from scipy.ndimage import uniform_filter1d

from ...feedback import WinechemError, stage, tracked, warn
from ...methods.arrays import Floats
from ...methods.auto.search import Auto, Progress
from ...methods.axis import runs, segments
from ..tables import table_of
from .assessment import Contest, Setting, assess
from .data import with_target
from .learners import AutoLearner, fit_model, recipe_of
from .scheme import Scheme

LEADERBOARD = ("Rank", "RMSECV (for choosing)", "Weight (%)", "Model", "Variables", "Preprocessing")
Row = tuple[int, float, float, str, str, str]


@dataclass(frozen=True, eq=False)
class AutoStudy:
    contest: Contest
    progress: Progress
    weights: Floats
    importance: Floats

    def leaderboard_table(self) -> Table:
        columns = zip(*leaderboard(self.progress, self.weights)[0], strict=True)
        return table_of("Leaderboard", dict(zip(LEADERBOARD, columns, strict=True)))

    def regions(self) -> list[tuple[float, float]]:
        """The stretches of the axis whose smoothed importance is above its root mean square."""
        axis, smooth = self.progress.axis, self.importance.copy()
        for part in segments(axis):
            smooth[part] = uniform_filter1d(smooth[part], max(1, len(axis) // 50))
        found = runs(smooth > np.sqrt(np.mean(smooth**2)), axis)
        return [(float(axis[run][0]), float(axis[run][-1])) for run in found]


def leaderboard(progress: Progress, weights: Floats | None = None) -> tuple[list[Row], list[int]]:
    """A row per candidate, best first; and where plain PLS and the papers' methods stand."""
    rows: list[Row] = []
    references = []
    for index in np.argsort([trial.rmsecv for trial in progress.trials], kind="stable"):
        trial = progress.trials[index]
        candidate, model = trial.candidate, trial.candidate.model
        if candidate.is_reference:
            references.append(len(rows))
        if model == "PLS":
            plain = candidate.is_reference and candidate.paper is None
            model = f"{'Plain PLS' if plain else model} ({trial.setting + 1})"
        preprocessing, variables = candidate.describe(progress.axis)
        weight = np.nan if weights is None else 100 * float(weights[index])
        rows.append((len(rows) + 1, trial.rmsecv, weight, model, variables, preprocessing))
    return rows, references


def auto_study(learner: AutoLearner, table: Table, test: Table | None, scheme: Scheme) -> AutoStudy:
    setting, recipe = Setting.of(learner, table, test, scheme), recipe_of(learner)
    assert isinstance(recipe, Auto)
    share = 1 / (1 + len(setting.folds) * len(np.unique(setting.folds[0])))
    with stage(0, share):
        search = recipe.search(setting.data.samples)
    with stage(share, 1):
        own = assess(learner, setting, model=fit_model(learner, setting.data, search.fitted))
    progress = Progress(setting.data.samples.axis, search.trials)
    return AutoStudy(
        Contest.of(setting, own, learner), progress, search.weights, search.fitted.importance
    )


def auto_studies(
    learner: AutoLearner, table: Table, targets: Sequence[str], test: Table | None, scheme: Scheme
) -> list[AutoStudy]:
    """A study per target. One that cannot be calibrated is named, and the others go on."""
    studies = []
    for target in tracked(targets):
        try:
            studies.append(auto_study(learner, with_target(table, target), test, scheme))
        except WinechemError as error:
            if len(targets) == 1:
                raise
            warn(f"“{target}” is left out. {error}")
    if not studies:
        raise WinechemError("None of the targets can be calibrated.")
    return studies
