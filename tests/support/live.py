"""Each live procedure at its smallest, on a rig that is ready for it."""

from dataclasses import dataclass

import pytest
import tomli_w

from emisso.blackbody.evaluation import open_job
from emisso.blackbody.live.session import Verifying, checked_for_today
from emisso.characterize import load_work
from emisso.characterize.live import Characterizing
from emisso.emissometer import load_plan, prepare
from emisso.emissometer.session import Measuring
from emisso.thermometer.live.session import Calibrating
from emisso_hil import Rig
from support.blackbody import Job
from support.emissometer import SURFACES, plan_keys
from support.thermometers import live_keys

PROCEDURES = ["measure", "verify", "characterize", "calibrate"]
CAVITY = {"base": "cavity", "heater_capacity_j_k": 60, "body_capacity_j_k": 300, "heater_power_w": 500}
# A strip 16 mm wide that passes a spot of 20 mm, in steps of 6 mm.
STRIP = dict(zip(range(-24, 25, 6), [0.9, 0.9, 0.7, 0.3, 0.1, 0.3, 0.7, 0.9, 0.9], strict=True))


@dataclass
class Case:
    """`reading` is the kind of entry that holds a reading."""

    command: str
    job: object
    rig: Rig
    reading: str

    def procedure(self, bench, book):
        if self.command == "measure":
            return Measuring(bench, book, prepare(load_plan(self.job)))
        if self.command == "characterize":
            return Characterizing(bench, book, load_work(self.job), print)
        if self.command == "calibrate":
            return Calibrating(bench, book, self.job)
        job, name = open_job(self.job)
        return Verifying(bench, book, checked_for_today(job, name), name)

    def check(self, result):
        """The result is the rig's truth."""
        if self.command == "measure":
            assert result.sample("foil").emissivity.value == pytest.approx(0.04, abs=0.002)
        elif self.command == "verify":
            assert result.modes[0].correction_k == pytest.approx(0.3, abs=0.03)
        elif self.command == "calibrate":
            assert result.thermometers[0].points[0].correction.value == pytest.approx(-0.7, abs=0.1)
        else:
            scan = result.live.scans["spot"]["x"]
            assert list(scan.x) == list(STRIP)
            assert scan.y.argmax() == 4

    @property
    def heating(self):
        return self.rig.query("OUTP?") == "1"


def make_case(command, folder, make_rig, **keys):
    path, rules = folder / "job.toml", {"steady_s": 0, "interval_s": 0}
    if command == "verify":
        job = Job(folder, (50,), files=False)
        job.documented |= {"warm_up_min": 5, "thermometer_instability_k": 0.02}
        job.keys |= {"live": {"cold_within_k": 30, "protocol": "emisso"}, **keys}
        rig = make_rig(plant=CAVITY, autotune_c=100, target="cpython", radiator={"error_k": 0.3})
        return Case(command, job.path, rig, "sample")
    if command == "calibrate":
        path.write_text(tomli_w.dumps(live_keys(50) | keys), "utf-8")
        rig = make_rig(plant=CAVITY, autotune_c=100, target="cpython", thermometers={"1": {"error_k": 0.7}})
        return Case(command, path, rig, "reading")
    if command == "measure":
        path.write_text(tomli_w.dumps(plan_keys(samples=["foil"], rules=rules) | keys), "utf-8")
    else:
        spot = {"live_positions_mm": list(STRIP), "live_axes": ["x"]}
        path.write_text(tomli_w.dumps({"spot": spot, "rules": rules, **keys}), "utf-8")
    strips = {f"strip x {mm}": {"emissivity": emissivity} for mm, emissivity in STRIP.items()}
    rig = make_rig(surfaces=SURFACES | strips, target="cpython")
    return Case(command, path, rig, "reading" if command == "measure" else "spot")
