"""Split Samples and Spectral Outliers."""

import numpy as np
from Orange.widgets.tests.utils import simulate

from orangecontrib.winechem import analysis as wc
from orangecontrib.winechem.widgets.owspectraloutliers import OWSpectralOutliers
from orangecontrib.winechem.widgets.owsplitsamples import OWSplitSamples
from tests.data import mixtures, real_spectra, spectra_table
from tests.widgets.harness import WinechemTest


class TestSplitSamples(WinechemTest):
    def setUp(self):
        self.widget = self.create_widget(OWSplitSamples)

    def test_spxy_by_default_and_another_method_without_a_target(self):
        x, y = mixtures(137, 20)
        data = spectra_table(x, y)
        self.send("data", data)
        np.testing.assert_array_equal(self.output("test").ids, wc.split_samples(data).test.ids)
        self.assertEqual(len(self.output("calibration")), 91)
        self.assertEqual(self.output("annotated").get_column("Set").sum(), 46)
        self.send("data", spectra_table(x))
        self.assertIn("Kennard-Stone does not", self.messages("Error"))
        self.assertIsNone(self.output("test"))
        simulate.combobox_activate_item(self.widget.controls.method, "Kennard-Stone")
        self.widget.controls.percent.setValue(20)
        self.assertEqual(len(self.output("test")), 27)

    def test_a_dragged_selection_is_saved_with_the_workflow(self):
        x, y = mixtures(30, 20)
        data = spectra_table(x, y)
        self.send("data", data)
        self.drag(self.figure("Split"), (y.min() - 0.05, -0.4), (5, 1.4), panel=1)
        self.assertEqual(self.output("selected").ids.tolist(), data.ids[y < 5].tolist())
        reopened = self.create_widget(OWSplitSamples, stored_settings=self.stored())
        self.send("data", data, widget=reopened)
        self.assertEqual(len(self.output("selected", reopened)), np.sum(y < 5))
        self.send("data", data[1:], widget=reopened)
        self.assertIsNone(self.output("selected", reopened))


class TestSpectralOutliers(WinechemTest):
    def setUp(self):
        self.widget = self.create_widget(OWSpectralOutliers)

    def test_the_wine_set_and_a_click_on_a_sample(self):
        data = real_spectra("wine_alcohol", "alcohol")
        self.send("data", data)
        self.assertLessEqual(
            {"s034", "s035", "s084"}, set(self.output("outliers").get_column("Sample"))
        )
        self.assertEqual(len(self.output("inliers")) + len(self.output("outliers")), 124)
        figure, h = self.figure("Outliers"), self.output("annotated").get_column("Global H")
        self.click(figure, 48, h[47])
        self.assertIn("s048 against the rest", figure.panels[2].titleLabel.text)
        np.testing.assert_array_equal(figure.panels[2].marks[0].rows, data.X[47:48])
        self.widget.controls.limit.setValue(50)
        self.assertIsNone(self.output("outliers"))

    def test_groups_and_components_by_hand(self):
        data = spectra_table(mixtures()[0], kind=["red", "white"] * 20)
        self.send("data", data)
        simulate.combobox_activate_item(self.widget.controls.group, "kind")
        self.widget.controls.components.setValue(2)
        h = self.output("annotated").get_column("Global H")
        np.testing.assert_allclose(h[::2], wc.spectral_outliers(data[::2], components=2).h)
        self.assertIn("2 (red), 2 (white)", self.widget.summary.text())
