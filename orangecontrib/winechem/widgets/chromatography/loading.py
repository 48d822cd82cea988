"""Load Chromatograms: its work in the thread, and its views."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from AnyQt.QtCore import QRectF

from ...feedback import Listener, held_back, inform, stage, warn
from ...io.chromatograms.batch import Batch, read_batch
from ...io.chromatograms.load import Loaded, join_samples, read_samples, runs_table
from ...io.chromatograms.preview import evenly, traces
from ...io.chromatograms.reducing import Reduction
from ...io.chromatograms.sources import Reading
from ..kit.figure import Figure
from ..kit.table import TableView
from .shown import TIME_TITLE, WAVELENGTH_TITLE, Shown, name_runs, run_colors, signal_title


@dataclass(eq=False)
class Task:
    """Keeps the runs that it has read, so that another sample sheet does not read them again."""

    paths: list[Path]
    reading: Reading
    reduction: Reduction
    sheet: Path | None
    id_column: str
    batch: Batch | None = None
    notes: Listener | None = None
    headings: tuple[str, ...] = ()  #: of the sample sheet

    def inherit(self, earlier: "Task | None") -> None:
        def key(task: Task) -> tuple:
            return task.paths, task.reading, task.reduction, task.sheet

        if earlier and key(earlier) == key(self):
            self.batch, self.notes = earlier.batch, earlier.notes

    def __call__(self) -> Loaded:
        if self.batch is None or self.notes is None:
            with stage(0, 0.95), held_back() as notes:
                batch = read_batch(
                    self.paths, self.reading, self.reduction, [self.sheet] if self.sheet else []
                )
            self.batch, self.notes = batch, notes
        for say, messages in ((warn, self.notes.warnings), (inform, self.notes.infos)):
            for message in messages:
                say(message)
        joined = None
        if self.sheet:
            sheet = read_samples(self.batch, self.sheet, self.id_column or None)
            self.headings = (sheet.id_heading, *sheet.columns)
            joined = join_samples(self.batch, sheet)
        return Loaded(runs_table(self.batch, joined), self.batch, joined)


def draw_traces(figure: Figure, batch: Batch, shown: Shown) -> None:
    names = [run.name for run in batch.runs]
    panel = figure.panel(TIME_TITLE, signal_title(batch.unit, f"Signal{shown.where}"))
    time, rows = traces(batch, shown.channel)
    panel.traces(time, rows, names, np.arange(len(names)), run_colors(len(names)))
    name_runs(panel, names)


def draw_map(figure: Figure, batch: Batch, shown: Shown) -> None:
    run, wavelengths = batch.runs[shown.run], batch.wavelengths
    panel = figure.panel(TIME_TITLE, WAVELENGTH_TITLE, run.name)
    if wavelengths is None or len(wavelengths) < 2:
        panel.remark("A map needs more than one wavelength")
        return
    time, values = run.record.time, evenly(run.record, wavelengths)
    # The far UV, where the solvents absorb, would leave no colour for the rest.
    clear = values[
        :, int(np.clip((235 - wavelengths[0]) / np.ptp(wavelengths), 0, 0.5) * len(wavelengths)) :
    ]
    low, high = np.quantile(clear, [0.01, 0.995])
    high = high if high > low else low + 1
    area = QRectF(time[0], wavelengths[0], np.ptp(time), np.ptp(wavelengths))
    panel.image(values.T, area).setLevels((low, high))
    panel.color_bar(low, high, signal_title(batch.unit))
    panel.vb.setDefaultPadding(0)


def fill_runs(table: TableView, loaded: Loaded) -> None:
    """What was read from each file, what was done to it, and its entry in the sample sheet."""
    columns = loaded.joined.columns if loaded.joined else {}
    header = ["Run", "Format", "Time (min)", "In the file", "Kept", "Done", *columns]
    rows: list[list[object]] = []
    for index, run in enumerate(loaded.batch.runs):
        record, (along, across) = run.record, run.factors
        done = ["cropped"] * run.cropped + [f"{along} points averaged"] * (along > 1)
        done += [f"{across} wavelengths averaged"] * (across > 1)
        rows.append([
            run.name,
            ", ".join(filter(None, [record.format, record.channel if record.channels[1:] else ""])),
            f"{record.time[0]:.2f}–{record.time[-1]:.2f}",
            *(f"{points:,} × {count:,}" for points, count in (run.shape, record.values.shape)),
            ", ".join(done) or "nothing",
            *(column.texts[index] for column in columns.values()),
        ])  # fmt: skip
    table.fill(header, rows)


def fill_problems(table: TableView, loaded: Loaded) -> None:
    rows = [*loaded.batch.refused.items(), *(loaded.joined.problems() if loaded.joined else ())]
    table.fill(["File or id", "Problem"], rows or [("", "None: every file was read.")])
