"""What a raw run says about itself: its noise, and how wide its peaks are."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks, peak_widths

from ..arrays import Floats


def band_means(values: Floats, most: int) -> Floats:
    """Average neighbouring wavelengths, on the last axis, into at most `most` bands."""
    count = values.shape[-1]
    if count <= most:
        return values
    members = np.arange(count)[:, None] * most // count == np.arange(most)
    return values @ (members / members.sum(axis=0)).astype(values.dtype)


def band_maximum(spectrum: Floats) -> int:
    """Where the strongest band peaks. The rise into the far UV counts only for want of a band."""
    tops = find_peaks(np.append(spectrum, 0), prominence=0.08 * np.abs(spectrum).max())[0]
    return int(tops[spectrum[tops].argmax()] if len(tops) else spectrum.argmax())


def telling_wavelength(spectrum: Floats, wavelengths: Floats | None) -> int:
    """Where to look at runs with this overall spectrum: clear of the solvents, if it can be."""
    start = 0 if wavelengths is None else int(np.searchsorted(wavelengths, 245))
    if spectrum[start:].max(initial=0) <= 0.03 * spectrum.max():
        start = 0
    return start + band_maximum(spectrum[start:]) if start < len(spectrum) else 0


def noise_level(values: Floats, length: int = 32) -> Floats:
    """Each column's standard deviation about a parabola, in its quieter stretches of `length`.

    Detectors filter their signal, so differences between neighbours would understate it.
    """
    length = max(5, min(length, len(values) // 8))
    count = len(values) // length
    if count == 0:
        return np.zeros(values.shape[1])
    pieces = values[: count * length].reshape(count, length, -1).astype(float)
    trend = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]
    spread = np.sqrt(((pieces - trend @ (trend.T @ pieces)) ** 2).sum(axis=1) / (length - 3))
    return np.quantile(spread, 0.2, axis=0) * (1 + 0.9 / np.sqrt(length - 3))


@dataclass(frozen=True)
class Widths:
    """Of the clear peaks in a run: the narrowest, a usual one and a broad one."""

    narrow: float
    usual: float
    broad: float
    #: The height of the tallest, which says how much these figures count.
    height: float


def peak_widths_of(run: Floats) -> Widths | None:
    """The widths of a run's peaks at any wavelength; None if nothing stands out of the noise."""
    bands = band_means(run, 6).astype(float)
    bands = bands[:, np.ptp(bands, axis=0) > 0]
    found = []
    for trace, noise in zip(bands.T, noise_level(bands), strict=True):
        steps = np.abs(np.diff(trace))
        least = max(15 * noise, 3 * steps[steps > 0].min(), 0.003 * np.ptp(trace))
        # Looking no further than this keeps a gradient's slow rise from counting as a peak.
        apexes, about = find_peaks(trace, prominence=least, wlen=max(len(trace) // 2, 400))
        bases = about["prominences"], about["left_bases"], about["right_bases"]
        found.append([peak_widths(trace, apexes, prominence_data=bases)[0], bases[0]])
    if not found:
        return None
    widths, heights = np.hstack(found)
    real = widths > 1.5  # anything narrower is a spike
    widths, heights = widths[real], heights[real]
    if not len(widths):
        return None
    sharpness = heights / np.sqrt(widths)  # humps count for less than their height
    order = np.argsort(widths)
    share = np.cumsum(sharpness[order]) / sharpness.sum()
    usual, broad = widths[order][np.searchsorted(share, [0.5, 0.8])]
    return Widths(float(widths.min()), float(usual), float(min(broad, 3 * usual)), heights.max())
