import numpy as np
import pytest

from orangecontrib.winechem import WinechemError, WinechemWarning
from orangecontrib.winechem import analysis as wc
from tests.data import mixtures, real_spectra, spectra_table, triplicate_noise

X, Y = mixtures(137, 40)


@pytest.mark.parametrize("method", ["spxy", "kennard-stone", "random"])
def test_sizes_row_ids_and_replicates(method):
    table = spectra_table(X, Y)
    split = wc.split_samples(table, method)
    assert (len(split.calibration), len(split.test)) == (91, 46)
    assert sorted([*split.calibration.ids, *split.test.ids]) == sorted(table.ids)
    split = wc.split_samples(triplicate_noise(), method, replicates="bottle")
    assert not set(split.calibration.get_column("bottle")) & set(split.test.get_column("bottle"))


def test_the_seed_decides_a_random_split():
    first, again, other = (
        wc.split_samples(spectra_table(X), "random", seed=s).is_test for s in (1, 1, 2)
    )
    assert first.tolist() == again.tolist() != other.tolist()


def test_unmarked_replicates_on_both_sides_are_warned_of():
    with pytest.warns(WinechemWarning, match="both sides"):
        wc.split_samples(triplicate_noise())


def test_spxy_needs_lab_values():
    with pytest.raises(WinechemError, match="Kennard-Stone does not"):
        wc.split_samples(spectra_table(X))
    with pytest.warns(WinechemWarning, match="30 rows without a lab value"):
        assert (
            not wc.split_samples(spectra_table(X, np.r_[[np.nan] * 30, Y[30:]])).is_test[:30].any()
        )


def test_the_known_outliers_of_the_wine_set():
    found = wc.spectral_outliers(real_spectra("wine_alcohol"))
    assert found.outliers[[33, 34, 83]].all()
    assert found.outliers.sum() <= 6
    np.testing.assert_array_equal(found.samples.get_column("Outlier"), found.h > 3)


def test_groups_are_judged_among_their_own():
    x, kind = X.copy(), np.where(np.arange(137) < 70, "red", "white")
    x[69:135] += np.linspace(0, 2, 40)  # row 69 is a white wine labelled red
    kind[135:] = "ros"
    table = spectra_table(x, kind=kind)
    assert not wc.spectral_outliers(table).outliers[69]
    with pytest.warns(WinechemWarning, match="Not judged.*ros"):
        found = wc.spectral_outliers(table, by="kind")
    assert np.flatnonzero(found.outliers).tolist() == [69]
    np.testing.assert_allclose(found.h[:70], wc.spectral_outliers(table[:70]).h)


def test_a_test_that_cannot_flag_anything_says_so():
    with pytest.warns(WinechemWarning, match="H cannot reach 3"):
        wc.spectral_outliers(real_spectra("beer_nir"))


def test_q_finds_what_h_does_not():
    x = X.copy()
    x[5, 35] += 0.05
    assert not wc.spectral_outliers(spectra_table(x)).outliers[5]
    assert wc.spectral_outliers(spectra_table(x), use_t2_q=True).outliers[5]
