"""A Table read as calibration samples: spectra, one lab value each, and replicate groups."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from Orange.data import Domain, Table, Variable

from ... import conventions
from ...feedback import WinechemError, counted, inform, listed, warn
from ...methods.arrays import Floats, Ints, Mask
from ...methods.folds import Samples, numbered
from ...methods.tuning import FEWEST_SAMPLES
from ...methods.twins import twins
from ..spectra import Spectra, numbers_of, read_spectra, sample_names

#: Key of `Table.attributes`: the target with which the table's points were chosen.
CHOSEN_WITH = "points_chosen_with"


@dataclass(frozen=True, eq=False)
class CalibrationData:
    """The rows of a table that have a lab value."""

    table: Table  #: all rows
    rows: Ints  #: where the used rows stand in `table`
    spectra: Spectra  #: of the used rows
    samples: Samples
    target: Variable
    replicates: str  #: the name of the replicate column, or ""

    @cached_property
    def names(self) -> np.ndarray:
        return sample_names(self.table)[self.rows]

    def __getitem__(self, which: Mask | Ints) -> "CalibrationData":
        spectra, samples = self.spectra.rows(which), self.samples[which]
        return replace(self, rows=self.rows[which], spectra=spectra, samples=samples)

    def spread(self, values: np.ndarray, fill: object = np.nan) -> np.ndarray:
        """`values` of the used rows (last axis) laid out over all rows of `table`."""
        result = np.full((*values.shape[:-1], len(self.table)), fill, dtype=values.dtype)
        result[..., self.rows] = values
        return result

    def describe(self) -> str:
        samples, axis = self.samples, self.samples.axis
        grouped = f" of {counted(samples.independent, 'sample')}" if self.replicates else ""
        return (
            f"{counted(len(samples), 'spectrum', 'spectra')}{grouped}, {len(axis):,} points, "
            f"{conventions.range_text(axis[0], axis[-1], self.spectra.unit)}"
        )


def column(table: Table, name: str) -> Variable:
    if name not in table.domain:
        others = listed(v.name for v in (*table.domain.class_vars, *table.domain.metas))
        raise WinechemError(f"The data has no column “{name}”. Choose one of: {others or 'none'}.")
    return table.domain[name]


def with_target(table: Table, name: str) -> Table:
    """`table` with this column as its only target; as it is if `name` is empty."""
    domain = table.domain
    if not name or [variable.name for variable in domain.class_vars] == [name]:
        return table
    target = column(table, name)
    if not target.is_primitive():
        raise WinechemError(f"“{name}” holds text. Choose a column of lab values as the target.")
    features = [v for v in domain.attributes if v is not target]
    metas = [v for v in (*domain.class_vars, *domain.metas) if v is not target]
    return table.transform(Domain(features, target, metas))


def ordered_categories(variable: Variable) -> tuple[str, ...]:
    """The categories that count as ranks; none if the variable holds numbers."""
    return tuple(variable.values) if variable.is_discrete and numbers_of(variable) is None else ()


def lab_values(table: Table, variable: Variable, ordinal: bool = False) -> Floats:
    """The column as numbers. With `ordinal`, categories count 0, 1, 2... in their own order."""
    if variable.is_string or (
        variable.is_discrete and numbers_of(variable) is None and not ordinal
    ):
        raise WinechemError(
            f"“{variable.name}” holds text or categories, not lab values. Choose a numeric target; "
            "ordered categories work in Spearman Peak Selection."
        )
    values = np.array(table.get_column(variable), dtype=float)
    if variable.is_discrete and (numbers := numbers_of(variable)) is not None:
        known = ~np.isnan(values)
        values[known] = numbers[values[known].astype(int)]
    if np.isinf(values).any():
        names = listed(sample_names(table)[np.isinf(values)])
        raise WinechemError(f"“{variable.name}” is infinite for {names}. Correct or clear it.")
    return values


def labels_of(table: Table, name: str) -> np.ndarray:
    """The column as text, with "" where it is missing."""
    variable = column(table, name)
    values = table.get_column(variable)
    if variable.is_string:
        return np.array(
            [v if isinstance(v, str) and v != "?" else "" for v in values], dtype=object
        )
    spell = variable.str_val if variable.is_discrete or variable.is_time else "{:.15g}".format
    return np.array(["" if np.isnan(v) else spell(v) for v in values], dtype=object)


def replicate_groups(table: Table, replicates: str | None) -> tuple[str, Ints]:
    """The replicate column in force and each row's group. A row without a label stands alone.

    None means the column that the table names, or else equal sample ids; "" means none.
    """
    if replicates is None:
        replicates = table.attributes.get(conventions.REPLICATES) or ""
        if replicates and replicates not in table.domain:
            warn(f"The replicate column “{replicates}” is gone, so replicates may be parted.")
            replicates = ""
        if not replicates and conventions.SAMPLE in table.domain:
            ids = [name for name in labels_of(table, conventions.SAMPLE) if name]
            if len(set(ids)) < len(ids):
                inform("Rows with the same sample id are treated as replicates.")
                replicates = conventions.SAMPLE
    if not replicates:
        return "", np.arange(len(table))
    labels = labels_of(table, replicates)
    if alone := np.count_nonzero(labels == ""):
        warn(f"{counted(alone, 'row')} without a “{replicates}”: each counts as its own sample.")
    codes = numbered(labels.astype(str))
    return replicates, numbered(np.where(labels == "", -1 - np.arange(len(table)), codes))


def warn_of_twins(
    x: Floats, y: Floats, groups: Ints, sides: Ints, names: np.ndarray, where: str
) -> None:
    """Warn if rows on different `sides` look like replicates that are not marked as such."""
    if len(pairs := twins(x, y, groups, sides)):
        warn(
            f"{counted(len(pairs), 'pair')} of near-identical spectra {where} "
            f"({listed((' and '.join(names[pair]) for pair in pairs), 2)}). If they are "
            "replicates, choose the replicate column, or the error will look too small."
        )


def only_target(domain: Domain) -> Variable:
    if not domain.class_vars:
        raise WinechemError("There is no target. Choose the column of lab values as the target.")
    if len(domain.class_vars) > 1:
        names = listed(variable.name for variable in domain.class_vars)
        raise WinechemError(f"There are several targets ({names}). Choose one.")
    return domain.class_var


def calibration_data(
    table: Table, replicates: str | None = None, ordinal: bool = False
) -> CalibrationData:
    """Read `table`, leaving out the rows without a lab value, and refuse what cannot be fitted."""
    spectra = read_spectra(table, complete=False)
    target = only_target(table.domain)
    y = lab_values(table, target, ordinal)
    if ordered_categories(target):
        warn(
            f"“{target.name}” is ranked {' < '.join(target.values)}, as 0 to "
            f"{len(target.values) - 1}. If that order is wrong, change it with Edit Domain."
        )
    rows = np.flatnonzero(~np.isnan(y))
    replicates, groups = replicate_groups(table, replicates)
    if (count := len(np.unique(groups[rows]))) < FEWEST_SAMPLES:
        raise WinechemError(
            f"A calibration needs at least {FEWEST_SAMPLES} samples with a value of "
            f"“{target.name}”, and there {'is' if count == 1 else 'are'} {count}. Add samples"
            + (f", or check the replicate column “{replicates}”." if replicates else ".")
        )
    if len(rows) < len(table):
        names = listed(sample_names(table)[np.isnan(y)], 3)
        missing = counted(len(table) - len(rows), "row")
        warn(f"{missing} without a value of “{target.name}” left out of the fit ({names}).")
        spectra = spectra.rows(rows)
    spectra.require_complete()
    if np.ptp(y[rows]) == 0:
        raise WinechemError(
            f"“{target.name}” is {y[rows[0]]:g} for every sample, so there is nothing to "
            "calibrate. Choose another target, or add samples that differ."
        )
    if not np.ptp(spectra.x, axis=0).any():
        raise WinechemError("All the spectra are the same. Check that the right files are loaded.")
    samples = Samples(spectra.x, y[rows], spectra.axis, numbered(groups[rows]))
    return CalibrationData(table, rows, spectra, samples, target, replicates)
