"""Runs the cells of the GPU notebook, with manywalk installed already."""

import json
import os
import sys
from pathlib import Path

import pytest
from snippets import ROOT, run


@pytest.mark.skipif("MANYWALK_REQUIRE_GPU" not in os.environ, reason="no device or simulator")
def test_the_cells_run_and_the_device_passes(tmp_path):
    cells = json.loads((ROOT / "docs/check-gpu.ipynb").read_text())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    path = f"{Path(os.environ['MANYWALK_PROGRAM']).parent}:{os.environ['PATH']}"
    assert "theta" in run([sys.executable, "-c", code], tmp_path, PATH=path)
    report = (tmp_path / "manywalk-gpu-report.md").read_text()
    assert "All checks passed" in report, report
    assert all(part in report for part in ("a team for each chain", "Large model", "groups, GPU"))
