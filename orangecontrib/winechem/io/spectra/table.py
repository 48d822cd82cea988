"""Spectra and their labels as an Orange Table."""

from collections.abc import Mapping, Sequence

import numpy as np
from Orange.data import ContinuousVariable, Domain, StringVariable, Table

from ... import conventions
from ...feedback import counted, listed, warn
from ..columns import Column, as_variable, categorical
from .merge import Batch


def point_names(batch: Batch) -> list[str]:
    return [f"{value:.12g}" for value in batch.axis + 0.0]


def spectra_table(
    batch: Batch,
    ids: Sequence[str],
    columns: Mapping[str, Column],
    target: str | None = None,
    replicates: str | None = None,
) -> Table:
    """`target` and `replicates` name two of the `columns`; the others become metas as well."""
    made = {
        name: categorical(name, column.texts)
        if name == replicates
        else as_variable(name, column, name == target)
        for name, column in columns.items()
    }
    target_variable, y = made.pop(target) if target else (None, None)
    metas = np.empty((len(ids), len(made) + 1), dtype=object)
    for index, values in enumerate([ids, *(values for _, values in made.values())]):
        metas[:, index] = values
    domain = Domain(
        [ContinuousVariable(name) for name in point_names(batch)],
        target_variable,
        [StringVariable(conventions.SAMPLE), *(variable for variable, _ in made.values())],
    )
    stated = {
        conventions.AXIS_UNIT: batch.unit,
        conventions.SIGNAL: batch.signal,
        conventions.REPLICATES: replicates,
    }
    gaps = np.isnan(batch.values).sum(axis=1)
    if gaps.any():
        warn(
            f"{counted(int(gaps.sum()), 'value')} missing or not a number in the spectra of "
            f"{listed(ids[row] for row in np.flatnonzero(gaps))}."
        )
    attributes = {key: value for key, value in stated.items() if value}
    return Table.from_numpy(domain, batch.values, y, metas, attributes=attributes)
