"""The parts of Load Chromatograms, PARAFAC2 Peaks and Quantify Peaks."""
