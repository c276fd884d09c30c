"""Running manywalk and R, checking answers, and printing tables."""

import csv
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CASES = [
    *("capture_recapture", "censored_survival", "changepoint", "coin", "cords", "latent_trait"),
    *("logistic", "mixture", "multivariate", "n_mixture", "occupancy", "poisson_glmm"),
    *("robust_regression", "salamanders", "schools", "state_space"),
]
# Some thousand means are checked in a run, and a right one is this far out once in 2 million.
MOST_ERRORS = 5


@dataclass(frozen=True)
class Estimate:
    mean: float
    error: float


Answer = Mapping[str, Estimate]


@dataclass(frozen=True)
class Case:
    name: str
    parent: str = "tests/cases"

    @property
    def folder(self) -> Path:
        shipped = ROOT / "models" / self.name
        return shipped if shipped.exists() else ROOT / self.parent / self.name

    @property
    def data(self) -> Any:
        return json.loads((self.folder / "data.json").read_text())

    @property
    def expected(self) -> Answer:
        with (ROOT / self.parent / self.name / "expected.csv").open() as file:
            rows = list(csv.DictReader(file))
        return {row["name"]: Estimate(float(row["mean"]), float(row["mcse_mean"])) for row in rows}

    @property
    def monitor(self) -> str:
        return ",".join(dict.fromkeys(name.split("[")[0] for name in self.expected))

    @property
    def arguments(self) -> list[object]:
        data = self.folder / "data.json"
        return [self.folder / "model.bug", "--data", data, "--monitor", self.monitor]


@dataclass(frozen=True)
class Run:
    result: Any
    seconds: float  # of the whole process


def run_json(*command: object, environment: Mapping[str, str] | None = None) -> Run:
    words = [str(word) for word in command]
    variables = {**os.environ, **(environment or {})}
    start = time.perf_counter()
    done = subprocess.run(words, capture_output=True, env=variables, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(f"exit status {done.returncode} from {' '.join(words)}\n{done.stderr}")
    return Run(json.loads(done.stdout), seconds)


def manywalk(
    *arguments: object, environment: Mapping[str, str] | None = None, under: Sequence[object] = ()
) -> Run:
    program = ROOT / "build/bin/manywalk"
    flags = ["--backend", "cpu", "--seed", 1, "--json", "--quiet"]
    return run_json(*under, program, "sample", *arguments, *flags, environment=environment)


def cached_manywalk(*arguments: object) -> Run:
    """A run that found its kernel in the cache."""
    arguments = (*arguments, "--engine", "compiled")
    run = manywalk(*arguments)
    return manywalk(*arguments) if run.result["seconds"]["compile"] > 0.2 else run


def answer_of(result: Any) -> Answer:
    return {p["name"]: Estimate(p["mean"], p["mcse_mean"]) for p in result["parameters"]}


def least_ess(result: Any) -> float:
    return float(min(p["ess_bulk"] for p in result["parameters"]))


def mistake(found: Answer, expected: Answer) -> str | None:
    for name, truth in expected.items():
        got = found[name]
        if not abs(got.mean - truth.mean) <= MOST_ERRORS * math.hypot(got.error, truth.error):
            return f"{name} is {got.mean:.6g} ± {got.error:.2g}, not {truth.mean:.6g}"
    return None


def require_right(who: str, found: Answer, expected: Answer) -> None:
    if wrong := mistake(found, expected):
        sys.exit(f"{who}: {wrong}")


def print_header(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells: object) -> None:
    shown = [f"{float(f'{cell:.3g}'):,g}" if isinstance(cell, float) else cell for cell in cells]
    print("| " + " | ".join(map(str, shown)) + " |", flush=True)
