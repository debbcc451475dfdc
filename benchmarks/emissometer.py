"""Emissivities against the rig's truth on many benches, the demo's time, and the coverage of U."""

import importlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from emisso.emissometer import EmissivityResult, Journal, Operator, Plan, Step, measure, prepare
from emisso.instrument import Controller
from emisso.labbook import LabBook
from emisso_hil import Rig

TARGET_ERROR = 0.002
TARGET_DEMO_S = 30
STANDARDS = {"low": 0.01, "high": 0.97}
# Emissivity, and heat capacity in J/(m² K): 20 µm of polymer has about 35.
SAMPLES = [
    (0.02, 25), (0.05, None), (0.14, 40), (0.3, None), (0.3, 40), (0.5, None),
    (0.5, 35), (0.5, 150), (0.7, 75), (0.9, 40), (0.95, None), (0.95, 100),
]  # fmt: skip
PLANTS: dict[str, dict[str, Any]] = {
    "as designed": {},
    "lag 50 ms": {"thermopile_lag_s": 0.05},
    "lag 150 ms": {"thermopile_lag_s": 0.15},
    "lag 250 ms": {"thermopile_lag_s": 0.25},
    "negative, offset": {"thermopile_mirror_uv": -1200, "thermopile_offset_uv": 300},
    "noise 1 µV": {"thermopile_noise_uv": 1.0},
    "warm, swinging room": {"room_c": 27, "room_swing_k": 2.5, "room_period_s": 400},
    "light and fast": {"body_capacity_j_k": 150, "heater_power_w": 60, "sensor_lag_s": 3},
    "heavy and slow": {"body_capacity_j_k": 450, "heater_power_w": 100, "sensor_lag_s": 9},
}
# The designed instrument on a bench that is not ideal: keys of a scenario.
BENCHES: dict[str, dict[str, Any]] = {
    "zero drifts 6 µV/min": {"at": [{"t_s": 0, "fault": "thermopile-drift", "uv_per_min": 6}]},
    "a person comes and goes": {
        "at": [{"t_s": 500, "fault": "warm-background", "offset_k": 6, "for_s": 97, "every_s": 171}]
    },
    "slow hand": {"operator": {"travel_s": [0.05, 0.3]}},
}
SEEDS = (1, 2)
DRAWS = 2000


class StandIn(Operator):
    def __init__(self, rig: Rig) -> None:
        self.hands = rig.operator

    def present(self, step: Step) -> None:
        self.hands.present(step.surface)

    def remove(self) -> None:
        self.hands.remove()


def session(scenario: dict[str, Any], seed: int, folder: Path) -> EmissivityResult:
    samples = {f"{e} {c}": {"emissivity": e} | ({"capacity_j_m2k": c} if c else {}) for e, c in SAMPLES}
    surfaces = samples | {side: {"emissivity": value} for side, value in STANDARDS.items()}
    standards = {side: {"emissivity": value, "u": 0.01} for side, value in STANDARDS.items()}
    setup = prepare(Plan.model_validate({"standards": standards, "samples": {name: {} for name in samples}}))
    with (
        Rig(seed=seed, surfaces=surfaces, target="cpython", **scenario) as rig,
        Controller(rig.url) as controller,
        LabBook(folder / "book.sqlite") as book,
    ):
        journal = Journal.begin(book, setup, at=rig.clock.now(), target=rig.target)
        return measure(journal, controller, StandIn(rig), rig.clock)


def coverages() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    truth = importlib.import_module("support.emissometer_truth")
    print(f"Share of {DRAWS} sessions whose U covers the truth of an independent forward model")
    for name, bench in truth.BENCHES.items():
        print(f"  {name:25}{truth.coverage(bench, DRAWS):.1%}")


def main() -> None:
    print(f"Largest error of a mean of 3 readings (target {TARGET_ERROR}), and of the two-point formula")
    with tempfile.TemporaryDirectory() as scratch:
        scenarios = {name: {"plant": {"base": "hemisphere", **plant}} for name, plant in PLANTS.items()}
        for name, scenario in (scenarios | BENCHES).items():
            results = [session(scenario, seed, Path(scratch)) for seed in SEEDS]
            pairs = [pair for one in results for pair in zip(one.samples, SAMPLES, strict=True)]
            error, worst = max((abs(found.emissivity.value - e), found.name) for found, (e, _) in pairs)
            plain = max(abs(found.uncorrected - e) for found, (e, _) in pairs)
            rejected = sum(bool(one.reading.rejected) for result in results for one in result.readings)
            print(f"  {name:25}{error:.4f}  {plain:.3f}  worst: {worst:10} rejected readings: {rejected}")

        start = time.monotonic()
        subprocess.run([sys.executable, "-m", "emisso", "demo"], cwd=scratch, check=True, capture_output=True)
        print(f"emisso demo: {time.monotonic() - start:.1f} s (target {TARGET_DEMO_S} s)")


if __name__ == "__main__":
    main()
    coverages()
