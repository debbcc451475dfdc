"""Verification jobs whose right answers can be worked out by hand."""

import datetime
import math

import tomli_w

from emisso.blackbody import verify

PAIRS_HEADER = "band_um,angle_deg,location,standard_c,radiator_c"
STANDARD = {
    "name": "Pyrometer",
    "kind": "pyrometer",
    "certificate": "C-1",
    "valid_until": datetime.date(2999, 1, 1),
    "limit_k": 0.3,
}


def complete_job(setpoints=(50, 300, 550)):
    """Every key that a certificate needs, and modes without files."""
    documented = {
        "emissivity": 0.99,
        "aperture_mm": 60,
        "depth_mm": 200,
        "modes_c": list(setpoints),
        "warm_up_min": 20,
        "transition_min": 10,
        "drift_k": 0.1,
        "instability_k": 0.15,
        "uncertainty_k": 1.2,
        "thermometer_instability_k": 0.4,
    }
    return {
        "kind": "verification",
        "verification": "initial",
        "date": datetime.date(2026, 3, 14),
        "certificate": {"number": "N-17", "approved_by": "Example approver"},
        "laboratory": {"name": "Example laboratory", "address": "1 Example Street", "country": "DE"},
        "customer": {"name": "Example customer"},
        "operator": {"name": "Example operator", "qualified": True},
        "room": {"temperature_c": 21, "humidity_percent": 50, "undisturbed": True},
        "inspection": dict.fromkeys(["complete", "safe", "undamaged", "works"], True),
        "geometry": {"aperture_mm": 61, "depth_mm": 199},
        "radiator": {
            "name": "Cavity",
            "serial": "7",
            "range_c": [setpoints[0], setpoints[-1]],
            "sensor": "permanent-contact",
            "calibration_interval_months": 18,
            "serves_as_reference": True,
            "resolution_k": 0,
            "documented": documented,
        },
        "references": [STANDARD | {"resolution_k": 0}],
        "modes": [{"setpoint_c": setpoint} for setpoint in setpoints],
    }


class Job:
    """A job in a folder. Change `keys`, or write a mode's files again, and then `run` it."""

    def __init__(self, folder, setpoints=(50, 300, 550), *, files=True):
        self.folder, self.keys = folder, complete_job(setpoints)
        self.radiator = self.keys["radiator"]
        self.documented = self.radiator["documented"]
        for setpoint in setpoints if files else ():
            self.log(setpoint)
            self.pairs(setpoint, {"2-5,,": 0.2, "8-14,,": 0.2} if setpoint > 300 else {",,": 0.2})

    def mode(self, setpoint):
        return next(mode for mode in self.keys["modes"] if mode["setpoint_c"] == setpoint)

    def as_calibration(self):
        self.keys["kind"] = "calibration"
        del self.keys["verification"]

    def log(self, setpoint, offset=lambda after_s: 0.0, *, swing=0.01, every_s=10, minutes=15):
        """A straight rise, and from the documented time on the setpoint plus `offset`, ± `swing` in turn."""
        warming = setpoint in self.radiator["range_c"]
        start_s = 60 * self.documented["warm_up_min" if warming else "transition_min"]
        rows = []
        for row in range(math.ceil((start_s + 60 * minutes) / every_s)):
            t_s = row * every_s
            settled = setpoint + offset(t_s - start_s) + swing * (-1) ** row
            rise = 21.003 + (setpoint - 21.01) * t_s / start_s
            rows.append(f"{t_s},{rise if t_s < start_s else settled:.6f}")
        return self.write(setpoint, "log", ["t_s,temperature_c", *rows])

    def pairs(self, setpoint, corrections, *, count=10, scatter=0.03):
        """`corrections` maps "band,angle,location" to the mean difference; pairs are ± `scatter` off it."""
        rows = [
            f"{sight},{setpoint + correction + scatter * (-1) ** row:.6f},{setpoint}"
            for sight, correction in corrections.items()
            for row in range(count)
        ]
        return self.write(setpoint, "comparison", [PAIRS_HEADER, *rows])

    def write(self, setpoint, key, lines):
        path = self.folder / f"{key}-{setpoint}.csv"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        self.mode(setpoint)[key] = path.name
        return path

    def edit(self, setpoint, key, change):
        """Pass a file's lines, header first, through `change`."""
        lines = (self.folder / self.mode(setpoint)[key]).read_text("utf-8").splitlines()
        return self.write(setpoint, key, change(lines))

    @property
    def path(self):
        path = self.folder / "job.toml"
        path.write_text(tomli_w.dumps(self.keys), encoding="utf-8")
        return path

    def run(self, **options):
        return verify(self.path, **options)


def clauses(checks):
    return [check.clause for check in checks]
