"""The wait for an answer with defaults: the first compile, and a run with the kernel cached."""

import sys
import tempfile

from .common import (
    CASES,
    Case,
    answer_of,
    least_ess,
    manywalk,
    print_header,
    print_row,
    require_right,
)
from .jags import jags_rate


def run() -> None:
    columns = ["First compile, s", "Cached run, s", "JAGS for that ESS, s", "Diagnostics' share"]
    print_header("The wait with defaults", "Case", *columns)
    for case in map(Case, CASES):
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (
                manywalk(*case.arguments, environment={"XDG_CACHE_HOME": cache}) for _ in range(4)
            )
        median = sorted(later, key=lambda run: run.seconds)[1]
        require_right(f"manywalk on {case.name}", answer_of(median.result), case.expected)
        if not median.result["converged"]:
            sys.exit(f"manywalk has not converged on {case.name}")
        share = median.result["seconds"]["diagnostics"] / median.seconds
        jags = least_ess(median.result) / jags_rate(case)
        print_row(
            case.name,
            float(first.result["seconds"]["compile"]),
            median.seconds,
            jags,
            f"{share:.0%}",
        )
