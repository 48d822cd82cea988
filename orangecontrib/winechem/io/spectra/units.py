"""Recognising the unit of the axis and the kind of signal."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ...methods.arrays import Floats

ABSORBANCE, LOG_R, INTENSITY = "Absorbance", "log(1/R)", "Intensity"
#: The titles that go into `conventions.SIGNAL`, by the keys that a user chooses among.
SIGNALS = {
    "A": ABSORBANCE,
    "T": "Transmittance",
    "%T": "Transmittance (%)",
    "R": "Reflectance",
    "%R": "Reflectance (%)",
    "log1/R": LOG_R,
    "intensity": INTENSITY,
}
WINESCAN_PINS = (240, 1299)

_UNIT_WORDS = (
    ("cm-1", r"cm ?\^? ?[({]?-1|1 ?/ ?cm|\bcm\.1"),
    ("nm", r"(?<![a-z])nm(?![a-z])|nanomet"),
    ("um", r"(?<![a-z])[uμ]m(?![a-z])|micromet|micron"),
    ("pin", r"(?<![a-z])pins?(?![a-z])"),
    ("cm-1", r"wave[ _]?n(um|o|r)|wellenzahl|nombre d.onde|n.mero d. ?onda|raman.?shift|^wn|波数"),
    ("length", r"wave[ _]?len|wellenl|longueur|longitud de|lunghezza|lambda|λ|^wl|^wave$|波长"),
    ("index", r"^(pixels?|points?|index|channels?)\b"),
)
_SIGNAL_WORDS = (
    (LOG_R, r"log(10)? ?\(?1 ?/ ?r\)?"),
    (
        ABSORBANCE,
        r"absorban\w*|absorption|assorbanza|extin[ck]tion|abs|a|au|od|log ?\(?1/t\)?|吸光度",
    ),
    (SIGNALS["T"], r"transmi\w*|trasmi\w*|trans|t|透过率|透射率"),
    (SIGNALS["R"], r"refle[ckx]\w*|refl|r|反射率"),
    (INTENSITY, r"(raman )?intensit\w*|counts?|强度"),
)
_FILLER = r"(?<!sample) #1$|\b(a\.? ?u|arb\w*|units?|unitless|percent|in)\b|[\s%()\[\]_.:#,]"
_CHANNEL = "raw|dark|ref|reference|sample|white|blank|background|scope|corrected|processed"
_QUANTITY = "signal|spectrum|counts|intensity|data|subtracted|corrected"
_GENERIC = rf"y(axis)?|values?|tr|irradiance.*|({_CHANNEL}|{_QUANTITY})({_QUANTITY})?"
_X_KEY = re.compile(r"[#\W]*x[-_ ]?(?:axis)?[-_ ]?(?:units?|label|type)?\s*[:=\t,;](.*)", re.I)
_Y_KEY = re.compile(
    r"[#\W]*(?:y[-_ ]?(?:axis)?[-_ ]?(?:units?|label|type|mode)?|(?:data|measuring) mode)"
    r"\s*[:=\t,;](.*)",
    re.I,
)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:80]).casefold().replace("−", "-").strip()


def unit_in(text: str, axis: Floats | None = None) -> str | None:
    """The unit that a heading states. A bare "wavelength" is settled by the axis itself."""
    folded = _folded(text)
    if re.search("[2-9]", folded):
        return None  # "Laser wavelength: 785 nm" is not about the axis
    unit = next((unit for unit, words in _UNIT_WORDS if re.search(words, folded)), None)
    if unit != "length":
        return unit
    top = 1000 if axis is None else axis.max()
    return "um" if top < 30 else "nm" if top < 3400 else None


def signal_in(text: str) -> str | None:
    """The signal that a heading such as "Abs" or "Transmittance [%]" names, and nothing more."""
    folded = _folded(text)
    bare = re.sub(_FILLER, "", folded)
    for signal, words in _SIGNAL_WORDS:
        if re.fullmatch(words, folded) or re.fullmatch(words.replace(" ", r"\s?"), bare):
            ratio = signal in (SIGNALS["T"], SIGNALS["R"])
            return f"{signal} (%)" if ratio and re.search("%|percent", folded) else signal
    return None


def is_generic(heading: str) -> bool:
    """Whether a heading says what was measured ("Absorbance", "Dark"), and not on which sample."""
    bare = re.sub(_FILLER, "", _folded(heading))
    return bool(re.fullmatch(_GENERIC, bare) or signal_in(heading))


def stated_in(lines: Iterable[str], axis: Floats) -> tuple[str | None, str | None]:
    """The unit and signal that a preamble gives in lines such as "XUNITS=1/CM" or just "%T"."""
    unit = signal = None
    for line in lines:
        if key := _X_KEY.fullmatch(line):
            unit = unit or unit_in(key[1].strip(" \t,;"), axis)
        elif key := _Y_KEY.fullmatch(line):
            signal = signal or signal_in(key[1].strip(" \t,;"))
        elif len(line) > 1 and not re.search(r"\d\d|\w\s+\w", line):
            unit, signal = unit or unit_in(line, axis), signal or signal_in(line)
    return unit, signal


def likely_unit(axis: Floats) -> str | None:
    """The unit of an ascending axis, where only one kind of instrument has such a range."""
    low, high, steps = axis[0], axis[-1], np.diff(axis)
    if (steps == 1).all() and low in (0, 1):
        return "index"
    if (steps == 1).all() and (low, high) == WINESCAN_PINS:
        return "pin"
    # A Fourier transform spectrometer's step is its laser's 15,798 cm⁻¹ over a power of two.
    octaves = np.log2(15798 / np.median(steps))
    fourier = 9.5 < octaves < 16.5 and abs(octaves - round(octaves)) < 0.002
    if (3400 < high < 16000 and 0 < low < high - 500) or (fourier and high > 1000 and low > 300):
        return "cm-1"
    near_infrared = (low >= 780 and 2100 <= high <= 2600) or (
        880 < low < 960 and 1640 < high < 1720
    )
    visible = 170 <= low < high <= 1150 and high > 600
    return "nm" if near_infrared or visible or (340 < low < 410 and 2450 < high < 2550) else None
