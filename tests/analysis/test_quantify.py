"""`quantify`, on made-up areas and from the files of the public runs and of the tutorial."""

import numpy as np
import pytest
from Orange.data import Table

from orangecontrib.winechem.analysis.chromatography import peak_table, quantify
from orangecontrib.winechem.analysis.tables import table_of, with_metas
from orangecontrib.winechem.feedback import WinechemError, listening
from orangecontrib.winechem.io import load_chromatograms
from scripts.tutorials.flows import phenolics
from tests import hplc
from tests.data import ROOT, real

RUNS = ["s1", "s2", "s3", "s4", "wine", "weak", "low", "strong", "none"]
TRUE = np.array([1, 2, 4, 8, 3, 0.05, 0.8, 12, np.nan])
KNOWN = {"acid": dict(zip(RUNS[:4], TRUE[:4], strict=True))}


def areas(**more):
    scatter = np.array([0.02, -0.03, 0.01, 0, 0, 0, 0, 0, 0])
    return table_of(
        "", {"Run": RUNS, "1.0 min": 5 * TRUE + scatter, "2.0 min": np.full(9, 7.0), **more}
    )


def noted(*args, **options):
    with listening() as notes:
        return quantify(*args, **options), "\n".join(notes.warnings)


def test_concentrations_and_flags():
    table = areas()
    found = quantify(table, KNOWN).concentrations
    np.testing.assert_allclose(found.X[:, 0], TRUE, atol=0.01)
    assert list(found.get_column("acid status")[4:]) == [
        "OK", "Below LOQ", "Below range", "Above range", "Not detected",
    ]  # fmt: skip
    assert list(found.get_column("Run type")) == ["Standard"] * 4 + ["Sample"] * 5
    assert list(found.ids) == list(table.ids)


def test_internal_standard_removes_the_injection_error():
    volume = np.array([1, 1.2, 0.8, 1.1, 0.7, 1, 1, np.nan, 1])
    table = table_of(
        "", {"Run": RUNS, "a": 5 * TRUE * np.nan_to_num(volume, nan=1), "is": 2 * volume}
    )
    found = quantify(table, KNOWN, internal_standard="is").concentrations
    np.testing.assert_allclose(found.X[:7, 0], TRUE[:7])
    assert found.get_column("acid status")[7] == "No internal standard"


def test_dilution_applies_to_samples_and_flags_are_as_injected():
    table = with_metas(areas(), {"Dilution factor": [2, 2, 2, 2, 10, np.nan, 1, 1, 1.0]})
    for options, wine, weak in (
        ({}, 30, 0.05),
        ({"dilution": 4}, 12, 0.2),
        ({"dilution": 1}, 3, 0.05),
    ):
        found = quantify(table, KNOWN, **options).concentrations
        assert found.X[3:6, 0] == pytest.approx([8, wine, weak], abs=0.03)
        assert found.get_column("acid status")[4] == "OK"


def test_standards_as_a_table_forgive_spelling_and_name_strays():
    sheet = table_of(
        "", {"File": ["S1.csv", " s2", "s3", "S4.D", "s5"], "acid": [1.0, 2, 4, 8, 16]}
    )
    found, warnings = noted(areas(), sheet)
    assert found.calibrations.get_column("Standards") == [4]
    assert "no run of that name: s5" in warnings


def test_peaks_that_rise_alike_are_never_guessed():
    table, known = areas(other=3 * TRUE), KNOWN | {"ester": KNOWN["acid"]}
    with listening() as notes, pytest.raises(WinechemError, match="Choose each analyte's peak"):
        quantify(table, known)
    assert "do not tell which peak is acid, ester" in notes.warnings[0]
    found = quantify(table, known, compounds={"ester": "other"}).calibrations
    assert list(found.get_column("Peak")) == ["1.0 min", "other"]


def test_one_standard_gives_a_line_through_zero_and_a_warning():
    found, warnings = noted(areas(), {"acid": {"s4": 8}}, compounds={"acid": "1.0 min"})
    assert found.concentrations.X[4, 0] == pytest.approx(3)
    assert "too few standards" in warnings


def test_bad_input_is_named():
    shares, endless = areas(), areas()
    with endless.unlocked():
        endless.X[0, 1] = np.inf
    shares.attributes["normalised"] = True
    for table, standards, options, message in [
        (areas(), None, {}, "No concentrations are known"),
        (Table("iris"), None, {}, "No concentrations are known"),
        (areas()[:0], KNOWN, {}, "no peak areas"),
        (shares, KNOWN, {}, "Normalised areas"),
        (endless, KNOWN, {}, "Infinite areas in 2.0 min"),
        (areas(), {"acid": {"x": 1}}, {}, "No name among the standards"),
        (areas(), table_of("", {"Run": ["s1", "s1"], "acid": [1.0, 2]}), {}, "twice"),
        (areas(), KNOWN, {"weighting": "x"}, "weighting"),
        (areas(), KNOWN, {"internal_standard": "x"}, "no peak “x”"),
        (areas(), KNOWN, {"dilution": 0}, "dilution factor"),
        (areas(), KNOWN, {"dilution": "x"}, "no column “x”"),
    ]:
        with pytest.raises(WinechemError, match=message):
            quantify(table, standards, **options)


def test_aldehydes_from_their_files_and_the_bad_injection():
    runs = load_chromatograms(real("hplc/aldehydes/runs"), real("hplc/aldehydes/truth.csv"))
    blanks = [name for name in hplc.truth("aldehydes").index if "blank" in name]
    table = peak_table(runs, blanks).areas
    found, warnings = noted(table)
    assert found.suspects == {"ba_mM": ["c1_ba_075"], "ome_mM": [], "nme2_mM": []}
    assert "c1_ba_075 looks wrong" in warnings
    figures = found.calibrations
    assert figures.get_column("MAPE, PARAFAC2 (%)").mean() <= 0.99
    assert figures.get_column("MAPE, integration (%)").max() < 2
    assert set(found.concentrations.get_column("ba_mM status")[-10:]) == {"OK"}
    kept, warnings = noted(table, keep_suspects=True)
    assert kept.calibrations.get_column("R²")[0] < 0.5 and "is poor" in warnings


def test_lactose_test_runs():
    known = hplc.truth("lactose")
    standards = known.loc[known["role"] == "calibration", "lactose_mM"].to_dict()
    table = peak_table(load_chromatograms(real("hplc/lactose/runs"))).areas
    found = quantify(table, {"lactose": standards}).concentrations
    true = known.loc[found.get_column("Run")]
    test = (true["role"] == "test").to_numpy()
    np.testing.assert_allclose(found.X[test, 0], true["lactose_mM"][test], rtol=0.06)


def test_the_tutorials_wines_come_out_as_simulated():
    data = ROOT / "tutorials" / "data"
    runs = load_chromatograms(data / phenolics.RUNS, data / phenolics.SHEET)
    table = peak_table(runs, ["blank"], edits=phenolics.peaks.settings["edits"]).areas
    assert table.X.shape == (14, 10)
    found = quantify(table, weighting="1/x").concentrations
    true = phenolics.samples().loc[found.get_column("Run")]
    expected = true[phenolics.ANALYTES].to_numpy() * true[["Dilution"]].fillna(1).to_numpy()
    np.testing.assert_allclose(found.X, expected, rtol=0.02, atol=0.04)
