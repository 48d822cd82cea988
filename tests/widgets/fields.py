"""Using controls as a person does."""

from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key_Return if text else Qt.Key_Delete)


def choose(combo, text):
    index = combo.findText(text)
    assert index >= 0, [combo.itemText(k) for k in range(combo.count())]
    combo.setCurrentIndex(index)
    combo.activated.emit(index)
