"""What every widget test shares."""

import ast

from AnyQt.QtCore import QEvent, QPointF, Qt
from AnyQt.QtGui import QMouseEvent
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication
from Orange.widgets.tests.base import WidgetTest


class WinechemTest(WidgetTest):
    """Fails a test whose widget hit an unexpected exception or stored a non-literal setting."""

    widget = None
    __test__ = False

    def __init_subclass__(cls):
        """Bases inherit Orange's own tests, which pytest would collect only to skip them."""
        super().__init_subclass__()
        cls.__test__ = cls.__name__.startswith("Test")

    def tearDown(self):
        if self.widget is not None:
            self.finish()
            self.assertFalse(self.widget.Error.failed.is_shown(), self.messages())
            stored = self.stored()
            self.assertEqual(ast.literal_eval(repr(stored)), stored)
            self.widget.onDeleteWidget()
        super().tearDown()

    def finish(self, widget=None):
        self.wait_until_finished(widget or self.widget, timeout=120_000)

    def send(self, name, value, *args, widget=None):
        """Send `value` to the input `Inputs.name`, and wait for the result."""
        widget = widget or self.widget
        self.send_signal(getattr(widget.Inputs, name), value, *args, widget=widget)
        self.finish(widget)

    def output(self, name, widget=None):
        widget = widget or self.widget
        self.finish(widget)
        return self.get_output(getattr(widget.Outputs, name), widget=widget)

    def stored(self, widget=None):
        widget = widget or self.widget
        return widget.settingsHandler.pack_data(widget)

    def messages(self, kind=None):
        """The text of the active messages: all, or those of "Error", "Warning" or "Information"."""
        kinds = [kind] if kind else ["Error", "Warning", "Information"]
        return "\n".join(str(m) for k in kinds for m in getattr(self.widget, k).active)

    def figure(self, title):
        """Show the window on the tab `title` and return its figure."""
        self.widget.show()
        view = self.widget.views.go_to(title)
        for _ in range(3):  # axes resize as they are painted, and the layout follows an event later
            QTest.qWait(10)
            self.widget.grab()
        return getattr(view, "figure", view)

    def click(self, figure, x, y, panel=0, keys=Qt.NoModifier):
        """Click with the mouse at data coordinates."""
        point = figure.mapFromScene(figure.panels[panel].vb.mapViewToScene(QPointF(x, y)))
        QTest.mouseClick(figure.viewport(), Qt.LeftButton, keys, point)

    def drag(self, figure, start, end, panel=0):
        """Drag with the mouse between data coordinates."""
        area, window = figure.panels[panel].vb, figure.viewport()
        first, last = (area.mapViewToScene(QPointF(*point)) for point in (start, end))
        moves = [
            (QEvent.MouseMove, first + (last - first) * share, Qt.LeftButton) for share in (0.5, 1)
        ]
        for kind, point, held in (
            (QEvent.MouseMove, first, Qt.NoButton),
            (QEvent.MouseButtonPress, first, Qt.LeftButton),
            *moves,
            (QEvent.MouseButtonRelease, last, Qt.NoButton),
        ):
            place = figure.mapFromScene(point)
            button = Qt.NoButton if kind == QEvent.MouseMove else Qt.LeftButton
            places = QPointF(place), QPointF(window.mapToGlobal(place))
            QApplication.sendEvent(window, QMouseEvent(kind, *places, button, held, Qt.NoModifier))
            QTest.qWait(25)  # pyqtgraph drops moves that follow each other too quickly

    def tooltip(self, figure, x, y, panel=0):
        return figure.tooltip_at(figure.panels[panel].vb.mapViewToScene(QPointF(x, y)))
