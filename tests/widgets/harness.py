"""What every widget test shares."""

import ast

from AnyQt.QtCore import QPointF, Qt
from AnyQt.QtTest import QTest
from Orange.widgets.tests.base import WidgetTest


class WinechemTest(WidgetTest):
    """Fails a test whose widget hit an unexpected exception or stored a non-literal setting."""

    widget = None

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
        QTest.qWait(20)
        self.widget.grab()
        return getattr(view, "figure", view)

    def click(self, figure, x, y, panel=0, keys=Qt.NoModifier):
        """Click with the mouse at data coordinates."""
        point = figure.mapFromScene(figure.panels[panel].vb.mapViewToScene(QPointF(x, y)))
        QTest.mouseClick(figure.viewport(), Qt.LeftButton, keys, point)

    def tooltip(self, figure, x, y, panel=0):
        return figure.tooltip_at(figure.panels[panel].vb.mapViewToScene(QPointF(x, y)))
