"""Colours that hold for colour-blind readers (Okabe and Ito's set), on light and dark."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from AnyQt.QtGui import QColor, QPalette
from AnyQt.QtWidgets import QLineEdit

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, OLIVE, GREY = "#CC79A7", "#56B4E9", "#A6A020", "#8C8C8C"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, OLIVE)
#: For what is selected; no series uses it.
SELECTED = "#E6007E"

_SHADES = 32


def series(index: int) -> str:
    """The colour of the `index`th category or curve."""
    return SERIES[index % len(SERIES)]


def scale() -> pg.ColorMap:
    """The colour scale for numbers, light for low and dark for high: viridis, short of black."""
    return pg.ColorMap(None, ["#D8E219", "#5EC962", "#21918C", "#3B62A8", "#6B3FA0"])


def shades(values: Sequence[float] | np.ndarray) -> list[str]:
    """A colour of `scale` for each value, between their extremes; grey for a missing one."""
    numbers = np.asarray(values, dtype=float)
    known = np.isfinite(numbers)
    steps = np.full(len(numbers), _SHADES)
    if known.any():
        width = np.ptp(numbers[known]) or 1.0
        steps[known] = np.round((numbers[known] - numbers[known].min()) / width * (_SHADES - 1))
    names = [c.name() for c in scale().map(np.linspace(0, 1, _SHADES), mode="qcolor")] + [GREY]
    return [names[step] for step in steps]


def faded(color: str, alpha: int) -> QColor:
    result = QColor(color)
    result.setAlpha(alpha)
    return result


def grey_placeholder(field: QLineEdit) -> None:
    """Orange's dark themes leave a placeholder black."""
    palette = field.palette()
    palette.setColor(QPalette.PlaceholderText, QColor(GREY))
    field.setPalette(palette)
