"""Predicting with models that are not ours."""

import numpy as np
from Orange.base import Model
from Orange.data import Domain, Table

from ...feedback import held_back
from ...methods.arrays import Floats
from ..spectra import read_spectra
from .data import column
from .model import CalibrationModel
from .source import Source


def predict_any(model: Model, table: Table) -> Floats:
    """Predict with our model or another, which would otherwise impute a shifted grid unseen."""
    if isinstance(model, CalibrationModel):
        return model(table)
    domain = model.domain if model.original_domain is None else model.original_domain
    layout = Table.from_domain(domain)
    layout.attributes = dict(getattr(getattr(model, "original_data", None), "attributes", {}))
    with held_back():
        expected = read_spectra(layout, complete=False)
    x = Source.of(expected).read(table)
    complete = np.isfinite(x).all(axis=1)
    columns = np.full((len(x), len(domain.attributes)), np.nan)
    columns[:, expected.columns] = x
    for index in np.setdiff1d(np.arange(len(domain.attributes)), expected.columns):
        columns[:, index] = table.get_column(column(table, domain.attributes[index].name))
    values = np.full(len(x), np.nan)
    if complete.any():
        values[complete] = np.ravel(
            model(Table.from_numpy(Domain(domain.attributes), columns[complete]))
        )
    return values
