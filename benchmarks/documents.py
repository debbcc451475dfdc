"""CPU time of `emisso verify --out` on the starter job: issued anew, given again, and without documents."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from emisso.starters import write_starter

RUNS = 5


def cpu_s(folder: Path, *options: str) -> float:
    command = [sys.executable, "-m", "emisso", "verify", "job.toml", *options]
    before = os.times()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_starter("verify", folder)
        issuing = [("--out", "report", "--overwrite", "--book", f"{run}.sqlite") for run in range(RUNS)]
        for label, runs in (("issued", issuing), ("given again", issuing), ("without --out", [()] * RUNS)):
            print(f"verify, {label}: {statistics.median(cpu_s(folder, *options) for options in runs):.2f} s")


if __name__ == "__main__":
    main()
