"""Finding and opening files, within the limits of size."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..feedback import WinechemError, checkpoint

PathLike = str | os.PathLike[str]

MOST_BYTES = 2_000_000_000
MOST_CELLS = 250_000_000
MOST_FILES = 100_000

_CLUTTER = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|__macosx|.*\.ows", re.IGNORECASE)


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """One path or several, as a list."""
    many = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [Path(path).expanduser() for path in many]


def natural_key(name: str) -> list[str | int]:
    """A sort key that puts "wine 2" before "wine 10"."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def files_in(folder: Path) -> list[Path]:
    """The files in a folder and its subfolders, in natural order, but for the system's own."""
    found: list[Path] = []

    def refuse(error: OSError) -> None:
        raise WinechemError(f"The folder “{error.filename}” cannot be opened ({error.strerror}).")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        checkpoint()
        folders[:] = sorted((f for f in folders if not _CLUTTER.fullmatch(f)), key=natural_key)
        wanted = sorted((name for name in names if not _CLUTTER.fullmatch(name)), key=natural_key)
        found += [Path(parent, name) for name in wanted]
        if len(found) > MOST_FILES:
            raise WinechemError(
                f"The folder “{folder.name}” holds more than {MOST_FILES:,} files, which is the "
                "limit. Choose the subfolder with the measurements."
            )
    return found


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The file's content, or its first `count` bytes. An empty or huge file is refused."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise WinechemError(f"“{path.name}” is not a file. Choose a file.")
        if size > MOST_BYTES:
            raise WinechemError(
                f"“{path.name}” has {size / 1e9:.1f} GB, and the limit for a file is "
                f"{MOST_BYTES / 1e9:g} GB. Export it in parts."
            )
        if not size:
            raise WinechemError(f"“{path.name}” is empty. Export it again.")
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise WinechemError(f"“{path}” was not found. Check its name and folder.") from None
    except OSError as error:
        raise WinechemError(
            f"“{path.name}” cannot be opened ({error.strerror}). Close it in other programs, "
            "and check that you may read it."
        ) from None


def check_cells(name: str, rows: int, columns: int) -> None:
    """Refuse a table past the limit, before any memory is taken for it."""
    if rows * columns > MOST_CELLS:
        raise WinechemError(
            f"“{name}” has {rows:,} × {columns:,} cells, and the limit is {MOST_CELLS:,}. "
            "Load fewer samples at a time."
        )


@contextmanager
def blamed_on(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever another library's reader raises into our error, naming the file."""
    try:
        yield
    except WinechemError:
        raise
    except Exception as error:
        raise WinechemError(
            f"“{path.name}” cannot be read as {kind}: it is damaged, cut short or of another "
            "format. Export it again."
        ) from error
