import numpy as np
from Orange.data import Table

from orangecontrib.winechem.analysis.tables import table_of, with_metas
from orangecontrib.winechem.widgets.owquantifypeaks import OWQuantifyPeaks
from tests.widgets.fields import choose, type_into
from tests.widgets.harness import WinechemTest

RUNS = ["s1", "s2", "s3", "s4", "s5", "wine"]
KNOWN = np.array([1, 2, 4, 6, 8, np.nan])


class TestQuantifyPeaks(WinechemTest):
    def setUp(self):
        self.widget = self.create_widget(OWQuantifyPeaks)
        first = 5 * np.array([1.01, 1.98, 4.2, 6.03, 7.98, 3])
        self.areas = table_of("", {"Run": RUNS, "Acid": first, "2.0 min": [2.0, 4, 8, 120, 16, 20]})
        self.standards = table_of("", {"Name": RUNS, "Acid (g/L)": KNOWN, "Ester": KNOWN})

    def both(self):
        self.send("areas", self.areas)
        self.send("standards", self.standards)

    def test_concentrations_suspects_and_report(self):
        self.both()
        found = self.output("concentrations")
        np.testing.assert_allclose(found.X[-1], [3, 10], rtol=0.02)
        self.assertEqual(found.get_column("Ester status")[-1], "Above range")
        self.assertIn("s4 looks wrong", self.messages("Warning"))
        self.assertEqual(list(self.output("calibrations").get_column("Standards")), [5, 4])
        self.assertIn("1 of 2 results flagged", self.widget.summary.text())
        choose(self.widget.analyte_choice, "Ester")
        self.widget.create_report_html()
        self.assertIn("LOQ", self.widget.report_html)

    def test_standards_that_came_with_the_runs(self):
        self.send("areas", with_metas(self.areas, {"Acid (g/L)": KNOWN}))
        found = self.output("concentrations")
        np.testing.assert_array_equal(found.get_column("Acid (g/L) known"), KNOWN)
        type_into(self.widget.factor, "10")
        self.assertAlmostEqual(self.output("concentrations").X[-1, 0], 10 * found.X[-1, 0])

    def test_a_clicked_standard_can_be_left_out(self):
        self.both()
        figure = self.figure("Calibration")
        self.assertIn("s3", self.tooltip(figure, 4, 21))
        self.click(figure, 4, 21)
        self.assertEqual(list(self.output("selected_data").get_column("Run")), ["s3"])
        self.widget.leave_button.click()
        self.assertEqual(self.output("calibrations").get_column("Standards")[0], 4)
        self.widget.restore_button.click()
        self.assertEqual(self.output("calibrations").get_column("Standards")[0], 5)

    def test_chosen_peaks_are_saved_and_a_lost_one_is_named(self):
        self.both()
        choose(self.widget.peak_choices["Acid (g/L)"], "Leave out")
        choose(self.widget.peak_choices["Ester"], "Acid")
        self.assertEqual(list(self.output("calibrations").get_column("Peak")), ["Acid"])
        self.assertEqual(self.stored()["compounds"], {"Acid (g/L)": "", "Ester": "Acid"})
        self.send("areas", table_of("", {"Run": RUNS, "other": np.arange(6.0)}))
        self.assertIsNone(self.output("concentrations"))
        self.assertIn("chosen for Ester is no longer", self.messages("Warning"))

    def test_bad_input_leaves_no_stale_output(self):
        for bad in (Table("iris"), self.areas[:0], self.areas[-1:], None):
            self.both()
            self.widget.views.picked.emit([5], False)
            self.send("areas", bad)
            for name in ("concentrations", "calibrations", "selected_data"):
                self.assertIsNone(self.output(name))
            self.assertEqual(self.widget.Error.refused.is_shown(), bad is not None)
