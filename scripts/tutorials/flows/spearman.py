"""From a tasting's ranking to the bands behind it, and to the rank of unknown wines."""

from pathlib import Path

import numpy as np

from .. import cellar, wines
from ..builder import Link, Node, Note, Tutorial

SPECTRA, RANKS = "simulated-tasting-spectra.csv", "simulated-tasting-ranks.csv"
UNKNOWN = "simulated-untasted-wines.csv"


def write_data(folder: Path) -> None:
    """A made-up panel that likes phenolics, and is not quite consistent."""
    reds = wines.compositions({"dry red": 34}, seed=11, prefix="R")
    liking = reds["Phenolics"] + np.random.default_rng(12).normal(0, 0.12, 34)
    ranks = reds[["Wine"]].assign(Rank=liking.rank(ascending=False).astype(int))
    wines.write_csv(wines.below_water(wines.spectra(reds, seed=13, replicates=3)), folder / SPECTRA)
    wines.write_csv(ranks, folder / RANKS)
    unknown = wines.compositions({"dry red": 5}, seed=14, prefix="U")
    wines.write_csv(wines.spectra(unknown, seed=15, replicates=3), folder / UNKNOWN)


load = Node(
    "owloadspectra.OWLoadSpectra",
    (70, 200),
    {"paths": [f"data/{SPECTRA}"], "references": f"data/{RANKS}", "target": "Rank"},
)
spearman = Node("owspearman.OWSpearman", (240, 200), {"filter_window": 7})
pca = Node(
    "Orange.widgets.unsupervised.owpca.OWPCA", (440, 130), {"normalize": False, "ncomponents": 2}
)
scores = Node("Orange.widgets.visualize.owscatterplot.OWScatterPlot", (610, 60), title="Scores")
loadings = Node(
    "Orange.widgets.visualize.owlineplot.OWLinePlot",
    (610, 180),
    {"show_profiles": True, "show_range": False, "show_mean": False},
    "Loadings",
)
unknown = cellar.load_unknown((240, 350), UNKNOWN, "Untasted wines")
predict = Node("owpredictsamples.OWPredictSamples", (440, 330))

TUTORIAL = Tutorial(
    order=40,
    title="Spearman peak selection on a tasting",
    description="Find the bands that follow a ranking, look at them by PCA, and predict the rank "
    "of wines that nobody has tasted. The wines and the ranking are simulated.",
    nodes=[load, spearman, pca, scores, loadings, unknown, predict],
    links=[
        Link(load, spearman),
        Link(spearman, pca, "Selected Points"),
        Link(pca, scores, "Transformed Data"),
        Link(pca, loadings, "Components"),
        Link(unknown, predict),
        Link(spearman, predict, "Model", "Model"),
    ],
    notes=[
        Note(
            "1. 34 wines in triplicate, ranked from 1, the best. Drag the red line to change the "
            "threshold. Five Orders compares the derivatives, honestly and the paper's way.",
            (20, 30),
            330,
        ),
        Note(
            "2. PCA of the selected points. They were chosen to follow the rank, so a trend "
            "here is a picture and no proof: the proof is Q².",
            (680, 70),
            200,
        ),
        Note(
            "3. The predicted rank of five new wines. A panel is not exact, so the intervals are "
            "wide and the calibration is called weak. With only 34 wines to compare with, new "
            "ones are often flagged as unusual.",
            (520, 290),
            340,
        ),
        cellar.own_files((20, 440)),
    ],
    write_data=write_data,
)
