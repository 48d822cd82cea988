"""Runs on even axes, for drawing."""

import numpy as np

from ...methods.arrays import Floats
from ...methods.chromatography.traces import telling_wavelength
from .batch import Batch
from .record import Record

MOST_POINTS = 20_000


def _axis(records: list[Record], most: int) -> Floats:
    start, stop = min(r.time[0] for r in records), max(r.time[-1] for r in records)
    step = min(np.median(np.diff(record.time)) for record in records)
    return np.linspace(start, stop, min(round((stop - start) / step) + 1, most))


def traces(batch: Batch, channel: int) -> tuple[Floats, Floats]:
    """One time axis, and a row per run that is missing outside its record."""
    records = [run.record for run in batch.runs]
    time = _axis(records, MOST_POINTS)
    rows = [np.interp(time, r.time, r.values[:, channel], np.nan, np.nan) for r in records]
    return time, np.array(rows)


def evenly(record: Record, wavelengths: Floats) -> Floats:
    """(points, wavelengths) with even steps both ways."""
    rows = np.searchsorted(record.time, _axis([record], 4000)).clip(max=len(record.time) - 1)
    even = np.linspace(wavelengths[0], wavelengths[-1], len(wavelengths))
    columns = np.interp(even, wavelengths, np.arange(len(wavelengths))).round().astype(int)
    return record.values[np.ix_(rows, columns)]


def telling_channel(batch: Batch) -> int:
    """The wavelength at which the peaks show best."""
    some = [run.record.values for run in batch.runs[:: max(1, len(batch.runs) // 8)]]
    steepest = [np.abs(np.diff(values, axis=0)).max(axis=0) for values in some]
    return telling_wavelength(np.mean(steepest, axis=0), batch.wavelengths)
