"""Check that Orange finds all of the add-on: its category, widgets, icons, help and examples.

python scripts/check_installation.py [FOLDER]    FOLDER is where the add-on should be installed
"""

import re
import sys
from pathlib import Path
from typing import Any

from orangecontrib import winechem
from orangecontrib.winechem.cli.application import windowless

CHECKOUT = Path(__file__).resolve().parent.parent
CATEGORY = "Wine Chemistry"


def discover() -> Any:
    """The registry that Orange's discovery makes of this add-on."""
    from Orange.canvas.config import Config
    from orangecanvas.registry import WidgetRegistry

    registry = WidgetRegistry()
    ours = [p for p in Config.widgets_entry_points() if p.module.startswith(winechem.__name__)]
    Config.widget_discovery(registry).run(ours)
    return registry


def widget_faults(registry: Any) -> list[str]:
    if not registry.has_category(CATEGORY):
        return [f"there is no category {CATEGORY}"]
    widgets = registry.widgets(CATEGORY)
    found = {widget.qualified_name.split(".")[-2] for widget in widgets}
    modules = {path.stem for path in CHECKOUT.glob("orangecontrib/winechem/widgets/ow*.py")}
    faults = [f"{module} gives no widget in the category" for module in sorted(modules - found)]
    return faults + [f"{widget.name} has no keywords" for widget in widgets if not widget.keywords]


def icon_faults(registry: Any) -> list[str]:
    from AnyQt.QtSvg import QSvgRenderer
    from orangecanvas.resources import icon_loader

    faults, owners = [], {}
    for item in (*registry.categories(), *registry.widgets()):
        path = icon_loader.from_description(item).find(item.icon)
        if path is None or not QSvgRenderer(path).isValid():
            faults.append(f"{item.name} has no icon")
        elif owners.setdefault(Path(path).read_bytes(), item.name) != item.name:
            faults.append(f"{item.name} has the icon of {owners[Path(path).read_bytes()]}")
    return faults


def help_faults(registry: Any) -> list[str]:
    from orangecanvas.help import HelpManager

    manager = HelpManager()
    manager.set_registry(registry)
    faults = []
    for widget in registry.widgets():
        try:
            page = Path(manager.search({"id": widget.qualified_name}).toLocalFile())
            text = page.read_text(encoding="utf-8")
        except (KeyError, OSError):
            faults.append(f"F1 finds no page for {widget.name}")
            continue
        if f"<title>{widget.name}</title>" not in text:
            faults.append(f"the F1 page of {widget.name} is about something else")
        for target in re.findall(r'(?:src|href)="([^":#]+)["#]', text):
            if not (page.parent / target).is_file():
                faults.append(f"the F1 page of {widget.name} lacks {target}")
    return faults


def example_faults(registry: Any) -> list[str]:
    from Orange.canvas.config import Config
    from orangecanvas.application.examples import workflows

    offered = [w for w in workflows(Config()) if w.package.__name__.startswith(winechem.__name__)]
    paths = [Path(example.abspath()) for example in offered]
    if not paths:
        return ["there are no Example Workflows"]
    source = CHECKOUT / "tutorials"
    absent = {path.name for path in source.glob("*.ows")} - {path.name for path in paths}
    faults = [f"{name} is not among the Example Workflows" for name in sorted(absent)]
    for file in source.glob("data/**/*.*"):
        if not (paths[0].parent / file.relative_to(source)).exists():
            faults.append(f"the examples lack {file.relative_to(source)}")
    texts = "".join(path.read_text(encoding="utf-8") for path in paths)
    unused = [w.name for w in registry.widgets() if f'"{w.qualified_name}"' not in texts]
    return faults + [f"no example shows {name}" for name in unused]


def folder_faults(folder: Path) -> list[str]:
    """What is amiss with the files that a wheel put in `folder`."""
    if folder not in Path(winechem.__file__).resolve().parents:
        return [f"the add-on is imported from {winechem.__file__}, not from {folder}"]
    modules = [path.relative_to(CHECKOUT) for path in CHECKOUT.glob("orangecontrib/**/*.py")]
    faults = [f"{module} is not installed" for module in modules if not (folder / module).exists()]
    strays = ["orangecontrib/__init__.py", "tests", "scripts", "benchmarks", "tutorials"]
    return faults + [f"{name} is installed" for name in strays if (folder / name).exists()]


def main() -> int:
    with windowless():
        registry = discover()
        checks = (widget_faults, icon_faults, help_faults, example_faults)
        faults = [fault for check in checks for fault in check(registry)]
    if len(sys.argv) > 1:
        faults += folder_faults(Path(sys.argv[1]).resolve())
    print("\n".join(faults) or f"Orange finds {len(registry.widgets())} widgets, all complete.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
