"""CPU time of `emisso --help`, and of `emisso verify` on the starter job with and without its documents."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from emisso.starters import write_starter

RUNS = 5


def cpu_s(folder: Path, *arguments: str) -> float:
    command = [sys.executable, "-m", "emisso", *arguments]
    before = os.times()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_starter("verify", folder)
        cpu_s(folder, "verify", "job.toml")  # so that Python's bytecode is cached
        issuing = [f"verify job.toml --out report --overwrite --book {run}.sqlite" for run in range(RUNS)]
        cases = {
            "--help": ["--help"] * RUNS,
            "verify, issued": issuing,
            "verify, given again": issuing,
            "verify, without --out": ["verify job.toml"] * RUNS,
        }
        for label, lines in cases.items():
            print(f"{label}: {statistics.median(cpu_s(folder, *line.split()) for line in lines):.2f} s")


if __name__ == "__main__":
    main()
