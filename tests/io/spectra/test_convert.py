"""Conversions of the axis and the signal, against values worked out by hand."""

import numpy as np
import pytest

from orangecontrib.winechem.feedback import WinechemError
from tests.io.writing import assert_spectra, axis_of, in_rows, load, spectra, write, write_single


def test_winescan_pins(tmp_path):
    pins, x = np.arange(240.0, 1300), spectra(4, 1060)
    path = write(tmp_path / "s.csv", in_rows(axis=pins, x=x))
    table, _ = load(path)
    assert_spectra(table, axis=pins, x=x)
    assert table.attributes["axis_unit"] == "pin"
    table, _ = load(path, to_unit="cm-1")
    assert axis_of(table)[[0, -1]] == pytest.approx([925.92, 5011.542])
    assert table.attributes["axis_unit"] == "cm-1"
    assert axis_of(load(path, to_unit="cm-1", pin_factor=3.855)[0])[0] == pytest.approx(925.2)


@pytest.mark.parametrize(
    ("heading", "axis", "unit", "expected", "order"),
    [
        ("cm-1", [4000, 5000, 8000, 10000], "nm", [1000, 1250, 2000, 2500], -1),
        ("nm", [1000, 1250, 2000, 2500], "cm-1", [4000, 5000, 8000, 10000], -1),
        ("µm", [1, 1.5, 2, 2.5], "nm", [1000, 1500, 2000, 2500], 1),
        ("nm", [1000, 1250, 2000, 2500], "nm", [1000, 1250, 2000, 2500], 1),
    ],
)
def test_values_follow_their_points(tmp_path, heading, axis, unit, expected, order):
    y = [0.4, 0.1, 0.3, 0.2]
    table, _ = load(write_single(tmp_path / "s.csv", y, axis, [[heading, "A"]]), to_unit=unit)
    assert_spectra(table, None, expected, [y[::order]])
    assert table.attributes["axis_unit"] == unit


@pytest.mark.parametrize(
    ("heading", "signal", "scale", "title"),
    [
        ("%T", None, 100, "Absorbance"),
        ("Transmittance", None, 1, "Absorbance"),
        ("Transmittance", None, 100, "Absorbance"),
        ("Reflectance (%)", None, 100, "log(1/R)"),
        ("y", "R", 1, "log(1/R)"),
        ("Abs", "%T", 100, "Absorbance"),
    ],
)
def test_to_absorbance(tmp_path, heading, signal, scale, title):
    y = scale * np.array([1, 0.5, 0.1, 0.01, 0])
    path = write_single(tmp_path / "s.csv", y, range(400, 405), [["nm", heading]])
    table, warnings = load(path, signal=signal, to_absorbance=True)
    np.testing.assert_allclose(table.X[0], [0, 0.30103, 1, 2, np.nan], atol=1e-5)
    assert table.attributes["signal"] == title
    assert "1 value at or below zero" in warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"to_absorbance": True}, "does not state its signal"),
        ({"to_absorbance": True, "signal": "T"}, "not fractions"),
        ({"to_unit": "nm"}, "does not state the unit"),
        ({"to_unit": "nm", "unit": "cm-1"}, "no reciprocal"),
        ({"pin_factor": 0}, "above zero"),
    ],
)
def test_a_conversion_that_would_be_wrong_is_refused(tmp_path, options, words):
    path = write_single(tmp_path / "s.csv", [50, 70, 60, 40], [0, 2, 4, 6])
    with pytest.raises(WinechemError, match=words):
        load(path, **options)
