"""scripts/setup.sh, on a copy of the checkout and with stand-ins for the system's tools."""

import shutil
import subprocess
import sys

import pytest

from orangecontrib.winechem.cli.system import PACKAGES
from tests.data import ROOT

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="the script's packages are Debian's"
)

PYTHON = """case "$2" in
venv) mkdir -p .venv/bin; cp "$0" .venv/bin/python ;;
pip) [ "$3" = --version ] || { mkdir -p $H; touch $H/index.html; } ;;
esac""".replace("$H", "orangecontrib/winechem/help")


class Machine:
    def __init__(self, folder):
        self.checkout, self.tools, self.log = folder / "a checkout", folder / "bin", folder / "log"
        names = "scripts/setup.sh scripts/build_help.py pyproject.toml setup.py doc/index.md"
        for name in (*names.split(), "orangecontrib/winechem/cli/system.py"):
            (self.checkout / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, self.checkout / name)
        self.tools.mkdir()
        for name in ("sed", "head", "sort", "tr", "grep", "cat", "cksum", "dirname", "env"):
            (self.tools / name).symlink_to(shutil.which(name))
        for name in ("mkdir", "cp", "touch"):
            (self.tools / name).symlink_to(shutil.which(name))
        self.tool("find", f'[ "$1" = doc ] && exec {shutil.which("find")} "$@"; echo font.ttf')
        self.tool("python3", PYTHON)
        self.tool("id", "echo 0")
        self.tool("sudo", '"$@"')
        self.tool("apt-get", "")
        self.tool("apt-cache", '[ "$2" = libasound2t64 ] && echo "Package: $2"')
        self.tool("dpkg-query", "exit 1")
        self.lacks()

    def tool(self, name, body):
        (self.tools / name).write_text(f'#!/bin/sh\necho "{name} $*" >>"{self.log}"\n{body}\n')
        (self.tools / name).chmod(0o755)

    def lacks(self, *libraries):
        lines = (
            f"echo '\t{name} (libc6) => /lib/{name}'" for name in PACKAGES if name not in libraries
        )
        self.tool("ldconfig", "\n".join(lines))

    def set_up(self, *arguments):
        self.log.write_text("")
        command = [shutil.which("sh"), self.checkout / "scripts/setup.sh", *arguments]
        return subprocess.run(
            command, env={"PATH": str(self.tools)}, capture_output=True, text=True
        )

    def calls(self, words):
        return [line for line in self.log.read_text().splitlines() if words in line]


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_installs_once_and_again_only_after_a_change(machine):
    assert machine.set_up().returncode == 0
    assert machine.calls("pip install")[0].endswith("-e .[gui,test]")
    assert not machine.calls("apt-get")
    assert machine.set_up().returncode == 0
    assert not machine.calls("pip install") and not machine.calls("-m venv")
    (machine.checkout / "doc/index.md").write_text("# Another manual")
    machine.set_up()
    assert machine.calls("pip install") and not machine.calls("-m venv")


@pytest.mark.parametrize("user", [0, 1000])
def test_installs_just_the_missing_packages(machine, user):
    machine.tool("id", f"echo {user}")
    machine.lacks("libxcb-cursor.so.0", "libasound.so.2", "libnss3.so", "libsmime3.so")
    assert machine.set_up("xvfb").returncode == 0
    assert machine.calls("apt-get install")[-1].endswith(
        "recommends libasound2t64 libnss3 libxcb-cursor0 xvfb"
    )
    assert bool(machine.calls("sudo")) == (user != 0)


def test_says_what_to_install_if_it_may_not(machine):
    machine.tool("id", "echo 1000")
    machine.tool("sudo", "exit 1")
    machine.lacks("libEGL.so.1")
    assert "apt-get install libegl1\n" in machine.set_up().stderr
    assert machine.calls("pip install")


def test_an_old_python_is_refused(machine):
    machine.tool("python3", "exit 1")
    done = machine.set_up()
    assert done.returncode == 1 and "Python 3.11 or newer" in done.stderr
