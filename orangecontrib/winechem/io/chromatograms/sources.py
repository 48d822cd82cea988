"""Which runs there are among the chosen files and folders, and the reader for each."""

import gzip
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...feedback import WinechemError, warn
from .. import files
from ..delimited import parse_text
from ..excel import is_workbook, read_sheets
from ..headings import unique
from ..tabular import Dialect
from ..text import decode
from . import agilent, andi
from .record import Record, choose_channel, tidied
from .shimadzu import is_shimadzu, read_shimadzu
from .table import read_table

_EXTENSIONS = re.compile(r"(?<=.)(\.[a-z][a-z0-9]{0,3})?(\.gz)?$", re.IGNORECASE)
#: Agilent names every run's file alike, so its folder names the run.
_DETECTOR = re.compile(r"(dad|mwd|vwd|fld|rid)[0-9]+[a-z]?(\.\w+)+", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """What the user has said about the files; None leaves it to them."""

    dialect: Dialect
    channel: str | None = None
    time_unit: str | None = None


def _is_run_folder(path: Path) -> bool:
    return path.suffix.lower() == ".d" and path.is_dir()


def find_runs(paths: Sequence[Path], skipped: Collection[Path]) -> dict[Path, str]:
    """Each file or .D folder, with a name that no other has."""
    found = []
    for path in (path.absolute() for path in paths):
        if not path.is_dir() or _is_run_folder(path):
            found.append(path)
            continue
        for file in files.files_in(path):
            inside = [path / part for part in file.relative_to(path).parents][::-1]
            found.append(next(filter(_is_run_folder, inside), file))
    unwanted = {path.resolve() for path in skipped}
    found = [path for real, path in {p.resolve(): p for p in found}.items() if real not in unwanted]
    names = [_name(path) for path in found]
    counts = Counter(names)
    places = Counter((path.parent, name) for path, name in zip(found, names, strict=True))
    told_apart = unique(
        name if counts[name] == 1 else
        f"{path.parent.name}/{name}" if places[path.parent, name] == 1 else path.name
        for path, name in zip(found, names, strict=True)
    )  # fmt: skip
    return dict(zip(found, told_apart, strict=True))


def _name(path: Path) -> str:
    named = path.parent if _DETECTOR.fullmatch(path.name) and path.parent.name else path
    return _EXTENSIONS.sub("", named.name, count=1)


def read_runs(path: Path, reading: Reading) -> list[Record]:
    """The run in a file or .D folder; a workbook may hold one on each sheet."""
    return [tidied(record, path.name) for record in _records(path, reading)]


def _records(path: Path, reading: Reading) -> list[Record]:
    if path.is_dir():
        return _folder(path, reading)
    head, suffix = files.read_bytes(path, 8), path.suffix.lower()
    if suffix in agilent.SUFFIXES:
        return [agilent.read_agilent(path.parent, [path], None)]
    if suffix == ".dx" and is_workbook(head):  # both are zip archives
        return [agilent.read_agilent(path, [], reading.channel)]
    if head.startswith(andi.MAGIC):
        return [andi.read_andi(path)]
    if is_workbook(head):
        return _workbook(path, reading)
    dialect = reading.dialect
    text = decode(_unpacked(path, head), path.name, dialect.encoding)
    if is_shimadzu(text):
        return [read_shimadzu(text, path.name, reading.channel, dialect)]
    grid = parse_text(text, path.name, dialect.separator, dialect.decimal)
    del text
    record = read_table(grid, reading.channel, reading.time_unit)
    if suffix == ".arw":
        return [replace(record, format="Waters")]
    if _DETECTOR.fullmatch(path.name) and path.name.lower().startswith(("dad", "mwd", "vwd")):
        return [replace(record, format="Agilent", unit=record.unit or "mAU")]
    return [record]


def _unpacked(path: Path, head: bytes) -> bytes:
    if not head.startswith(b"\x1f\x8b"):
        return files.read_bytes(path)
    parts, size = [], 0
    with files.blamed_on(path, "a gzipped table"), gzip.open(path) as packed:
        while part := packed.read(1 << 24):
            parts.append(part)
            if (size := size + len(part)) > files.MOST_BYTES:
                raise WinechemError(
                    f"“{path.name}” unpacks to more than {files.MOST_BYTES / 1e9:g} GB, which is "
                    "the limit for a file. Export fewer wavelengths."
                )
    return b"".join(parts)


def _folder(path: Path, reading: Reading) -> list[Record]:
    own = [file for file in files.files_in(path) if file.parent == path]
    binary = [file for file in own if file.suffix.lower() in agilent.SUFFIXES]
    tables = [file for file in own if file.suffix.lower() == ".csv"]
    tables = [file for file in tables if _DETECTOR.fullmatch(file.name)] or tables
    # Full spectra that were exported as CSV are worth more than single binary channels.
    exported = tables and tables[0].stem.upper() == "DAD1" and not reading.channel
    if any(file.suffix.lower() == ".uv" for file in binary) or (binary and not exported):
        return [agilent.read_agilent(path, binary, reading.channel)]
    if not tables:
        raise WinechemError(f"“{path.name}” holds no .uv, .ch or CSV file. Export the run as CSV.")
    labels = [file.stem.upper() for file in tables]
    index = choose_channel(path.name, labels, reading.channel)
    try:
        (record, *_) = _records(tables[index], replace(reading, channel=None))
    except WinechemError as error:
        raise WinechemError(f"In “{path.name}”, {error}") from None
    return [replace(record, channel=labels[index], channels=tuple(labels))]


def _workbook(path: Path, reading: Reading) -> list[Record]:
    records, refusals = [], []
    for grid in read_sheets(path, None, reading.dialect.decimal):
        try:
            record = read_table(grid, reading.channel, reading.time_unit)
            records.append(replace(record, part=grid.name.removeprefix(f"{path.name}, sheet ")))
        except WinechemError as error:
            refusals.append(str(error))
    if not records:
        raise WinechemError(refusals[0] if refusals else f"“{path.name}” has no cells filled in.")
    for refusal in refusals:
        warn(f"Left out: {refusal}")
    return records if len(records) > 1 else [replace(records[0], part="")]
