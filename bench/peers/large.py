"""The large cases at an ESS of 1000, against a typical run of JAGS and against NUTS."""

import statistics
import sys
import tempfile

import jax

from .common import (
    HERE,
    ROOT,
    Case,
    answer_of,
    cached_manywalk,
    least_ess,
    manywalk,
    print_header,
    print_row,
    require_right,
    run_json,
)
from .large_models import MODELS
from .nuts import rate_of

JAGS_ITERATIONS = 45_000  # the median, over all chains, of 251 published jobs
NUTS_DRAWS = 2000


def run() -> None:
    columns = ["Whole run, s", "JAGS, s", "÷ JAGS", "ESS a second ÷ NUTS"]
    print_header("Large models", "Case", *columns)
    to_jags, to_nuts = [], []
    for model in sorted((ROOT / "tests/large").glob("*/model.bug")):
        case = Case(model.parent.name, "tests/large")
        flags = ["--data", case.folder / "data.json", "--monitor", ",".join(case.expected)]
        with tempfile.TemporaryDirectory() as cache:
            ours = manywalk(model, *flags, "--ess", 1000, environment={"XDG_CACHE_HOME": cache})
        require_right(f"manywalk on {case.name}", answer_of(ours.result), case.expected)
        if not ours.result["converged"]:
            sys.exit(f"manywalk has not converged on {case.name}")
        jags = JAGS_ITERATIONS * run_json("Rscript", HERE / "jags_pace.R", case.folder).result
        to_jags.append(jags / ours.seconds)
        if case.name in MODELS:
            with jax.enable_x64(True):
                nuts = rate_of(case, MODELS[case.name], case.name == "wiggly_rate", NUTS_DRAWS)
            cached = cached_manywalk(model, *flags, "--ess", 1000)
            to_nuts.append(least_ess(cached.result) / cached.seconds / nuts)
        ratio = to_nuts[-1] if case.name in MODELS else ""
        print_row(case.name, ours.seconds, jags, to_jags[-1], ratio)
    print_row("Geometric mean", "", "", *map(statistics.geometric_mean, (to_jags, to_nuts)))
