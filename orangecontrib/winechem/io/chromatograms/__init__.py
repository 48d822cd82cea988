"""Files of chromatographic runs in, one Table out."""

from .load import load_chromatograms

__all__ = ["load_chromatograms"]
