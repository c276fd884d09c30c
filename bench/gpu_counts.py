"""Registers and spills from ptxas, machine code from nvdisasm, and work from the simulator."""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peers.common import CASES, ROOT, Case, print_header, print_row, run_json

PROGRAM = ROOT / "build/bin/manywalk"


@dataclass(frozen=True)
class Gpu:
    """Peaks a second: instructions issued by all threads, those in double, and bytes."""

    instructions: float
    doubles: float
    memory: float


GPUS = {
    "RTX 4090": Gpu(128 * 128 * 2.52e9, 128 * 2 * 2.52e9, 1008e9),
    "A100": Gpu(108 * 128 * 1.41e9, 108 * 32 * 1.41e9, 2039e9),
}


def simulate(arguments: list[object], draws: int, folder: Path) -> tuple[float, Any]:
    """The updates made, and the kernel's statistics."""
    cache = os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")
    environment = {
        "CUDASIM_CACHE": os.environ.get("CUDASIM_CACHE", f"{cache}/cudasim"),
        "CUDASIM_STATS": str(folder / "stats.json"),
        "CUDASIM_CUBIN": "0",  # which leaves the PTX in the cache
        "CUDASIM_QUIET": "1",
        "XDG_CACHE_HOME": str(folder),
    }
    flags = [
        "--warmup",
        200,
        "--draws",
        draws,
        "--keep",
        0,
        "--slice",
        4096,
        "--seed",
        1,
        "--quiet",
    ]
    command = [ROOT / "tests/cudasim/run", PROGRAM, "sample", *arguments, *flags]
    updates = run_json(*command, environment=environment).result["updates"]
    return updates, json.loads((folder / "stats.json").read_text())["kernels"]["manywalk_run"]


def assemble(folder: Path) -> tuple[int, int, list[str]]:
    """Registers, spilled bytes and the opcodes, for sm_80."""
    (cached,) = folder.glob("manywalk/*.ptx")
    ptx, cubin = folder / "kernel.ptx", folder / "kernel.cubin"
    ptx.write_bytes(cached.read_bytes().split(b"\0")[0])
    log = subprocess.check_output(
        ["ptxas", "-v", "-arch=sm_80", ptx, "-o", cubin], stderr=subprocess.STDOUT, text=True
    )
    disassembler = next(Path(sys.prefix).glob("lib/*/site-packages/nvidia/*/bin/nvdisasm"))
    listing = subprocess.check_output([disassembler, "-c", cubin], text=True)
    return (
        max(map(int, re.findall(r"Used (\d+) registers", log))),
        sum(map(int, re.findall(r"(\d+) bytes spill stores", log))),
        re.findall(r"/\*[0-9a-f]{4,}\*/\s+(?:@!?\w+ )?([A-Z]\w*)", listing),
    )


def count(title: str, case: Case, *flags: object) -> None:
    arguments = [case.folder / "model.bug", "--data", case.folder / "data.json", *flags]
    arguments += ["--backend", "cuda", "--json"]
    in_registers = "registers" in run_json(PROGRAM, "explain", *arguments).result["memory"][0]
    # From 512 chains on no batch means are kept. A large model hardly notices them.
    arguments += ["--chains", 512 if in_registers else 32]
    with tempfile.TemporaryDirectory() as name:
        runs = [simulate(arguments, draws, Path(name)) for draws in (256, 512)]
        registers, spilled, opcodes = assemble(Path(name))
    (few, before), (many, after) = runs
    instructions, loaded, stored = (
        (after[key] - before[key]) / (many - few)
        for key in ("instructions", "global_bytes_loaded", "global_bytes_stored")
    )
    in_double = (
        0.0
        if "single" in flags
        else sum(op in ("DFMA", "DADD", "DMUL", "DSETP") for op in opcodes) / len(opcodes)
    )
    occupancy = min(64, 4 * (16384 // (32 * -(-registers // 8) * 8))) / 64
    roofs = [
        1e-9
        / max(
            instructions / gpu.instructions,
            instructions * in_double / gpu.doubles,
            (loaded + stored) / gpu.memory,
        )
        for gpu in GPUS.values()
    ]
    state = "registers" if in_registers else "memory"
    print_row(
        title, state, registers, spilled, f"{occupancy:.0%}", instructions, loaded + stored, *roofs
    )


def main(wanted: list[str]) -> None:
    columns = [
        "State in",
        "Registers",
        "Spilled bytes",
        "Occupancy",
        "PTX instructions",
        "Global bytes",
    ]
    print_header(
        "CUDA kernels, for each update",
        "Case",
        *columns,
        *(f"Estimate, {name}, 10⁹/s" for name in GPUS),
    )
    count("coin, `--step`, single", Case("coin"), "--step", 0.22, "--precision", "single")
    for name in wanted or CASES:
        count(name, Case(name))


if __name__ == "__main__":
    main(sys.argv[1:])
