"""Our transforms as Orange preprocessors, whose output Orange can replay on new spectra."""

import hashlib
import json
from dataclasses import replace
from typing import Any

import numpy as np
from Orange.data import ContinuousVariable, Domain, Table
from Orange.data.util import SharedComputeValue
from Orange.preprocess import Preprocess

from ...feedback import held_back, listed, warn
from ...methods.derivatives import Norris
from ...methods.fingerprints import Fingerprints
from ...methods.spearman import Spearman
from ...methods.steps import Step, apply_steps, axis_after
from ..spectra import Spectra, read_spectra, sample_names
from .data import CHOSEN_WITH
from .encoding import decode, encode
from .learners import FingerprintLearner, SpearmanLearner, read_for, recipe_of
from .source import Source


class Replay:
    """Computes all transformed features of a table at once. Equal state means equal object."""

    def __init__(self, source: Source, steps: tuple[Step, ...]) -> None:
        self.source, self.steps = source, steps
        self._plain = {"version": 1, "source": encode(source), "steps": encode(steps)}
        self._digest = hashlib.sha256(json.dumps(self._plain).encode()).digest()

    def __call__(self, table: Table) -> np.ndarray:
        return apply_steps(self.steps, self.source.read(table), self.source.axis)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Replay)
            and self._digest == other._digest
            and self.source.derived == other.source.derived
        )

    def __hash__(self) -> int:
        return int.from_bytes(self._digest[:7])

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self._plain, self.source.derived)


def restore(plain: dict[str, Any], derived: Domain | None) -> Replay:
    """Saved models name this function and `Point`, so both must keep their place."""
    source = replace(decode(Source, plain["source"]), derived=derived)
    return Replay(source, decode(tuple[Step, ...], plain["steps"]))


class Point(SharedComputeValue):
    def __init__(self, replay: Replay, index: int) -> None:
        super().__init__(replay)
        self.index = index

    def compute(self, data: Table, shared_data: np.ndarray) -> np.ndarray:
        return shared_data[:, self.index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Point) and super().__eq__(other) and self.index == other.index

    def __hash__(self) -> int:
        return hash((self.compute_shared, self.index))


def transformed(spectra: Spectra, steps: tuple[Step, ...], target: str = "") -> Table:
    """The table after `steps`, with its targets, metas and ids. `target` says it shaped them."""
    table, domain = spectra.table, spectra.table.domain
    replay = Replay(Source.of(spectra), steps)
    kept = spectra.columns[np.searchsorted(spectra.axis, axis_after(steps, spectra.axis))]
    features = [
        ContinuousVariable(domain.attributes[column].name, compute_value=Point(replay, index))
        for index, column in enumerate(kept)
    ]
    x = apply_steps(steps, spectra.x, spectra.axis)
    if (lost := np.isnan(x).any(axis=1)).any():
        warn(
            f"Flat or incomplete, so with missing values after the transform: "
            f"{listed(sample_names(table)[lost])}."
        )
    strays = np.setdiff1d(np.arange(len(domain.attributes)), spectra.columns)
    rest = table.transform(
        Domain([], domain.class_vars, [*domain.metas, *(domain.attributes[i] for i in strays)])
    )
    result = Table.from_numpy(
        Domain(features, domain.class_vars, rest.domain.metas),
        x,
        rest.Y,
        rest.metas,
        table.W,
        attributes=table.attributes | ({CHOSEN_WITH: target} if target else {}),
        ids=table.ids,
    )
    result.name = table.name
    return result


def all_rows(table: Table) -> Spectra:
    """The spectra of a table that a fit has read already, those without a lab value too."""
    with held_back():  # the fit has said what there is to say
        return read_spectra(table, complete=False)


class FingerprintPreprocessor(Preprocess):
    """Spectra to fingerprints. The arguments are FingerprintLearner's; no target is needed."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        self.learner = FingerprintLearner(*arguments, **settings)

    def __call__(self, data: Table) -> Table:
        spectra, recipe = read_spectra(data), recipe_of(self.learner)
        assert isinstance(recipe, Fingerprints)
        return transformed(spectra, (recipe.coding.learn(spectra.x[recipe.kept(spectra.x)]),))

    def __repr__(self) -> str:
        return repr(self.learner).replace("Learner", "Preprocessor", 1)


class SpearmanPreprocessor(Preprocess):
    """SNV, derivative and selection by the data's target. The arguments are SpearmanLearner's."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        self.learner = SpearmanLearner(*arguments, **settings)

    def __call__(self, data: Table) -> Table:
        known, recipe = read_for(self.learner, data, None), recipe_of(self.learner)
        assert isinstance(recipe, Spearman)
        steps = recipe.learn(known.samples)
        return transformed(read_spectra(data, complete=False), steps, known.target.name)

    def __repr__(self) -> str:
        return repr(self.learner).replace("Learner", "Preprocessor", 1)


class NorrisDerivative(Preprocess):
    """The gap-segment derivative, per unit of the axis. `gap` and `segment` are in points."""

    def __init__(self, gap: int = 5, segment: int = 5, derivative: int = 1) -> None:
        self.gap, self.segment, self.derivative = gap, segment, derivative

    def __call__(self, data: Table) -> Table:
        if not data.domain.attributes:  # Preprocess Spectra previews tables that an edit emptied
            return data
        step = Norris(self.gap, self.segment, self.derivative)
        return transformed(read_spectra(data, complete=False), (step,))
