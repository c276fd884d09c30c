"""JAGS, with and without its glm module."""

import json
import sys
import tempfile
from functools import cache
from typing import Any

from .common import HERE, ROOT, Case, answer_of, least_ess, mistake, run_json


def fit_in_jags(**job: Any) -> Any:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(job, file)
        file.flush()
        return run_json("Rscript", HERE / "jags.R", file.name).result


@cache
def jags_rate(case: Case) -> float:
    """Effective draws a second, by the faster of the set-ups whose answer is right."""
    inits = ROOT / "tests/cases" / case.name / "jags-inits.json"
    rates = []
    for glm in (False, True):
        (fit,) = fit_in_jags(
            model=str(case.folder / "model.bug"),
            data=[case.data],
            inits=json.loads(inits.read_text()) if inits.exists() else {},
            monitor=case.monitor.split(","),
            glm=glm,
            chains=4,
            warmup=1000,
            draws=5000,
            least_seconds=0.3,
        )
        if wrong := mistake(answer_of(fit), case.expected):
            print(f"JAGS{' with glm' * glm} is left out of {case.name}: {wrong}", file=sys.stderr)
        else:
            rates.append(least_ess(fit) / (fit["warmup"] + fit["sample"]))
    if not rates:
        sys.exit(f"JAGS has no right answer for {case.name}")
    return float(max(rates))
