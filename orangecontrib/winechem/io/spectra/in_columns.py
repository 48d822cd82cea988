"""A table with the axis down a column: one spectrum, several side by side, or one after another.

The grid is turned here, so its rows are the file's columns. They are called lines below, and the
file's rows are called places.
"""

from dataclasses import replace

import numpy as np

from ...feedback import WinechemError, inform, listed, warn
from ...methods.arrays import Ints
from ..columns import Column, find_column
from ..grid import Grid
from ..headings import id_rank, unique
from .axis_line import AxisLine, axis_in, regularity
from .block import Block
from .in_rows import without_statistics
from .stacked import read_stacked
from .units import SIGNALS, is_generic, signal_in, stated_in, unit_in

_NEAR = 60  #: how many places before and after the numbers are searched for names and labels


def read_columns(
    grid: Grid, line: AxisLine, id_column: str | None, part: str | None
) -> list[Block]:
    counts = np.isfinite(grid.numbers)[:, line.positions].sum(axis=1)
    lines = np.flatnonzero(counts[line.row + 1 :]) + line.row + 1
    header = _Header(grid, line)
    _report_strays(grid, line)
    if len(np.unique(line.values)) <= 0.6 * len(line.values):
        blocks = read_stacked(grid, line, lines)
        return [header.with_units(block, line.row, lines[-1:]) for block in blocks]
    axes = [line, *filter(None, (_own_axis(grid, line, int(k), header) for k in lines[:-1]))]
    if len(axes) > 1:
        return _pairs(grid, axes, lines, header)
    sparse = counts[lines] <= len(line.positions) / 2
    if sparse.any() and not sparse.all():
        places = listed(map(grid.place, lines[sparse].tolist()))
        warn(f"Left out of “{grid.name}”, with too few values for a spectrum: {places}.")
        lines = lines[~sparse]
    if len(before := np.flatnonzero(counts[: max(line.row, 0)] > len(line.positions) / 2)):
        places = listed(map(grid.place, before.tolist()))
        inform(f"In “{grid.name}”, the axis is {grid.place(line.row)}; not read: {places}.")
    line = _whole_places(grid, line, lines)
    block = _side_by_side(grid, line, lines, header, id_column, part)
    return [without_statistics(block, grid.name)]


class _Header:
    """The file's rows round the numbers, which hold titles, names, units and labels."""

    def __init__(self, grid: Grid, line: AxisLine) -> None:
        self.grid, self.first = grid, int(line.positions[0])
        others = np.setdiff1d(np.flatnonzero(grid.filled.any(axis=0)), line.positions)
        above, below = others[others < self.first], others[others > line.positions[-1]]
        self.above: list[int] = above[-2 * _NEAR :].tolist()
        self.below: list[int] = below[:_NEAR].tolist()
        self.cells = {place: grid.column(place) for place in (*self.above, *self.below)}
        width = int(np.flatnonzero(grid.filled[:, line.positions].any(axis=1))[-1]) + 1
        for place in self.above[-1:] if grid.separator and width > 2 else ():
            cells = self.cells[place]
            # R and some loggers write no cell over the axis, so the names start one early.
            short = len(grid.column_texts(place)) == width - 1 and all(cells[: width - 1])
            if short and line.row == 0 and not unit_in(cells[0]) and not id_rank(cells[0]):
                self.cells[place] = ["", *cells[:-1]]
                inform(f"The header of “{grid.name}” was taken to have no cell over the axis.")

    def over(self, line: int) -> list[str]:
        """The nearest few cells above a line, the nearest first."""
        return [self.cells[place][line] for place in self.above[:-4:-1]] if line >= 0 else []

    def with_units(self, block: Block, axis_line: int, lines: Ints) -> Block:
        preamble = ["\t".join(self.cells[place][:4]).strip() for place in self.above]
        unit, signal = stated_in(preamble, block.axis)
        headings = [text for text in self.over(axis_line) if text][:2]
        # A line such as "Laser wavelength: 785 nm" is not about the axis.
        headings = [text for text in headings if not any(c in text for c in "23456789")]
        unit = next(filter(None, (unit_in(text, block.axis) for text in headings)), unit)
        for cells in zip(*(self.over(line) for line in lines[:50].tolist()), strict=True):
            if len(named := {signal_in(cell) for cell in cells}) == 1 and None not in named:
                signal = named.pop()
                break
        return replace(block, unit=block.unit or unit, signal=signal)

    def names_place(self, axis_line: int, lines: Ints) -> int | None:
        """The row most like the samples' names."""

        def merit(place: int) -> float:
            cells = [self.cells[place][line] for line in lines.tolist()]
            corner = self.cells[place][axis_line] if axis_line >= 0 else ""
            if sum(map(bool, cells)) <= len(cells) / 2 or _only_signal(cells):
                return 0
            numbers = self.grid.numbers[lines, place]
            heading = 3 if id_rank(corner) else 2 if unit_in(corner) else 0 if corner else 1.5
            if not heading and (np.isfinite(numbers).all() and (numbers % 1).any()):
                return 0  # lab values
            adjacent = 0.5 * (place == self.above[-1])
            return heading + 4 * len(set(cells)) / len(cells) + np.isnan(numbers).mean() + adjacent

        best = max(self.above, key=merit, default=None)
        return best if best is not None and merit(best) > 0 else None

    def labels(self, axis_line: int, lines: Ints, names: int | None) -> dict[int, Column]:
        """The rows that give something for each sample, by place."""
        found, start = {}, self.first if names is None else names
        for place in (*self.above, *self.below):
            cells = [self.cells[place][line] for line in lines.tolist()]
            given = sum(map(bool, cells))
            titled = axis_line >= 0 and bool(self.cells[place][axis_line])
            touching = self.grid.filled[:, place : start + 1].any(axis=0).all()
            if start < place < self.first:
                wanted = given > 0
            elif place < start:
                wanted = titled and touching and given > max(len(cells) / 2, 1)
            else:
                wanted = titled and (
                    given > 1 or np.isfinite(self.grid.numbers[lines, place]).any()
                )
            if wanted and place != names and not _only_signal(cells):
                found[place] = Column.from_grid(self.grid, place, lines)
        return found


def _only_signal(cells: list[str]) -> bool:
    return len(set(cells)) == 1 and is_generic(cells[0])


def _side_by_side(
    grid: Grid,
    line: AxisLine,
    lines: Ints,
    header: _Header,
    id_column: str | None,
    part: str | None,
) -> Block:
    place = header.names_place(line.row, lines)
    names = None if place is None else [header.cells[place][k] for k in lines.tolist()]
    parts: tuple[str, ...] = ()
    if names and len(names) > 1 and all(map(is_generic, names)) and max(map(len, names)) > 2:
        parts = tuple(names)
        chosen = names.index(part) if part in names else _main_signal(names, grid.name)
        lines, names = lines[[chosen]], None
    values = grid.numbers[np.ix_(lines, line.positions)]
    unit = unit_in(line.wording, line.values)
    block = Block(line.values, values, "in columns", unit=unit, parts=parts)
    block = header.with_units(block, line.row, lines)
    if len(lines) == 1:  # the file's name is the sample's, whatever stands over the values
        titled = names and place == header.above[-1] and not is_generic(names[0])
        return replace(block, labels={"Title": Column.of_text(names)} if names and titled else {})
    found = header.labels(line.row, lines, place)
    corners = [header.cells[k][line.row] if line.row >= 0 else "" for k in found]
    titles = unique(text or f"Row {k + 1}" for text, k in zip(corners, found, strict=True))
    labels = dict(zip(titles, found.values(), strict=True))
    if id_column and id_column not in (header.cells[place][line.row] if place else "",):
        id_column = find_column(titles, id_column, "the sample ids")
        others = {"Name": Column.of_text(names)} if names else {}
        ids = labels.pop(id_column).texts
        return replace(block, names=ids, id_heading=id_column, labels=others | labels)
    return replace(block, names=names, labels=labels)


def _main_signal(headings: list[str], name: str) -> int:
    """Of one sample's dark, reference and result columns, the result."""
    order = [*SIGNALS.values(), None]
    chosen = min(range(len(headings)), key=lambda k: order.index(signal_in(headings[k])))
    others = listed(heading for k, heading in enumerate(headings) if k != chosen)
    warn(f"From “{name}”, the column “{headings[chosen]}” was read, and not {others}.")
    return chosen


def _own_axis(grid: Grid, first: AxisLine, row: int, header: _Header) -> AxisLine | None:
    """The axis in this line, if it is another wavelength column and not a spectrum."""
    values = grid.numbers[row, first.positions[:200]]
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 2 or not ((steps > 0).all() or (steps < 0).all()):
        return None
    line = axis_in(grid, row)
    if line is None:
        return None
    own, other = np.sort(line.values), np.sort(first.values)
    overlap = min(own[-1], other[-1]) - max(own[0], other[0])
    alike = regularity(own) > 0.9 and overlap > 0.5 * max(np.ptp(own), np.ptp(other))
    titles = header.over(row)[:1]
    same_title = titles == header.over(first.row)[:1] and any(titles)
    return line if alike or same_title or any(unit_in(text) for text in titles) else None


def _pairs(grid: Grid, axes: list[AxisLine], lines: Ints, header: _Header) -> list[Block]:
    """Spectra that each have a wavelength column of their own."""
    blocks = []
    for line, stop in zip(axes, [*(axis.row for axis in axes[1:]), grid.shape[0]], strict=True):
        for k in lines[(lines > line.row) & (lines < stop)].tolist():
            texts = [t for t in header.over(k) if t and not is_generic(t)]
            texts += [t for t in header.over(line.row) if len(t) > 1 and not unit_in(t)]
            block = Block(line.values, grid.numbers[[k]][:, line.positions], "in columns")
            blocks.append(
                header.with_units(replace(block, names=texts[:1] or None), line.row, np.array([k]))
            )
    return blocks if len(blocks) > 1 else [replace(block, names=None) for block in blocks]


def _whole_places(grid: Grid, line: AxisLine, lines: Ints) -> AxisLine:
    """Without the file's rows that have a cell too many or too few, so that values have moved."""
    if not grid.separator or len(lines) < 2:
        return line
    unfinished = np.flatnonzero(np.isnan(grid.numbers[lines[-1], line.positions]))
    bad = [k for k in unfinished if len(grid.column_texts(int(line.positions[k]))) <= lines[-1]]
    if len(bad) > max(len(line.positions) / 20, 1):
        return line  # the last spectrum is shorter than the others
    beyond = np.isfinite(grid.numbers[lines[-1] + 1 :, line.positions]).any(axis=0)
    if beyond.sum() <= max(len(line.positions) / 20, 1):
        bad += np.flatnonzero(beyond).tolist()
    if not bad:
        return line
    places = listed(f"row {place + 1}" for place in np.sort(line.positions[bad]))
    warn(f"Left out of “{grid.name}”, with too few or too many cells: {places}.")
    return replace(
        line, positions=np.delete(line.positions, bad), values=np.delete(line.values, bad)
    )


def _report_strays(grid: Grid, line: AxisLine) -> None:
    """Name the rows of numbers that are not part of the spectrum, unless they head the table."""
    inside = np.setdiff1d(np.arange(line.positions[0], line.positions[-1]), line.positions)
    inside = inside[np.isfinite(grid.numbers[:, inside]).any(axis=0)]
    strays = np.union1d(inside, line.strays[line.strays > 0])
    if len(strays) > len(line.positions):
        raise WinechemError(
            f"Most rows of numbers in “{grid.name}” do not fit one axis. Save each table in it "
            "as a file of its own."
        )
    if len(strays):
        places = listed(f"row {place + 1}" for place in strays)
        warn(f"In “{grid.name}”, these do not fit the axis and are not in the spectra: {places}.")
