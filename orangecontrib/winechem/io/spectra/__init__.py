"""Spectra, from any export that a lab is likely to have."""
