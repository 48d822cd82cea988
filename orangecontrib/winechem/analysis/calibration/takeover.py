"""Taking over the preprocessing that other widgets did, so that a calibration file can hold it.

Orange keeps such a step as code, which a file of numbers cannot store. So each is recognised by
what it does: it is tried on made-up spectra, and accepted only if ours gives the same answers.
That covers whatever is linear (smoothing, derivatives, baselines, cuts) and SNV.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from Orange.data import Domain, Table
from scipy import sparse

from ...feedback import WinechemError, held_back
from ...methods.arrays import Floats
from ...methods.pls_folds import batches
from ...methods.scatter import SNV
from ...methods.steps import Matrix, Step, apply_steps
from ..spectra import Spectra, read_spectra
from .preprocessors import Replay
from .record import Record
from .source import Source, is_derived, lineage

_REFUSAL = (
    "This model was fitted to spectra from a preprocessing step that a calibration file cannot "
    "hold; it holds SNV and linear steps such as derivatives, smoothing and cuts. Leave that step "
    "out, or keep the model with Orange's Save Model."
)
_MOST_ENTRIES = 3_000_000


def standing_alone(record: Record) -> Record:
    """The record for raw spectra, with any preprocessing from upstream as steps of its own."""
    if record.source.derived is None:
        return record
    with held_back():
        source, steps = _steps_to(record.source)
    names = tuple(f"{value:.12g}" for value in source.axis)
    return replace(
        record, source=source, upstream=steps, features=names, columns=np.arange(len(names))
    )


def _steps_to(source: Source) -> tuple[Source, tuple[Step, ...]]:
    if source.derived is None:
        return source, ()
    stages = lineage(source.derived)[::-1]
    first = _layout(stages[0])
    steps: tuple[Step, ...] = ()
    root = Source(first.axis, source.unit, source.signal)
    if is_derived(stages[0].attributes):
        hows = [feature.compute_value for feature in stages[0].attributes]
        replay = getattr(hows[0], "compute_shared", None)
        if not isinstance(replay, Replay) or any(
            getattr(h, "compute_shared", None) != replay for h in hows
        ):
            raise WinechemError(_REFUSAL)
        root, steps = _steps_to(replay.source)
        steps += replay.steps
        points = np.array([how.index for how in hows])[first.columns]
        steps += (Matrix(first.axis, np.arange(len(points)), points, np.ones(len(points))),)
    for before, after in pairwise(stages):
        steps += _recognised(before, after)
    return root, steps


def _layout(domain: Domain) -> Spectra:
    return read_spectra(Table.from_domain(domain), complete=False)


def _recognised(before: Domain, after: Domain) -> tuple[Step, ...]:
    old, new = _layout(before), _layout(after)
    points = len(old.axis)

    def run(x: Floats) -> Floats:
        columns = np.full((len(x), len(before.attributes)), np.nan)
        columns[:, old.columns] = x
        return np.asarray(Table.from_numpy(before, columns).transform(after).X)[:, new.columns]

    rng = np.random.default_rng(0)
    trial = np.cumsum(rng.normal(size=(6, points)), axis=1) * 10.0 ** np.arange(-3, 3)[:, None]
    trial[::2] = np.abs(trial[::2])
    try:
        expected = run(trial)
    except Exception as error:  # another package's code, on spectra that it may not expect
        raise WinechemError(_REFUSAL) from error

    def agrees(values: Floats, wanted: Floats) -> bool:
        scale = np.abs(wanted).max(axis=1, keepdims=True)
        return values.shape == wanted.shape and bool(
            np.all(np.abs(values - wanted) <= 1e-9 * scale)
        )

    every = np.arange(points)
    for factor in (np.sqrt(points / max(points - 1, 1)), 1.0):  # SNV divides by n or by n - 1
        steps: tuple[Step, ...] = (SNV(), Matrix(old.axis, every, every, np.full(points, factor)))
        if agrees(apply_steps(steps, trial, old.axis), expected):
            return steps
    if agrees(run(trial[:1] - 2 * trial[1:2]), expected[:1] - 2 * expected[1:2]):
        blocks = (np.eye(b.stop - b.start, points, b.start) for b in batches(points, points))
        matrix = sparse.coo_array(sparse.vstack([sparse.coo_array(run(b)) for b in blocks]).T)
        step = Matrix(new.axis, matrix.row, matrix.col, matrix.data)
        if matrix.nnz <= _MOST_ENTRIES and agrees(step.apply(trial, old.axis), expected):
            return (step,)
    raise WinechemError(_REFUSAL)
