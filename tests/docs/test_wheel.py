"""Runs what scripts/wheel built inside a minimal Debian, which has Python and no compiler."""

import json
import os
import platform
import shutil
import subprocess
import sys

import pytest
from snippets import INSTALLING, ROOT, blocks_in, expect_r_samples, run, section, shell

DIST = ROOT / "build/dist"
COIN = "/models/coin/model.bug --data /models/coin/data.json --seed 1"


def inside(root, command, **variables):
    """In a mount namespace of its own, so that nothing stays mounted."""
    mounts = f"mount -t proc proc {root}/proc && mount --rbind /dev {root}/dev"
    entering = ["unshare", "--mount", "sh", "-c", f'{mounts} && exec chroot {root} "$@"', "sh"]
    settings = {"HOME": "/root", "PATH": "/venv/bin:/usr/bin:/bin", **variables}
    clean = ["env", "-i", *(f"{name}={value}" for name, value in settings.items())]
    return run([*entering, *clean, "sh", "-ec", command], root)


def install(root, extra=""):
    """The packages are fetched outside, since the root has no network settings."""
    (wheel,) = DIST.glob("*-cp311-*.whl")
    fetching = [sys.executable, "-m", "pip", "download", "--quiet", "--python-version", "3.11"]
    run([*fetching, "--only-binary", ":all:", "--dest", "wheels", f"{wheel}{extra}"], root)
    inside(root, "rm -rf /venv && python3 -m venv /venv")
    inside(root, f"pip install --no-index --find-links /wheels 'manywalk{extra}'")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    if os.geteuid() != 0 or platform.machine() != "x86_64":
        pytest.skip("needs root on x86-64")
    folder = tmp_path_factory.mktemp("minimal") / "root"
    shell(
        f"mmdebstrap --variant=essential --include=python3-venv,libstdc++6 bookworm {folder}", ROOT
    )
    shutil.copytree(ROOT / "models", folder / "models")
    assert not list(folder.glob("usr/bin/*++*")) and not list(folder.glob("usr/bin/cc"))
    yield folder
    shutil.rmtree(folder)


def expect_coin(output):
    result = json.loads(output)
    (theta,) = result["parameters"]
    assert abs(theta["mean"] - 7 / 24) < 4.5 * theta["mcse_mean"]
    return result


def test_the_wheel_needs_nothing(root):
    install(root)
    result = expect_coin(inside(root, f"manywalk sample {COIN} --json --output /draws.nc"))
    assert result["engine"] == "interpreted"
    expect_coin(inside(root, "manywalk summary /draws.nc --json"))
    assert json.loads(inside(root, f"manywalk sweep {COIN} --json"))["best"] is not None
    assert json.loads(inside(root, "manywalk validate --seed 1 --json"))["passed"]
    (root / "first.py").write_text(blocks_in((ROOT / "docs/python.md").read_text())[0][1])
    assert "theta" in inside(root, "python /first.py")


def test_the_tarball_runs_wherever_it_is_unpacked(root):
    (tarball,) = DIST.glob("manywalk-*.tar.gz")
    (root / "opt/some place").mkdir()
    shutil.copy(tarball, root / "opt/some place")
    ((_, unpacking),) = blocks_in(section(INSTALLING, "The program alone"))
    job = f"manywalk sample {COIN} --json --output /unpacked.nc"
    expect_coin(inside(root, f"cd '/opt/some place'\n{unpacking}\n{job}", PATH="/usr/bin:/bin"))


def test_the_r_package_brings_the_program(tmp_path, monkeypatch):
    monkeypatch.delenv("MANYWALK_PROGRAM", raising=False)
    ((_, installing),) = blocks_in(section(INSTALLING, "The R package"))
    shell(installing, ROOT, R_LIBS=str(tmp_path))
    assert (tmp_path / "manywalk/program/bin/manywalk").exists()
    expect_r_samples(tmp_path)


def test_the_tarball_runs_on_the_oldest_glibc(tmp_path):
    (tarball,) = DIST.glob("manywalk-*.tar.gz")
    run(["tar", "-xf", tarball], tmp_path)
    (program,) = tmp_path.glob("*/lib/manywalk/bin/manywalk")
    (old,) = ROOT.glob("build/wheel/tools/*/sysroot/lib64/libc-2.17.so")
    loader = f"{old.parent}/ld-linux-x86-64.so.2 --library-path {old.parent}:{ROOT}/build/wheel/tools/lib"
    expect_coin(
        shell(f"{loader} {program} sample {COIN.replace('/models', 'models')} --json", ROOT)
    )


@pytest.mark.skipif(not shutil.which("nvcc"), reason="the simulator needs a toolkit to be built")
def test_the_cuda_extra_needs_no_toolkit(root, tmp_path):
    """The simulator itself needs Python and g++, so a run outside fills its cache first."""
    install(root, "[cuda]")
    (program,) = root.glob("venv/lib/*/site-packages/manywalk/bin/manywalk")
    job = f"sample {COIN} --backend cuda --chains 64 --warmup 100 --draws 200 --json"
    cache = tmp_path / "simulator"
    simulator = run(
        [sys.executable, "tests/cudasim/build.py"], ROOT, CUDASIM_CACHE=str(cache)
    ).strip()
    outside = {"LD_PRELOAD": simulator, "XDG_CACHE_HOME": str(tmp_path)}
    expect_coin(shell(f"{program} {job.replace('/models', 'models')}", ROOT, **outside))
    shutil.copytree(cache, root / cache.relative_to("/"))
    assert expect_coin(inside(root, f"manywalk {job}", LD_PRELOAD=simulator))["backend"] == "cuda"


def test_the_cuda12_extra_loads(root):
    """There is no driver here, and the simulator plays CUDA 13, so it gets only as far as asking."""
    install(root, "[cuda12]")
    (plugin,) = root.glob("venv/lib/*/site-packages/manywalk/libmanywalk_cuda12.so")
    found = subprocess.check_output(["ldd", plugin], text=True)
    assert "not found" not in found
    assert "nvidia/cuda_nvrtc/lib/libnvrtc.so.12" in found
