#!/bin/sh
# Sets up a checkout: the system libraries that Qt needs, and .venv with the add-on in it.
# It does only what is missing, so it is safe and quick to run again.
#
#   sh scripts/setup.sh [PACKAGE ...]     further Debian packages to install if they are missing
#   PYTHON=python3.12 sh scripts/setup.sh to choose the interpreter
set -eu
cd "$(dirname "$0")/.."
PATH="$PATH:/sbin:/usr/sbin"

say() { printf 'setup: %s\n' "$*" >&2; }
have() { command -v "$1" >/dev/null 2>&1; }

find_python() {
    for name in ${PYTHON:-python3 python3.13 python3.12 python3.11 python}; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
}

missing_packages() {
    libraries=$(ldconfig -p 2>/dev/null || true)
    sed -n 's/^    "\(lib[^"]*\)": "\([^"]*\)",$/\1 \2/p' orangecontrib/winechem/cli/system.py |
        while read -r library package; do
            case $libraries in *"$library ("*) ;; *) echo "$package" ;; esac
        done
    [ -n "$(find /usr/share/fonts -name '*.[ot]tf' 2>/dev/null | head -n 1)" ] ||
        echo fonts-dejavu-core
    python=$(find_python)
    if [ -z "$python" ]; then
        have python3 || echo python3-venv
    elif ! "$python" -c 'import ensurepip' 2>/dev/null; then
        "$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])'
    fi
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            echo "$package"
    done
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else have sudo && sudo "$@"; fi
}

install_packages() {
    # One unreachable source makes the update fail, though the others may have all that we need.
    as_root apt-get update -qq || true
    names=""
    for package in "$@"; do
        # Newer releases renamed some packages.
        if apt-cache show "${package}t64" 2>/dev/null | grep -q '^Package:'; then
            package="${package}t64"
        fi
        names="$names $package"
    done
    # shellcheck disable=SC2086
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $names
}

if have apt-get && have dpkg-query; then
    missing=$(missing_packages "$@" | sort -u | tr '\n' ' ')
    if [ -n "$missing" ]; then
        say "installing system packages: $missing"
        # shellcheck disable=SC2086
        if ! install_packages $missing; then
            say "could not install them, so Orange may not start. Ask an administrator to run:"
            say "    apt-get install$names"
        fi
    fi
fi

if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
    python=$(find_python)
    if [ -z "$python" ]; then
        say "Python 3.11 or newer is needed. Install it, or name it in the variable PYTHON."
        exit 1
    fi
    say "making .venv"
    "$python" -m venv --clear .venv
fi

# Installing also builds the F1 help from doc/, and ties .venv to this folder.
state=$({ pwd; cat pyproject.toml setup.py scripts/build_help.py; find doc -type f -exec cksum {} + | sort; } | cksum)
if [ "$state" != "$(cat .venv/installed-from 2>/dev/null)" ] ||
    [ ! -f orangecontrib/winechem/help/index.html ]; then
    say "installing Orange and the add-on into .venv; the first time takes a few minutes"
    .venv/bin/python -m pip install --quiet --no-compile --disable-pip-version-check -e ".[gui,test]"
    echo "$state" >.venv/installed-from
fi
say "ready"
