"""Calibration files: one JSON document, without code and without the training spectra."""

import hashlib
import json
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from Orange.base import Model

from ...atomic import replacing
from ...feedback import WinechemError, held_back, tracked, warn
from ...methods.steps import apply_steps
from .model import CalibrationModel, ModelSet, complete_record
from .record import Record, from_plain, to_plain
from .takeover import standing_alone

FORMAT = "winechem-calibration"
#: Far above any real calibration, which takes a few megabytes at most.
MOST_BYTES = 200_000_000


def _checksum(calibration: Any) -> str:
    text = json.dumps(calibration, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def calibration_text(model: Model) -> str:
    if not isinstance(model, CalibrationModel):
        raise WinechemError(
            f"“{getattr(model, 'name', type(model).__name__)}” is not a Wine Chemistry "
            "calibration. Keep it with Orange's Save Model."
        )
    plain = to_plain(standing_alone(complete_record(model)))
    head = {
        "format": FORMAT,
        "version": plain["version"],
        "written_by": f"orange-winechem {version('orange-winechem')}",
        "written_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "sha256": _checksum(plain["calibration"]),
    }
    return json.dumps(head | plain, allow_nan=False) + "\n"


def save_calibration(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the file whole or not at all: a failed save leaves an older file as it was."""
    write_calibration(calibration_text(model), path)


def write_calibration(text: str, path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def load_calibration(path: str | os.PathLike[str]) -> CalibrationModel:
    file = Path(path)
    try:
        if file.stat().st_size > MOST_BYTES:
            raise WinechemError(f"{file.name} is too large to be a calibration file.")
        plain = json.loads(file.read_bytes())
    except OSError as error:
        raise WinechemError(f"{file.name} cannot be read: {error.strerror}.") from error
    except WinechemError:
        raise
    except (ValueError, RecursionError) as error:
        raise WinechemError(
            f"{file.name} is damaged, or is not a calibration file. Restore it from a copy."
        ) from error
    if not isinstance(plain, dict) or plain.get("format") != FORMAT:
        raise WinechemError(f"{file.name} is not a Wine Chemistry calibration file.")
    try:
        record = from_plain(plain)
        if plain["sha256"] != _checksum(plain["calibration"]):
            raise ValueError("its content has changed since it was saved")
        _try_out(record)
        return CalibrationModel(record)
    except WinechemError as error:
        raise WinechemError(f"{file.name}: {error}") from error
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise WinechemError(f"{file.name} is damaged ({cause}). Restore it from a copy.") from error


def load_calibrations(paths: Sequence[Path]) -> ModelSet:
    """Files, and the JSON files in folders. One that cannot be read is named, and the rest load."""
    files = [
        f for p in paths for f in (sorted(p.glob("*.[jJ][sS][oO][nN]")) if p.is_dir() else [p])
    ]
    models, problems = [], []
    for file in tracked(files):
        try:
            models.append(load_calibration(file))
        except WinechemError as error:
            problems.append(str(error))
    if not models:
        raise WinechemError(" ".join(problems[:3]) or "The folder holds no calibration files.")
    for problem in problems:
        warn(problem)
    return ModelSet(models)


def _try_out(record: Record) -> None:
    """Parts that do not fit together fail here, and not on a user's samples."""
    axis = record.source.axis
    if record.limits is None or not np.all(np.diff(axis) > 0) or len(record.columns) != len(axis):
        raise ValueError("its axis or limits are not valid")
    with held_back():
        x = np.sin(np.arange(len(record.features)))[None, record.columns]
        x = apply_steps(record.upstream, x, axis)
        record.fitted.predictor.predict(x)
        record.limits.novelty.judge(x)
