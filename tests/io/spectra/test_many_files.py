"""Folders of files: their ids, and one axis for all."""

import numpy as np
import pytest

from orangecontrib.winechem.feedback import Cancelled, Listener, WinechemError, listening
from orangecontrib.winechem.io import load_spectra
from tests.io.writing import (
    AXIS,
    IDS,
    X,
    assert_spectra,
    axis_of,
    column,
    in_columns,
    in_rows,
    load,
    write,
    write_single,
)


def folder_of(tmp_path, axes, header=()):
    """Straight lines, which interpolation must give back exactly."""
    for k, axis in enumerate(axes):
        write_single(tmp_path / f"wine {k}.csv", k + axis / 1000, axis, header)
    return tmp_path


def assert_lines(table, files):
    np.testing.assert_allclose(table.X, np.add.outer(files, axis_of(table) / 1000))


def test_files_come_in_natural_order_and_once(tmp_path):
    folder_of(tmp_path, [AXIS] * 12)
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    lab = write(tmp_path / "lab.csv", [["file", "pH"], *([f"WINE{k}.CSV", k] for k in range(12))])
    table, warnings = load([tmp_path, tmp_path / "wine 3.csv", lab], lab, "pH")
    assert column(table) == [f"wine {k}" for k in range(12)]
    assert column(table, "File")[10] == "wine 10.csv"
    assert list(table.Y) == list(range(12))
    assert_lines(table, range(12))
    assert not warnings


def test_near_equal_grids_are_interpolated(tmp_path):
    table, warnings = load(folder_of(tmp_path, [AXIS + 0.3, AXIS, AXIS, AXIS - 0.4]))
    assert list(axis_of(table)) == list(AXIS[1:-1])
    assert_lines(table, range(4))
    assert "2 files with a slightly different grid" in warnings


def test_grids_that_differ_by_rounding_keep_every_point(tmp_path):
    table, _ = load(folder_of(tmp_path, [AXIS, AXIS + 0.001]))
    assert list(axis_of(table)) == list(AXIS)


def test_different_ranges_give_the_common_one(tmp_path):
    table, warnings = load(folder_of(tmp_path, [AXIS, AXIS + 20]))
    assert list(axis_of(table)) == list(AXIS[10:])
    assert_lines(table, range(2))
    assert "common 1120–1158" in warnings


def test_another_resolution_is_reported(tmp_path):
    table, warnings = load(folder_of(tmp_path, [AXIS, AXIS, np.arange(1100, 1159, 0.5)]))
    assert_lines(table, range(3))
    assert "another resolution (wine 2.csv)" in warnings


def test_nothing_is_interpolated_across_a_gap(tmp_path):
    gapped = np.delete(AXIS, range(10, 16))
    table, _ = load(folder_of(tmp_path, [AXIS, gapped]))
    assert list(axis_of(table)) == list(gapped)


def test_ranges_with_nothing_in_common_are_refused(tmp_path):
    with pytest.raises(WinechemError, match=r"no range in common.*wine 0.*wine 1"):
        load(folder_of(tmp_path, [AXIS, AXIS + 500]))


@pytest.mark.parametrize(("odd", "words"), [(AXIS[:20], "cut short"), (AXIS + 500, "covers")])
def test_one_odd_file_does_not_shrink_the_rest(tmp_path, odd, words):
    table, warnings = load(folder_of(tmp_path, [odd, AXIS, AXIS, AXIS]))
    assert list(axis_of(table)) == list(AXIS)
    assert_lines(table, [1, 2, 3])
    assert "“wine 0.csv”" in warnings
    assert words in warnings


def test_a_file_cut_inside_a_line_beside_one_whole_file(tmp_path):
    path = folder_of(tmp_path, [AXIS[::-1]] * 2) / "wine 0.csv"
    path.write_bytes(path.read_bytes()[:250])
    table, warnings = load(tmp_path)
    assert_lines(table, [1])
    assert "“wine 0.csv” seems cut short" in warnings


def test_signals_are_not_mixed(tmp_path):
    write_single(tmp_path / "a.csv", X[0], header=[["nm", "Abs"]])
    write_single(tmp_path / "b.csv", 100 * 10 ** -X[1], header=[["nm", "%T"]])
    with pytest.raises(WinechemError, match="differ in their signal"):
        load(tmp_path)
    np.testing.assert_allclose(load(tmp_path, to_absorbance=True)[0].X, X[:2], atol=1e-9)
    write_single(tmp_path / "c.csv", X[2], header=[["nm", "Abs"]])
    table, warnings = load(tmp_path)
    assert column(table) == ["a", "c"]
    assert "“b.csv” has the signal" in warnings


def test_near_and_mid_infrared_are_not_merged_where_their_numbers_overlap(tmp_path):
    folder_of(tmp_path, [np.arange(400.0, 4001, 20), np.arange(1100.0, 2201, 20)])
    with pytest.raises(WinechemError, match="differ in their axis"):
        load(tmp_path)
    assert_lines(load(tmp_path, unit="cm-1")[0], range(2))


def test_tables_with_different_labels_are_stacked(tmp_path):
    first = [[*row, v] for row, v in zip(in_rows(IDS[:2], x=X[:2]), ["pH", 3, 4], strict=True)]
    write(tmp_path / "a.csv", first)
    write(tmp_path / "b.csv", in_columns(IDS[2:], x=X[2:]), ";", ",")
    table, _ = load(tmp_path)
    assert_spectra(table)
    np.testing.assert_equal(column(table, "pH"), [3, 4, np.nan, np.nan])


def test_a_folder_for_each_sample(tmp_path):
    for name, y in zip("abcd", X, strict=True):
        write_single(tmp_path / name / "spectrum.csv", y)
    assert_spectra(load(tmp_path)[0], "abcd")


def test_a_file_for_each_sample_with_its_scans(tmp_path):
    for name, x in (("Cava", X[:2]), ("Rioja", X[2:])):
        write(tmp_path / f"{name}.csv", in_columns(["Scan 1", "Scan 2"], x=x))
    table, _ = load(tmp_path)
    assert column(table, "Replicate group") == ["Cava", "Cava", "Rioja", "Rioja"]


def test_progress_and_cancel(tmp_path):
    folder_of(tmp_path, [AXIS] * 10)
    seen = []
    with listening(Listener(seen.append)):
        load_spectra(tmp_path)
    assert np.diff(seen).min() > -1e-9
    assert len(set(seen)) >= 10
    seen.clear()
    with listening(Listener(seen.append, lambda: len(seen) > 2)), pytest.raises(Cancelled):
        load_spectra(tmp_path)
    assert max(seen) < 0.5
