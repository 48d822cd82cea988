"""The base of the widgets that read files: paths that move with the workflow."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from AnyQt.QtGui import QDragEnterEvent, QDropEvent
from AnyQt.QtWidgets import QFileDialog
from Orange.widgets.settings import Setting

from ...feedback import WinechemError, listed
from .base import WinechemWidget
from .file_list import FileField, FileList, dropped_paths


def resolved(stored: str, base: str | None) -> Path:
    """The file that a stored path means, for a workflow saved in the folder `base`."""
    return Path(os.path.abspath(os.path.join(base or "", stored)))


def portable(path: Path, base: str | None) -> str:
    """A path to store: relative to `base`, unless there is none or it is on another drive."""
    try:
        return Path(os.path.relpath(path, base) if base else path).as_posix()
    except ValueError:
        return path.as_posix()


def moved_alike(path: Path, old: Path, new: Path) -> Path:
    """Where `path` is, if it is missing and went along when `old` moved to `new`."""
    if path == old:
        return new
    if os.path.exists(path):
        return path
    beside = resolved(portable(path, str(old.parent)), str(new.parent))
    return next(filter(os.path.exists, (beside, new.parent / path.name)), path)


class LoaderWidget(WinechemWidget, openclass=True):
    """A widget with a list of files, and perhaps fields for more.

    A subclass lays out `file_list` and any `file_field`, calls `restart` at the end of its
    constructor, and gets the files for its job from `existing`.
    """

    #: Files and folders, relative to the workflow once that is saved.
    paths: list[str] = Setting([], schema_only=True)

    file_filter = "All files (*)"

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self._base: str | None = self.workflowEnv().get("basedir")
        self.file_list = FileList(self.file_filter)
        self.file_list.changed.connect(partial(self.set_files, "paths"))
        self.file_list.reload.connect(self.reload)
        self.file_list.locate.connect(self._ask_where)
        self._choosers: dict[str, FileList | FileField] = {"paths": self.file_list}

    def file_field(self, setting: str, title: str) -> FileField:
        """A control for a setting that holds one path, or "" for none."""
        self._choosers[setting] = field = FileField(title)
        field.changed.connect(partial(self.set_files, setting))
        return field

    def files(self, setting: str = "paths") -> list[Path]:
        """The full paths that a setting stands for."""
        stored = getattr(self, setting)
        names = [stored] if isinstance(stored, str) else stored
        return [resolved(name, self._base) for name in names if name]

    def existing(self, setting: str = "paths") -> list[Path]:
        """As `files`, but refuses while any of the widget's files is missing."""
        if missing := self.missing():
            raise WinechemError(
                f"Not found: {listed(portable(path, self._base) for path in missing)}. "
                "Press Locate Missing Files, or remove them."
            )
        return self.files(setting)

    def missing(self) -> list[Path]:
        every = (path for setting in self._choosers for path in self.files(setting))
        return [path for path in every if not os.path.exists(path)]

    def set_files(self, setting: str, paths: Sequence[Path]) -> None:
        self._store(setting, paths)
        self.reload()

    def reload(self) -> None:
        """Read the files afresh. A subclass that keeps what it has read drops it here."""
        self.restart()

    def relocate(self, old: Path, new: Path) -> None:
        """Use `new` for `old`, and look for the other missing files where it went."""
        for setting in self._choosers:
            self._store(setting, [moved_alike(path, old, new) for path in self.files(setting)])
        self.reload()

    def restart(self) -> None:
        found = [path.parent for path in self.files() if os.path.exists(path.parent)]
        for setting, chooser in self._choosers.items():
            chooser.show_paths(self.files(setting))
            chooser.start = found[-1] if found else Path(self._base or Path.home())
        self.file_list.locate_button.setVisible(bool(self.missing()))
        super().restart()

    def workflowEnvChanged(self, key: str, value: object, oldvalue: object) -> None:
        """Save As moves the workflow and leaves the files where they are."""
        if key != "basedir":
            return
        # Relative paths that had no folder to start from can only have meant this one.
        waiting = self._base is None and bool(self.missing())
        base = str(value) if value else None
        self._base = base if waiting else self._base
        paths = {setting: self.files(setting) for setting in self._choosers}
        self._base = base
        for setting, some in paths.items():
            self._store(setting, some)
        if waiting:
            self.reload()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dropped_paths(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        event.accept()
        self.file_list.add(dropped_paths(event.mimeData()))

    def _store(self, setting: str, paths: Sequence[Path]) -> None:
        names = [portable(Path(os.path.abspath(path)), self._base) for path in paths]
        setattr(self, setting, "".join(names) if isinstance(getattr(self, setting), str) else names)

    def _ask_where(self) -> None:
        for old in self.missing()[:1]:
            title, start = f"Where is “{old.name}”?", str(self.file_list.start)
            if old.suffix.lower() in ("", ".d") or not old.suffix[1:].isalnum():
                name = QFileDialog.getExistingDirectory(self, title, start)
            else:
                name, _ = QFileDialog.getOpenFileName(self, title, start)
            if name:
                self.relocate(old, Path(name))
