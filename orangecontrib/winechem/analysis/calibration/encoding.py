"""Our frozen dataclasses as plain JSON values and back, with every field's type checked.

Calibration files and pickles both store this form. The names of the kinds and of their fields
are therefore part of the file format: changing one needs a new version and a migration.
"""

import dataclasses
import math
import types
import typing
from functools import cache
from typing import Any, TypeVar

import numpy as np

from ...methods import derivatives, fingerprints, quadratic, scatter, steps, wavelets
from ...methods.arrays import Floats, Ints

T = TypeVar("T")

STEPS: dict[str, type] = {
    "snv": scatter.SNV,
    "msc": scatter.MSC,
    "detrend": scatter.Detrend,
    "savitzky-golay": derivatives.SavitzkyGolay,
    "norris": derivatives.Norris,
    "select": steps.Select,
    "matrix": steps.Matrix,
    "wavelet-filter": wavelets.WaveletFilter,
    "quadratic": quadratic.Quadratic,
    "fingerprint": fingerprints.Fingerprint,
}
_KINDS = {kind: name for name, kind in STEPS.items()}


@cache
def _fields(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {
        f.name: hints[f.name] for f in dataclasses.fields(kind) if f.metadata.get("saved", True)
    }


def encode(value: Any) -> Any:
    """A figure that could not be computed, or is infinite, becomes null."""
    if dataclasses.is_dataclass(value):
        kind: Any = type(value)
        head: dict[str, Any] = {"step": _KINDS[kind]} if isinstance(value, steps.Step) else {}
        return head | {name: encode(getattr(value, name)) for name in _fields(kind)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, tuple):
        return [encode(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def decode(kind: type[T], value: Any) -> T:
    """Raises KeyError, TypeError or ValueError if `value` is not of this kind."""
    return _decode(kind, value)


def _decode(kind: Any, value: Any) -> Any:
    if kind in (Floats, Ints):
        array = np.array(value)
        allowed = "iuf" if kind == Floats else "iu"
        if not array.ndim or (array.size and array.dtype.kind not in allowed):
            raise TypeError("a list of numbers is expected")
        if not np.isfinite(array).all():
            raise ValueError("a list holds a value that is not a number")
        return array.astype(float if kind == Floats else np.int64)
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return None if value is None else _decode(typing.get_args(kind)[0], value)
    if typing.get_origin(kind) is tuple:
        return tuple(_decode(typing.get_args(kind)[0], item) for item in _expect(list, value))
    if kind is steps.Step:
        kind = STEPS[_expect(dict, value)["step"]]
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        _expect(dict, value)
        return kind(**{name: _decode(hint, value[name]) for name, hint in _fields(kind).items()})
    if kind is float:
        return math.nan if value is None else float(_expect(int | float, value))
    return _expect(kind, value)


def _expect(kind: Any, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(
            f"{type(value).__name__} found where {getattr(kind, '__name__', kind)} belongs"
        )
    return value
