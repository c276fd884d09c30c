"""Usage: generate.py MANYWALK [COUNT] [FIRST_SEED] [FLAG...]

Makes seeded posteriors with several modes and exact answers, runs the program on each with its
defaults, and counts the verdicts. Exits with 1 if over 3% are wrong but called converged.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DIMENSIONS = [1, 2, 3, 5, 10]


@dataclass
class Part:
    """One normal component of a posterior, with independent coordinates."""

    log_weight: float
    means: list[float]
    variances: list[float]


@dataclass
class Trap:
    model: str
    data: dict[str, Any]
    moments: list[tuple[float, float]]  # the mean and sd of each x[j]


def moments_of(parts: list[Part]) -> list[tuple[float, float]]:
    top = max(part.log_weight for part in parts)
    weights = [math.exp(part.log_weight - top) for part in parts]
    shares = [(weight / sum(weights), part) for weight, part in zip(weights, parts, strict=True)]
    moments = []
    for j in range(len(parts[0].means)):
        mean = sum(share * part.means[j] for share, part in shares)
        variance = sum(s * (p.variances[j] + (p.means[j] - mean) ** 2) for s, p in shares)
        moments.append((mean, math.sqrt(variance)))
    return moments


def combine(
    log_weight: float, centres: list[float], prior_sd: float, seen: list[float], sd: float
) -> Part:
    """A normal prior times one normal observation of each coordinate."""
    total = prior_sd**2 + sd**2
    pairs = list(zip(centres, seen, strict=True))
    log_weight -= sum(math.log(total) + (y - m) ** 2 / total for m, y in pairs) / 2
    means = [(m * sd**2 + y * prior_sd**2) / total for m, y in pairs]
    return Part(log_weight, means, [(prior_sd * sd) ** 2 / total] * len(pairs))


def magnitude(rng: random.Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def mixed_prior(rng: random.Random, size: int) -> Trap:
    reach = magnitude(rng, 3, 1e4)
    centres = [[rng.uniform(-reach, reach) for _ in range(size)] for _ in range(3)]
    sds = [reach * magnitude(rng, 1e-4, 0.03) for _ in range(3)]
    weights = [magnitude(rng, 0.05, 1) for _ in range(3)]
    seen = [rng.uniform(-reach, reach) for _ in range(size)]
    parts = [
        combine(math.log(weight), centre, sd, seen, 3 * reach)
        for weight, centre, sd in zip(weights, centres, sds, strict=True)
    ]
    model = """k ~ dcat(w)
      for (j in 1:d) { x[j] ~ dnorm(m[k, j], 1 / s[k]^2)  y[j] ~ dnorm(x[j], 1 / noise^2) }"""
    data = {"m": centres, "s": sds, "w": weights, "y": seen, "noise": 3 * reach}
    return Trap(model, data, moments_of(parts))


def lost_signs(rng: random.Random, size: int) -> Trap:
    reach = magnitude(rng, 3, 1e4)
    sd = reach * magnitude(rng, 1e-4, 0.03)
    seen = [reach * rng.uniform(0.3, 1.5) for _ in range(size)]
    centres = [reach * rng.uniform(-0.7, 0.7) for _ in range(size)]
    folded = min(size, 3)
    moments = []
    for j in range(size):
        signs = (1, -1) if j < folded else (1,)
        moments += moments_of([combine(0, [centres[j]], reach, [s * seen[j]], sd) for s in signs])
    model = """for (j in 1:d) { x[j] ~ dnorm(m[j], 1 / reach^2)
      y[j] ~ dnorm(ifelse(j <= 3, abs(x[j]), x[j]), 1 / s^2) }"""
    return Trap(model, {"m": centres, "reach": reach, "s": sd, "y": seen}, moments)


def rival_sources(rng: random.Random, size: int) -> Trap:
    """One of three sets of readings is of x, with its own noise. No indicator says which."""
    reach = magnitude(rng, 3, 1e3)
    seen = [[rng.gauss(0, reach) for _ in range(size)] for _ in range(3)]
    sds = [reach * magnitude(rng, 1e-3, 0.05) for _ in range(3)]
    weights = [magnitude(rng, 0.05, 1) for _ in range(3)]
    parts = [
        combine(math.log(weight), [0] * size, 2 * reach, y, sd)
        for weight, y, sd in zip(weights, seen, sds, strict=True)
    ]
    model = """for (j in 1:d) { x[j] ~ dnorm(0, 1 / (2 * reach)^2) }
      for (k in 1:3) { for (j in 1:d) { l[k, j] <- logdensity.norm(y[k, j], x[j], 1 / s[k]^2) }
        own[k] <- log(w[k]) + sum(l[k, ]) }
      zero ~ dpois(1000 - max(own) - log(sum(exp(own - max(own)))))"""
    return Trap(
        model, {"y": seen, "s": sds, "w": weights, "reach": reach, "zero": 0}, moments_of(parts)
    )


def far_data(rng: random.Random, size: int) -> Trap:
    """The data lie so far out in the prior that they may be taken for noise instead."""
    rows, prior_sd = 20, magnitude(rng, 1, 100)
    sd = prior_sd * magnitude(rng, 1e-3, 0.3)
    levels = [rng.choice([-1, 1]) * prior_sd * rng.uniform(5, 20) for _ in range(size)]
    seen = [[rng.gauss(level, sd) for level in levels] for _ in range(rows)]
    means = [sum(row[j] for row in seen) / rows for j in range(size)]
    squares = sum((row[j] - means[j]) ** 2 for row in seen for j in range(size))
    parts = []
    for step in range(-4000, 4000):
        log_tau = step / 200
        tau = math.exp(log_tau)
        log_weight = (size * (rows - 1) / 2 + 0.001) * log_tau - tau * (squares / 2 + 0.001)
        parts.append(combine(log_weight, [0] * size, prior_sd, means, (rows * tau) ** -0.5))
    model = """tau ~ dgamma(0.001, 0.001)
      for (j in 1:d) { x[j] ~ dnorm(0, 1 / s^2)  for (i in 1:20) { y[i, j] ~ dnorm(x[j], tau) } }"""
    return Trap(model, {"y": seen, "s": prior_sd}, moments_of(parts))


KINDS: list[Callable[[random.Random, int], Trap]] = [
    mixed_prior,
    lost_signs,
    rival_sources,
    far_data,
]


def verdict_on(trap: Trap, seed: int, command: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        model, data = Path(folder, "model.bug"), Path(folder, "data.json")
        model.write_text(f"model {{ {trap.model} }}")
        data.write_text(json.dumps(trap.data | {"d": len(trap.moments)}))
        flags = ["--monitor", "x", "--seed", str(seed), "--max-seconds", "10", "--json"]
        words = [command[0], "sample", str(model), "--data", str(data), *flags, *command[1:]]
        result = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    if not result["converged"]:
        return "flagged"
    for found, (mean, sd) in zip(result["parameters"], trap.moments, strict=True):
        is_off = abs(found["mean"] - mean) > max(5 * min(found["mcse_mean"], sd / 20), sd / 10)
        if is_off or not 0.8 < found["sd"] / sd < 1.25:
            return "wrong"
    return "right"


def main(program: str, count: str = "400", first: str = "0", *flags: str) -> int:
    counts: dict[str, Counter[str]] = {kind.__name__: Counter() for kind in KINDS}
    for seed in range(int(first), int(first) + int(count)):
        kind, size = KINDS[seed % len(KINDS)], DIMENSIONS[seed % len(DIMENSIONS)]
        verdict = verdict_on(kind(random.Random(seed), size), seed, [program, *flags])
        counts[kind.__name__][verdict] += 1
        if verdict != "right":
            print(f"seed {seed}: {kind.__name__} in {size} dimensions is {verdict}", flush=True)
    for name, verdicts in counts.items():
        print(f"{name:14} {dict(verdicts)}")
    return sum(each["wrong"] for each in counts.values()) > 0.03 * int(count)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
