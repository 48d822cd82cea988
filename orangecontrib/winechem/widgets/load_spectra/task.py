"""The widget's work in its thread, which keeps what it has read for the next change."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...feedback import WinechemError, stage, warn
from ...io.excel import sheet_names
from ...io.sheet import Sheet
from ...io.spectra.block import Block
from ...io.spectra.convert import Units, converted
from ...io.spectra.load import Labelling, Loaded, describe_samples, finish
from ...io.spectra.merge import merged
from ...io.spectra.reading import Files, Reading, read_files
from ...io.spectra.samples import Samples


@dataclass(eq=False)
class Task:
    """Each finding is noted as it is made, so that the controls can offer it after a refusal."""

    paths: list[Path]
    reading: Reading
    units: Units
    labelling: Labelling
    files: Files | None = None
    samples: Samples | None = None
    sheet: Sheet | None = None
    lab_sheets: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()  #: the sheets or blocks of the spectra's files

    @property
    def blocks(self) -> list[Block]:
        return self.files.blocks if self.files else []

    def inherit(self, earlier: "Task | None") -> None:
        if earlier and (earlier.paths, earlier.reading) == (self.paths, self.reading):
            self.files = earlier.files

    def __call__(self) -> Loaded:
        labelling, lab = self.labelling, self.labelling.references.path
        if self.files is None:
            with stage(0, 0.9):
                self.files = read_files(self.paths, self.reading, [lab] if lab else [])
        self.parts = tuple(dict.fromkeys(part for block in self.blocks for part in block.parts))
        if not self.blocks:  # perhaps for a wrong choice of sheet, which must be open to change
            with suppress(WinechemError):
                self.parts = tuple(sheet_names(next(iter(self.files.refused))))
        self.files.report()
        batch = merged(converted(self.files.blocks, self.units))
        self.lab_sheets = tuple(sheet_names(lab)) if lab else ()
        samples = Samples.of(batch)
        try:
            describe_samples(samples, batch, labelling)
        finally:
            self.sheet = samples.sheet
        try:
            if labelling.target:
                samples.find(labelling.target, "the target")
        except WinechemError as error:  # new files often lack the target of the old ones
            warn(str(error))
            labelling = replace(labelling, target=None)
        try:
            return finish(self.files, batch, samples, labelling)
        finally:
            self.samples = samples
