"""A legend as a line of text under a plot, where it hides no data and is not taken for any."""

from html import escape

from AnyQt.QtCore import Qt
from AnyQt.QtGui import QColor, QTextOption
from AnyQt.QtWidgets import QGraphicsSceneResizeEvent, QGraphicsTextItem, QGraphicsWidget

_GAP = 7  #: pixels between the axis title and the legend
_GLYPHS = {
    "o": "●",
    "s": "■",
    "d": "◆",
    "t": "▼",
    "t1": "▲",
    "t2": "▶",
    "t3": "◀",
    "star": "★",
    "x": "✖",
    "+": "✚",
    "p": "⬟",
    "h": "⬢",
    "line": "━━",
    "dashed": "╍╍",
}


class Legend(QGraphicsWidget):
    """Its entries wrap to the width that it gets."""

    def __init__(self, ink: str) -> None:
        super().__init__()
        self.names: list[str] = []
        self._entries: list[str] = []
        self._text = QGraphicsTextItem(self)
        self._text.setDefaultTextColor(QColor(ink))
        self._text.document().setDocumentMargin(0)
        self._text.document().setDefaultTextOption(QTextOption(Qt.AlignHCenter))
        self._text.setY(_GAP)
        self.setMinimumWidth(0)

    def add(self, name: str, color: str, symbol: str) -> None:
        """`symbol` is one of pyqtgraph's, "line" or "dashed"."""
        glyph = f'<span style="color: {QColor(color).name()}">{_GLYPHS.get(symbol, "●")}</span>'
        self.names.append(name)
        self._entries.append(f'<span style="white-space: pre">{glyph} {escape(name)}</span>')
        self._fit()

    def clear(self) -> None:
        self.names, self._entries = [], []
        self._fit()

    def say(self, text: str) -> None:
        self._entries.append(escape(text))
        self._fit()

    def resizeEvent(self, event: QGraphicsSceneResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        self._text.setHtml(" &nbsp;&nbsp; ".join(self._entries))
        self._text.setTextWidth(max(self.size().width(), 150))
        height = self._text.boundingRect().height() + _GAP
        if height != self.maximumHeight():
            self.setMinimumHeight(height)
            self.setMaximumHeight(height)
