"""A read-only table of results."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any

from AnyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from AnyQt.QtGui import QFont
from AnyQt.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from . import colors, report

REPORT_ROWS = 500


def cell_text(value: object) -> str:
    """Four significant digits for a number, and a dash for a missing one."""
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        if math.isnan(number):
            return "–"
        return f"{number:.0f}" if 1000 <= abs(number) < 1e9 else f"{number:#.4g}".rstrip(".")
    return "–" if value is None else str(value)


class Rows(QAbstractTableModel):
    header: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    bold: Collection[int] = ()
    alert = False

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.header)

    def headerData(self, section: int, orientation: Any, role: int = Qt.DisplayRole) -> Any:
        if orientation != Qt.Horizontal or section >= len(self.header):
            return None
        if role == Qt.TextAlignmentRole:
            numbers = len(self.rows) and not isinstance(self.rows[0][section], str)
            return (Qt.AlignRight if numbers else Qt.AlignLeft) | Qt.AlignVCenter
        return self.header[section] if role == Qt.DisplayRole else None

    def data(self, index: QModelIndex, role: int = Qt.DisplayRole) -> Any:
        value = self.rows[index.row()][index.column()]
        if role == Qt.DisplayRole:
            return cell_text(value)
        if role == Qt.ToolTipRole and isinstance(value, str):
            return report.tooltip(value)
        if role == Qt.TextAlignmentRole and not isinstance(value, str):
            return Qt.AlignRight | Qt.AlignVCenter
        if role == Qt.BackgroundRole and self.alert and index.row() in self.bold:
            return colors.faded(colors.RED, 60)
        if role == Qt.FontRole and index.row() in self.bold:
            font = QFont()
            font.setBold(True)
            return font
        return None


class _Padded(QStyledItemDelegate):
    """Keeps a number at the right of its cell away from the text at the left of the next."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        super().initStyleOption(option, index)
        option.text = f" {option.text} "


class TableView(QTableView):
    """Rows of text and numbers. `clicked` tells which cell the user chose."""

    def __init__(self) -> None:
        super().__init__(alternatingRowColors=True, wordWrap=False)
        self.content = Rows(self)
        self.setModel(self.content)
        self.setItemDelegate(_Padded(self))
        self.horizontalHeader().setStyleSheet("QHeaderView::section { padding: 1px 6px }")
        self.setSelectionBehavior(QTableView.SelectRows)
        self.setSelectionMode(QTableView.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setResizeContentsPrecision(100)
        self.horizontalHeader().setHighlightSections(False)

    def fill(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[object]],
        bold: Collection[int] = (),
        alert: bool = False,
    ) -> None:
        """With `alert`, the `bold` rows are also tinted red."""
        self.content.alert = alert
        self.verticalHeader().setSectionResizeMode(QHeaderView.Interactive)
        self.content.beginResetModel()
        self.content.header, self.content.rows, self.content.bold = header, rows, bold
        self.content.endResetModel()
        self.resizeColumnsToContents()

    def wrap_last_column(self) -> None:
        """Give long text the rest of the width, and its rows the height that it then needs."""
        if len(self.content.rows) <= REPORT_ROWS:
            self.setWordWrap(True)
            self.setColumnWidth(len(self.content.header) - 1, 220)
            self.horizontalHeader().setStretchLastSection(True)
            self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeToContents)

    def reset_view(self) -> None:
        self.fill((), ())

    def html(self) -> str:
        rows = self.content.rows
        shown = ([cell_text(value) for value in row] for row in rows[:REPORT_ROWS])
        rest = f"{len(rows) - REPORT_ROWS:,} more rows are not shown."
        return report.table(self.content.header, shown) + report.paragraph(
            rest if len(rows) > REPORT_ROWS else ""
        )
