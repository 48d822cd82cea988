"""Loading runs with their sample sheet, as one Table."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from Orange.data import ContinuousVariable, Domain, StringVariable, Table, Variable

from ...conventions import AXIS_UNIT, RUN, SIGNAL_UNIT, TIME
from ...feedback import WinechemError, listed, stage
from ..columns import as_variable, report_not_numbers
from ..files import PathLike, as_paths
from ..headings import unique
from ..join import Joined, join_sheet
from ..sheet import Sheet, read_sheet
from ..tabular import Dialect
from .batch import Batch, read_batch
from .record import TIME_UNITS
from .reducing import Range, Reduction
from .sources import Reading

SINGLE_CHANNEL = "Signal"


@dataclass(frozen=True, eq=False)
class Loaded:
    """The table, and how it came about."""

    table: Table
    batch: Batch
    joined: Joined | None


def read_samples(batch: Batch, path: Path, id_column: str | None) -> Sheet:
    return read_sheet(path, [run.name for run in batch.runs], id_column=id_column)


def join_samples(batch: Batch, sheet: Sheet) -> Joined:
    """The entries of the sample sheet, by run."""
    joined = join_sheet(sheet, [[run.name] for run in batch.runs])
    report_not_numbers(joined.columns)
    return joined


def runs_table(batch: Batch, joined: Joined | None = None) -> Table:
    names = (
        [SINGLE_CHANNEL] if batch.wavelengths is None else [f"{w:.12g}" for w in batch.wavelengths]
    )
    columns = joined.columns if joined else {}
    lengths = [len(run.record.time) for run in batch.runs]
    variables: list[Variable] = [StringVariable(RUN), ContinuousVariable(TIME)]
    metas = np.empty((len(batch.x), 2 + len(columns)), dtype=object)
    metas[:, 0] = np.repeat(np.array([run.name for run in batch.runs], dtype=object), lengths)
    metas[:, 1] = np.concatenate([run.record.time for run in batch.runs])
    for name, column in zip(unique(columns, [RUN, TIME, *names]), columns.values(), strict=True):
        variable, cells = as_variable(name, column)
        metas[:, len(variables)] = np.repeat(cells.astype(object), lengths)
        variables.append(variable)
    attributes = {} if batch.wavelengths is None else {AXIS_UNIT: "nm"}
    table = Table.from_numpy(
        Domain([ContinuousVariable(name) for name in names], metas=variables),
        batch.x,
        metas=metas,
        attributes=attributes | ({SIGNAL_UNIT: batch.unit} if batch.unit else {}),
    )
    table.name = "Runs"
    return table


def load_chromatograms(
    paths: PathLike | Iterable[PathLike],
    samples: PathLike | None = None,
    *,
    time_range: Range | None = None,
    wavelength_range: Range | None = None,
    downsample: bool = True,
    channel: str | None = None,
    time_unit: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    samples_id_column: str | None = None,
) -> Table:
    """Read files and folders of chromatographic runs as one Table.

    It has a row per run and time point, a feature per wavelength in nm (one for a single
    channel), and the metas "Run" and "Time" (minutes). A run is named after its file or .D
    folder. A file that cannot be read is left out with a `WinechemWarning`.

    Args:
        samples: a CSV or Excel sample sheet, joined on the run names; its columns become metas.
        time_range, wavelength_range: what to keep, in minutes and nm; None for an open end.
        downsample: average neighbouring points of large data, as far as no peak suffers.
        channel: which to read of a file's several signals; by default full spectra, or the first.
        time_unit: "min", "s", "ms" or "h", for plain tables. Like the next three, it is found
            from the file unless given.
        separator, decimal, encoding: how a text file is spelt.
        samples_id_column: the heading of the run names in the sample sheet.
    """
    if time_unit and time_unit not in TIME_UNITS:
        raise WinechemError(
            f"The time unit must be one of {listed(TIME_UNITS)}, not “{time_unit}”."
        )
    sheets = as_paths(samples) if samples else []
    reading = Reading(Dialect(encoding, separator, decimal), channel, time_unit)
    reduction = Reduction(time_range or (None, None), wavelength_range or (None, None), downsample)
    with stage(0, 0.95):
        batch = read_batch(as_paths(paths), reading, reduction, sheets)
    if not sheets:
        return runs_table(batch)
    return runs_table(batch, join_samples(batch, read_samples(batch, sheets[0], samples_id_column)))
