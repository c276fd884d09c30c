"""Runs the sections of the comparison, with every party held to the same one core."""

import importlib
import os
import sys

SECTIONS = ["walks", "samples", "waits", "large", "diagnostics", "groups"]


def main(wanted: list[str]) -> None:
    if unknown := set(wanted) - set(SECTIONS):
        sys.exit(f"no section {', '.join(sorted(unknown))}; there are {', '.join(SECTIONS)}")
    # Before NumPy and JAX load, since they size their thread pools by it.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for section in wanted or SECTIONS:
        importlib.import_module(f"peers.{section}").run()


if __name__ == "__main__":
    main(sys.argv[1:])
