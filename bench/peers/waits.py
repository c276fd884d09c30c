"""The wait for an answer with defaults and an empty cache, and what a compiler adds to long runs."""

import statistics
import sys
import tempfile

from .common import (
    CASES,
    Case,
    Run,
    answer_of,
    cached_manywalk,
    least_ess,
    manywalk,
    print_header,
    print_row,
    require_right,
    run_json,
)
from .jags import jags_rate

LONG_RUN_SECONDS = 1


def first_run(case: Case) -> Run:
    with tempfile.TemporaryDirectory() as cache:
        return manywalk(*case.arguments, environment={"XDG_CACHE_HOME": cache})


def interpreted_share(case: Case, short: Run) -> float:
    """Of the compiled speed of sampling. Both make the same draws."""
    ess = min(least_ess(short.result) * LONG_RUN_SECONDS / short.seconds, 1e6)
    arguments = [*case.arguments, "--ess", int(ess)]
    runs = cached_manywalk(*arguments), manywalk(*arguments, "--engine", "interpreted")
    compiled, interpreted = (run.result["seconds"]["sample"] for run in runs)
    return float(compiled / interpreted)


def run() -> None:
    columns = ["First run, s", "Rscript for that ESS, s", "Interpreted ÷ compiled speed"]
    print_header("The wait with defaults", "Case", *columns)
    loading = "suppressMessages(library(rjags)); cat(0)"
    starting_r = min(run_json("Rscript", "-e", loading).seconds for _ in range(3))
    rows = []
    for case in map(Case, CASES):
        median = sorted((first_run(case) for _ in range(3)), key=lambda run: run.seconds)[1]
        require_right(f"manywalk on {case.name}", answer_of(median.result), case.expected)
        if not median.result["converged"]:
            sys.exit(f"manywalk has not converged on {case.name}")
        jags = starting_r + least_ess(median.result) / jags_rate(case)
        rows.append((median.seconds, jags, interpreted_share(case, median)))
        print_row(case.name, *rows[-1])
    print_row("Geometric mean", *map(statistics.geometric_mean, zip(*rows, strict=True)))
