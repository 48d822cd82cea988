"""Loading spectra with their lab values: the steps in order, and the public function."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from Orange.data import Table

from ...conventions import range_text
from ...feedback import WinechemError, counted, inform, listed, stage, warn
from ..columns import Column, report_not_numbers
from ..files import PathLike, as_paths
from ..headings import unique
from . import replicates as replicate_groups
from .convert import PIN_FACTOR, Units, converted
from .merge import Batch, merged
from .reading import Files, Reading, read_files
from .samples import References, Samples, Values
from .table import spectra_table


@dataclass(frozen=True)
class Labelling:
    """The user's choices about the samples; see `load_spectra`."""

    references: References = field(default_factory=References)
    values: Values = field(default_factory=dict)
    target: str | None = None
    replicates: str | bool = True
    groups: Mapping[str, str] = field(default_factory=dict)
    average: bool = False


@dataclass(frozen=True, eq=False)
class Loaded:
    """The table, and how it came about."""

    table: Table
    files: Files
    batch: Batch
    samples: Samples

    def summary(self) -> str:
        """Such as "111 spectra in columns, 899–1803 cm⁻¹, 37 samples × 3"."""
        batch, samples = self.batch, self.samples
        files, forms = {b.path for b in batch.blocks}, {b.form for b in batch.blocks}
        source = f" from {len(files):,} files" if len(files) > 1 else ""
        if len(files) == 1 and len(batch.ids) > 1 and forms <= {"in rows", "in columns"}:
            source = f" {forms.pop()}"
        low, high = (float(f"{v:.4g}") if abs(v) < 100 else round(v) for v in batch.axis[[0, -1]])
        parts = [counted(len(batch.ids), "spectrum", "spectra") + source]
        parts.append(range_text(low, high, batch.unit))
        if samples.group_column:
            averaged = ", averaged" * (len(self.table) < len(batch.ids))
            parts.append(replicate_groups.grouping_text(samples.groups) + averaged)
        return ", ".join(parts)


def describe_samples(samples: Samples, batch: Batch, labelling: Labelling) -> None:
    """Join the lab values and put in the typed ones."""
    if labelling.references.path:
        samples.join(batch, labelling.references, _groups_so_far(samples, labelling))
    samples.type_in(labelling.values)


def _groups_so_far(samples: Samples, labelling: Labelling) -> list[str]:
    """The sheet may name groups, and groups may come from the sheet: those known now serve."""
    by, ids = labelling.replicates, samples.ids
    groups = samples.columns[by].texts if isinstance(by, str) and by in samples.columns else None
    groups = groups or (ids if by is False else replicate_groups.recognise(ids)[0])
    return [labelling.groups.get(k) or g for k, g in zip(samples.keys, groups, strict=True)]


def finish(files: Files, batch: Batch, samples: Samples, labelling: Labelling) -> Loaded:
    """Group the replicates, choose the target and build the table."""
    target = samples.find(labelling.target, "the target") if labelling.target else None
    samples.group(labelling.replicates, labelling.groups)
    if target and target == samples.group_column:
        raise WinechemError(f"“{target}” cannot be both the target and the replicate column.")
    report_not_numbers(samples.columns, target)
    if target and samples.group_column:
        _check_agreement(samples, target)
    ids, columns, group, rows = samples.ids, samples.columns, samples.group_column, batch
    if labelling.average and group:
        others = {name: column for name, column in columns.items() if name != group}
        ids, values, columns = replicate_groups.averaged(batch.values, others, samples.groups)
        sizes = [str(len(some)) for some in replicate_groups.members(samples.groups).values()]
        columns[unique(["Spectra averaged"], columns)[0]] = Column.of(sizes)
        if target:
            columns.setdefault(target, Column.of_text([""] * len(ids)))
        group, rows = None, replace(batch, values=values)
    elif labelling.average:
        inform("There are no replicates to average.")
    table = spectra_table(rows, ids, columns, target, group)
    first = batch.blocks[0].path
    table.name = first.stem if first == batch.blocks[-1].path else first.absolute().parent.name
    if target and (missing := int(np.isnan(table.Y).sum())):
        inform(f"{counted(missing, 'row')} of {len(table):,} without a value for “{target}”.")
    return Loaded(table, files, batch, samples)


def _check_agreement(samples: Samples, target: str) -> None:
    column = samples.columns[target]
    known = np.isfinite(column.numbers)
    cells = np.where(known, column.numbers.astype(object), np.array(column.labels(), dtype=object))
    rows = replicate_groups.members(samples.groups)
    if differing := [group for group, some in rows.items() if len(set(cells[some]) - {""}) > 1]:
        warn(
            f"The replicates of {listed(differing)} differ in “{target}”. If they are different "
            "samples, change the grouping."
        )


def load_spectra(
    paths: PathLike | Iterable[PathLike],
    references: PathLike | None = None,
    target: str | None = None,
    *,
    replicates: str | bool = True,
    groups: Mapping[str, str] | None = None,
    average: bool = False,
    values: Values | None = None,
    samples_in: str | None = None,
    sheet: str | None = None,
    id_column: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    signal: str | None = None,
    to_unit: str | None = None,
    to_absorbance: bool = False,
    pin_factor: float = PIN_FACTOR,
    references_sheet: str | None = None,
    references_samples_in: str | None = None,
    references_id_column: str | None = None,
    references_separator: str | None = None,
    references_decimal: str | None = None,
    references_encoding: str | None = None,
    join_by_order: bool = False,
) -> Table:
    """Read files and folders of spectra as one Table, with a row per spectrum.

    The features are the spectral points, in ascending order and named by their axis value. The
    id is the meta "Sample", `target` is the class variable, and every other column is a meta.
    Whatever is left out or changed is reported as a `WinechemWarning`.

    Args:
        references: a CSV or Excel sheet of lab values, joined on the sample ids.
        replicates: True to recognise them from the ids, False for none, or a column's name.
        groups: the replicate group of particular samples, by id.
        average: give each replicate group one row, its mean.
        values: more lab values, as {column: {id: value}}.
        samples_in: "rows" or "columns". Like each of the following, it is found
            from the file unless given.
        sheet: the Excel sheet, OPUS block or signal column to read.
        id_column: the heading of the sample ids.
        separator, decimal, encoding: how a text file is spelt.
        unit: of the files' axis: "cm-1", "nm", "um", "pin" or "index".
        signal: what the files hold: "A", "T", "%T", "R", "%R", "log1/R" or "intensity".
        to_unit: convert the axis to "cm-1" or "nm", at `pin_factor` cm⁻¹ per WineScan pin.
        to_absorbance: convert transmittance to absorbance, or reflectance to log(1/R).
        references_sheet, references_samples_in, references_id_column, references_separator,
            references_decimal, references_encoding: as above, for the sheet of lab values.
        join_by_order: join the lab values by row order and ignore their ids.
    """
    units = Units(unit, signal, to_unit, to_absorbance, pin_factor)
    lab = References(
        encoding=references_encoding,
        separator=references_separator,
        decimal=references_decimal,
        sheet=references_sheet,
        path=Path(references).expanduser() if references else None,
        layout=references_samples_in,
        id_column=references_id_column,
        by_order=join_by_order,
    )
    labelling = Labelling(lab, values or {}, target, replicates, groups or {}, average)
    reading = Reading(encoding, separator, decimal, sheet, samples_in, id_column)
    with stage(0, 0.9):
        files = read_files(as_paths(paths), reading, [lab.path] if lab.path else [])
    files.report()
    batch = merged(converted(files.blocks, units))
    samples = Samples.of(batch)
    describe_samples(samples, batch, labelling)
    return finish(files, batch, samples, labelling).table
