"""Runs each page's snippets in order, in a folder that looks like the checkout."""

import math
import os
import re
import sys
from pathlib import Path

import pytest
from snippets import INSTALLING, PAGES, ROOT, blocks_in, run, section, shell

PROGRAM = Path(os.environ["MANYWALK_PROGRAM"])
# There is no Slurm here, so its launcher is stood in for.
SRUN = '#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do shift; done\nexec mpirun -n 2 "$@"\n'
RUNNABLE = [page for page in PAGES if page != INSTALLING and blocks_in(page.read_text())]


def expect_same_summary(shown, printed):
    """The chains' number depends on the machine, so means agree only within Monte Carlo error."""
    for ours, theirs in zip(shown.splitlines()[2:], printed.splitlines()[2:], strict=True):
        ours, theirs = ours.split(), theirs.split()
        if len(ours) == 13:
            assert ours[0] == theirs[0]
            error = math.hypot(float(ours[6]), float(theirs[6]))
            assert abs(float(ours[1]) - float(theirs[1])) < 4.5 * error
        else:
            assert [word for word in theirs if word != "nested"] == ours or ours[0] == "Converged,"
    assert "\nConverged" in printed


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
    printed = ""
    for language, code in blocks_in(page.read_text()):
        if language == "bugs":
            assert code in [model.read_text() for model in ROOT.glob("models/*/model.bug")]
        elif language == "text":
            expect_same_summary(code, printed)
        elif code.startswith("scripts/"):
            # These run the tests, so CI runs them.
            for line in code.splitlines():
                assert re.search(
                    rf"^{line.split()[0]}\b", (ROOT / ".ci/run").read_text(), re.MULTILINE
                )
        elif language == "sh":
            printed = shell(code, tmp_path, **variables)
            assert printed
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


def test_the_table_of_options_is_that_of_the_help():
    table = section(ROOT / "docs/commands.md", "Options of `sample`")
    listed = re.findall(
        r"`(--[a-z-]+)", " ".join(re.findall(r"^\| (`.*?`) \|", table, re.MULTILINE))
    )
    helped = re.findall(
        r"^  (?:-\w,)?(--[a-z-]+)", run([PROGRAM, "sample", "--help"], ROOT), re.MULTILINE
    )
    assert {*listed, "--help"} == set(helped)


def test_each_quoted_warning_is_in_the_source():
    files = [file for file in ROOT.glob("host/**/*.?pp") if "tools" not in file.parts]
    source = re.sub(r'"\s+"', "", " ".join(file.read_text() for file in files))
    cells = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs/warnings.md").read_text(), re.MULTILINE)
    quoted = re.findall(r"`(.*?)`", " ".join(cells))
    assert len(quoted) > 50
    assert [words for words in quoted if words not in source] == []


def test_the_citation_has_the_version():
    version = run([PROGRAM, "--version"], ROOT).split()[1]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
