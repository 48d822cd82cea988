"""The folder that a run writes its results to."""

import re
from contextlib import suppress
from pathlib import Path

from ..feedback import WinechemError

RECORD = ".winechem-files"


class ResultFolder:
    """Hands out file names and records them, so that the next run can remove stale results."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.files: list[Path] = []
        self._record = self.path / RECORD
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._remove_former()
            self._record.write_text("", encoding="utf-8")
        except OSError as error:
            raise self.refusal(error) from None

    def file(self, name: str, suffix: str, subfolder: str = "") -> Path:
        """A path for a new result. Its name is safe on every system and not yet handed out."""
        folder = self.path / slug(subfolder) if subfolder else self.path
        folder.mkdir(exist_ok=True)
        path, number = folder / f"{slug(name)}{suffix}", 1
        while path in self.files:
            number += 1
            path = folder / f"{slug(name)}-{number}{suffix}"
        self.files.append(path)
        with self._record.open("a", encoding="utf-8") as record:
            record.write(f"{path.relative_to(self.path).as_posix()}\n")
        return path

    def refusal(self, error: OSError) -> WinechemError:
        return WinechemError(
            f"Cannot write {error.filename or self.path}: {error.strerror or error}. "
            "Close it if it is open elsewhere, or choose another folder with --out."
        )

    def _remove_former(self) -> None:
        if not self._record.is_file():
            return
        for line in self._record.read_text(encoding="utf-8", errors="replace").splitlines():
            path = (self.path / line).resolve()
            if self.path in path.parents and path.is_file():
                path.unlink()
                if path.parent != self.path:
                    with suppress(OSError):  # it stays if it holds anything else
                        path.parent.rmdir()


def slug(title: str) -> str:
    return re.sub(r"[\W_]+", "-", title.lower())[:60].strip("-") or "untitled"
