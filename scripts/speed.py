"""Measures the figures of the manual's page on performance."""

import argparse
from importlib import import_module

from timings import everyday

PARTS = ("everyday", "critical-flow", "range-routing", "scale", "generalist", "endpoint", "reading")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/speed", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one part")
    parser.add_argument("--against", metavar="COMMIT", help="time `everyday` on that commit too")
    parser.add_argument("--row", default="", help="only the `everyday` rows with these words")
    given = parser.parse_args()
    for part in ["everyday"] if given.row else [given.only] if given.only else PARTS:
        if part == "everyday":
            everyday.main(given.against, given.row)
        else:
            import_module(f"timings.{part.replace('-', '_')}").main()


if __name__ == "__main__":
    main()
