"""The Load Spectra nodes and the note that the calibration tutorials have in common."""

from . import wines
from .builder import Node, Note


def load(at: tuple[int, int], target: str) -> Node:
    """The 60 simulated wines with their lab values."""
    files = {"paths": [f"data/{wines.SPECTRA_FILE}"], "references": f"data/{wines.LAB_FILE}"}
    return Node("owloadspectra.OWLoadSpectra", at, files | {"target": target})


def load_unknown(at: tuple[int, int], name: str, title: str) -> Node:
    return Node("owloadspectra.OWLoadSpectra", at, {"paths": [f"data/{name}"]}, title)


def own_files(at: tuple[int, int], width: int = 820) -> Note:
    return Note(
        "These wines are simulated. For your own: open Load Spectra, remove the simulated file, "
        "add your spectra and your sheet of lab values, choose the target, and use File > Save As.",
        at,
        width,
    )
