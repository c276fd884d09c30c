"""NumPyro's NUTS, and three of the cases in the form that suits it."""

import time
from collections.abc import Callable
from typing import Any

import arviz
import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import MCMC, NUTS

from .common import Case, Estimate, require_right


def logistic(data: Any) -> None:
    beta = numpyro.sample("beta", dist.Normal(0, 10).expand([int(data["K"])]))
    numpyro.sample("low", dist.Bernoulli(logits=data["X"] @ beta), obs=data["low"])


def schools(data: Any) -> None:
    mu = numpyro.sample("mu", dist.Normal(0, 5))
    tau = numpyro.sample("tau", dist.HalfCauchy(5))
    eta = numpyro.sample("eta", dist.Normal(0, 1).expand([int(data["J"])]))
    theta = numpyro.deterministic("theta", mu + tau * eta)
    numpyro.sample("y", dist.Normal(theta, data["se"]), obs=data["y"])


def poisson_glmm(data: Any) -> None:
    """The counts are large, so the effects are centred on the patients' own predictors."""
    beta = numpyro.sample("beta", dist.Normal(0, 10).expand([4]))
    tau = numpyro.sample("tau", dist.Gamma(0.001, 0.001))
    sigma = numpyro.deterministic("sigma", tau**-0.5)
    _, first = np.unique(data["patient"], return_index=True)
    centre = beta[0] + beta[1] * data["lbase"][first] + beta[2] * data["treated"][first]
    level = numpyro.sample("level", dist.Normal(centre, sigma))
    numpyro.deterministic("u", level - centre)
    rate = jax.numpy.exp(level[data["patient"] - 1] + beta[3] * data["last"])
    numpyro.sample("seizures", dist.Poisson(rate), obs=data["seizures"])


MODELS: dict[str, Callable[[Any], None]] = {
    "logistic": logistic,
    "schools": schools,
    "poisson_glmm": poisson_glmm,
}


def rate_of(case: Case, model: Callable[[Any], None], dense_mass: bool, length: int) -> float:
    """Effective draws a second, after a warm-up of a quarter of the length or 1000 iterations."""
    data = {name: np.asarray(value) for name, value in case.data.items()}
    kernel = NUTS(lambda: model(data), dense_mass=dense_mass)
    warmup = min(length // 4, 1000)
    mcmc = MCMC(kernel, num_warmup=warmup, num_samples=length, progress_bar=False)

    # As one compiled function, so that the timed call compiles nothing.
    def draw(key: Any) -> Any:
        mcmc.run(key)
        return mcmc.get_samples()

    compiled = jax.jit(draw).lower(jax.random.PRNGKey(0)).compile()
    start = time.perf_counter()
    samples = jax.block_until_ready(compiled(jax.random.PRNGKey(1)))
    seconds = time.perf_counter() - start
    answer, sizes = {}, []
    for name in case.expected:
        array, _, index = name.rstrip("]").partition("[")
        cell = [int(each) - 1 for each in index.split(",") if each]
        draws = np.moveaxis(np.asarray(samples[array]), 0, -1)[tuple(cell)][None]
        answer[name] = Estimate(float(draws.mean()), float(arviz.mcse(draws).item()))
        sizes.append(float(arviz.ess(draws)))
    require_right(f"NUTS on {case.name}", answer, case.expected)
    return min(sizes) / seconds


def nuts_rate(case: Case) -> float:
    """Effective draws a second, with the better of a diagonal and a dense mass matrix."""
    with jax.enable_x64(True):
        return max(rate_of(case, MODELS[case.name], dense, 20000) for dense in (False, True))
