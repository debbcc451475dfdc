"""A forward model of an emissometer on a real bench. It shares no code with the method, nor with the rig.

Beside the paper's sources of error it has a zero that drifts in three ways, a gain that drifts, a hemisphere
whose sensor lags, reflections that are partly specular, correlated standards, and noise on the standards too.
"""

import math
from dataclasses import dataclass
from random import Random

from emisso.emissometer import Plan, Reading, Setup, evaluate, load_profile

LOW, HIGH = 0.02, 0.96
ORDER = ("low", "high", "check", *["sample"] * 6, "low", "high")


@dataclass(frozen=True)
class Bench:
    """The size of each imperfection, as a standard deviation. The job is told what a user would know."""

    standards: float
    correlation: float
    uniformity_k: float
    spectral: float
    repeatability: float
    homogeneity: float
    zero_uv: float
    sample_warmer_k: float
    thermometer_k: float | None  # None: no temperature is measured


BENCHES = {
    "as published": Bench(0.01, 0.0, 0.5, 0.005, 0.003, 0.005, 8, 3, None),
    "one certificate": Bench(0.01, 0.9, 0.1, 0.001, 0.001, 0.001, 3, 2, 0.1),
    "good, but drifting": Bench(0.001, 0.0, 0.05, 0.0005, 0.0005, 0.0005, 15, 1, 0.05),
    "good, with warm samples": Bench(0.002, 0.0, 0.1, 0.001, 0.0005, 0.001, 2, 10, 0.4),
}


def glow(celsius):
    return 5.670374419e-8 * (celsius + 273.15) ** 4


def leaving(emissivity, surface_c, wall_c, wall_reflectance):
    """What leaves a surface under the hemisphere, summed bounce by bounce."""
    from_surface = from_wall = 0.0
    for _ in range(12):
        from_wall = (1 - wall_reflectance) * glow(wall_c) + wall_reflectance * (from_surface + from_wall) / 2
        from_surface = emissivity * glow(surface_c) + (1 - emissivity) * from_wall
    return from_surface


def drifting_zero(chance, size_uv):
    """The zero in µV, for rising times: a case that warms up, a room's cycle and a random walk."""
    settle, cycle = chance.gauss(0, 1.5 * size_uv), chance.gauss(0, size_uv)
    lag_s, period_s, phase = chance.uniform(200, 2000), chance.uniform(900, 3600), chance.uniform(0, math.tau)
    walk, last_s = 0.0, 0.0

    def zero(t_s):
        nonlocal walk, last_s
        walk += chance.gauss(0, size_uv / 3 * math.sqrt((t_s - last_s) / 400))
        last_s = t_s
        return walk - settle * math.exp(-t_s / lag_s) + cycle * math.sin(math.tau * t_s / period_s + phase)

    return zero


def draw(bench, seed, **job):
    """A session's result for one sample, and the sample's true emissivity. `job` overrides its keys."""
    chance = Random(seed)
    truth = chance.uniform(0.03, 0.95)
    shared, own = chance.gauss(0, 1), chance.gauss(0, 1)
    low = LOW + bench.standards * shared
    high = HIGH + bench.standards * (bench.correlation * shared + math.sqrt(1 - bench.correlation**2) * own)
    room_c = chance.uniform(19, 25)
    sample_c = room_c + max(min(chance.gauss(0, bench.sample_warmer_k), 30), -30)
    coating = 0.09 + chance.gauss(0, 0.015)
    # A specular sample sends a different share back than a diffuse one, and sees another part of the wall.
    specular, other_wall_k = chance.uniform(0.6, 1.4), chance.gauss(0, bench.uniformity_k)
    reads_high = chance.uniform(0, math.sqrt(3) * bench.spectral)
    bend, gain_per_s, swing = chance.gauss(0, 0.001), chance.gauss(0, 2e-6), chance.uniform(0, math.tau)
    zero = drifting_zero(chance, bench.zero_uv)

    readings, t_s = [], 0.0
    for number, target in enumerate(ORDER, 1):
        t_s += chance.uniform(31, 45)
        wall_c, sensor_c = (100 + 0.1 * math.sin((t_s - lag_s) / 90 + swing) for lag_s in (0, 15))
        noise = chance.gauss(0, bench.repeatability)
        if target == "sample":
            spot = truth + reads_high + noise + chance.gauss(0, bench.homogeneity)
            seen = leaving(spot, sample_c, wall_c + other_wall_k, coating)
            seen += (specular - 1) * _returned(spot, sample_c, coating)
        else:
            seen = leaving((high if target == "high" else low) + noise / 2, room_c, wall_c, coating)
        share = (seen - glow(room_c)) / (glow(100) - glow(room_c))
        signal = 2000 * (1 + gain_per_s * t_s) * share * (1 + bend * (share - 1)) + zero(t_s)
        readings.append(Reading(number, target, signal, time_s=round(t_s, 3), hemisphere_c=sensor_c))

    def measured(celsius):
        if bench.thermometer_k is None:
            return {}
        return {
            "temperature_c": {"value": chance.gauss(celsius, bench.thermometer_k), "u": bench.thermometer_k}
        }

    standards = {side: {"emissivity": e, "u": bench.standards} for side, e in (("low", LOW), ("high", HIGH))}
    keys = {
        "standards": standards | {"correlation": bench.correlation} | measured(room_c),
        "samples": {"sample": measured(sample_c)},
    }
    profile = load_profile("emisso").updated(
        {
            "hemisphere": {"stability_k": 0.2, "uniformity_k": 2 * bench.uniformity_k},
            "detector": {"linearity": 0.001},
            "standards_spectra": 0,
            "spectral_response": {"other": bench.spectral},
            "repeatability": {"other": bench.repeatability},
        }
    )
    return evaluate(Setup(Plan.model_validate(keys | job), profile), readings).samples[0], truth


def _returned(emissivity, surface_c, coating):
    """How much the wall's reflections bend the signal from the straight line between mirror and black."""
    black, mirror = (leaving(end, surface_c, 100, coating) for end in (1, 0))
    return leaving(emissivity, surface_c, 100, coating) - (mirror + emissivity * (black - mirror))


def coverage(bench, draws, **job):
    """The share of sessions whose U covers the truth."""
    results = (draw(bench, seed, **job) for seed in range(draws))
    return sum(abs(one.emissivity.value - truth) <= one.emissivity.U for one, truth in results) / draws
