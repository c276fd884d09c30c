"""Follows docs/install.md in a copy of the checkout, deletes the copy, and runs the main job."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from snippets import INSTALLING, ROOT, blocks_in, expect_r_samples, run, section, shell


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    copy = tmp_path / "checkout"
    for name in run(["git", "ls-files", "-coz", "--exclude-standard"], ROOT).split("\0"):
        if (ROOT / name).is_file() or (ROOT / name).is_symlink():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name, follow_symlinks=False)
    shell(
        "git init -qb main && git add -A && git -c user.name=test -c user.email=test@invalid commit -qm copy",
        copy,
    )
    (tmp_path / "unity.cmake").write_text(
        "set(CMAKE_UNITY_BUILD ON)\nset(CMAKE_UNITY_BUILD_BATCH_SIZE 20)\n"
    )
    monkeypatch.setenv("CMAKE_TOOLCHAIN_FILE", str(tmp_path / "unity.cmake"))
    monkeypatch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("URL", copy.as_uri())
    monkeypatch.setenv("PREFIX", str(tmp_path / "prefix"))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    shutil.copytree(ROOT / "models", tmp_path / "elsewhere/models")
    return copy


def snippet(heading, language, number=0):
    return [code for kind, code in blocks_in(section(INSTALLING, heading)) if kind == language][
        number
    ]


def expect_program_samples(program, folder):
    job = "sample models/coin/model.bug --data models/coin/data.json --seed 1 --json --output draws.nc"
    (theta,) = json.loads(shell(f"{program} {job}", folder))["parameters"]
    assert abs(theta["mean"] - 7 / 24) < 4.5 * theta["mcse_mean"]
    ranks = "mpirun --allow-run-as-root --oversubscribe -n 2"
    assert "2 ranks" in shell(f"{ranks} {program} {job}", folder)
    if shutil.which("nvcc"):
        assert "no CUDA plug-in" not in shell(f"{program} devices", folder)


def write_consumer(folder, heading):
    folder.mkdir()
    (folder / "CMakeLists.txt").write_text(snippet(heading, "cmake"))
    (folder / "main.cpp").write_text(snippet("From C++", "cpp"))


def expect_consumer_samples(program):
    """The mean is 7/24 and the sd 0.091, and the ESS is at least 4000."""
    assert abs(float(run([program], program.parent).split()[-1]) - 7 / 24) < 4.5 * 0.091 / 4000**0.5


@pytest.mark.parametrize("number", [0, 1], ids=["wheel", "git"])
def test_pip(checkout, tmp_path, number):
    run([sys.executable, "-m", "venv", "venv"], tmp_path)
    scripts = tmp_path / "venv/bin"
    shell(
        snippet("With pip, from source", "sh", number),
        checkout,
        PATH=f"{scripts}:{os.environ['PATH']}",
    )
    shutil.rmtree(checkout)
    expect_program_samples(scripts / "manywalk", tmp_path / "elsewhere")
    first = blocks_in((ROOT / "docs/python.md").read_text())[0][1]
    assert "theta" in run([scripts / "python", "-c", first], tmp_path / "elsewhere")
    (package,) = tmp_path.glob("venv/lib/*/site-packages/manywalk")
    assert (package / "py.typed").exists() and (package / "_core.pyi").exists()


def test_install_deb_tarball_and_find_package(checkout, tmp_path):
    shell(snippet("With CMake", "sh"), checkout)
    packages = Path(shutil.move(checkout / "build/packages", tmp_path))
    shutil.rmtree(checkout)
    shell(
        "apt-get install --simulate ./*.deb && dpkg-deb --extract *.deb deb && tar xf *.tar.gz",
        packages,
    )
    for prefix in [tmp_path / "prefix", packages / "deb/usr", *packages.glob("manywalk-*-Linux")]:
        expect_program_samples(prefix / "bin/manywalk", tmp_path / "elsewhere")
    write_consumer(tmp_path / "consumer", "From C++")
    shell(snippet("From C++", "sh"), tmp_path / "consumer")
    expect_consumer_samples(tmp_path / "consumer/build/coin")


def test_fetch_content(checkout, tmp_path):
    write_consumer(tmp_path / "consumer", "With FetchContent")
    shell(snippet("With FetchContent", "sh"), tmp_path / "consumer")
    program = Path(shutil.copy(tmp_path / "consumer/build/coin", tmp_path / "elsewhere"))
    shutil.rmtree(checkout)
    shutil.rmtree(tmp_path / "consumer")
    expect_consumer_samples(program)


@pytest.mark.parametrize("way", ["checkout", "tarball"])
def test_r(checkout, tmp_path, monkeypatch, way):
    monkeypatch.delenv("MANYWALK_PROGRAM", raising=False)
    library = tmp_path / "library"
    library.mkdir()
    if way == "checkout":
        shell(snippet("The R package, from source", "sh"), checkout, R_LIBS=str(library))
    else:
        shell("R CMD build checkout/host/r", tmp_path)
    shutil.rmtree(checkout)
    if way == "tarball":
        shell("R CMD INSTALL manywalk_*.tar.gz", tmp_path, R_LIBS=str(library))
    assert (library / "manywalk/program/bin/manywalk").exists()
    expect_r_samples(library)


def test_no_snippet_is_left_out():
    """Those of the wheel and the tarballs are followed by test_wheel.py."""
    languages = [language for language, _ in blocks_in(INSTALLING.read_text())]
    assert sorted(languages) == ["cmake"] * 2 + ["cpp"] + ["sh"] * 9
