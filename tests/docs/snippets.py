"""The fenced blocks of the README and the manual."""

import math
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "models/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
INSTALLING = ROOT / "docs/install.md"


def blocks_in(text):
    """Pairs of language and code."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def section(page, heading):
    return page.read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]


def run(command, folder, **variables):
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **variables},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def shell(code, folder, **variables):
    return run(["bash", "-euo", "pipefail", "-c", code], folder, **variables)


def expect_r_samples(library):
    """The first script of the R page prints P(theta < 0.5), from an ESS of at least 1000."""
    (library / "first.R").write_text(blocks_in((ROOT / "docs/r.md").read_text())[0][1])
    found = float(run(["Rscript", "first.R"], library, R_LIBS=str(library)).split()[-1])
    exact = sum(math.comb(23, k) for k in range(7, 24)) / 2**23
    assert abs(found - exact) < 4.5 * math.sqrt(exact * (1 - exact) / 1000)
