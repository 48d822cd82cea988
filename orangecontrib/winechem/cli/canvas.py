"""Orange's canvas, opened on an example."""

from pathlib import Path

from Orange.canvas.__main__ import OMain


class ExampleCanvas(OMain):
    def open_files(self, paths: list[str]) -> None:
        # As an example, so that Save asks for a name and leaves the installed file alone.
        for path in paths:
            self.window.open_example_scheme(path)


def open_canvas(example: Path) -> int:
    """Show the canvas until the user closes it."""
    # Orange reads Qt's arguments from the list that it is given, after the program's name.
    return ExampleCanvas().run(["winechem", str(example)]) or 0
