"""Describing a tutorial, and writing it as a workflow file."""

import ast
import importlib
import pkgutil
import pprint
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

from . import flows

FOLDER = Path(__file__).parents[2] / "tutorials"
OURS = "orangecontrib.winechem.widgets"
PROJECTS = {
    OURS: "orange-winechem",
    "orangecontrib.spectroscopy": "Orange-Spectroscopy",
    "Orange": "Orange3",
}


@dataclass(frozen=True, eq=False)
class Node:
    """A widget on the canvas, which shows about 900 × 520 pixels on a small screen."""

    #: "owrpls.OWRPLS" for one of ours; the full name, "Orange.widgets...", for any other.
    widget: str
    at: tuple[int, int]  #: the centre of its icon
    settings: Mapping[str, Any] = field(default_factory=dict)  #: a file is "data/NAME"
    title: str = ""  #: by default the widget's name

    @property
    def qualified_name(self) -> str:
        return self.widget if self.widget.count(".") > 1 else f"{OURS}.{self.widget}"

    def widget_class(self) -> Any:
        module, _, name = self.qualified_name.rpartition(".")
        return getattr(importlib.import_module(module), name)


@dataclass(frozen=True)
class Link:
    source: Node
    sink: Node
    output: str = "Data"
    input: str = "Data"


@dataclass(frozen=True)
class Note:
    """Text on the canvas. A line is 18 pixels high and a letter about 7 wide."""

    text: str
    at: tuple[int, int]  #: its upper left corner
    width: int = 260


@dataclass(frozen=True)
class Tutorial:
    order: int  #: its place under Help > Example Workflows, from 1 to 99
    title: str
    description: str
    nodes: Sequence[Node]
    links: Sequence[Link]
    notes: Sequence[Note]
    #: Writes its seeded data into the given folder, in files whose names start with "simulated".
    write_data: Callable[[Path], None]


def tutorial_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(flows.__path__)]


def build(name: str, folder: Path = FOLDER) -> Path:
    """Write the tutorial of the module `flows/NAME.py` and its data; return the workflow's path."""
    tutorial: Tutorial = importlib.import_module(f"{flows.__name__}.{name}").TUTORIAL
    text = workflow_text(tutorial)
    (folder / "data").mkdir(parents=True, exist_ok=True)
    tutorial.write_data(folder / "data")
    stem = name.replace("_", "-")
    for former in folder.glob(f"[0-9][0-9]-{stem}.ows"):
        former.unlink()
    path = folder / f"{tutorial.order:02}-{stem}.ows"
    path.write_text(text, encoding="utf-8", newline="\n")
    return path


def workflow_text(tutorial: Tutorial) -> str:
    """The workflow as XML. A setting or a signal that its widget lacks is refused."""
    root = ET.Element(
        "scheme", version="2.0", title=tutorial.title, description=tutorial.description
    )
    nodes, links, notes, properties = (
        ET.SubElement(root, tag) for tag in ("nodes", "links", "annotations", "node_properties")
    )
    for index, node in enumerate(tutorial.nodes):
        name = node.widget_class().name
        ET.SubElement(
            nodes,
            "node",
            id=str(index),
            name=name,
            qualified_name=node.qualified_name,
            project_name=next(v for k, v in PROJECTS.items() if node.qualified_name.startswith(k)),
            version="",
            title=node.title or name,
            position=str(node.at),
        )
        stored = ET.SubElement(properties, "properties", node_id=str(index), format="literal")
        stored.text = _settings_text(node)
    for index, link in enumerate(tutorial.links):
        ET.SubElement(
            links,
            "link",
            id=str(index),
            source_node_id=str(tutorial.nodes.index(link.source)),
            sink_node_id=str(tutorial.nodes.index(link.sink)),
            source_channel=_signal(link.source, "outputs", link.output),
            sink_channel=_signal(link.sink, "inputs", link.input),
            enabled="true",
        )
    for index, note in enumerate(tutorial.notes):
        lines = sum(1 + len(line) * 8 // note.width for line in note.text.split("\n"))
        look = {"type": "text/plain", "font-family": "Helvetica", "font-size": "13"}
        area = (*note.at, note.width, 18 * lines + 10)
        ET.SubElement(notes, "text", look, id=str(index), rect=str(area)).text = note.text
    ET.indent(root, "\t")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ET.tostring(root, encoding="unicode")}\n'


def _signal(node: Node, kind: str, name: str) -> str:
    names = [signal.name for signal in node.widget_class().get_signals(kind)]
    if name not in names:
        raise ValueError(f"{node.widget} has no “{name}” among its {kind}: {names}")
    return name


def _settings_text(node: Node) -> str:
    widget = node.widget_class()
    declared = widget.settingsHandler.provider.settings
    settings = {"__version__": widget.settings_version}
    if node.qualified_name.startswith(OURS):
        if unknown := set(node.settings) - set(declared):
            raise ValueError(f"{node.widget} has no setting {sorted(unknown)}")
        # A setting that the file leaves out would take the value that the user last gave it.
        settings |= {key: setting.default for key, setting in declared.items()}
    text = pprint.pformat(settings | dict(node.settings), width=100)
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        raise ValueError(f"The settings of {node.widget} are not plain literals: {text}") from None
    return text
