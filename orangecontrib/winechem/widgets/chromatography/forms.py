"""Controls that the three widgets share."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from AnyQt.QtCore import Qt
from AnyQt.QtGui import QColor, QPalette
from AnyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)
from Orange.widgets import gui

from ..kit import colors
from ..kit.base import WinechemWidget
from ..kit.choice import Choice


class NumberField(QLineEdit):
    """A number that is not negative, bound to a setting. Empty stands for None."""

    def __init__(self, owner: QWidget, setting: str, changed: Callable[[], None], tip: str) -> None:
        super().__init__(toolTip=tip, placeholderText="Automatic", clearButtonEnabled=True)
        self._owner, self._setting, self._changed = owner, setting, changed
        self.setMaximumWidth(self.fontMetrics().horizontalAdvance("Automatic: 0.000000000"))
        palette = self.palette()  # Orange's dark themes leave the placeholder black
        palette.setColor(QPalette.PlaceholderText, QColor(colors.GREY))
        self.setPalette(palette)
        self.editingFinished.connect(self._take)
        self.textEdited.connect(self._take_if_cleared)
        self.refresh()

    def refresh(self) -> None:
        value = getattr(self._owner, self._setting)
        self.setText("" if value is None else f"{value:g}")

    def show_automatic(self, found: str) -> None:
        self.setPlaceholderText(f"Automatic: {found}" if found else "Automatic")

    def _take_if_cleared(self, text: str) -> None:
        if not text:
            self._take()

    def _take(self) -> None:
        text, old = self.text().strip().replace(",", "."), getattr(self._owner, self._setting)
        try:
            value = float(text) if text else None
        except ValueError:
            value = old
        if value != old and (value is None or 0 <= value < math.inf):
            setattr(self._owner, self._setting, value)
            self._changed()
        self.refresh()


class Form(QFormLayout):
    """A titled box of controls, each of which restarts the widget."""

    def __init__(self, widget: WinechemWidget, page: QWidget, title: str) -> None:
        super().__init__(fieldGrowthPolicy=QFormLayout.AllNonFixedFieldsGrow, verticalSpacing=3)
        self._widget = widget
        gui.widgetBox(page, title, orientation=self)

    def number(self, label: str, setting: str, tip: str) -> NumberField:
        field = NumberField(self._widget, setting, self._widget.restart, tip)
        self.addRow(label, field)
        return field

    def range(self, label: str, low: str, high: str, tip: str) -> list[NumberField]:
        fields = [NumberField(self._widget, end, self._widget.restart, tip) for end in (low, high)]
        for field, text in zip(fields, ("start", "end"), strict=True):
            field.setPlaceholderText(text)
            field.setMaximumWidth(field.maximumWidth() // 2)
        self.addRow(label, row(fields[0], QLabel("to"), fields[1]))
        return fields

    def choice(self, label: str, setting: str, entries: Mapping[Any, str], tip: str = "") -> Choice:
        choice = Choice(self._widget, setting, self._widget.restart, tip).offer(entries)
        self.addRow(label, choice)
        return choice

    def tick(self, label: str, setting: str, tip: str) -> QWidget:
        widget = self._widget
        box = gui.checkBox(None, widget, setting, label, callback=widget.restart, tooltip=tip)
        self.addRow(box)
        return box


def row(*parts: QWidget | None) -> QHBoxLayout:
    """Side by side; None is room to spare."""
    layout = QHBoxLayout(spacing=4)
    for part in parts:
        layout.addStretch() if part is None else layout.addWidget(part)
    return layout


def button(text: str, tip: str, action: Callable[[], None]) -> QPushButton:
    made = QPushButton(text, toolTip=tip, autoDefault=False)
    made.clicked.connect(lambda: action())
    return made


class TickList(QDialog):
    """Asks which of some names apply."""

    def __init__(
        self, parent: QWidget, title: str, names: Sequence[str], ticked: Collection[str]
    ) -> None:
        super().__init__(parent, windowTitle=title)
        self.entries = QListWidget()
        for name in names:
            item = QListWidgetItem(name, self.entries)
            item.setCheckState(Qt.Checked if name in ticked else Qt.Unchecked)
        buttons = QDialogButtonBox(QDialogButtonBox.Ok | QDialogButtonBox.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.entries)
        layout.addWidget(buttons)

    def ticked(self) -> list[str]:
        items = map(self.entries.item, range(self.entries.count()))
        return [item.text() for item in items if item.checkState() == Qt.Checked]
