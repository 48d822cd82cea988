"""Dots and curves that stand for samples, so they can be found under the mouse and selected."""

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from AnyQt.QtCore import QPointF, QRectF

from . import colors

#: Tooltips by position, or a function that makes one on demand.
Names = Sequence[str] | np.ndarray | Callable[[int], str]
Indices = Sequence[int] | np.ndarray | None

#: Drawing is slow past these, and the picture gains nothing.
MOST_CURVES, MOST_CURVE_POINTS = 300, 600_000


def joined(rows: np.ndarray, parts: Sequence[slice]) -> np.ndarray:
    """For each value of the flattened `rows`, whether a line goes on to the next."""
    known = np.isfinite(rows)
    connect = known & np.roll(known, -1, axis=1)
    if rows.shape[1]:
        connect[:, [-1, *(part.stop - 1 for part in parts)]] = False
    return connect.ravel()


class Marks:
    def __init__(self, names: Names, indices: Indices) -> None:
        self._names = names
        self.indices = None if indices is None else np.asarray(indices, dtype=int)

    def name(self, position: int) -> str:
        return self._names(position) if callable(self._names) else str(self._names[position])

    def positions(self, selection: list[int]) -> np.ndarray:
        """Where the selected indices stand among these marks."""
        return np.flatnonzero([] if self.indices is None else np.isin(self.indices, selection))

    def distances(self, point: QPointF, pixel: tuple[float, float]) -> np.ndarray:
        """How many pixels each mark is from `point`."""
        raise NotImplementedError

    def within(self, area: QRectF) -> np.ndarray:
        """A mask of the marks that lie in or cross `area`."""
        raise NotImplementedError

    def highlight(self, selection: list[int]) -> None:
        raise NotImplementedError


class Points(Marks):
    def __init__(
        self, panel: pg.PlotItem, x: np.ndarray, y: np.ndarray, names: Names, indices: Indices
    ) -> None:
        super().__init__(names, indices)
        self.x, self.y = x, y
        self.item, self._rings = pg.ScatterPlotItem(), pg.ScatterPlotItem()
        self._sizes: np.ndarray = np.zeros(len(x))
        self._selection: list[int] = []
        for layer, item in enumerate((self.item, self._rings), start=5):
            item.setZValue(layer)
            item.mouseClickEvent = lambda event: event.ignore()  # the panel handles clicks
            panel.addItem(item)

    def restyle(
        self,
        color: str | Sequence[str],
        size: float | Sequence[float] | np.ndarray,
        symbol: str | Sequence[str] = "o",
    ) -> None:
        """Change the look of the dots and leave them where they are."""
        each = [color] * len(self.x) if isinstance(color, str) else color
        brushes = {name: pg.mkBrush(colors.faded(name, 215)) for name in set(each)}
        # pyqtgraph warns of a plot whose dots are all missing
        self.item.setVisible(bool(np.isfinite(self.x + self.y).any()))
        self._sizes = np.round(np.broadcast_to(size, len(self.x)))
        self.item.setData(
            x=self.x,
            y=self.y,
            brush=[brushes[name] for name in each],
            size=self._sizes,
            symbol=symbol if isinstance(symbol, str) else list(symbol),
            pen=pg.mkPen(colors.faded(colors.GREY, 200), width=0.7),
        )
        self.highlight(self._selection)

    def distances(self, point: QPointF, pixel: tuple[float, float]) -> np.ndarray:
        return np.hypot((self.x - point.x()) / pixel[0], (self.y - point.y()) / pixel[1])

    def within(self, area: QRectF) -> np.ndarray:
        across = (self.x >= area.left()) & (self.x <= area.right())
        return across & (self.y >= area.top()) & (self.y <= area.bottom())

    def highlight(self, selection: list[int]) -> None:
        self._selection = selection
        chosen = self.positions(selection)
        self._rings.setData(
            x=self.x[chosen],
            y=self.y[chosen],
            size=self._sizes[chosen] + 5,
            brush=None,
            pen=pg.mkPen(colors.SELECTED, width=2),
        )


class Curves(Marks):
    def __init__(
        self,
        panel: pg.PlotItem,
        x: np.ndarray,
        rows: np.ndarray,
        names: Names,
        indices: Indices,
        color: str | Sequence[str],
        parts: Sequence[slice],
    ) -> None:
        super().__init__(names, indices)
        self.x, self.rows, self._parts = x, rows, parts
        shown = self._thinned(np.arange(len(rows)))
        self.drawn = len(shown)
        each = np.array([color] * len(rows) if isinstance(color, str) else color)[shown]
        alpha = 255 if len(shown) < 12 else 130
        for name in dict.fromkeys(each):
            item = pg.PlotCurveItem(pen=pg.mkPen(colors.faded(str(name), alpha), width=1))
            self._set(item, shown[each == name])
            panel.addItem(item)
        self._chosen = pg.PlotCurveItem()
        self._chosen.setZValue(4)
        panel.addItem(self._chosen)

    def distances(self, point: QPointF, pixel: tuple[float, float]) -> np.ndarray:
        if not len(self.x) or not self.x[0] <= point.x() <= self.x[-1]:
            return np.empty(0)
        return np.abs(self._at(point.x()) - point.y()) / pixel[1]

    def within(self, area: QRectF) -> np.ndarray:
        if not len(self.x) or area.right() < self.x[0] or area.left() > self.x[-1]:
            return np.zeros(len(self.rows), dtype=bool)
        inside = self.rows[:, (self.x >= area.left()) & (self.x <= area.right())]
        values = np.column_stack([self._at(area.left()), inside, self._at(area.right())])
        return (values >= area.top()).any(axis=1) & (values <= area.bottom()).any(axis=1)

    def highlight(self, selection: list[int]) -> None:
        chosen = self._thinned(self.positions(selection))
        self._chosen.setPen(colors.SELECTED, width=2 if len(chosen) <= 5 else 1)
        self._set(self._chosen, chosen)

    def _at(self, x: float) -> np.ndarray:
        place = float(np.interp(x, self.x, np.arange(len(self.x))))
        left, weight = int(place), place % 1
        return self.rows[:, left] * (1 - weight) + self.rows[:, left + (weight > 0)] * weight

    def _thinned(self, positions: np.ndarray) -> np.ndarray:
        most = max(12, min(MOST_CURVES, MOST_CURVE_POINTS // max(len(self.x), 1)))
        if len(positions) <= most:
            return positions
        return positions[np.linspace(0, len(positions) - 1, most).astype(int)]

    def _set(self, item: pg.PlotCurveItem, positions: np.ndarray) -> None:
        rows = np.where(np.isfinite(self.rows[positions]), self.rows[positions], np.nan)
        item.setData(np.tile(self.x, len(rows)), rows.ravel(), connect=joined(rows, self._parts))
