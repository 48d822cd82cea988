"""The one way in for tables, whether saved as text or as a workbook."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .delimited import parse_lines
from .excel import is_workbook, read_sheets
from .files import read_bytes
from .grid import Grid
from .text import read_lines


@dataclass(frozen=True)
class Dialect:
    """What the user has said about a file. Whatever is None is found from the file itself."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None


def read_grids(path: Path, dialect: Dialect | None = None) -> Iterator[Grid]:
    """The cells of a text file, or of each sheet of a workbook in turn."""
    dialect = dialect or Dialect()
    if is_workbook(read_bytes(path, 8)):
        yield from read_sheets(path, dialect.sheet, dialect.decimal)
    else:
        lines = read_lines(path, dialect.encoding)
        yield parse_lines(lines, path.name, dialect.separator, dialect.decimal)
