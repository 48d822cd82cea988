"""Whether this computer can run Qt, and has a screen. Nothing here imports Qt."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

#: The Debian or Ubuntu package of each library that Qt needs. scripts/setup.sh reads these lines.
PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libX11.so.6": "libx11-6",
    "libXcomposite.so.1": "libxcomposite1",
    "libXdamage.so.1": "libxdamage1",
    "libXext.so.6": "libxext6",
    "libXfixes.so.3": "libxfixes3",
    "libXrandr.so.2": "libxrandr2",
    "libXtst.so.6": "libxtst6",
    "libasound.so.2": "libasound2",
    "libbrotlicommon.so.1": "libbrotli1",
    "libbrotlidec.so.1": "libbrotli1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libexpat.so.1": "libexpat1",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libgbm.so.1": "libgbm1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libnspr4.so": "libnspr4",
    "libnss3.so": "libnss3",
    "libnssutil3.so": "libnss3",
    "libsmime3.so": "libnss3",
    "libudev.so.1": "libudev1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-dri3.so.0": "libxcb-dri3-0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xinerama.so.0": "libxcb-xinerama0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxcb.so.1": "libxcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbfile.so.1": "libxkbfile1",
    "libzstd.so.1": "libzstd1",
}

# The files of a Qt binding that each use loads.
ALWAYS = ("QtWidgets*.so", "QtNetwork*.so", "Qt*/plugins/platforms/libqoffscreen.so")
WINDOWS = ("Qt*/plugins/platforms/libqxcb.so",)
REPORTS = ("QtWebEngineWidgets*.so",)

NO_BINDING = (
    "Qt for Python is not installed, and Orange cannot run without it. Install it with:\n"
    f'    "{sys.executable}" -m pip install PyQt6 PyQt6-WebEngine'
)


def binding_folder() -> Path | None:
    """Where the Qt binding that Orange will use is installed; None if there is none."""
    names = sorted(("PyQt5", "PyQt6"), key=lambda n: n.lower() != os.environ.get("QT_API", ""))
    for name in names:
        spec = importlib.util.find_spec(name)
        if spec is not None and spec.origin is not None:
            return Path(spec.origin).parent
    return None


def missing_libraries(binding: Path, patterns: tuple[str, ...]) -> list[str]:
    """The system libraries that these files of the binding need and cannot find."""
    files = [str(file) for pattern in patterns for file in binding.glob(pattern)]
    if not files or sys.platform != "linux" or shutil.which("ldd") is None:
        return []
    listing = subprocess.run(
        ["ldd", *files], capture_output=True, text=True, env={**os.environ, "LC_ALL": "C"}
    )
    return sorted(set(re.findall(r"(\S+) => not found", listing.stdout)))


def advice(libraries: list[str]) -> str:
    """What to install to get these libraries."""
    text = f"Qt lacks these system libraries: {', '.join(libraries)}."
    packages = sorted({PACKAGES[library] for library in libraries if library in PACKAGES})
    if packages:
        text += "\nOn Debian or Ubuntu, install them with:\n"
        text += f"    sudo apt-get install {' '.join(packages)}"
    if unknown := [library for library in libraries if library not in PACKAGES]:
        text += f"\nAsk your system's package manager for {', '.join(unknown)}."
    return text


def screen_is_named() -> bool:
    """Whether the environment says that there is a screen."""
    if os.environ.get("QT_QPA_PLATFORM", "").startswith(("offscreen", "minimal")):
        return False
    if sys.platform in ("win32", "darwin"):
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def window_opens(binding: Path) -> bool:
    """Whether Qt reaches the screen. Another process tries, because Qt aborts if it cannot."""
    if sys.platform != "linux":
        return True
    trial = f"from {binding.name}.QtGui import QGuiApplication as A; A(['winechem'])"
    return subprocess.run([sys.executable, "-c", trial], capture_output=True).returncode == 0
