"""The Wine Chemistry category of Orange's toolbox."""

from pathlib import Path

# Orange imports this package at every start, but a widget's module only once it is used. So what
# we add to other packages' widgets is imported here: the JCAMP-DX and OPUS readers, the Norris
# step of Preprocess Spectra, and selections that can be shared.
from .. import io  # noqa: F401
from .calibration import norris  # noqa: F401
from .kit import plain_selection  # noqa: F401

NAME = "Wine Chemistry"
DESCRIPTION = "Chemometrics for wine, beer and spirits labs."
ICON = "icons/category.svg"
BACKGROUND = "#F0CBD6"
PRIORITY = 900

WIDGET_HELP_PATH = ((str(Path(__file__).parent.parent / "help" / "index.html"), None),)
