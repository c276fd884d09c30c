"""Prints as JSON what ArviZ makes of the `theta` in a .nc file."""

import json
import sys

import arviz

data = arviz.from_netcdf(sys.argv[1])
found = {
    "shape": data.posterior["theta"].shape,
    "seed": int(data.posterior.attrs["seed"]),
    "options": json.loads(data.posterior.attrs["options"]),
    "superchain": data.sample_stats["superchain"].values.tolist(),
    "ess_bulk": arviz.ess(data, method="bulk")["theta"].values.tolist(),
    "ess_tail": arviz.ess(data, method="tail", prob=(0.05, 0.95))["theta"].values.tolist(),
    "rhat": arviz.rhat(data)["theta"].values.tolist(),
}
print(json.dumps(found))
