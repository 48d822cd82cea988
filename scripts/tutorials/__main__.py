"""Rebuild the named tutorials, or all of them, with their data."""

import argparse

from orangecontrib.winechem.cli.application import windowless

from .builder import build, tutorial_names


def main() -> None:
    known = tutorial_names()
    parser = argparse.ArgumentParser(prog="python -m scripts.tutorials", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"no tutorial is named {', '.join(sorted(unknown))}")
    with windowless():
        for name in names:
            print(build(name))


if __name__ == "__main__":
    main()
