"""A drop-down list bound to a setting, whose entries can change with the data."""

from collections.abc import Callable, Mapping
from typing import Any

from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QComboBox, QWidget


class Choice(QComboBox):
    """Shows a text for each value. The setting's value is always among the entries."""

    def __init__(
        self, owner: QWidget, setting: str, changed: Callable[[], None], tip: str = ""
    ) -> None:
        super().__init__(toolTip=tip, minimumContentsLength=14, focusPolicy=Qt.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.values: list[Any] = []
        self._owner, self._setting, self._changed = owner, setting, changed
        self.activated.connect(self._choose)

    def offer(self, entries: Mapping[Any, str]) -> "Choice":
        current = getattr(self._owner, self._setting)
        entries = {**entries, current: entries.get(current, str(current))}
        self.values = list(entries)
        self.clear()
        self.addItems(list(entries.values()))
        self.setCurrentIndex(self.values.index(current))
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 500))
        return self

    def _choose(self, index: int) -> None:
        if self.values[index] != getattr(self._owner, self._setting):
            setattr(self._owner, self._setting, self.values[index])
            self._changed()
