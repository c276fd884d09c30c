"""Effective draws a second of the slowest quantity, against JAGS and NumPyro's NUTS."""

import statistics

from .common import (
    CASES,
    Case,
    answer_of,
    cached_manywalk,
    least_ess,
    print_header,
    print_row,
    require_right,
)
from .jags import jags_rate
from .nuts import MODELS, nuts_rate


def run() -> None:
    print_header("Effective draws a second", "Case", "manywalk", "÷ JAGS", "÷ NUTS")
    ratios = []
    for case in map(Case, CASES):
        jags = jags_rate(case)
        # Long enough that starting the process is not the measure, as it is not for the peers.
        wanted = min(max(50 * jags, 20_000), 1_000_000)
        ours = cached_manywalk(*case.arguments, "--ess", int(wanted))
        require_right(f"manywalk on {case.name}", answer_of(ours.result), case.expected)
        rate = least_ess(ours.result) / (ours.seconds - ours.result["seconds"]["diagnostics"])
        ratios.append(rate / jags)
        print_row(
            case.name, rate, rate / jags, rate / nuts_rate(case) if case.name in MODELS else ""
        )
    print_row("Geometric mean", "", statistics.geometric_mean(ratios), "")
