"""Runs each page's snippets in order, in a folder that looks like the checkout."""

import os
import re
import sys
from pathlib import Path

import pytest
from snippets import INSTALLING, PAGES, ROOT, blocks_in, run, shell

PROGRAM = Path(os.environ["MANYWALK_PROGRAM"])
# There is no Slurm here, so its launcher is stood in for.
SRUN = '#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do shift; done\nexec mpirun -n 2 "$@"\n'
RUNNABLE = [page for page in PAGES if page != INSTALLING and blocks_in(page.read_text())]


@pytest.fixture(scope="module")
def r_library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    run(["R", "CMD", "INSTALL", "--no-docs", f"--library={folder}", ROOT / "host/r"], folder)
    return folder


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: str(page.relative_to(ROOT)))
def test_snippets_run(page, tmp_path, r_library):
    (tmp_path / "models").symlink_to(ROOT / "models")
    (tmp_path / "build").symlink_to(PROGRAM.parents[1])
    (tmp_path / "srun").write_text(SRUN)
    (tmp_path / "srun").chmod(0o755)
    variables = {
        "PATH": f"{PROGRAM.parent}:{tmp_path}:{os.environ['PATH']}",
        "R_LIBS": str(r_library),
        "MPLBACKEND": "Agg",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
    }
    for language, code in blocks_in(page.read_text()):
        if code.startswith("scripts/"):
            # These run the tests, so CI runs them.
            for line in code.splitlines():
                assert re.search(
                    rf"^{line.split()[0]}\b", (ROOT / ".ci/run").read_text(), re.MULTILINE
                )
        elif language == "sh":
            assert shell(code, tmp_path, **variables)
        else:
            interpreter = {"python": sys.executable, "r": "Rscript"}[language]
            (tmp_path / "snippet").write_text(code)
            assert run([interpreter, "snippet"], tmp_path, **variables)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
        ]
