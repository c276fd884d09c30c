"""Writes far_tails.csv: log densities at extreme parameters, from mpmath with 700 digits.

A row has a value, its distribution in terms of a and b, log a, log b, and the log density less that
at a = b = 1.
"""

import itertools
import multiprocessing
from collections.abc import Callable
from typing import Any

from mpmath import binomial, exp, inf, log, log1p, loggamma, mp, mpf, pi, quad

Density = Callable[[Any, Any, Any], Any]
LOGS = [-690, -200, -45, -20, -6, 3, 12, 20, 37, 48, 200, 690]
mp.dps = 700


def log_beta(a: Any, b: Any) -> Any:
    return loggamma(a) + loggamma(b) - loggamma(a + b)


def normal(x: Any, mean: Any, tau: Any) -> Any:
    return (log(tau / (2 * pi)) - tau * (x - mean) ** 2) / 2


def gamma(x: Any, a: Any, b: Any) -> Any:
    return a * log(b) + (a - 1) * log(x) - b * x - loggamma(a)


def beta(x: Any, a: Any, b: Any) -> Any:
    return (a - 1) * log(x) + (b - 1) * log1p(-x) - log_beta(a, b)


def student(x: Any, tau: Any, df: Any) -> Any:
    spread = log(tau / df) / 2 - log_beta(df / 2, mpf(0.5))
    return spread - (df + 1) / 2 * log1p(tau * (x - 0.25) ** 2 / df)


def negative_binomial(x: Any, size: Any, mean: Any) -> Any:
    ways = loggamma(x + size) - loggamma(size) - loggamma(x + 1)
    return ways - size * log1p(mean / size) - x * log1p(size / mean)


def beta_binomial(x: Any, a: Any, b: Any) -> Any:
    return log(binomial(10, x)) + log_beta(a + x, b + 10 - x) - log_beta(a, b)


def fisher(x: Any, n: Any, m: Any) -> Any:
    odds = n * x / m
    return n / 2 * log(odds) - (n + m) / 2 * log1p(odds) - log(x) - log_beta(n / 2, m / 2)


def hypergeometric(x: Any, odds: Any, _: Any) -> Any:
    weights = [binomial(7, k) * binomial(9, 6 - k) * odds**k for k in range(7)]
    return log(weights[int(x)] / sum(weights))


def capped_exp(x: Any) -> Any:
    return exp(min(max(x, -1e5), 1e5))


CONTINUOUS: dict[str, Density] = {
    "dnorm(0.25, a)": lambda x, a, b: normal(x, 0.25, a),
    "dnorm(a, b)": normal,
    "dlnorm(0.25, a)": lambda x, a, b: normal(log(x), 0.25, a) - log(x),
    "dt(0.25, a, b)": student,
    "dgamma(a, b)": gamma,
    "dgamma(a, 2 * a)": lambda x, a, b: gamma(x, a, 2 * a),
    "dchisqr(a)": lambda x, a, b: gamma(x, a / 2, mpf(0.5)),
    "dgen.gamma(a, b, 2)": lambda x, a, b: gamma(x**2, a, b**2) + log(2 * x),
    "dbeta(a, b)": beta,
    "dbeta(a, 3 * a)": lambda x, a, b: beta(x, a, 3 * a),
    "df(a, b)": fisher,
    "dexp(a)": lambda x, a, b: log(a) - a * x,
    "dweib(a, b)": lambda x, a, b: log(a * b) + (a - 1) * log(x) - b * capped_exp(a * log(x)),
    "dpar(a, 0.0625)": lambda x, a, b: log(a / x) - a * log(16 * x),
    "ddexp(0.25, a)": lambda x, a, b: log(a / 2) - a * abs(x - 0.25),
    "dlogis(0.25, a)": lambda x, a, b: (
        log(a) - a * abs(x - 0.25) - 2 * log1p(capped_exp(-a * abs(x - 0.25)))
    ),
    "dunif(0, 1 + a)": lambda x, a, b: -log1p(a),
}
DISCRETE: dict[str, Density] = {
    "dpois(a)": lambda x, a, b: x * log(a) - a - loggamma(x + 1),
    "dnegbin(a / (a + b), a)": negative_binomial,
    "dbetabin(a, b, 10)": beta_binomial,
    "dbetabin(a, 3 * a, 10)": lambda x, a, b: beta_binomial(x, a, 3 * a),
    "dbin(ilogit(log(a)), 10)": lambda x, a, b: log(binomial(10, x)) + x * log(a) - 10 * log1p(a),
    "dhyper(7, 9, 6, a)": hypergeometric,
    "dcat(c(a, b, 1, 1, 1, 1))": lambda x, a, b: log([a, b, 1, 1, 1, 1][int(x) - 1] / (a + b + 4)),
}
VALUES = {**dict.fromkeys(CONTINUOUS, 0.375), **dict.fromkeys(DISCRETE, 2)}
DENSITIES = CONTINUOUS | DISCRETE


def log_integral(density: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """None if the density is too steep for this rule."""
    grid = [low + (high - low) * k / 48 for k in range(49)]
    heights = [density(x) for x in grid]
    top = max(heights)
    if top - min(heights) > 300:
        return None
    with mp.workdps(20):
        scaled = mp.workdps(400)(lambda x: exp(density(mpf(x)) - top))
        return top + log(quad(scaled, grid[::8], method="gauss-legendre", maxdegree=3))


def log_student_mass(tau: Any, df: Any) -> Any:
    """Between 0.125 and 0.875. With df under 1 the peak is too sharp for `log_integral`."""
    rate = mp.sqrt(tau / df)
    with mp.workdps(30):
        ends = [mp.asinh(rate * side) for side in (0.125, 0.625)]
        area = sum(quad(lambda s: mp.cosh(s) ** -df, mp.linspace(0, end, 9)) for end in ends)
    return log(area) - log_beta(df / 2, mpf(0.5))


def log_density(law: str, bounds: str, a: Any, b: Any) -> Any:
    def density(x: Any) -> Any:
        return DENSITIES[law](mpf(x), a, b)

    if not bounds:
        mass = 0
    elif bounds == "T(1, )":
        mass = log(-mp.expm1(max(density(0), -1e5)))
    elif law in DISCRETE:
        logs = [density(x) for x in range(1, 6)]
        mass = max(logs) + log(sum(capped_exp(each - max(logs)) for each in logs))
    elif law.startswith("dt(") and b < 1:
        mass = log_student_mass(a, b)
    else:
        mass = log_integral(density, mpf(0.125), mpf(0.875))
    return None if mass is None else density(VALUES[law]) - mass


def rows_of(case: tuple[str, str]) -> str:
    law, bounds = case
    base = log_density(law, bounds, mpf(1), mpf(1))
    second = LOGS[::2] + LOGS[-1:] if "b" in law.partition("(")[2] else [0]
    rows = ""
    for log_a, log_b in itertools.product(LOGS, second):
        found = log_density(law, bounds, exp(log_a), exp(log_b))
        if found is not None and found > -inf:
            ratio = float(max(found - base, -1e300))
            rows += f"{VALUES[law]};{law} {bounds};{log_a};{log_b};{ratio:.11g}\n"
    return rows


if __name__ == "__main__":
    cases = [(law, "") for law in DENSITIES]
    cases += [(law, "T(0.125, 0.875)") for law in CONTINUOUS]
    cases += [(law, "T(1, 5)") for law in DISCRETE]
    cases += [(law, "T(1, )") for law in list(DISCRETE)[:2]]
    with multiprocessing.Pool() as pool:
        print("value;law;log_a;log_b;ratio\n", *pool.map(rows_of, cases, 1), sep="", end="")
