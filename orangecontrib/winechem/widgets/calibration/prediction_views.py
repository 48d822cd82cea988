"""The views of the Predict Samples widget."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg

from ...analysis.calibration.correction import Routine
from ...analysis.calibration.prediction import OK, Predicted
from ...analysis.spectra import sample_names
from ...methods.axis import segments
from ...methods.influence import H_LIMIT
from ..kit import colors
from ..kit.figure import Figure
from ..kit.panel import Panel
from ..kit.table import cell_text
from ..kit.views import Stack
from .plots import CV, FLAGGED, identity_line

_NAMED_TICKS = 12


class _Rows(Sequence[Any]):
    """Rows made on demand, as there may be very many."""

    def __init__(self, count: int, make: Callable[[int], list[object]]) -> None:
        self._rows, self._make = range(count), make

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, key: Any) -> Any:
        return (
            [*map(self._make, self._rows[key])]
            if isinstance(key, slice)
            else self._make(self._rows[key])
        )


def _points(panel: Panel, routine: Routine, one: Predicted, x: np.ndarray, y: np.ndarray) -> None:
    names, doubtful = routine.results.names, one.doubtful
    panel.points(
        x,
        y,
        lambda i: "\n".join([f"{names[i]}: {one.values[i]:.5g}", *(one.reasons[i] or [OK])]),
        np.arange(len(x)),
        np.where(doubtful, FLAGGED, CV).tolist(),
        np.where(doubtful, 13, 8),
        np.where(doubtful, "d", "o").tolist(),
    )
    if doubtful.any():
        panel.key("Do not trust", FLAGGED, "d")


def _with_interval(value: float, half_width: float) -> str:
    """Such as "12.38 ± 0.20": to the second significant digit of the interval."""
    if not (np.isfinite(value) and half_width > 0):
        return cell_text(value)
    decimals = int(np.clip(1 - np.floor(np.log10(half_width)), 0, 10))
    return f"{value:.{decimals}f} ± {half_width:.{decimals}f}"


def draw_results(view: Stack, routine: Routine, shown: int) -> None:
    names, each, analytes = routine.results.names, routine.results.each, routine.results.analytes
    one, places = each[shown], np.arange(1.0, len(names) + 1)
    panel = view.figure.panel(
        "Sample", f"{one.target}, predicted", "With 95 % intervals; the calibrated range is dashed"
    )
    if np.isfinite(one.half_width):
        known = np.isfinite(one.values)
        bars = pg.ErrorBarItem(
            x=places[known],
            y=one.values[known],
            height=2 * one.half_width,
            beam=0.2,
            pen=colors.GREY,
        )
        panel.addItem(bars)
    _points(panel, routine, one, places, one.values)
    for end in filter(np.isfinite, one.calibrated):
        panel.rule(y=end)
    if len(names) <= _NAMED_TICKS and max(map(len, names)) * len(names) <= 100:
        panel.ticks("bottom", places, list(names))

    def row(k: int) -> list[object]:
        numbers = [_with_interval(one.values[k], one.half_width) for one in each]
        whose: dict[str, list[str]] = {}
        for analyte, one in zip(analytes, each, strict=True):
            for reason in one.reasons[k]:
                whose.setdefault(reason, []).append(analyte)
        doubts = [
            reason if len(some) == len(each) else f"{', '.join(some)}: {reason}"
            for reason, some in whose.items()
        ]
        return [names[k], *numbers, f"⚠ {'; '.join(doubts)}" if doubts else OK]

    header = ["Sample", *analytes, "Status"]
    flagged = set(np.flatnonzero(routine.results.doubtful).tolist())
    view.table.fill(header, _Rows(len(names), row), flagged, alert=True)
    view.table.wrap_last_column()


def draw_trust(figure: Figure, routine: Routine, shown: int) -> None:
    one = routine.results.each[shown]
    panel = figure.panel("Global H: how unusual", "Q / limit: how new")
    _points(panel, routine, one, one.h, one.q)
    panel.rule(x=H_LIMIT, color=FLAGGED)
    panel.rule(y=1, color=FLAGGED)
    spectra, groups = routine.spectra, routine.results.groups
    panel = figure.panel(spectra.axis_title, spectra.signal_title, row=1)
    names = sample_names(spectra.table)
    for color, mask in ((colors.SKY, ~one.doubtful), (FLAGGED, one.doubtful)):
        if len(rows := np.flatnonzero(mask[groups])):
            panel.traces(
                spectra.axis,
                spectra.x[rows],
                names[rows],
                groups[rows],
                color,
                segments(spectra.axis),
            )


def draw_check(view: Stack, routine: Routine, shown: int) -> None:
    check = routine.checks[shown]
    one, found = check.samples, check.samples.agreement()
    title = (
        "Before any correction"
        if found
        else f"Fewer than 3 new samples have a lab value of {one.target}"
    )
    panel = view.figure.panel(f"{one.target}, lab value", f"{one.target}, predicted", title)
    first = np.unique(routine.groups, return_index=True)[1]
    rows = routine.results.groups[first]
    if found is None:
        return
    panel.points(one.reference, one.values, routine.results.names[rows], rows)
    identity_line(panel, one.reference, one.values[np.isfinite(one.reference)])
    table: list[list[object]] = [
        ["None", found.count, found.rmse, found.se, found.bias, found.bias_p, found.slope, ""]
    ]
    for kind, correction in check.possible.items():
        note = "each sample corrected from the others"
        table.append(
            [kind.capitalize(), found.count, correction.rmse, None, None, None, None, note]
        )
    used = 1 + list(check.possible.values()).index(check.applied) if check.applied else 0
    view.table.fill(
        ["Correction", "Samples", "RMSEP", "SEP", "Bias", "Bias p", "Slope", ""], table, [used]
    )
