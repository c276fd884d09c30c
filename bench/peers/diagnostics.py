"""The same figures of 10 million stored draws, from manywalk and from ArviZ."""

import math
import sys
import tempfile
import time

import arviz
import numpy as np

from .common import Case, manywalk, print_header, print_row

DRAWS = 10_000_000


def run() -> None:
    print_header("Diagnostics of 10 million draws", "Chains", "manywalk, s", "ArviZ, s", "Ratio")
    for chains in (4, 1000):
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/draws.nc"
            flags = [
                "--step",
                0.22,
                "--chains",
                chains,
                "--draws",
                DRAWS // chains,
                "--keep",
                DRAWS,
            ]
            result = manywalk(*Case("coin").arguments, *flags, "--output", path).result
            draws = arviz.from_netcdf(path).posterior["theta"].values
        start = time.perf_counter()
        figures = {
            "sd": draws.std(ddof=1),
            "q50": np.quantile(draws, [0.025, 0.5, 0.975])[1],
            "hdi_low": arviz.hdi(draws.ravel(), hdi_prob=0.95)[0],
            "mcse_mean": arviz.mcse(draws).item(),
            "ess_bulk": arviz.ess(draws),
            "ess_tail": arviz.ess(draws, method="tail"),
            "rhat": arviz.rhat(draws),
        }
        theirs = time.perf_counter() - start
        for name, figure in figures.items():
            if not math.isclose(result["parameters"][0][name], figure, rel_tol=1e-4):
                sys.exit(f"{name} is {result['parameters'][0][name]}, but {figure} in ArviZ")
        ours = float(result["seconds"]["diagnostics"])
        print_row(chains, ours, theirs, theirs / ours)
