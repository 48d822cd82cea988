"""What is known of each spectrum: its id, its labels and lab values, and its replicate group."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ...conventions import SAMPLE
from ...feedback import WinechemError, counted, inform, listed, warn
from ...methods.arrays import Ints
from ..columns import Column, find_column
from ..headings import unique
from ..join import Joined, join_sheet
from ..sheet import Sheet, read_sheet
from ..tabular import Dialect
from . import replicates
from .merge import Batch
from .table import point_names

#: The meta that holds recognised or edited replicate groups.
GROUP = "Replicate group"

Values = Mapping[str, Mapping[str, object]]


@dataclass(frozen=True)
class References(Dialect):
    """A sheet of lab values, and what the user has said about it."""

    path: Path | None = None
    layout: str | None = None
    id_column: str | None = None
    by_order: bool = False


@dataclass(eq=False)
class Samples:
    """A row per spectrum, built up step by step."""

    ids: list[str]
    keys: list[str]  #: the ids, numbered where they repeat: "A", "A (2)"
    columns: dict[str, Column]
    reserved: list[str]  #: names that no column may have
    id_heading: str  #: what the file calls the ids
    groups: list[str] = field(default_factory=list)  #: the ids, if there are no replicates
    group_column: str | None = None
    grouped_by: str = ""  #: in words
    sheet: Sheet | None = None
    joined: Joined | None = None

    @staticmethod
    def of(batch: Batch) -> "Samples":
        heading = batch.blocks[0].id_heading
        samples = Samples(batch.ids, unique(batch.ids), {}, [SAMPLE, *point_names(batch)], heading)
        samples.add(batch.labels)
        return samples

    def add(self, columns: Mapping[str, Column]) -> None:
        names = unique(columns, [*self.reserved, *self.columns])
        self.columns.update(zip(names, columns.values(), strict=True))

    def replicates_of(self, row: int) -> list[str]:
        """The keys of the spectra in this one's group."""
        return (
            [self.keys[other] for other in self._members[self.groups[row]]]
            if self.groups
            else [self.keys[row]]
        )

    @cached_property
    def _members(self) -> dict[str, Ints]:
        return replicates.members(self.groups)

    def find(self, wanted: str, purpose: str) -> str:
        """The column of that name. The one that gave the ids can be had as a column too."""
        if wanted == self.id_heading and wanted not in (*self.columns, *self.reserved):
            self.columns[wanted] = Column.of(self.ids)
        return find_column(list(self.columns), wanted, purpose)

    def join(self, batch: Batch, references: References, groups: list[str]) -> None:
        """Add the sheet's columns. An entry for a group of replicates goes to each of them."""
        if references.path is None:
            return
        if batch.numbered and not references.by_order:
            raise WinechemError(
                f"The spectra have no ids, so “{references.path.name}” cannot be matched to "
                "them. Add ids to the file, or ask for a join by row order."
            )
        counts = np.unique(self.ids, return_counts=True)
        repeated = set(counts[0][counts[1] > 1])
        names = [
            list(dict.fromkeys(filter(None, (name, file, replicates.stem(name), group))))
            for name, file, group in zip(self.ids, batch.file_names, groups, strict=True)
        ]
        # "wine.0" and "wine.1" share an id, but the sheet may have an entry for each file.
        ranked = [[*own[1:2], *own] if own[0] in repeated else own for own in names]
        known = [name for own in names for name in own]
        self.sheet = sheet = read_sheet(
            references.path, known, references, references.layout, references.id_column
        )
        if references.by_order and len(sheet.ids) == len(set(groups)) < len(groups):
            self.joined = join_sheet(sheet, [[group] for group in set(groups)], by_order=True)
            order = {group: row for row, group in enumerate(dict.fromkeys(groups))}
            rows = [order[group] for group in groups]
            self.add({name: column.take(rows) for name, column in self.joined.columns.items()})
            self.joined.matched = len(groups)
            return
        self.joined = join_sheet(sheet, ranked, references.by_order)
        if clashing := [name for name in self.joined.columns if name in self.columns]:
            inform(
                f"The spectra have these too, so the sheet's are marked (2): {listed(clashing)}."
            )
        self.add(self.joined.columns)

    def type_in(self, values: Values) -> None:
        """Put typed values, by column and then by id, in place of whatever the files gave."""
        known, replaced = {*self.keys}, 0
        for name, cells in values.items():
            if name in self.reserved:
                raise WinechemError(f"A column of values cannot be called “{name}”. Rename it.")
            old = self.columns.get(name) or Column.of_text([""] * len(self.ids))
            found = (cells.get(k, cells.get(i)) for k, i in zip(self.keys, self.ids, strict=True))
            typed = {row: str(cell).strip() for row, cell in enumerate(found) if cell is not None}
            new = Column.of(list(typed.values()))
            replaced += sum(old.texts[row] not in ("", text) for row, text in typed.items())
            rows = np.arange(len(self.ids))
            rows[list(typed)] = len(rows) + np.arange(len(typed))
            self.columns[name] = Column.stacked([old, new]).take(rows)
            if lost := [key for key in cells if key not in known]:
                warn(f"“{name}” has typed values for samples that are not loaded: {listed(lost)}.")
        if replaced:
            inform(f"Typed values replace {counted(replaced, 'value')} from the files.")

    def group(self, by: str | bool, edits: Mapping[str, str]) -> None:
        """Settle the replicates: recognised (True), none (False), or by a column; then edited."""
        name, self.groups = GROUP, list(self.keys)
        if by is True and GROUP in self.columns:
            by = GROUP
        if isinstance(by, str) and by and by not in (SAMPLE, self.id_heading):
            name = self.find(by, "the replicates")
            labels = self.columns[name].labels()
            self.groups = [label or key for label, key in zip(labels, self.keys, strict=True)]
            self.grouped_by = f"the column “{name}”"
            _check_column(name, labels)
        elif by is True:
            self.groups, self.grouped_by = replicates.recognise(self.ids)
        elif by:
            self.groups, self.grouped_by = list(self.ids), "repeated ids"
        edited = [edits.get(key) or own for key, own in zip(self.keys, self.groups, strict=True)]
        if edited != self.groups:
            name, self.groups = GROUP, edited
            self.grouped_by = " and ".join(filter(None, (self.grouped_by, "your changes")))
        if len(set(self.groups)) < len(self.groups) or name != GROUP:
            self.group_column = name
            self.columns[name] = Column.of_text(self.groups)


def _check_column(name: str, labels: list[str]) -> None:
    if missing := labels.count(""):
        inform(f"{counted(missing, 'spectrum', 'spectra')} with no “{name}”: each stands alone.")
    counters = all(re.fullmatch(r"(?i)(rep\w*|r)?[ _]?[0-9a-f]", text) for text in set(labels))
    if counters and len(set(labels)) ** 2 < len(labels) and re.match(r"(?i)rep|scan", name):
        warn(
            f"“{name}” seems to number the replicates. Choose the column that names the sample "
            "that they are of."
        )
