"""All that there is to a calibration, as plain numbers and text. This is what gets saved."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...feedback import WinechemError
from ...methods.arrays import Floats, Ints
from ...methods.folds import Samples
from ...methods.merit import Merit, merit
from ...methods.novelty import Novelty, learn_novelty
from ...methods.predictor import Fitted
from ...methods.residuals import half_width
from ...methods.steps import Step
from ...methods.twins import checksums
from .encoding import decode, encode
from .source import Source

VERSION = 1


@dataclass(frozen=True, eq=False)
class Limits:
    """How far a calibration can be trusted."""

    samples: int
    low: float  #: the range of the lab values
    high: float
    half_width: float  #: of the 95 % interval; NaN if there were too few samples to validate
    novelty: Novelty
    scheme: str  #: how it was cross-validated
    figures: Merit | None
    seen: Ints  #: a checksum of each calibration spectrum

    @classmethod
    def of(cls, samples: Samples, held_out: Floats | None, scheme: str) -> "Limits":
        """`held_out` are cross-validated predictions (repeats, rows), if there are any."""
        y, count = samples.y, samples.independent
        return cls(
            count,
            float(y.min()),
            float(y.max()),
            np.nan if held_out is None else half_width(held_out - y, count),
            learn_novelty(samples),
            scheme,
            None if held_out is None else merit(y, held_out, samples.groups),
            np.unique(checksums(samples.x)),
        )


@dataclass(frozen=True, eq=False)
class Record:
    method: str
    target: str
    categories: tuple[str, ...]  #: the target's ordered categories, if it has any
    features: tuple[str, ...]  #: the names of the training table's features
    columns: Ints  #: where each point of the axis stands among them
    source: Source
    fitted: Fitted
    limits: Limits | None  #: None only until a model has computed them
    #: Preprocessing from other widgets, taken over so that the record stands on its own. It
    #: leads from the axis of `source` to that of `fitted` and `limits`.
    upstream: tuple[Step, ...] = ()


def to_plain(record: Record) -> dict[str, Any]:
    return {"version": VERSION, "calibration": encode(record)}


def from_plain(plain: dict[str, Any]) -> Record:
    """Read any version up to this one. A later version would get its migration here."""
    if plain["version"] > VERSION:
        raise WinechemError(
            f"This calibration has format version {plain['version']}, and this release of Wine "
            f"Chemistry reads up to version {VERSION}. Update the add-on."
        )
    return decode(Record, plain["calibration"])
