"""The large cases with no discrete unknown in NumPyro, each reparameterised to suit NUTS."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from numpyro import deterministic, sample


def effects(name: str, centre: Any, sd: Any, *shape: int) -> Any:
    """Centred, as suits effects that their data pin down."""
    return sample(name, dist.Normal(centre, sd).expand(shape))


def exam_items(data: Any) -> None:
    people, items = data["y"].shape
    mean_a, mean_b = (sample(name, dist.Normal(0, 10)) for name in ("mu.a", "mu.b"))
    log_a = effects("log.a", mean_a, sample("sd.a", dist.Uniform(0, 5)), items)
    b = effects("b", mean_b, sample("sd.b", dist.Uniform(0, 10)), items)
    a = deterministic("a", jnp.exp(log_a))
    theta = effects("theta", 0, 1, people)
    sample("y", dist.Bernoulli(logits=a * (theta[:, None] - b)), obs=data["y"])


def site_trends(data: Any) -> None:
    """Sites and years are centred on the intercept and the trend; the extra noise is non-centred."""
    mu, trend, first = (sample(n, dist.Normal(0, 10)) for n in ("mu", "beta.trend", "beta.first"))
    sites, years = data["count"].shape
    sd = {n: sample(f"sd.{n}", dist.Uniform(0, 2)) for n in ("year", "observer", "extra")}
    year = effects("year.level", trend * data["year"], sd["year"], years)
    shift = year.mean()
    site = effects("site.level", mu + shift, sample("sd.site", dist.Uniform(0, 5)), sites)
    deterministic("site.eff", site - mu - shift)
    deterministic("year.eff", year - trend * data["year"])
    observer = effects("observer.eff", 0, sd["observer"], int(data["nobserver"]))
    extra = sd["extra"] * effects("z", 0, 1, sites, years)
    others = first * data["first"] + observer[data["observer"] - 1] + extra
    rate = jnp.exp(site[:, None] + year - shift + others)
    counts = data["count"].astype(float)
    sample("count", dist.Poisson(rate).mask(~np.isnan(counts)), obs=np.nan_to_num(counts))


def volatility(data: Any) -> None:
    mu = sample("mu", dist.Normal(0, 10))
    phi = deterministic("phi", 2 * sample("phi.star", dist.Beta(20, 1.5)) - 1)
    sigma = deterministic("sigma", sample("tau", dist.Gamma(2.5, 0.025)) ** -0.5)
    shocks = sigma * effects("z", 0, 1, len(data["y"]))
    shocks = shocks.at[0].divide(jnp.sqrt(1 - phi**2))
    _, path = jax.lax.scan(lambda last, shock: (phi * last + shock,) * 2, 0.0, shocks)
    sample("y", dist.Normal(0, jnp.exp(deterministic("h", mu + path) / 2)), obs=data["y"])


def wiggly_rate(data: Any) -> None:
    gamma = sample("gamma", dist.Normal(0, 1000**0.5))
    sigma = deterministic("sigma", sample("tau", dist.Gamma(1, 0.005)) ** -0.5)
    beta = sample("beta", dist.ImproperUniform(dist.constraints.real, (), (int(data["nbasis"]),)))
    sample("ends", dist.Normal(0, 1000**0.5), obs=beta[:2])
    sample("bends", dist.Normal(0, sigma), obs=jnp.diff(beta, 2))
    f = deterministic("f", data["B"] @ beta)
    rate = data["exposure"] * jnp.exp(f[data["age"] - 1] + gamma * data["treated"])
    sample("y", dist.Poisson(rate), obs=data["y"])


def robust_cells(data: Any) -> None:
    """Each level is centred on the one above it."""
    rows, columns = int(data["nrow"]), int(data["ncol"])
    names = ("sd.row", "sd.col", "sd.int", "noise.mean", "noise.sd")
    by_row, by_column, by_cell, mean, sd = (sample(n, dist.Gamma(2, 0.2)) for n in names)
    column = effects("a.col", 0, by_column, columns)
    row = effects("row", sample("a0", dist.Normal(0, 100)) + column.mean(), by_row, rows)
    m = effects("m", row[:, None] + column - column.mean(), by_cell, rows, columns)
    noise = sample("sd.cell", dist.Gamma((mean / sd) ** 2, mean / sd**2).expand(m.shape))
    cell = data["row"] - 1, data["col"] - 1
    nu = sample("nu", dist.Exponential(1 / 30))
    sample("y", dist.StudentT(nu, m[cell], noise[cell]), obs=data["y"])
    grand = deterministic("b0", m.mean())
    of_row = deterministic("b.row", m.mean(1) - grand)
    of_column = deterministic("b.col", m.mean(0) - grand)
    deterministic("b.int", m - grand - of_row[:, None] - of_column)


MODELS: dict[str, Callable[[Any], None]] = {
    model.__name__: model
    for model in (exam_items, robust_cells, site_trends, volatility, wiggly_rate)
}
