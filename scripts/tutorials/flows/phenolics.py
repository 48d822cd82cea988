"""From HPLC-DAD runs of standards and wines to concentrations of phenolics."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd

from .. import wines
from ..builder import Link, Node, Note, Tutorial
from ..chromatograms import PHENOLICS, simulate_run

RUNS, SHEET = "simulated-hplc-runs", "simulated-hplc-samples.csv"
ANALYTES = ["Gallic acid", "Protocatechuic acid", "Catechin", "Epicatechin", "Coumaric acid"]
LEVELS = (2, 5, 20, 50)  #: mg/L
#: The usual mg/L of each compound of `PHENOLICS`, in their order.
STYLES = {
    "red": [38, 5, 45, 28, 40, 24, 9, 70, 4, 12],
    "white": [6, 2.6, 32, 22, 9, 4, 5, 0, 0.5, 1.5],
}


def samples() -> pd.DataFrame:
    """A row per run: what it truly holds as injected, and its "Style" and "Dilution"."""
    rng = np.random.default_rng(7)
    rows: dict[str, dict] = {"blank": {}}
    for level in LEVELS:
        for vial in "ab":  # each is pipetted on its own
            held = level * rng.normal(1, 0.008, len(ANALYTES))
            rows[f"standard {level} {vial}"] = dict(zip(ANALYTES, held, strict=True))
    for style, usual in STYLES.items():
        for number in (1, 2, 3):
            dilution = 2 if (style, number) == ("red", 3) else 1
            held = np.array(usual) * rng.lognormal(0, 0.25, len(usual)) / dilution
            amounts = dict(zip(PHENOLICS, held, strict=True))
            rows[f"{style} {number}"] = amounts | {"Style": style, "Dilution": dilution}
    return pd.DataFrame.from_dict(rows, orient="index").reindex(list(rows))


def write_data(folder: Path) -> None:
    rng, truth = np.random.default_rng(8), samples()
    time, wavelengths = np.arange(14, 51, 1 / 40), np.arange(200.0, 561, 8)
    (folder / RUNS).mkdir(exist_ok=True)
    for name, amounts in truth[list(PHENOLICS)].iterrows():
        values = simulate_run(
            PHENOLICS, amounts.dropna().to_dict(), time, wavelengths, rng,
            noise=0.08, drift=0.35, baseline=60,
        )  # fmt: skip
        run = pd.DataFrame(values.round(1) + 0.0, columns=[f"{nm:g}" for nm in wavelengths])
        run.insert(0, "Time (min)", time.round(3))
        text = run.to_csv(index=False, lineterminator="\n")
        (folder / RUNS / f"{name}.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    sheet = truth[["Style", "Dilution"]].astype({"Dilution": "Int64"}).reset_index(names="Run")
    for analyte in ANALYTES:
        sheet[f"{analyte} (mg/L)"] = sheet["Run"].str.extract(r"standard (\d+)")[0]
    wines.write_csv(sheet, folder / SHEET)


runs = Node(
    "owloadchromatograms.OWLoadChromatograms",
    (100, 220),
    {"paths": [f"data/{RUNS}"], "samples": f"data/{SHEET}", "shown_run": "red 1"},
)
peaks = Node(
    "owparafac2peaks.OWParafac2Peaks",
    (330, 220),
    {
        "edits": [
            {"action": "rename", "peaks": [[PHENOLICS[name].time]], "name": name}
            for name in ANALYTES
        ]
    },
)
quantities = Node("owquantifypeaks.OWQuantifyPeaks", (560, 220))
table = Node("Orange.widgets.data.owtable.OWTable", (780, 220), title="Concentrations")
areas = Node("Orange.widgets.data.owtable.OWTable", (560, 330), title="Peak Table")

TUTORIAL = Tutorial(
    order=70,
    title="Phenolics by HPLC, from raw runs to concentrations",
    description="Simulated HPLC-DAD runs of five phenolic standards and six wines, with drifting "
    "retention times and one co-elution, turned into a peak table and into mg/L.",
    nodes=[runs, peaks, quantities, table, areas],
    links=[
        Link(runs, peaks, "Runs", "Runs"),
        Link(peaks, quantities, "Areas", "Areas"),
        Link(quantities, table, "Concentrations"),
        Link(peaks, areas, "Areas"),
    ],
    notes=[
        Note(
            "1. Simulated runs: a blank, four levels of five standards in duplicate, and six "
            "wines. The sample sheet gives the standards' mg/L.",
            (10, 50),
            190,
        ),
        Note(
            "2. See the drift removed under Alignment. Select Epicatechin and open Resolution: "
            "caffeic acid hides on its flank, at 38.5 min. Rename that peak.",
            (220, 50),
            220,
        ),
        Note(
            "3. The lines, their limits, and PARAFAC2 beside plain integration. Under "
            "Concentrations, see which results are flagged.",
            (460, 50),
            220,
        ),
        Note(
            "Your own runs: open Load Chromatograms, remove the simulated folder and add yours. "
            "Choose your sample sheet: a row per run, and a column per analyte that is filled in "
            "for the standards. In PARAFAC2 Peaks, press Undo Edit until the names given here are "
            "gone, and name your peaks. Then use File > Save As.",
            (10, 400),
            680,
        ),
    ],
    write_data=write_data,
)
