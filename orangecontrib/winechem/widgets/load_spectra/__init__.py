"""The parts of the Load Spectra widget."""
