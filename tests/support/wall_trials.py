"""Each method, run on walls whose truth is known. A trial gives a result and the true U-value."""

import itertools

import numpy as np

from support import wall_physics as physics
from support.walls import evaluate, write_table


def trials(trial, folder, count, seed=1, **options):
    random = np.random.default_rng(seed)
    kinds = itertools.islice(itertools.cycle(physics.WALLS), count)
    return [trial(folder, random, physics.draw_wall(random, kind), **options) for kind in kinds]


def coverage(outcomes):
    return np.mean([abs(result.u_value.value - truth) <= result.u_value.U for result, truth in outcomes])


def relative_errors(outcomes):
    return np.array([abs(result.u_value.value / truth - 1) for result, truth in outcomes])


def relative_uncertainties(outcomes):
    return np.array([result.u_value.U / result.u_value.value for result, _ in outcomes])


def as_job(layers):
    keys = ("thickness_mm", "conductivity_w_mk", "density_kg_m3", "specific_heat_j_kgk")
    return [dict(zip(keys, (1000 * d, *rest), strict=True)) for d, *rest in layers]


def by_meter(
    folder, random, layers, analysis="average", hours=(24, 48, 72, 72, 96, 168), perfect=False, drawn=False
):
    """With surface temperatures, the wall is in the sun. `perfect` instruments are declared so."""
    temperatures = str(random.choice(["air", "surface"]))
    weather = physics.draw_weather(random, random.choice(hours), sun=temperatures == "surface")
    log = write_table(folder, physics.meter_log(random, layers, weather, temperatures, perfect=perfect))
    job = {"method": "heat-flow", "log": log, "temperatures": temperatures, "analysis": analysis}
    if analysis == "dynamic" and temperatures == "surface" and random.random() < 0.5:
        job["columns"] = {"outside_flux": "outer"}
    if drawn:
        job["layers"] = as_job(layers)
    if perfect:
        job |= {"inside_u_k": 0, "outside_u_k": 0}
        job["influences"] = dict.fromkeys(("calibration", "contact", "disturbance"), 0)
    return evaluate(folder, **job), physics.u_value(layers)


def by_camera(folder, random, layers, calm=True, past=True):
    weather = physics.draw_weather(random, 1, calm=calm)
    columns, ranges = physics.camera_survey(random, layers, weather)
    job = {"method": "thermography", "series": write_table(folder, columns), **(ranges if past else {})}
    job |= {"emissivity": {"value": 0.93, "u": 0.02}, "thermometer_offset_k": {"half_width": 0.5}}
    return evaluate(folder, **job), physics.u_value(layers)


def by_layers(folder, random, layers):
    """The wall gets an air space, with or without a foil, and each material lies anywhere in its range."""
    place, width_mm = random.integers(1, len(layers)), random.uniform(15, 60)
    face = [0.03, 0.10] if random.random() < 0.5 else [0.85, 0.95]
    drawn = [
        {"thickness_mm": {"value": 1000 * d, "u": 20 * d}, "conductivity_w_mk": [0.85 * k, 1.15 * k]}
        for d, k, _, _ in layers
    ]
    drawn.insert(place, {"air_mm": [width_mm - 3, width_mm + 3], "emissivities": [face, [0.85, 0.95]]})
    built = [d * random.normal(1, 0.02) / (k * random.uniform(0.85, 1.15)) for d, k, _, _ in layers]
    width_m = (width_mm + random.uniform(-3, 3)) / 1000
    faces = random.uniform(*face), random.uniform(0.85, 0.95)
    truth = physics.cavity_wall_u(sum(built[:place]), width_m, faces, sum(built[place:]), 20, 0)
    return evaluate(folder, method="layers", layers=drawn, temperature_difference_k=20), truth
