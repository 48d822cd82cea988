"""Qt and Orange, set up to work without a screen."""

import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_application: Any = None  # Qt needs it for as long as any widget lives


@contextmanager
def windowless() -> Iterator[None]:
    """Start Qt without a screen. The user's saved widget settings are neither used nor changed.

    Enter this before importing any widget, since a widget's class reads its saved settings.
    """
    global _application
    logging.basicConfig(level=logging.WARNING)  # before a library makes it more talkative
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if sys.platform == "win32":  # without a screen, Qt finds no fonts there by itself
        fonts = os.path.join(os.environ.get("WINDIR", "C:\\Windows"), "Fonts")
        os.environ.setdefault("QT_QPA_FONTDIR", fonts)
    with suppress(ImportError):  # optional, but it must come before the application
        import AnyQt.QtWebEngineWidgets  # noqa: F401
    import pyqtgraph
    from AnyQt.QtCore import qInstallMessageHandler
    from AnyQt.QtWidgets import QApplication
    from Orange.canvas.config import Config
    from orangecanvas import config
    from orangewidget.settings import set_widget_settings_dir_components

    qInstallMessageHandler(_print_qt_message)
    config.set_default(Config())
    config.init()
    _application = QApplication.instance() or QApplication(["winechem"])
    _application.setQuitOnLastWindowClosed(False)
    pyqtgraph.setConfigOptions(background="w", foreground="k", exitCleanup=False)
    with tempfile.TemporaryDirectory(prefix="winechem-", ignore_cleanup_errors=True) as folder:
        set_widget_settings_dir_components(folder, "settings")
        yield


def _print_qt_message(kind: object, context: object, text: str) -> None:
    if not text.startswith("This plugin does not support"):  # that is, there is no screen
        print(text, file=sys.stderr)
