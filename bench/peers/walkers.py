"""The same joint normal walk in each sampler. Each gives its updates a second, once it is checked."""

import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import blackjax
import emcee
import jax
import jax.numpy as jnp
import numpy as np

from .common import HERE, Estimate, answer_of, manywalk, require_right, run_json
from .walk_models import Walk

# Every walk starts at the posterior mean, and this is some ten autocorrelation times.
WARMUP = 300
LEAST_ITERATIONS = 200


def _start(walk: Walk) -> list[float]:
    return [float(estimate.mean) for estimate in walk.expected.values()]


def _check_means(who: str, walk: Walk, means: Any) -> None:
    """`means` has a row for each chain or batch."""
    means = np.asarray(means, dtype=np.float64)
    # Wider where the error is itself estimated from few rows.
    errors = means.std(axis=0, ddof=1) / np.sqrt(len(means)) * (1 + 12 / len(means))
    found = dict(zip(walk.expected, map(Estimate, means.mean(axis=0), errors), strict=True))
    require_right(f"{who} on {walk.name}", found, walk.expected)


def in_manywalk(walk: Walk, precision: str) -> Callable[[], float]:
    flags: list[object] = [walk.folder / "model.bug", "--data", walk.folder / "data.json"]
    chains = 64 if walk.name == "logistic" else 1024
    flags += [
        "--update",
        "joint",
        "--precision",
        precision,
        "--chains",
        chains,
        "--warmup",
        WARMUP,
        "--keep",
        0,
    ]
    for name, start, step in zip(walk.expected, _start(walk), walk.steps, strict=True):
        flags += ["--init", f"{name}={start}", "--step", f"{name}={step}"]

    def rate() -> float:
        result = manywalk(
            *flags, "--engine", "compiled", "--draws", 800 if walk.name == "logistic" else 100_000
        ).result
        require_right(f"manywalk on {walk.name}", answer_of(result), walk.expected)
        return float(result["updates"] / result["seconds"]["sample"])

    return rate


def _blackjax_with(
    walk: Walk, precision: str, chains: int, generator: str
) -> Callable[[float], float]:
    kind = jnp.float64 if precision == "double" else jnp.float32
    algorithm = blackjax.additive_step_random_walk.normal_random_walk(
        partial(walk.log_density, jnp), jnp.array(walk.steps, dtype=kind)
    )

    def fifty_steps(states: Any, key: Any) -> Any:
        def step(carried: Any, key: Any) -> Any:
            states, _ = jax.vmap(algorithm.step)(jax.random.split(key, chains), carried[0])
            return (states, carried[1] + states.position), None

        sums = jnp.zeros_like(states.position)
        return jax.lax.scan(step, (states, sums), jax.random.split(key, 50))[0]

    advance = jax.jit(fifty_steps)
    starts = jnp.tile(jnp.array(_start(walk), dtype=kind), (chains, 1))
    keys = iter(jax.random.split(jax.random.key(1, impl=generator), 100_000))
    states = jax.block_until_ready(advance(jax.vmap(algorithm.init)(starts), next(keys)))[0]
    done = 50

    def rate(seconds: float) -> float:
        """A trial of no seconds is too short to check."""
        nonlocal states, done
        while seconds > 0 and done < WARMUP:
            states, done = jax.block_until_ready(advance(states, next(keys)))[0], done + 50
        sums: list[Any] = []
        spent = 0.0
        while spent < max(seconds, 0.2) or (seconds > 0 and 50 * len(sums) < LEAST_ITERATIONS):
            key = next(keys)
            start = time.perf_counter()
            states, total = jax.block_until_ready(advance(states, key))
            spent += time.perf_counter() - start
            sums.append(total)
        if seconds > 0:
            _check_means("BlackJAX", walk, np.mean(sums, axis=0, dtype=np.float64) / 50)
        return 50 * len(sums) * chains / spent

    return rate


def in_blackjax(walk: Walk, precision: str) -> Callable[[], float]:
    """With the best of its chain counts and generators."""
    setups = [
        _blackjax_with(walk, precision, chains, generator)
        for chains in walk.chain_counts
        for generator in ("threefry2x32", "unsafe_rbg")
    ]
    return partial(max(setups, key=lambda rate: rate(0)), 1.0)


def in_emcee(walk: Walk) -> float:
    """With its vectorised density, and its Gaussian move in place of the ensemble one."""
    walkers = walk.chain_counts[1]
    move = emcee.moves.GaussianMove(np.square(walk.steps))
    sampler = emcee.EnsembleSampler(
        walkers, len(walk.steps), partial(walk.log_density, np), moves=move, vectorize=True
    )
    state = emcee.State(
        np.tile(_start(walk), (walkers, 1)), random_state=np.random.RandomState(1).get_state()
    )
    with np.errstate(all="ignore"):
        state = sampler.run_mcmc(state, WARMUP, store=False, skip_initial_state_check=True)
        start = time.perf_counter()
        sampler.run_mcmc(state, LEAST_ITERATIONS, skip_initial_state_check=True)
    seconds = time.perf_counter() - start
    _check_means("emcee", walk, sampler.get_chain().mean(axis=0))
    return walkers * LEAST_ITERATIONS / seconds


def in_metrop(walk: Walk) -> float:
    job = {
        "name": walk.name,
        "data": str(walk.folder / "data.json"),
        "start": _start(walk),
        "steps": walk.steps,
    }
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(job, file)
        file.flush()
        result = run_json("Rscript", HERE / "metrop.R", file.name).result
    _check_means("R's mcmc", walk, result["means"])
    return float(result["rate"])
