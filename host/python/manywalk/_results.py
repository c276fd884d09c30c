"""What the commands return."""

import html
import json
import os
import uuid
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _core
from ._data import File
from ._draws import Draws
from ._pickled import FORMAT, Pickled

_Paged = _core.SampleResult | _core.Summary | _core.SweepResult | _core.ValidationResult | Pickled


def _table(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """JSON's null is NaN."""
    undefined = float("nan")
    return pd.DataFrame(
        [{key: undefined if cell is None else cell for key, cell in row.items()} for row in rows]
    )


class Result:
    def __init__(self, result: _Paged | _core.GroupsResult) -> None:
        self._result = result
        self._json: dict[str, Any] = json.loads(result.json())

    def __getstate__(self) -> dict[str, Any]:
        return {"format": FORMAT, "json": self._result.json(), "text": self._result.text()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Result.__init__(self, Pickled(state))

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        fresh: dict[str, Any] = json.loads(self._result.json())
        return fresh

    @property
    def warnings(self) -> list[str]:
        return list(self._json.get("warnings", []))

    def __repr__(self) -> str:
        return self._result.text()

    def _repr_html_(self) -> str:
        cautions = "".join(f"<li>{html.escape(text)}</li>" for text in self.warnings)
        return f"<pre>{html.escape(repr(self))}</pre><ul>{cautions}</ul>"


class Reportable(Result):
    _result: _Paged

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "html": self._result.html()}

    def report(self, path: File) -> None:
        """Saves one self-contained page of plots. The file appears whole, or not at all."""
        target = Path(path).resolve()
        page = self._result.html().encode()
        if target.exists() and not target.is_file():
            target.write_bytes(page)
            return
        draft = target.with_name(f".manywalk-{uuid.uuid4().hex}")
        try:
            draft.write_bytes(page)
            os.replace(draft, target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        finally:
            draft.unlink(missing_ok=True)


class Fit(Reportable):
    """A posterior: its draws, their summary, and the verdict on them."""

    _result: _core.SampleResult | _core.Summary | Pickled

    def __getstate__(self) -> dict[str, Any]:
        stored = [np.array(self._result.stored(i)) for i in range(len(self._json["parameters"]))]
        return {**super().__getstate__(), "stored": stored}

    @property
    def converged(self) -> bool:
        return bool(self._json["converged"])

    @cached_property
    def draws(self) -> Draws:
        """The stored draws, which are all of them unless they passed `keep` or its default."""
        return Draws([row["name"] for row in self._json["parameters"]], self._result.stored)

    def summary(self) -> pd.DataFrame:
        """A row for each node."""
        return _table(self._json["parameters"]).set_index("name")

    def modes(self) -> pd.DataFrame:
        """A row for each mode, if several were found: its share, and the mean of each node in it."""
        return _table(
            {**mode["means"], **{f"mode_{key}": mode[key] for key in mode if key != "means"}}
            for mode in self._json.get("modes", [])
        )

    @property
    def criteria(self) -> dict[str, Any] | None:
        """DIC, WAIC and LOO, if they were asked for. Its "pointwise" has a row for each observation."""
        found = self._json.get("criteria")
        return found and {**found, "pointwise": _table(found["pointwise"])}

    def to_arviz(self) -> Any:
        """An InferenceData, or for ArviZ 1 a DataTree, whose indices count from 1, as the model's do."""
        try:
            import arviz
        except ImportError:
            raise ImportError("to_arviz needs ArviZ: pip install arviz") from None
        # ArviZ has these two names for its own coordinates.
        posterior = {
            name + "_" * (name in ("chain", "draw")): array for name, array in self.draws.items()
        }
        coords = {
            f"{name}_dim_{axis}": list(range(1, length + 1))
            for name, array in posterior.items()
            for axis, length in enumerate(array.shape[2:])
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, coords=coords)
        return arviz.from_dict({"posterior": posterior}, coords=coords)

    def _repr_html_(self) -> str:
        shown = ["mean", "sd", "hdi_low", "hdi_high", "mcse_mean", "ess_bulk", "ess_tail", "rhat"]
        table = self.summary()[shown].to_html(float_format="{:.4g}".format, max_rows=60)
        verdict = "Converged" if self.converged else "<b>NOT converged</b>"
        cautions = "".join(f"<li>{html.escape(text)}</li>" for text in self.warnings)
        size = f"{self._json['chains']} chains of {self._json['draws']} draws"
        prior = " <b>This is the PRIOR</b>: nothing was observed." * self._json.get(
            "prior_only", False
        )
        return f"<p>{verdict}: {size}.{prior}</p>{table}<ul>{cautions}</ul>"


class Groups(Result):
    """One summary for each group of rows."""

    @property
    def converged(self) -> bool:
        """Whether every group was fitted, and converged."""
        return bool(self._json["converged"])

    @property
    def errors(self) -> dict[str, str]:
        """Why a group was not fitted, by its label."""
        return {g["group"]: g["error"] for g in self._json["groups"] if "error" in g}

    @property
    def warnings(self) -> list[str]:
        failed = sum(not group.get("converged") for group in self._json["groups"])
        caution = f"{failed} of {len(self._json['groups'])} groups failed or did not converge"
        return super().warnings + [caution] * (failed > 0)

    def summary(self) -> pd.DataFrame:
        """A row for each group and node, and one with only a `note` for a group with an error."""
        return _table(
            {
                "group": group["group"],
                **parameter,
                "converged": group.get("converged", False),
                "note": group.get("error") or "; ".join(group["warnings"]),
            }
            for group in self._json["groups"]
            for parameter in group.get("parameters", [{}])
        )


class Sweep(Reportable):
    @property
    def best(self) -> dict[str, float] | None:
        """The steps of the best cell, ready for `sample(step=...)`; None if no cell converged."""
        return dict(self._json["best"]["step"]) if self._json["best"] else None

    def summary(self) -> pd.DataFrame:
        """A row for each cell and node."""
        return _table(
            {
                **{f"step_{name}": step for name, step in cell["step"].items()},
                "converged": cell["converged"],
                **parameter,
            }
            for cell in self._json["cells"]
            for parameter in cell["parameters"]
        )


class Validation(Reportable):
    @property
    def passed(self) -> bool:
        return bool(self._json["passed"])

    def summary(self) -> pd.DataFrame:
        """A row for each problem and check."""
        return _table(
            {**{key: case[key] for key in ("prior", "heads", "tosses", "walk")}, **check}
            for case in self._json["cases"]
            for check in case["checks"]
        )
