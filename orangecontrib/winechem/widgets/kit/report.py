"""Pieces of a report as HTML. Everything is escaped, so a sample's name stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from AnyQt.QtCore import QBuffer, QIODevice
from AnyQt.QtGui import QPixmap


def paragraph(text: str) -> str:
    return f"<p>{escape(text).replace(chr(10), '<br/>')}</p>" if text else ""


def items(pairs: Iterable[tuple[str, object]]) -> str:
    lines = (f"<b>{escape(name)}:</b> {escape(str(value))}" for name, value in pairs)
    return f"<p>{'<br/>'.join(lines)}</p>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


def picture(pixmap: QPixmap) -> str:
    buffer = QBuffer()
    buffer.open(QIODevice.WriteOnly)
    pixmap.save(buffer, "PNG")
    encoded = bytes(buffer.data().toBase64()).decode()
    return f'<img style="max-width: 100%" src="data:image/png;base64,{encoded}"/>'


def tooltip(text: str) -> str:
    """Qt reads a tooltip as HTML if it looks like it; this one shows `text` as it is."""
    return f'<p style="white-space: pre">{escape(text)}</p>' if text else ""
