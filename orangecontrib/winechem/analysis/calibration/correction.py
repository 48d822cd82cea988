"""Correcting a calibration's bias, or its bias and slope, with new samples that have lab values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from Orange.base import Model
from Orange.data import Table

from ...feedback import WinechemError, held_back, tracked, warn
from ...methods.arrays import Floats, Ints
from ...methods.residuals import half_width
from ...methods.twins import checksums
from ..spectra import Spectra, read_spectra
from .data import replicate_groups
from .model import CalibrationModel, complete_record, limits_of, prepared
from .prediction import Predicted, Results, judge

KINDS = ("bias", "bias and slope")
FEWEST = {"bias": 3, "bias and slope": 5}


@dataclass(frozen=True, eq=False)
class Correction:
    """Corrected = offset + slope × predicted."""

    kind: str
    slope: float
    offset: float
    residuals: Floats  #: of each sample, when the correction is found without it

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    def __str__(self) -> str:
        scale = f"{self.slope:.4g} × " if self.kind != "bias" else ""
        sign = "−" if self.offset < 0 else "+"
        count = len(self.residuals)
        return f"corrected as {scale}prediction {sign} {abs(self.offset):.4g} from {count} samples"


def find_correction(samples: Predicted, kind: str) -> Correction:
    """`samples` must have a row per sample, or replicates would vouch for each other."""
    known = np.isfinite(samples.values + samples.reference)
    x, y, count = samples.values[known], samples.reference[known], int(known.sum())
    if count < FEWEST[kind]:
        raise WinechemError(
            f"Correcting the {kind} of “{samples.target}” takes {FEWEST[kind]} samples with a lab "
            f"value, and there are {count}."
        )
    slope, leverage = 1.0, np.full(count, 1 / count)
    if kind != "bias":
        centred = x - x.mean()
        spread = centred @ centred or np.nan
        slope, leverage = float(centred @ y / spread), leverage + centred**2 / spread
        if not slope > 0 or leverage.max() > 1 - 1e-9:
            raise WinechemError(
                f"The predictions of “{samples.target}” do not rise with the lab values, so no "
                "slope can be corrected. Use samples that span the range, or calibrate again."
            )
    offset = float(y.mean() - slope * x.mean())
    return Correction(kind, slope, offset, (offset + slope * x - y) / (1 - leverage))


def corrected(model: CalibrationModel, correction: Correction, used: Table) -> CalibrationModel:
    """A new model. Its interval is the old one rescaled, or the new samples' if that is wider."""
    record, limits = complete_record(model), limits_of(model)
    fitted = replace(
        record.fitted,
        predictor=record.fitted.predictor.rescaled(correction.slope, correction.offset),
        description=f"{record.fitted.description}; {correction}",
        equation=None,
    )
    own = half_width(correction.residuals, len(correction.residuals))
    limits = replace(limits, half_width=float(np.fmax(correction.slope * limits.half_width, own)))
    limits = replace(limits, seen=np.union1d(limits.seen, checksums(prepared(model, used))))
    result = CalibrationModel(replace(record, fitted=fitted, limits=limits), model.domain)
    result.name = model.name
    return result


@dataclass(frozen=True, eq=False)
class Check:
    """One model against the lab values of the new samples."""

    samples: Predicted  #: uncorrected, with a row per sample
    possible: dict[str, Correction]
    applied: Correction | None


@dataclass(frozen=True, eq=False)
class Routine:
    """Everything that the Predict Samples widget shows."""

    spectra: Spectra
    models: list[Model]  #: corrected, where that was asked for
    results: Results
    table: Table
    groups: Ints  #: the sample of each input row
    checks: list[Check]


def routine(
    models: Sequence[Model], table: Table, average: bool, replicates: str | None, kind: str
) -> Routine:
    """Predict; with a `kind` of `KINDS`, after correcting each model that has lab values here."""
    each = [judge(model, table) for model in tracked(models)]
    groups = replicate_groups(table, replicates)[1]
    final, checks = list(models), []
    for index, model in enumerate(models):
        samples, possible = each[index].averaged(groups), {}
        for name in KINDS if isinstance(model, CalibrationModel) else ():
            try:
                possible[name] = find_correction(samples, name)
            except WinechemError as error:
                if name == kind:
                    warn(f"Not corrected. {error}")
        if kind and not isinstance(model, CalibrationModel):
            warn(f"Not corrected: {model.name} is not a Wine Chemistry calibration.")
        if kind in possible:
            used = table[np.isfinite(each[index].reference)]
            final[index] = corrected(model, possible[kind], used)
            with held_back():  # all has been said of the uncorrected model
                each[index] = judge(final[index], table)
        checks.append(Check(samples, possible, possible.get(kind)))
    results = Results.of(table, each, average, replicates)
    with held_back():
        spectra = read_spectra(table, complete=False)
    return Routine(spectra, final, results, results.table(), groups, checks)
