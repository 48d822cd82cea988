"""The Norris derivative as a step of orange-spectroscopy's Preprocess Spectra."""

from typing import Any

from AnyQt.QtWidgets import QFormLayout, QWidget
from Orange.widgets import gui
from orangecontrib.spectroscopy.widgets.preprocessors.registry import preprocess_editors
from orangecontrib.spectroscopy.widgets.preprocessors.utils import BaseEditorOrange

from ...analysis.calibration.preprocessors import NorrisDerivative

DEFAULTS = {"gap": 5, "segment": 5, "derivative": 1}


class NorrisEditor(BaseEditorOrange):
    name = "Norris Derivative"
    qualname = "orangecontrib.winechem.norris"  # saved workflows refer to the step by this

    def __init__(self, parent: QWidget | None = None, **options: Any) -> None:
        super().__init__(parent, **options)
        self.setParameters({})
        layout = QFormLayout()
        self.controlArea.setLayout(layout)
        for label, name, low, high, step in (
            ("Gap (points)", "gap", 1, 99, 2),
            ("Segment (points)", "segment", 1, 99, 1),
            ("Order", "derivative", 1, 2, 1),
        ):
            layout.addRow(
                label, gui.spin(None, self, name, low, high, step, callback=self.edited.emit)
            )

    def setParameters(self, params: dict[str, Any]) -> None:
        for name, default in DEFAULTS.items():
            setattr(self, name, params.get(name, default))

    @classmethod
    def createinstance(cls, params: dict[str, Any]) -> NorrisDerivative:
        return NorrisDerivative(
            **{name: params.get(name, value) for name, value in DEFAULTS.items()}
        )


preprocess_editors.register(NorrisEditor, 110)
