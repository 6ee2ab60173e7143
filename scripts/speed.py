"""Measures each speed target, and prints it beside the figure."""

import argparse
from importlib import import_module

PARTS = ("allocation", "critical-flow", "range-routing", "scale", "endpoint", "reading")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/speed", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one part")
    only = parser.parse_args().only
    for part in [only] if only else PARTS:
        import_module(f"timings.{part.replace('-', '_')}").main()


if __name__ == "__main__":
    main()
