"""Chemometrics for wine, beer and spirits labs, as an add-on for Orange."""

from .feedback import WinechemError, WinechemWarning

__all__ = ["WinechemError", "WinechemWarning"]
