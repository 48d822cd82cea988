"""Predicting new samples, with an interval and the reasons not to trust a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from Orange.base import Model
from Orange.data import Domain, Table
from Orange.data.util import get_unique_names_duplicates

from ... import conventions
from ...feedback import WinechemError, stage, tracked, warn
from ...methods.arrays import Floats, Ints, Mask
from ...methods.folds import group_means
from ...methods.influence import H_LIMIT
from ...methods.merit import Merit, merit
from ...methods.twins import checksums
from ..spectra import sample_names
from ..tables import with_metas
from .data import labels_of, replicate_groups
from .foreign import predict_any
from .holdout import references
from .model import CalibrationModel, complete_record, limits_of, prepared, saturation
from .verdict import grade

OK = "OK"
#: Any new spectrum passes the extremes at a few points; this share of them spoils a fingerprint.
SATURATED = 0.25


@dataclass(frozen=True, eq=False)
class Predicted:
    """One model's results, for each spectrum or for each sample."""

    target: str
    values: Floats
    half_width: float
    reasons: list[tuple[str, ...]]  #: why not to trust each value; empty if there is no doubt
    h: Floats
    q: Floats  #: as a multiple of its limit
    reference: Floats  #: the lab values that came with the spectra, or NaN
    calibrated: tuple[float, float]

    @property
    def status(self) -> list[str]:
        return ["; ".join(reasons) or OK for reasons in self.reasons]

    @cached_property
    def doubtful(self) -> Mask:
        return np.array([bool(reasons) for reasons in self.reasons])

    def averaged(self, groups: Ints) -> "Predicted":
        """A doubt about one replicate stays on its sample.

        The interval does not narrow: replicates share the model's error and the lab's.
        """
        sizes = np.bincount(groups)
        kinds: list[dict[str, list[tuple[float, str]]]] = [{} for _ in sizes]
        for row, (group, texts) in enumerate(zip(groups, self.reasons, strict=True)):
            for text in texts:
                badness = (self.h if text.startswith("Unusual") else self.q)[row]
                kinds[group].setdefault(text.split(" (")[0], []).append((badness, text))
        reasons = [
            tuple(
                max(found)[1] + f" in {len(found)} of {size} spectra" * (len(found) < size)
                for found in doubts.values()
            )
            for doubts, size in zip(kinds, sizes.tolist(), strict=True)
        ]
        worst = np.full((2, len(reasons)), np.nan)
        np.fmax.at(worst[0], groups, self.h)
        np.fmax.at(worst[1], groups, self.q)
        return replace(
            self,
            values=group_means(self.values, groups),
            reasons=reasons,
            h=worst[0],
            q=worst[1],
            reference=_known_means(self.reference, groups),
        )

    def agreement(self) -> Merit | None:
        """With the lab values, if there are at least three."""
        known = np.isfinite(self.values + self.reference)
        return merit(self.reference[known], self.values[known]) if known.sum() >= 3 else None


def judge(model: Model, table: Table) -> Predicted:
    """Predict each spectrum of `table` and check it against the calibration."""
    if not len(table):
        raise WinechemError("The data has no rows. Check the widget that sends it.")
    if not isinstance(model, CalibrationModel):
        return _unchecked(model, table)
    with stage(0, 0.5):
        record, limits = complete_record(model), limits_of(model)
    x, axis = prepared(model, table), record.fitted.predictor.axis
    values, saturated = record.fitted.predictor.predict(x), saturation(record.fitted, x)
    with stage(0.5, 1):
        h, q, worst = limits.novelty.judge(x)
    span = f"{limits.low:.4g} to {limits.high:.4g}"

    def place(row: int) -> str:
        return conventions.range_text(axis[worst[row]], axis[worst[row]], record.source.unit)

    reasons: list[tuple[str, ...]] = [()] * len(x)
    for doubtful, text in (
        (np.isnan(values), lambda _: "No prediction (the spectrum is incomplete or flat)"),
        (h > H_LIMIT, lambda row: f"Unusual spectrum (global H {h[row]:.1f})"),
        (q > 1, lambda row: f"Unknown band (Q {q[row]:.1f} × its limit, most at {place(row)})"),
        (values < limits.low, lambda _: f"Below the calibrated range ({span})"),
        (values > limits.high, lambda _: f"Above the calibrated range ({span})"),
        (
            saturated > SATURATED,
            lambda row: f"Saturated fingerprint ({saturated[row]:.0%} of points)",
        ),
        (np.full(len(x), limits.figures is None), lambda _: "No interval (too few samples)"),
    ):
        for row in np.flatnonzero(doubtful):
            reasons[row] += (text(row),)
    if limits.figures is not None and limits.figures.r2 < 0.7:
        warn(f"Q² of “{record.target}” is {limits.figures.r2:.2f}: {grade(limits.figures.r2)}.")
    reference = _references(table, record.target, record.categories)
    if np.isfinite(reference).any() and (seen := np.isin(checksums(x), limits.seen)).any():
        reference = np.where(seen, np.nan, reference)
        warn(
            f"The model of “{record.target}” was fitted to {seen.sum():,} of these spectra, so "
            "they are not compared with their lab values. Their error is its RMSECV."
        )
    calibrated = limits.low, limits.high
    return Predicted(record.target, values, limits.half_width, reasons, h, q, reference, calibrated)


def _unchecked(model: Model, table: Table) -> Predicted:
    targets = model.domain.class_vars
    if len(targets) != 1 or not targets[0].is_continuous:
        raise WinechemError(f"{model.name} does not predict one number. Use Orange's Predictions.")
    values, blank = predict_any(model, table), np.full(len(table), np.nan)
    reasons = [("Not checked (this model has no interval or limits)",)] * len(table)
    reference = _references(table, targets[0].name, ())
    return Predicted(
        targets[0].name, values, np.nan, [*reasons], blank, blank, reference, (np.nan,) * 2
    )


def _references(table: Table, target: str, categories: tuple[str, ...]) -> Floats:
    try:
        found = references(table, target, categories)
    except WinechemError as error:
        warn(f"The lab values are not compared. {error}")
        found = None
    return np.full(len(table), np.nan) if found is None else found


@dataclass(frozen=True, eq=False)
class Results:
    """The predictions of several models, with a row per sample or per spectrum."""

    rows: Table  #: with the mean spectrum of each sample, if replicates are averaged
    names: np.ndarray
    groups: Ints  #: for each input row, its row here
    each: list[Predicted]

    @classmethod
    def of(
        cls, table: Table, each: list[Predicted], average: bool, replicates: str | None
    ) -> "Results":
        name, groups = (
            replicate_groups(table, replicates) if average else ("", np.arange(len(table)))
        )
        names = sample_names(table)
        if not name:
            return cls(table, names, groups, each)
        first = np.unique(groups, return_index=True)[1]
        labels = labels_of(table, name)[first]
        names = np.where(labels == "", names[first], labels)
        rows = _sample_rows(table, groups, first, names)
        return cls(rows, names, groups, [one.averaged(groups) for one in each])

    @property
    def analytes(self) -> list[str]:
        return list(get_unique_names_duplicates([one.target for one in self.each]))

    @property
    def doubtful(self) -> Mask:
        return np.logical_or.reduce([one.doubtful for one in self.each])

    def without_spectra(self) -> Table:
        table = self.table()
        return table.transform(Domain([], table.domain.class_vars, table.domain.metas))

    def columns(self) -> dict[str, Sequence[object] | np.ndarray]:
        """With several models, each column's name starts with its analyte."""
        columns: dict[str, Sequence[object] | np.ndarray] = {}
        if len(self.groups) > len(self.names):
            columns["Spectra"] = np.bincount(self.groups)
        for analyte, one in zip(self.analytes, self.each, strict=True):
            prefix = f"{analyte}: " if len(self.each) > 1 else ""
            columns[f"{prefix}Prediction"] = one.values
            columns[f"{prefix}Lower"] = one.values - one.half_width
            columns[f"{prefix}Upper"] = one.values + one.half_width
            columns[f"{prefix}Status"] = np.array(one.status, dtype=object)
            columns[f"{prefix}Global H"], columns[f"{prefix}Q / limit"] = one.h, one.q
        return columns

    def table(self) -> Table:
        """The rows' own columns, then ours. An older column of the same name is renamed."""
        columns, rows = self.columns(), self.rows
        if taken := [v for v in rows.domain.metas if v.name in columns]:
            domain = rows.domain
            metas = [v.renamed(f"{v.name} (earlier)") if v in taken else v for v in domain.metas]
            rows = rows.transform(Domain(domain.attributes, domain.class_vars, metas))
        return with_metas(rows, dict(columns.items()))


def _sample_rows(table: Table, groups: Ints, first: Ints, names: np.ndarray) -> Table:
    """A row per sample: the mean of each number, and the labels on which its replicates agree."""
    table = table.to_dense() if table.is_sparse() else table
    rows, domain = table[first].copy(), table.domain
    labelled = [variable for variable in domain.attributes if not variable.is_continuous]
    with rows.unlocked():
        rows.X[:] = group_means(table.X, groups)
        for variable in (*labelled, *domain.class_vars, *domain.metas):
            values = table.get_column(variable)
            if variable.name == conventions.SAMPLE and variable.is_string:
                rows.set_column(variable, names)
            elif variable.is_continuous:
                rows.set_column(variable, _known_means(values.astype(float), groups))
            else:
                labels, kept = labels_of(table, variable.name), values[first].copy()
                kept[groups[labels != labels[first][groups]]] = "" if variable.is_string else np.nan
                rows.set_column(variable, kept)
    return rows


def _known_means(values: Floats, groups: Ints) -> Floats:
    """Each group's mean of the values that are not missing."""
    known = group_means(np.isfinite(values) * 1.0, groups)
    return group_means(np.nan_to_num(values), groups) / np.where(known > 0, known, np.nan)


def predict_samples(
    model: Model | Sequence[Model],
    data: Table,
    *,
    average: bool = False,
    replicates: str | None = None,
) -> Table:
    """`data` with the metas "Prediction", "Lower" and "Upper" (95 %), and "Status".

    Status is "OK", or says why the result is not to be trusted. With several models, the names
    start with the analyte: "alcohol: Prediction". With `average`, replicates give one row.
    """
    models = [model] if isinstance(model, Model) else list(model)
    each = [judge(one, data) for one in tracked(models)]
    return Results.of(data, each, average, replicates).table()
