"""The classes of all our widgets."""

import importlib
import pkgutil

from orangecontrib.winechem import widgets
from orangecontrib.winechem.widgets.kit.base import WinechemWidget

KINDS = [
    kind
    for module in pkgutil.iter_modules(widgets.__path__)
    if module.name.startswith("ow")
    for kind in vars(importlib.import_module(f"{widgets.__name__}.{module.name}")).values()
    if isinstance(kind, type) and kind.__module__.endswith(f".{module.name}")
    if issubclass(kind, WinechemWidget)
]
