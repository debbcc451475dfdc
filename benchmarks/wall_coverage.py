"""How often each wall method's expanded uncertainty covers a simulated wall's true U-value."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import wall_trials as walls  # type: ignore[import-not-found]

SEED = 2
RUNS = (
    ("Layers", walls.by_layers, 300, {}),
    ("Camera, calm weather", walls.by_camera, 300, {}),
    ("Camera, calm weather, without the days before", walls.by_camera, 300, {"past": False}),
    ("Average method", walls.by_meter, 300, {"hours": (72, 96, 168)}),
    ("Average method, 1 or 2 days", walls.by_meter, 300, {"hours": (24, 48)}),
    ("Dynamic analysis", walls.by_meter, 90, {"analysis": "dynamic"}),
    ("Dynamic analysis, perfect instruments", walls.by_meter, 90, {"analysis": "dynamic", "perfect": True}),
)


def main() -> None:
    for name, trial, count, options in RUNS:
        started = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            outcomes = walls.trials(trial, Path(folder), count, SEED, **options)
        error, claimed = map(
            np.median, (walls.relative_errors(outcomes), walls.relative_uncertainties(outcomes))
        )
        print(
            f"{name}: {walls.coverage(outcomes):.1%} of {count} covered; median error {error:.1%}, "
            f"median U {claimed:.1%}; {(time.process_time() - started) / count:.2f} s of CPU each"
        )


if __name__ == "__main__":
    main()
