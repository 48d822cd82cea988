"""A button that writes a widget's results for a spreadsheet."""

from collections.abc import Callable
from pathlib import Path

from AnyQt.QtWidgets import QFileDialog, QPushButton
from Orange.data import Table

from ...io.export import export_table
from .base import WinechemWidget

FORMATS = {"Excel (*.xlsx)": ".xlsx", "CSV (*.csv)": ".csv"}


class ExportButton(QPushButton):
    """`table` is called only while the widget has a result."""

    def __init__(self, owner: WinechemWidget, table: Callable[[], Table]) -> None:
        super().__init__("Export Results…", autoDefault=False, enabled=False)
        self._owner, self._table = owner, table
        self.clicked.connect(self._ask)
        owner.controlArea.layout().addWidget(self)

    def export(self, path: Path) -> None:
        self._owner.write_files([path], lambda: export_table(self._table(), path))

    def _ask(self) -> None:
        start = Path(self._owner.workflowEnv().get("basedir") or Path.home(), "results")
        dialogue = QFileDialog(self, "Export Results", str(start), ";;".join(FORMATS))
        dialogue.setAcceptMode(QFileDialog.AcceptSave)
        dialogue.setDefaultSuffix("xlsx")
        dialogue.filterSelected.connect(lambda name: dialogue.setDefaultSuffix(FORMATS[name]))
        if dialogue.exec() and self._owner.result is not None:
            self.export(Path(dialogue.selectedFiles()[0]))
