"""Delimited text, in any usual dialect, as a grid of cells."""

import re
from collections import Counter
from functools import cache

import numpy as np

from ..feedback import WinechemError, tracked
from ..methods.arrays import Floats, Mask
from .files import check_cells
from .grid import Grid
from .numbers import Spelling, find_spelling
from .separators import find_separator, join_quoted, split, spread

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_SWAP_MARKS = str.maketrans(",.", ".,")
_CHUNK_CELLS = 200_000
_FEW_CELLS = 64


def parse_text(
    text: str, name: str, separator: str | None = None, decimal: str | None = None
) -> Grid:
    """The cells of `text`, from the file called `name`. The dialect is found unless given."""
    check_cells(name, text.count("\n"), 10)  # a line costs the memory of about ten numbers
    return parse_lines(text.split("\n"), name, separator, decimal)


def parse_lines(
    lines: list[str], name: str, separator: str | None = None, decimal: str | None = None
) -> Grid:
    """As `parse_text`, for lines without their ends. The list is taken over, not copied."""
    open_ended = bool(lines and lines[-1].strip())
    while lines and not lines[-1].strip():
        lines.pop()
    if not lines:
        raise WinechemError(f"“{name}” is empty. Export it again.")
    if declared := _DECLARED.fullmatch(lines[0]):
        separator, lines[0] = separator or declared[1], ""
    mark = separator or find_separator(lines)
    if len(mark) != 1 or mark in '"\n\r':
        raise WinechemError(f"The separator must be one character, such as “;”, not “{mark}”.")
    join_quoted(lines, mark)
    widths = np.array([_width(line, mark) for line in lines])
    check_cells(name, len(lines), int(widths.max()))
    spelling = find_spelling(_sample(lines, mark, 1), decimal, mark)
    reader = _Reader(lines, widths, mark, spelling)
    if spelling.doubt:  # the cells that settle it may be among those not yet looked at
        spelling = find_spelling(_sample(lines, mark, 200), decimal, mark)
        reader = _Reader(lines, widths, mark, spelling)
        spelling.report_doubt(name)
    return Grid(
        name,
        reader.numbers,
        reader.filled,
        lambda index: split(lines[index], mark),
        cache(reader.column),
        spelling,
        mark,
        open_ended,
    )


def _width(line: str, separator: str) -> int:
    if separator == " ":
        return len(split(line, separator))
    end = line.rfind('"') + 1
    if not end:
        return line.count(separator) + 1
    if line.count('"', 0, end) % 2:
        return len(split(line, separator))
    return len(split(line[:end], separator)) + line.count(separator, end)


def _sample(lines: list[str], separator: str, effort: int) -> list[str]:
    cells = []
    for line in lines[:3] + spread(lines, 24 * effort):
        row = split(line, separator)
        cells += row[:20] + row[20 :: max(len(row) // (20 * effort), 1)]
    return cells


class _Reader:
    """Reads the numbers: blocks of regular lines with NumPy's parser, the rest cell by cell."""

    def __init__(
        self, lines: list[str], widths: np.ndarray, separator: str, spelling: Spelling
    ) -> None:
        self.lines, self.widths, self.separator, self.spelling = lines, widths, separator, spelling
        shape = len(lines), max(int(widths.max()), 1)
        self.numbers: Floats = np.full(shape, np.nan)
        self.filled: Mask = np.zeros(shape, dtype=bool)
        for width in Counter(widths.tolist()):
            rows = np.flatnonzero(widths == width)
            size = max(_CHUNK_CELLS // max(width, 1), 1)
            starts = range(0, len(rows), size)
            for start in tracked(starts) if len(rows) > len(lines) / 2 else starts:
                self._read(rows[start : start + size], width)

    def column(self, index: int) -> list[str]:
        return [
            self._cells(line, width, index, index + 1)[0] if index < width else ""
            for line, width in zip(self.lines, self.widths.tolist(), strict=True)
        ]

    def _cells(self, line: str, width: int, start: int, stop: int) -> list[str]:
        """Some cells of a line, cut from whichever end is nearer."""
        if start > width / 2 and self.separator != " ":
            tail = line.rsplit(self.separator, width - start)[1:]
            if '"' not in "".join(tail):
                return [cell.strip() for cell in tail[: stop - start]]
        cells = split(line, self.separator, stop)[start:stop]
        return cells + [""] * (stop - start - len(cells))

    def _read(self, rows: np.ndarray, width: int) -> None:
        if len(rows) * width <= _FEW_CELLS:
            self._read_slowly(rows, width, 0, width)
            return
        start, stop = self._numeric_span(self.lines[rows[len(rows) // 2]])
        if stop > start and self._read_quickly(rows, start, stop):
            self._read_slowly(rows, width, 0, start)
            self._read_slowly(rows, width, stop, width)
        elif stop > start and len(rows) > 1:
            # A header or a footer is the likeliest obstacle, so the ends go their own way.
            edge = max(len(rows) // 16, 1)
            for part in (rows[:edge], rows[edge:-edge], rows[-edge:]):
                if len(part) > len(rows) / 2 and self._read_quickly(part, start, stop):
                    self._read_slowly(part, width, 0, start)
                    self._read_slowly(part, width, stop, width)
                elif len(part) > len(rows) / 2:
                    self._read_slowly(part, width, 0, width)
                else:
                    self._read(part, width)
        else:
            self._read_slowly(rows, width, 0, width)

    def _numeric_span(self, line: str) -> tuple[int, int]:
        """The longest stretch of cells that are numbers."""
        known = [_is_float(cell) for cell in split(line, self.separator)]
        edges = np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
        start, stop = max(edges.tolist(), key=lambda edge: edge[1] - edge[0], default=(0, 0))
        return start, stop

    def _read_quickly(self, rows: np.ndarray, start: int, stop: int) -> bool:
        lines, separator = [self.lines[row] for row in rows.tolist()], self.separator
        if self.spelling.decimal == ",":
            lines = [line.translate(_SWAP_MARKS) for line in lines]
            separator = separator.translate(_SWAP_MARKS)
            if separator == ".":
                return False
        try:
            values = np.loadtxt(
                lines,
                delimiter=None if separator == " " else separator,
                usecols=range(start, stop),
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return False
        if len(values) != len(rows):
            return False
        values[np.isinf(values)] = np.nan
        self.numbers[rows, start:stop] = values
        self.filled[rows, start:stop] = True
        return True

    def _read_slowly(self, rows: np.ndarray, width: int, start: int, stop: int) -> None:
        for row in rows.tolist() if stop > start else ():
            cells = self._cells(self.lines[row], width, start, stop)
            self.numbers[row, start:stop] = [self.spelling.number(cell) for cell in cells]
            self.filled[row, start:stop] = [bool(cell) for cell in cells]


def _is_float(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return "_" not in cell
