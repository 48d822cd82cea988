"""Keeps a selection in Orange's Scatter Plot from spoiling a shared workflow.

Orange 3.40's projection widgets store their selection as NumPy scalars, and a colleague who opens
the saved workflow then gets a security warning. This stores the same numbers as plain integers.
"""

from functools import wraps

from Orange.widgets.visualize.utils.widget import OWDataProjectionWidget

_original = OWDataProjectionWidget.selection_changed


@wraps(_original)
def _selection_changed(self: OWDataProjectionWidget) -> None:
    _original(self)
    if isinstance(self.selection, list):
        self.selection = [(int(row), int(group)) for row, group in self.selection]


OWDataProjectionWidget.selection_changed = _selection_changed
