"""10,000 small logistic regressions in one run, against a loop over JAGS at the same ESS."""

import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from .common import Run, answer_of, least_ess, manywalk, print_header, print_row, require_right
from .jags import fit_in_jags

GROUPS = 10_000
LOOPED = 20
MODEL = """model {
  for (k in 1:3) { b[k] ~ dnorm(0, 0.25) }
  for (i in 1:length(y)) { y[i] ~ dbern(ilogit(b[1] + b[2] * u[i] + b[3] * v[i])) }
}"""


def simulate() -> list[dict[str, list[float]]]:
    random = np.random.default_rng(1)
    groups = []
    for rows in random.integers(20, 81, GROUPS):
        u, v = random.normal(size=(2, rows)).round(3)
        a, b, c = random.normal(size=3)
        y = random.logistic(size=rows) < a + b * u + c * v
        groups.append({"y": y.astype(int).tolist(), "u": u.tolist(), "v": v.tolist()})
    return groups


def fit_all(model: Path, groups: list[dict[str, list[float]]]) -> Run:
    table = model.with_name("table.csv")
    with table.open("w") as file:
        file.write("study,y,u,v\n")
        for number, group in enumerate(groups):
            rows = zip(*group.values(), strict=True)
            file.writelines(f"s{number},{y},{u},{v}\n" for y, u, v in rows)
    # A direct child would be charged with this process's own memory.
    meter = ["time", "--format=%M", "--output", model.with_name("kibibytes")]
    run = manywalk(model, "--data", table, "--by", "study", under=meter)
    if not run.result["converged"]:
        sys.exit("some groups have not converged")
    return run


def loop_seconds(model: Path, groups: list[Any], ours: list[Any], glm: bool) -> float:
    """What JAGS would need for each group, on average, to reach the ESS that manywalk did."""
    settings = {"chains": 1, "warmup": 500, "draws": 10_000, "least_seconds": 0}
    fits = fit_in_jags(model=str(model), data=groups, inits={}, monitor="b", glm=glm, **settings)
    seconds = []
    for fit, own in zip(fits, ours, strict=True):
        require_right(f"group {own['group']}", answer_of(own), answer_of(fit))
        seconds.append(fit["warmup"] + fit["sample"] * least_ess(own) / least_ess(fit))
    return float(statistics.mean(seconds))


def run() -> None:
    print_header(
        "Logistic regressions of 20 to 80 rows", "Groups", "Seconds", "MiB", "÷ a loop over JAGS"
    )
    groups = simulate()
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.bug"
        model.write_text(MODEL)
        first = fit_all(model, groups[:LOOPED]).result["groups"]
        each = min(loop_seconds(model, groups[:LOOPED], first, glm) for glm in (False, True))
        for count in (GROUPS // 10, GROUPS):
            ours = fit_all(model, groups[:count])
            seconds = ours.seconds - ours.result["seconds"]["compile"]
            mebibytes = int(model.with_name("kibibytes").read_text()) / 1024
            print_row(count, seconds, mebibytes, each * count / seconds)
