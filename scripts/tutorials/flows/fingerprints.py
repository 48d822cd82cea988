"""Spectral outliers, then fingerprints."""

from pathlib import Path

from .. import cellar, wines
from ..builder import Link, Node, Note, Tutorial

SPECTRA, LAB = "simulated-survey-spectra.csv", "simulated-survey-lab-values.csv"


def write_data(folder: Path) -> None:
    """Ninety wines, measured once. A bubble in the cell has weakened one spectrum."""
    survey = wines.compositions({"dry white": 35, "dry red": 30, "off-dry white": 25}, seed=31)
    frame = wines.below_water(wines.spectra(survey, seed=32, replicates=1)).copy()
    frame.iloc[40, 3:] *= 0.6
    frame["Sample"] = frame.pop("Wine")
    wines.write_csv(frame.round(4), folder / SPECTRA)
    wines.write_csv(wines.lab_values(survey, seed=33), folder / LAB)


load = Node(
    "owloadspectra.OWLoadSpectra",
    (90, 220),
    {"paths": [f"data/{SPECTRA}"], "references": f"data/{LAB}", "target": "Sugar (g/L)"},
)
outliers = Node("owspectraloutliers.OWSpectralOutliers", (290, 220))
fingerprints = Node("owfingerprints.OWFingerprints", (510, 220))

TUTORIAL = Tutorial(
    order=30,
    title="Spectral outliers and fingerprints",
    description="Remove unusual spectra, reduce the rest to a few levels, and see whether that "
    "predicts sugar better than the spectra do. The wines are simulated.",
    nodes=[load, outliers, fingerprints],
    links=[Link(load, outliers), Link(outliers, fingerprints, "Inliers")],
    notes=[
        Note(
            "1. One spectrum had a bubble in the cell. Click a point to see its spectrum against "
            "the rest. Only the inliers go on.",
            (170, 70),
            250,
        ),
        Note(
            "2. Map shows the fingerprints, a row per spectrum. In Table, click a normalisation "
            "and a number of levels to apply them.",
            (590, 130),
            270,
        ),
        Note(
            "3. Comparison puts raw spectra and Norris derivatives beside them. Fingerprints "
            "throw detail away, and on most data they lose.",
            (590, 260),
            270,
        ),
        cellar.own_files((20, 420)),
    ],
    write_data=write_data,
)
