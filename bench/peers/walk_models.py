"""The posteriors of the random-walk comparison, as a user of each tool would write them."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .common import Answer, Case, Estimate

# Takes the array module, NumPy or JAX's, and the points, whose last axis is the parameters.
LogDensity = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Walk:
    name: str
    folder: Path  # of model.bug and data.json
    expected: Answer
    steps: list[float]
    log_density: LogDensity
    chain_counts: list[int]


def _inside(xp: Any, x: Any, log_density: Any) -> Any:
    return xp.where(((x > 0) & (x < 1)).all(axis=-1), log_density, -xp.inf)


def coin() -> Walk:
    case = Case("coin")
    data = case.data
    heads, tails = data["heads"] + data["a"] - 1, data["tosses"] - data["heads"] + data["b"] - 1

    def log_density(xp: Any, x: Any) -> Any:
        return _inside(xp, x, heads * xp.log(x[..., 0]) + tails * xp.log1p(-x[..., 0]))

    return Walk("coin", case.folder, case.expected, [0.22], log_density, [256, 2048, 16384])


def salamanders() -> Walk:
    case = Case("salamanders")
    visits, seen = case.data["visits"], np.array(case.data["y"])
    ways = [math.comb(visits, y) for y in seen]

    def log_density(xp: Any, x: Any) -> Any:
        psi, p = x[..., :1], x[..., 1:]
        y = xp.asarray(seen, dtype=x.dtype)
        detected = xp.asarray(ways, dtype=x.dtype) * xp.exp(
            y * xp.log(p) + (visits - y) * xp.log1p(-p)
        )
        return _inside(xp, x, xp.log(psi * detected + (1 - psi) * (y == 0)).sum(axis=-1))

    expected = {name: case.expected[name] for name in ("psi", "p")}
    return Walk("salamanders", case.folder, expected, [0.18, 0.09], log_density, [64, 512, 4096])


def _importance_means(x: NDArray[Any], y: NDArray[Any], log_density: LogDensity) -> Answer:
    """From Laplace's approximation, which with 10,000 rows gives nearly equal weights."""
    mode = np.zeros(x.shape[1])
    for _ in range(10):
        p = 1 / (1 + np.exp(-x @ mode))
        curvature = x.T @ (x * (p * (1 - p))[:, None]) + np.eye(len(mode)) / 100
        mode += np.linalg.solve(curvature, x.T @ (y - p) - mode / 100)
    z = np.random.default_rng(2).normal(size=(4000, len(mode)))
    points = mode + z @ np.linalg.inv(np.linalg.cholesky(curvature))
    log_weights = np.concatenate([log_density(np, part) for part in np.split(points, 20)])
    log_weights += (z**2).sum(axis=1) / 2
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    means = weights @ points
    errors = np.sqrt(weights**2 @ (points - means) ** 2)
    return {f"beta[{k + 1}]": Estimate(means[k], errors[k]) for k in range(len(means))}


def logistic(folder: Path) -> Walk:
    random = np.random.default_rng(1)
    design = random.normal(size=(10_000, 10))
    outcome = (random.logistic(size=len(design)) < design @ random.normal(0, 0.4, 10)).astype(int)
    data = {"N": len(design), "K": 10, "X": design.tolist(), "low": outcome.tolist()}
    (folder / "data.json").write_text(json.dumps(data))
    (folder / "model.bug").write_text((Case("logistic").folder / "model.bug").read_text())

    def log_density(xp: Any, beta: Any) -> Any:
        eta = beta @ xp.asarray(design.T, dtype=beta.dtype)
        y = xp.asarray(outcome, dtype=beta.dtype)
        return (y * eta - xp.logaddexp(0, eta)).sum(axis=-1) - (beta**2).sum(axis=-1) / 200

    expected = _importance_means(design, outcome, log_density)
    return Walk("logistic", folder, expected, [0.018] * 10, log_density, [8, 32, 128])
