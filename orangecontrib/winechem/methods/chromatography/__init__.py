"""The stages from raw chromatograms to peak areas.

A run is an array of shape (time points, wavelengths). Unless a function takes a time axis,
positions and widths are in points, and a width is the full width at half height.
"""
