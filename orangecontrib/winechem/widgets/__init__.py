"""The Wine Chemistry category of Orange's toolbox."""

from pathlib import Path

NAME = "Wine Chemistry"
DESCRIPTION = "Chemometrics for wine, beer and spirits labs."
ICON = "icons/category.svg"
BACKGROUND = "#F0CBD6"
PRIORITY = 900

WIDGET_HELP_PATH = ((str(Path(__file__).parent.parent / "help" / "index.html"), None),)
