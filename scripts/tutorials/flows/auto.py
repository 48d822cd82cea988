"""Auto Calibrate."""

from .. import cellar, wines
from ..builder import Link, Node, Note, Tutorial

load = cellar.load((110, 220), "Glycerol (g/L)")
auto = Node("owautocalibrate.OWAutoCalibrate", (360, 220))
save = Node("owsavecalibration.OWSaveCalibration", (620, 220))

TUTORIAL = Tutorial(
    order=50,
    title="Let Auto Calibrate find the calibration",
    description="Hundreds of calibrations for glycerol are tried and the best are combined, with "
    "an error that has not seen its samples. The wines are simulated.",
    nodes=[load, auto, save],
    links=[Link(load, auto), Link(auto, save, "All Models", "All Models")],
    notes=[
        Note(
            "1. The search takes some seconds, and is then repeated in five folds for the error. "
            "Quote the RMSECV in the first sentence; the leaderboard's scores were used for "
            "choosing. Regions shows which bands the result relies on.",
            (160, 50),
            420,
        ),
        Note(
            "2. Tick more targets to get a model for each. Choose Best single model if you must "
            "name one method.",
            (220, 300),
            290,
        ),
        Note("3. Save As writes a file per target, for Load Calibration.", (690, 195), 180),
        cellar.own_files((20, 420)),
    ],
    write_data=wines.write_cellar,
)
