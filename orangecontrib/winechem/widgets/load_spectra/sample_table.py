"""The table of samples, in which the user types values and corrects the replicate groups."""

from typing import Any

from AnyQt.QtCore import QModelIndex, Qt, pyqtSignal
from AnyQt.QtGui import QFont, QKeyEvent, QKeySequence
from AnyQt.QtWidgets import QAbstractItemDelegate, QApplication, QTableView, QWidget

from ..kit.table import Rows, TableView

Cell = tuple[int, int]


class _Cells(Rows):
    edited = pyqtSignal(dict)
    typed: frozenset[Cell] = frozenset()

    def flags(self, index: QModelIndex) -> Any:
        flags = super().flags(index)
        return flags | Qt.ItemIsEditable if index.column() else flags

    def data(self, index: QModelIndex, role: int = Qt.DisplayRole) -> Any:
        if role == Qt.FontRole and (index.row(), index.column()) in self.typed:
            font = QFont()
            font.setBold(True)
            return font
        return super().data(index, Qt.DisplayRole if role == Qt.EditRole else role)

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.EditRole) -> bool:
        if value != self.data(index):
            self.edited.emit({(index.row(), index.column()): value.strip()})
        return True


class SampleTable(TableView):
    """Text cells, all editable but the first column. Takes a paste from a spreadsheet."""

    edited = pyqtSignal(dict)  #: the new text by (row, column); "" takes an entry back

    def __init__(self) -> None:
        super().__init__()
        self.content = self.cells = _Cells(self)
        self.setModel(self.cells)
        self.cells.edited.connect(self.edited)
        self.horizontalHeader().setMinimumSectionSize(self.fontMetrics().averageCharWidth() * 12)
        self.setSelectionBehavior(QTableView.SelectItems)
        self.setSelectionMode(QTableView.ExtendedSelection)

    def show_cells(self, header: list[str], rows: list[list[str]], typed: set[Cell]) -> None:
        """Where only the texts change, the cursor and an open editor stay as they are."""
        self.cells.typed = frozenset(typed)
        if header == list(self.cells.header) and len(rows) == len(self.cells.rows):
            self.cells.rows = rows
            self.viewport().update()
        else:
            self.fill(header, rows)

    def start_typing(self, heading: str) -> None:
        self.setCurrentIndex(self.cells.index(0, list(self.cells.header).index(heading)))
        self.setFocus()

    def reset_view(self) -> None:
        """Stays filled while the widget works, so that typing can go on."""

    def closeEditor(self, editor: QWidget, hint: Any) -> None:
        super().closeEditor(editor, hint)
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if hint == QAbstractItemDelegate.SubmitModelCache and below.isValid():
            self.setCurrentIndex(below)  # Enter goes down, as in a spreadsheet

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.Paste):
            self._edit(self._pasted(QApplication.clipboard().text()))
        elif event.key() in (Qt.Key_Delete, Qt.Key_Backspace):
            self._edit({(index.row(), index.column()): "" for index in self.selectedIndexes()})
        else:
            super().keyPressEvent(event)

    def _pasted(self, text: str) -> dict[Cell, str]:
        """One value fills the selection; more spread from its first cell."""
        rows = [line.split("\t") for line in text.splitlines()]
        chosen = [(index.row(), index.column()) for index in self.selectedIndexes()]
        if not rows or not chosen:
            return {}
        if len(rows) == len(rows[0]) == 1:
            return dict.fromkeys(chosen, rows[0][0].strip())
        top, left = min(chosen)
        return {
            (top + down, left + across): cell.strip()
            for down, row in enumerate(rows)
            for across, cell in enumerate(row)
        }

    def _edit(self, cells: dict[Cell, str]) -> None:
        if cells:
            self.edited.emit(cells)
