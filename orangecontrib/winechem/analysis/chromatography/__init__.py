"""From a Table of runs to a peak table, and from there to concentrations."""

from .pipeline import peak_table
from .quantities import Quantities, quantify
from .results import PeakTable

__all__ = ["PeakTable", "Quantities", "peak_table", "quantify"]
