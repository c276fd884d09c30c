"""Registers and spills from ptxas, and work from the simulator: `kernels` and `teams`."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from peers.common import CASES, ROOT, Case, print_header, print_row, run_json

PROGRAM = ROOT / "build/bin/manywalk"
LEAST_TEAM_TERMS = 2000


def simulate(arguments: list[object], folder: Path) -> tuple[Any, Any]:
    """The run's result, and the kernel's statistics."""
    cache = os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")
    environment = {
        "CUDASIM_CACHE": os.environ.get("CUDASIM_CACHE", f"{cache}/cudasim"),
        "CUDASIM_STATS": str(folder / "stats.json"),
        "CUDASIM_CUBIN": "0",  # which leaves the PTX in the cache
        "CUDASIM_THREAD_KHZ": "1000000",  # so that launches are as long as on a device
        "CUDASIM_QUIET": "1",
        "XDG_CACHE_HOME": str(folder),
    }
    flags = ["--backend", "cuda", "--keep", 0, "--seed", 1, "--quiet", "--json"]
    command = [ROOT / "tests/cudasim/run", PROGRAM, "sample", *arguments, *flags]
    result = run_json(*command, environment=environment).result
    return result, json.loads((folder / "stats.json").read_text())["kernels"]["manywalk_run"]


def assemble(ptx: Path, *flags: str) -> tuple[int, int]:
    """Registers and spilled bytes, on sm_80."""
    command = ["ptxas", "-v", "-arch=sm_80", *flags, str(ptx), "-o", os.devnull]
    log = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    registers = max(map(int, re.findall(r"Used (\d+) registers", log)))
    return registers, sum(map(int, re.findall(r"(\d+) bytes spill stores", log)))


def occupancy(folder: Path, goal: int) -> str:
    """Of the kernel in the folder's cache."""
    (cached,) = folder.glob("manywalk/*.ptx")
    ptx = folder / "kernel.ptx"
    ptx.write_bytes(cached.read_bytes().split(b"\0")[0])
    registers, spilled = assemble(ptx)
    share = min(64, 4 * (16384 // (32 * -(-registers // 8) * 8))) / 64
    text = f"{registers}, {share:.0%}" + (f", {spilled} bytes spilled" if spilled else "")
    return text if registers <= goal else f"{text} ({assemble(ptx, f'--maxrregcount={goal}')[1]})"


def count_update(arguments: list[object]) -> tuple[str, float, float]:
    """Occupancy, and the instructions and global bytes of an update with its moments."""
    flags = ["--team", 1, "--chains", 32, "--warmup", 200, "--draws"]
    with tempfile.TemporaryDirectory() as name:
        (few, before), (many, after) = (
            simulate([*arguments, *flags, draws], Path(name)) for draws in (128, 256)
        )
        instructions, loaded, stored = (
            (after[key] - before[key]) / (many["updates"] - few["updates"])
            for key in ("instructions", "global_bytes_loaded", "global_bytes_stored")
        )
        return (
            occupancy(Path(name), 64 if "single" in arguments else 80),
            instructions,
            loaded + stored,
        )


def kernels() -> None:
    columns = ["State in", "Single", "Double", "PTX instructions", "Global bytes"]
    print_header("A thread for each chain", "Case", *columns)
    for case in map(Case, CASES):
        arguments: list[object] = [case.folder / "model.bug", "--data", case.folder / "data.json"]
        plan = run_json(PROGRAM, "explain", *arguments, "--backend", "cuda", "--json").result
        single, _, _ = count_update([*arguments, "--precision", "single"])
        state = "registers" if "registers" in plan["memory"][0] else "memory"
        print_row(case.name, state, single, *count_update(arguments))


def teams() -> None:
    columns = ["Terms", "Team", "Longest thread", "All threads"]
    print_header("A team, against a thread for each chain", "Case", *columns)
    for model in sorted((ROOT / "tests/large").glob("*/model.bug")):
        arguments = Case(model.parent.name, "tests/large").arguments
        plan = run_json(PROGRAM, "explain", *arguments, "--backend", "cuda", "--json").result
        (terms,) = map(int, re.findall(r"(\d+) terms in", plan["rewrites"][-1]))
        if terms <= LEAST_TEAM_TERMS:
            continue
        arguments += ["--chains", 2, "--warmup", 63, "--draws", 8]
        with tempfile.TemporaryDirectory() as name:
            _, team = simulate(arguments, Path(name))
            _, alone = simulate([*arguments, "--team", 1], Path(name))
        longest = f"1/{alone['longest_thread'] / team['longest_thread']:.0f}"
        threads = team["threads"] // team["launches"] // 2
        print_row(
            model.parent.name, terms, threads, longest, team["instructions"] / alone["instructions"]
        )


if __name__ == "__main__":
    for section in sys.argv[1:] or ["kernels", "teams"]:
        {"kernels": kernels, "teams": teams}[section]()
