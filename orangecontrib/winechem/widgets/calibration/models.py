"""Widgets that take several models, and how a model is summed up."""

from collections.abc import Sequence
from html import escape

from Orange.base import Model
from Orange.widgets.widget import Input, MultiInput
from orangewidget.utils.signals import PartialSummary, summarize

from ... import conventions
from ...analysis.calibration.model import CalibrationModel, ModelSet, limits_of, record_of
from ...feedback import listed
from ...methods.axis import segments
from ..kit import colors
from ..kit.views import Stack


@summarize.register
def _summarize(models: ModelSet) -> PartialSummary:
    names = (variable.name for model in models for variable in model.domain.class_vars)
    return PartialSummary(len(models), escape(f"Models of {listed(names)}"))


class ModelInputs:
    models = MultiInput("Model", Model, filter_none=True)
    model_set = Input("All Models", ModelSet)


class TakesModels:
    """A mixin for a widget whose Inputs derive from `ModelInputs`."""

    _linked: tuple[Model, ...] = ()
    _set: tuple[Model, ...] = ()

    @property
    def models(self) -> list[Model]:
        return list(dict.fromkeys([*self._linked, *self._set]))

    @ModelInputs.models
    def set_model(self, index: int, model: Model) -> None:
        self._linked = (*self._linked[:index], model, *self._linked[index + 1 :])

    @ModelInputs.models.insert
    def insert_model(self, index: int, model: Model) -> None:
        self._linked = (*self._linked[:index], model, *self._linked[index:])

    @ModelInputs.models.remove
    def remove_model(self, index: int) -> None:
        self._linked = (*self._linked[:index], *self._linked[index + 1 :])

    @ModelInputs.model_set
    def set_model_set(self, models: ModelSet | None) -> None:
        self._set = tuple(models or ())


def facts(model: CalibrationModel) -> dict[str, object]:
    record, limits = record_of(model), limits_of(model)
    axis, figures = record.source.axis, limits.figures
    span = conventions.range_text(axis[0], axis[-1], record.source.unit)
    return {
        "Method": record.method,
        "Spectra": f"{len(axis):,} points, {span}",
        "Lab values": f"{limits.low:.4g} to {limits.high:.4g}, from {limits.samples:,} samples",
        "Validation": limits.scheme,
        "Figures": figures
        and f"Q² {figures.r2:.3f}, RMSECV {figures.rmse:.4g}, RPD {figures.rpd:.1f}",
        "95 % interval": figures and f"± {limits.half_width:.4g}",
        "Recipe": model.description,
    }


def draw_models(view: Stack, models: Sequence[CalibrationModel]) -> None:
    """What each model relies on, and a column of facts for each."""
    records = [record_of(model) for model in models]
    units = list(dict.fromkeys(record.source.unit for record in records))
    panels = [
        view.figure.panel(
            conventions.axis_title(u),
            "VIP" if all(m.components for m in models) else "Importance",
            row=k,
        )
        for k, u in enumerate(units)
    ]
    for index, record in enumerate(records):
        axis, panel = record.fitted.predictor.axis, panels[units.index(record.source.unit)]
        panel.line(
            axis,
            record.fitted.importance,
            colors.series(index),
            record.target,
            width=1,
            parts=segments(axis),
        )
    each = [facts(model) for model in models]
    rows = [[name, *(one[name] for one in each)] for name in each[0]]
    view.table.fill(["Analyte", *(record.target for record in records)], rows)
