"""The tour, which the `winechem` command opens."""

from .. import wines
from ..builder import Link, Node, Note, Tutorial

load = Node(
    "owloadspectra.OWLoadSpectra",
    (130, 230),
    {
        "paths": [f"data/{wines.SPECTRA_FILE}"],
        "references": f"data/{wines.LAB_FILE}",
        "target": "Alcohol (% vol)",
    },
)
network = Node("oweigennetwork.OWEigenNetwork", (420, 140), {"quantile": 0.2})
rpls = Node("owrpls.OWRPLS", (420, 330))

TUTORIAL = Tutorial(
    order=1,
    title="Wine Chemistry: a tour",
    description="From a file of infrared spectra and a sheet of lab values to a map of the wines "
    "and a calibration for alcohol. The wines are simulated.",
    nodes=[load, network, rpls],
    links=[Link(load, network), Link(load, rpls)],
    notes=[
        Note(
            "Double-click a widget to open it, and press F1 in it for help. "
            "The wines here are simulated.",
            (20, 20),
            700,
        ),
        Note(
            "1. Mid-infrared spectra of 60 wines in duplicate, with their lab values.",
            (20, 110),
            220,
        ),
        Note(
            "2. Which wines resemble each other? Similar ones are linked, and a star marks the "
            "most typical of each group. Set Colour to Style: the off-dry wines stand apart. "
            "The tab Differences shows why.",
            (500, 95),
            330,
        ),
        Note(
            "3. How well do the spectra predict alcohol? Look at predicted against actual, and at "
            "whether RPLS beats plain PLS on these wines. It does not on all data.",
            (500, 290),
            330,
        ),
        Note(
            "Your own wines: open Load Spectra, remove the simulated file and add your files or "
            "folder. Choose your sheet of lab values and the target. Then use File > Save As.",
            (20, 320),
            270,
        ),
    ],
    write_data=wines.write_cellar,
)
