"""What is known of a compound once its peaks are fitted."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

OK, POOR_FIT, FAILED, CUT_OFF = "OK", "Poor fit", "Fit failed", "Cut off"


@dataclass(frozen=True)
class WindowModel:
    """Everything that was fitted in a window, as profiles and spectra."""

    peaks: Floats  #: (runs, compounds, points)
    spectra: Floats  #: (compounds, wavelengths)
    lines: Floats  #: (runs, 2, points), of which the local baseline is made
    line_spectra: Floats  #: (runs, 2, wavelengths)

    def baseline(self, run: int, channel: int) -> Floats:
        return self.line_spectra[run, :, channel] @ self.lines[run]

    def total(self, run: int, channel: int) -> Floats:
        return self.spectra[:, channel] @ self.peaks[run] + self.baseline(run, channel)


@dataclass(frozen=True)
class Drawing:
    """A compound's own channel in every run, each of shape (runs, points)."""

    points: Floats  #: missing past the end of the window
    signal: Floats
    model: Floats  #: of everything in the window
    own: Floats
    window: WindowModel


@dataclass(frozen=True)
class Measured:
    """One compound. Arrays have an entry per run, missing where it is absent.

    Heights and areas are those at the wavelength `channel`, where `spectrum` is 1.
    """

    position: float
    rank: int
    channel: int | None
    spectrum: Floats  #: (wavelengths,)
    median_snv: Floats  #: (wavelengths,)
    apex: Floats
    height: Floats
    width: Floats
    area: Floats  #: of the fitted peak, within ±2σ
    integral: Floats  #: of the signal itself, from valley to valley
    purity: Floats  #: 1 if the spectrum is the compound's own throughout the peak
    quality: Floats  #: the R² of the fit round the peak
    status: np.ndarray  #: text, empty where the compound is absent
    drawing: Drawing
