"""A titled box of labelled controls, each bound to a setting of the widget."""

from collections.abc import Callable, Mapping
from typing import Any

from AnyQt.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QSpinBox, QWidget
from Orange.widgets import gui

from ..kit.base import WinechemWidget
from ..kit.choice import Choice

Changed = Callable[[], None] | None


class Form:
    """A change restarts the widget, unless the control is given something else to call."""

    def __init__(self, widget: WinechemWidget, title: str) -> None:
        self.widget = widget
        self.layout = QFormLayout(verticalSpacing=3)
        self.layout.setFieldGrowthPolicy(QFormLayout.AllNonFixedFieldsGrow)
        self.box = gui.widgetBox(widget.controlArea, title, orientation=self.layout)

    def choice(
        self,
        label: str,
        setting: str,
        entries: Mapping[Any, str],
        tip: str,
        changed: Changed = None,
    ) -> Choice:
        choice = Choice(self.widget, setting, changed or self.widget.restart, tip).offer(entries)
        setattr(self.widget.controls, setting, choice)
        return self._row(label, choice)

    def spin(
        self,
        label: str,
        setting: str,
        low: float,
        high: float,
        tip: str,
        step: float = 1,
        lowest: str = "",
        suffix: str = "",
        decimals: int = 2,
    ) -> QSpinBox:
        """For floats if `step` is one. `lowest` is shown in place of the lowest value."""
        kind = {"spinType": float, "decimals": decimals} if isinstance(step, float) else {}
        spin = gui.spin(
            None,
            self.widget,
            setting,
            low,
            high,
            step,
            callback=self.widget.restart,
            tooltip=tip,
            **kind,
        )
        spin.setKeyboardTracking(False)
        spin.setSpecialValueText(lowest)
        spin.setSuffix(suffix)
        return self._row(label, spin)

    def check(self, label: str, setting: str, tip: str, changed: Changed = None) -> QCheckBox:
        callback = changed or self.widget.restart
        box = gui.checkBox(None, self.widget, setting, label, callback=callback, tooltip=tip)
        self.layout.addRow(box)
        return box

    def text(self, label: str, setting: str, placeholder: str, tip: str) -> QLineEdit:
        edit = gui.lineEdit(
            None,
            self.widget,
            setting,
            callback=self.widget.restart,
            tooltip=tip,
            placeholderText=placeholder,
        )
        return self._row(label, edit)

    def _row(self, label: str, control: QWidget) -> Any:
        self.layout.addRow(f"{label}:", control)
        return control
