"""Maps ``tutorials/`` into the package and turns ``doc/`` into the offline F1 help."""

import runpy
from pathlib import Path

from setuptools import find_namespace_packages, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
PACKAGE = "orangecontrib.winechem"


class BuildWithHelp(build_py):
    def run(self) -> None:
        super().run()
        base = ROOT if self.editable_mode else Path(self.build_lib)
        build_help = runpy.run_path(str(ROOT / "scripts" / "build_help.py"))["build_help"]
        build_help(ROOT / "doc", base / "orangecontrib" / "winechem" / "help")


setup(
    packages=[
        *find_namespace_packages(include=[f"{PACKAGE}*"], exclude=[f"{PACKAGE}.help*"]),
        f"{PACKAGE}.tutorials",
    ],
    package_dir={PACKAGE: "orangecontrib/winechem", f"{PACKAGE}.tutorials": "tutorials"},
    package_data={
        f"{PACKAGE}.widgets.icons": ["*.svg"],
        f"{PACKAGE}.tutorials": ["*.ows", "data/**/*"],
    },
    include_package_data=False,
    cmdclass={"build_py": BuildWithHelp},
)
