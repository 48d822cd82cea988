"""From files and folders to blocks of spectra, setting aside the files that hold none."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...feedback import WinechemError, held_back, inform, listed, tracked, warn
from ..excel import is_workbook, sheet_names
from ..files import MOST_CELLS, MOST_FILES, files_in, read_bytes
from ..sheet import LAYOUTS
from ..tabular import Dialect, read_grids
from ..text import looks_like_text
from . import jcamp_dx, opus, vendor
from .block import Block, tidied
from .layout import read_table

_MOST_NOTES = 5


@dataclass(frozen=True)
class Reading(Dialect):
    """What the user has said about the files; `sheet` also chooses an OPUS block."""

    layout: str | None = None
    id_column: str | None = None


@dataclass(eq=False)
class Files:
    """What the files held. It keeps its notes, so that it can be used again."""

    blocks: list[Block] = field(default_factory=list)
    refused: dict[Path, str] = field(default_factory=dict)  #: with the reason
    warnings: list[str] = field(default_factory=list)
    infos: list[str] = field(default_factory=list)

    def report(self) -> None:
        """Pass on the notes, without a flood of them; refuse if no file could be read."""
        reasons = list(self.refused.values())
        if not self.blocks:
            reasons = reasons or ["Only the lab values were found. Add the spectra."]
            rest = f" None of the {len(reasons):,} files could be read." * (len(reasons) > 1)
            raise WinechemError(reasons[0] + rest)
        for reason in reasons[:3]:
            warn(f"Not loaded: {reason}")
        if len(reasons) > 3:
            warn(f"Also not loaded: {listed((path.name for path in list(self.refused)[3:]), 20)}.")
        for notes, say in ((self.warnings, warn), (self.infos, inform)):
            for note in notes[:_MOST_NOTES]:
                say(note)
            if len(notes) > _MOST_NOTES:
                say(f"There are {len(notes) - _MOST_NOTES:,} more such notes on the files.")


def read_files(paths: Sequence[Path], reading: Reading, skip: Collection[Path] = ()) -> Files:
    """Read files and folders. `skip` names files in those folders that are not spectra."""
    if reading.layout and reading.layout not in LAYOUTS:
        raise WinechemError(f"Spectra can be in “rows” or “columns”, not in “{reading.layout}”.")
    files, cells = Files(), 0
    for path in tracked(_expanded(paths, skip)):
        try:
            with held_back() as notes, np.errstate(over="ignore", invalid="ignore"):
                blocks = [tidied(block, path) for block in _read(path, reading)]
        except WinechemError as error:
            if path not in skip or len(paths) == 1:
                files.refused[path] = str(error)
            continue
        files.blocks += blocks
        files.warnings += notes.warnings
        files.infos += notes.infos
        cells += sum(block.values.size for block in blocks)
        if cells > MOST_CELLS:
            raise WinechemError(
                f"The files hold more than {MOST_CELLS:,} values, which is the limit. Load fewer."
            )
    return files


def _expanded(paths: Sequence[Path], skip: Collection[Path]) -> list[Path]:
    if not paths:
        raise WinechemError("No files were given. Add a file or a folder of spectra.")
    if len(paths) > MOST_FILES:
        raise WinechemError(f"The limit is {MOST_FILES:,} files. Load fewer at a time.")
    if missing := [path for path in paths if not path.exists()]:
        raise WinechemError(
            f"Not found: {listed(f'“{path}”' for path in missing)}. Locate or remove."
        )
    skipped = {path.resolve() for path in skip}
    found: dict[Path, Path] = {}
    for path in paths:
        for file in files_in(path) if path.is_dir() else [path]:
            if (real := file.resolve()) not in skipped or file == path:
                found.setdefault(real, file)
    if not found:
        raise WinechemError(f"The folder “{paths[0].name}” holds no files. Choose another.")
    return list(found.values())


def _read(path: Path, reading: Reading) -> list[Block]:
    head = read_bytes(path, 4096)
    if opus.is_opus(head):
        return opus.read_opus(path, reading.sheet)
    if jcamp_dx.is_jcamp(head):
        return jcamp_dx.read_jcamp(path, reading.encoding)
    if vendor.has_reader(path, head, looks_like_text(head)):
        return vendor.read_vendor(path)
    if is_workbook(head):
        return _read_workbook(path, reading)
    grid = next(read_grids(path, reading))
    return read_table(grid, reading.layout, reading.id_column, reading.sheet)


def _read_workbook(path: Path, reading: Reading) -> list[Block]:
    """The chosen sheet, or else the first that holds spectra."""
    sheets = sheet_names(path)
    refusals = [f"“{path.name}” has no cells filled in. Choose another file."]
    for sheet in [reading.sheet] if reading.sheet else sheets:
        try:
            with held_back() as notes:
                grids = read_grids(path, replace(reading, sheet=sheet))
                tables = [read_table(g, reading.layout, reading.id_column, None) for g in grids]
        except WinechemError as error:
            refusals.append(str(error))
            continue
        if not tables:
            continue
        if not reading.sheet and len(sheets) > 1:
            others = listed(other for other in sheets if other != sheet)
            inform(f"From “{path.name}”, the sheet “{sheet}” was read, and not {others}.")
        for message in notes.warnings:
            warn(message)
        for message in notes.infos:
            inform(message)
        return [replace(b, parts=tuple(sheets), dialect=f"sheet {sheet}") for b in tables[0]]
    raise WinechemError(refusals[:2][-1])
