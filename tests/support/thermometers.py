"""Jobs of `emisso calibrate`, and live runs whose truth only the rig knows."""

import math
import random

import pytest
import tomli_w
from scipy.integrate import quad
from scipy.optimize import brentq

from emisso.errors import InputError
from emisso.labbook import LabBook
from emisso.live import Bench
from emisso.live.stand_in import StandIn
from emisso.thermometer import calibrate
from emisso.thermometer.live.session import Calibrating
from emisso_hil import Rig

QUICK_CAVITY = {"base": "cavity", "heater_capacity_j_k": 60, "body_capacity_j_k": 300, "heater_power_w": 500}
HANDHELD = {
    "name": "Handheld",
    "serial": "1",
    "band_um": [8, 14],
    "emissivity_setting": 0.95,
    "resolution_k": 0.1,
    "detector_c": {"value": 21, "u": 1},
    "tolerance": {"k": 1.5, "percent": 1},
}
PAPERWORK = {
    "certificate": {"number": "T-1"},
    "laboratory": {"name": "Lab", "address": "Street 1"},
    "customer": {"name": "Customer"},
    "operator": "Operator",
}


def job_keys(*points, **keys):
    """A key that is None is left out."""
    usual = {
        "thermometer": HANDHELD,
        "room": {"temperature_c": {"value": 21, "u": 1}},
        "source": {"emissivity": 1},
    }
    return _without_none(usual | {"points": list(points)} | keys)


def live_keys(*setpoints_c, **keys):
    live = {"driver": "emisso", "stable_min": 1, "interval_s": 1} | keys.pop("live", {})
    return job_keys(*({"setpoint_c": c} for c in setpoints_c), live=live, **keys)


def write_job(folder, keys):
    (folder / "job.toml").write_text(tomli_w.dumps(keys), "utf-8")
    return folder / "job.toml"


def _without_none(keys):
    if isinstance(keys, list):
        return list(map(_without_none, keys))
    return {k: _without_none(v) for k, v in keys.items() if v is not None} if isinstance(keys, dict) else keys


def run_live(rig, path, *, resume=False, console=None, book=None):
    with LabBook(book) as opened, Bench(console or StandIn(rig), rig.url, rig.clock) as bench:
        procedure = Calibrating(bench, opened, path)
        if resume:
            procedure.resume()
        return procedure.run()


def trial(folder, seed, route):
    """One live run of three thermometers. Whatever the job gives an uncertainty is drawn from it for the rig.

    Returns each point's deviation from the truth, and its U.
    """
    draw = random.Random(f"{route} {seed}")
    emissivity, u_emissivity = draw.choice([(0.995, 0.0015), (0.95, 0.005)])
    u_standard_k, setpoints_c = draw.choice([0.03, 0.1]), [draw.randrange(40, 90), draw.randrange(110, 200)]
    keys, truths = [], {}
    for serial, band in zip(
        "ABC", [[8, 14], [8, 14], [3, 5] if route == "contact" else [8, 14]], strict=True
    ):
        own = {
            "band_um": band,
            "emissivity_setting": draw.choice([0.8, 0.95, 1]),
            "resolution_k": draw.choice([0.01, 0.1]),
        }
        keys.append(HANDHELD | own | {"serial": serial, "detector_c": {"value": 23, "u": 1}})
        truths[serial] = own | {
            "detector_c": draw.gauss(23, 1),
            "gain": draw.gauss(1, 0.01),
            "error_k": [[40, draw.gauss(0, 0.7)], [200, draw.gauss(0, 1.5)]],
            "noise_k": draw.choice([0.03, 0.1, 0.3]),
        }
    job = live_keys(
        *setpoints_c,
        thermometer=None,
        thermometers=keys,
        source={"emissivity": {"value": emissivity, "u": u_emissivity}},
        room={"temperature_c": {"value": 21, "half_width": 1, "distribution": "arcsine"}},
        standard={"kind": route, "u_k": u_standard_k}
        | ({"band_um": [8, 14]} if route == "radiation" else {}),
        u_k={"uniformity": 0.04} if route == "contact" else None,
    )
    standard = {"offset_k": draw.gauss(0, u_standard_k), "noise_k": 0.02}
    radiator = {
        "emissivity": min(draw.gauss(emissivity, u_emissivity), 1),
        "error_k": draw.gauss(0, 0.04),
        "noise_k": 0.02,
    }
    scenario = {"radiator": radiator, "contact": standard, "pyrometer": standard, "thermometers": truths}
    with Rig(plant=QUICK_CAVITY, autotune_c=100, target="cpython", seed=seed, **scenario) as rig:
        result = run_live(rig, write_job(folder, job), book=folder / f"{route}-{seed}.sqlite")
        return [
            (
                point.correction.value + rig.operator.thermometers[one.thermometer.serial].true_error_k(at_c),
                point.correction.U,
            )
            for one in result.thermometers
            for point, at_c in zip(one.points, setpoints_c, strict=True)
        ]


def evaluate(folder, *points, **keys):
    """The first thermometer's calibration."""
    return calibrate(write_job(folder, job_keys(*points, **keys))).thermometers[0]


def refusal(folder, *points, **keys):
    with pytest.raises(InputError) as caught:
        evaluate(folder, *points, **keys)
    return str(caught.value)


def planck(celsius, band=(8, 14)):
    """By adaptive quadrature, up to a constant factor."""

    def spectral(um):
        return um**-5 / math.expm1(14387.76877 / (um * (celsius + 273.15)))

    return spectral(band[0]) if band[0] == band[1] else quad(spectral, *band, epsabs=0, epsrel=1e-11)[0]


def perfect_c(source_c, setting=0.95, emissivity=1, room_c=21, detector_c=21, band=(8, 14)):
    """What a perfect thermometer shows, by a root search."""
    arriving = emissivity * planck(source_c, band) + (1 - emissivity) * planck(room_c, band)
    own = (1 - setting) * planck(detector_c, band)
    return brentq(lambda c: setting * planck(c, band) + own - arriving, -150, 9000, xtol=1e-10)
