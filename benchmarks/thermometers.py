"""How often the U of a live calibration covers the true error of the rig's thermometers."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.thermometers import trial  # type: ignore[import-not-found]

RUNS = 40


def main() -> None:
    for route in ("contact", "radiation"):
        started = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            points = [point for seed in range(RUNS) for point in trial(Path(folder), seed, route)]
        deviations_k, expanded_k = np.array(points).T
        covered, cpu_s = np.mean(np.abs(deviations_k) <= expanded_k), time.process_time() - started
        print(
            f"Against a {route} thermometer: {covered:.1%} of {len(points)} points in {RUNS} runs covered; "
            f"median deviation {np.median(np.abs(deviations_k)):.3f} K, "
            f"median U {np.median(expanded_k):.2f} K; {cpu_s / RUNS:.1f} s of CPU a run"
        )


if __name__ == "__main__":
    main()
