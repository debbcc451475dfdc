"""Walls in weather, by finite volumes. It takes nothing from emisso, so that it can witness it.

Beyond the methods' sources it has distributed mass, the days before the test, fronts, a thermostat
with a night setback, gusting wind, sun, a cold night sky and surfaces that differ from the standard's.
"""

from dataclasses import dataclass

import numpy as np

# Thickness in m, conductivity in W/(mK), density in kg/m³, specific heat in J/(kgK).
PLASTER, BOARD, RENDER = (0.015, 0.5, 1300, 1000), (0.0125, 0.22, 800, 1000), (0.01, 0.8, 1600, 1000)
BRICK, CONCRETE, STONE = (0.22, 0.75, 1750, 900), (0.18, 1.8, 2300, 900), (0.45, 1.4, 2100, 850)
WOOL, FOAM, TIMBER = (0.12, 0.038, 30, 1030), (0.08, 0.035, 25, 1400), (0.02, 0.13, 500, 1600)
WALLS = {  # from the inside
    "light": [BOARD, WOOL, TIMBER],
    "brick": [PLASTER, BRICK],
    "heavy": [PLASTER, STONE],
    "insulated inside": [BOARD, FOAM, BRICK],
    "insulated outside": [PLASTER, CONCRETE, FOAM, RENDER],
    "cavity": [PLASTER, (0.1, 0.5, 1400, 1000), FOAM, (0.1, 0.77, 1700, 800)],
}
STEP_H, DAYS_BEFORE = 1 / 6, 8
SIGMA = 5.670374419e-8


def draw_wall(random, kind):
    return [
        (d * random.uniform(0.8, 1.2), k * random.uniform(0.85, 1.15), rho, c) for d, k, rho, c in WALLS[kind]
    ]


def resistance(layers):
    return sum(d / k for d, k, _, _ in layers)


def u_value(layers):
    return 1 / (0.13 + resistance(layers) + 0.04)


@dataclass
class Weather:
    """The test starts at hour 0. `gain_w_m2` is the sun that the wall absorbs, less its loss to the sky."""

    hours: np.ndarray
    indoor_c: np.ndarray
    outdoor_c: np.ndarray
    gain_w_m2: np.ndarray
    outside_w_m2k: np.ndarray


def _wander(random, hours, size, period_h):
    periods = period_h * np.exp(random.uniform(-1, 1, 6))
    waves = np.sin(2 * np.pi * (hours[:, None] / periods + random.random(6)))
    return size * waves.sum(axis=1) / np.sqrt(3)


def draw_weather(random, test_h, *, sun=False, calm=False, start_h=None):
    """`calm` is the settled spell and steady heating that a careful surveyor waits for."""
    hours = np.arange(-24 * DAYS_BEFORE * 6, round(test_h * 6)) * STEP_H
    clock = (hours + (random.uniform(0, 24) if start_h is None else start_h)) % 24
    unrest = 0.25 if calm else 1.0
    front = random.normal(0, 2) * np.tanh((hours - random.uniform(-48, test_h)) / 8)
    outdoor = random.uniform(-4, 5) + random.uniform(1, 4) * np.cos(2 * np.pi * (clock - 15) / 24)
    outdoor += unrest * (front + _wander(random, hours, 1.5, 120)) + _wander(random, hours, 0.3, 5)
    setback = random.choice([0, 1]) * np.tanh(3 * np.cos(2 * np.pi * (clock - 14) / 24))
    indoor = 20 + unrest * (setback + _wander(random, hours, 0.4, 150) + _wander(random, hours, 0.15, 4))
    clear = np.clip(0.5 + _wander(random, hours, 0.3, 30), 0, 1)
    gain = clear * (sun * 300 * np.maximum(np.cos(2 * np.pi * (clock - 12) / 24) - 0.4, 0) / 0.6 - 15)
    return Weather(hours, indoor, outdoor, gain, 22 * np.exp(_wander(random, hours, 0.3, 20)))


def conduct(layers, weather, inside_w_m2k=7.7):
    """Each face's temperature and outward flux, by implicit steps through six cells a layer."""
    cells = np.repeat([(d / 6 / k, d / 6 * rho * c) for d, k, rho, c in layers], 6, axis=0)
    half, storing = cells[:, 0] / 2, cells[:, 1] / (3600 * STEP_H)
    inner, outer = 1 / (1 / inside_w_m2k + half[0]), 1 / (1 / weather.outside_w_m2k + half[-1])
    sol_air = weather.outdoor_c + weather.gain_w_m2 / weather.outside_w_m2k
    between = 1 / (half[:-1] + half[1:])
    matrix = np.diag(storing + np.r_[inner, between] + np.r_[between, 0])
    inverse = np.linalg.inv(matrix - np.diag(between, 1) - np.diag(between, -1))
    carried, from_room, from_outside = inverse * storing, inner * inverse[:, 0], inverse[:, -1]
    depth = (0.13 + np.cumsum(2 * half) - half) * u_value(layers)
    cell_c = (1 - depth) * weather.indoor_c[:144].mean() + depth * sol_air[:144].mean()
    first_c, outward = np.empty((2, len(sol_air)))
    for step, (room_c, air_c, film) in enumerate(zip(weather.indoor_c, sol_air, outer, strict=True)):
        cell_c = carried @ cell_c + from_room * room_c
        outward[step] = film * (cell_c[-1] - air_c) / (1 + film * from_outside[-1])
        cell_c -= from_outside * outward[step]
        first_c[step] = cell_c[0]
    flux = inner * (weather.indoor_c - first_c)
    return {
        "flux": flux,
        "outside_flux": outward,
        "inner_c": weather.indoor_c - flux / inside_w_m2k,
        "outer_c": sol_air + outward / weather.outside_w_m2k,
    }


def meter_log(random, layers, weather, temperatures, *, perfect=False):
    """The columns of a log. Unless they are `perfect`, its instruments err as ISO 9869-1 expects."""
    faces = conduct(layers, weather, random.uniform(7, 8.5))
    air = weather.indoor_c, weather.outdoor_c
    inside, outside = air if temperatures == "air" else (faces["inner_c"], faces["outer_c"])
    test = weather.hours >= 0
    errs, calibration = not perfect, random.uniform(-0.05, 0.05)

    def meter(flux):
        scale = 1 + errs * (calibration + random.uniform(-0.05, 0.05) + random.uniform(-0.03, 0.03))
        return scale * flux[test] + random.normal(0, 0.2, test.sum())

    def sensor(celsius):
        return celsius[test] + errs * random.normal(0, 0.1) + random.normal(0, 0.02, test.sum())

    return {
        "time_h": weather.hours[test],
        "flux": meter(faces["flux"]),
        "outer": meter(faces["outside_flux"]),
        "inside": sensor(inside),
        "outside": sensor(outside),
    }


def _band_radiance(celsius):
    um = np.linspace(7.5, 13, 30)
    return np.trapezoid(um**-5 / np.expm1(14387.77 / (um * (np.asarray(celsius)[..., None] + 273.15))), um)


def camera_survey(random, layers, weather):
    """Ten images' readings, and the job's other keys, in a room whose surfaces are not as warm as its air.

    The wall emits less over the hemisphere than towards the camera, the foil emits a little and sees the
    room from another place, and the camera has an offset and a wrong gain.
    """
    seen_emissivity = np.clip(random.normal(0.93, 0.02), 0.85, 0.99)
    radiation = 4 * SIGMA * 292**3 * seen_emissivity * random.uniform(0.92, 0.99)
    convection, cooler_k = random.uniform(1.7, 3.3), random.uniform(-0.5, 1.5)
    # The weather's room is the one temperature that would pass the same heat as air and surfaces do.
    air_c = weather.indoor_c + cooler_k * radiation / (radiation + convection)
    wall_c = conduct(layers, weather, radiation + convection)["inner_c"]
    past, times = (weather.hours > -48) & (weather.hours <= 0), np.arange(10) / 24
    air, wall, outdoor = (np.interp(times, weather.hours, c) for c in (air_c, wall_c, weather.outdoor_c))
    room, scale_c = air - cooler_k, np.linspace(0, 35, 351)
    gain, offset_k, thermometer_k = random.normal(1, 0.01), random.uniform(-2, 2), random.uniform(-0.5, 0.5)

    def camera(emissivity, own_c, mirrored_c):
        radiance = emissivity * _band_radiance(own_c) + (1 - emissivity) * _band_radiance(mirrored_c)
        apparent_c = np.interp(radiance, _band_radiance(scale_c), scale_c)
        return 20 + gain * (apparent_c - 20) + offset_k + random.normal(0, 0.03, 10)

    columns = {
        "time_h": times,
        "indoor_c": camera(0.99, air, room),
        "wall_c": camera(seen_emissivity, wall, room),
        "reflected_c": camera(0.05, air, room + random.normal(0, 0.1)),
        "indoor_air_c": air + thermometer_k + random.normal(0, 0.03, 10),
        "outdoor_c": outdoor + thermometer_k + random.normal(0, 0.1, 10),
    }
    ranges = {
        f"{side}_past_c": [float(end(celsius[past]) + thermometer_k) for end in (np.min, np.max)]
        for side, celsius in (("indoor", air_c), ("outdoor", weather.outdoor_c))
    }
    return columns, ranges


def cavity_wall_u(inner_m2k_w, width_m, emissivities, outer_m2k_w, indoor_c, outdoor_c):
    """With T⁴ radiation at the faces' own temperatures, and Wright's (1996) Nusselt number for the air."""
    inner, outer = 0.13 + inner_m2k_w, outer_m2k_w + 0.04
    low, high = 0.0, (indoor_c - outdoor_c) / (inner + outer)
    for _ in range(40):
        flux = (low + high) / 2
        warm_k, cold_k = indoor_c + 273.15 - flux * inner, outdoor_c + 273.15 + flux * outer
        rayleigh = 9.81 * 2 / (warm_k + cold_k) * (warm_k - cold_k) * width_m**3 / (1.42e-5 * 2.0e-5)
        if rayleigh > 5e4:
            nusselt = 0.0673838 * rayleigh ** (1 / 3)
        else:
            nusselt = (
                0.028154 * rayleigh**0.4134 if rayleigh > 1e4 else 1 + 1.7596678e-10 * rayleigh**2.2984755
            )
        radiated = SIGMA * (warm_k**4 - cold_k**4) / (1 / emissivities[0] + 1 / emissivities[1] - 1)
        across = radiated + nusselt * 0.025 / width_m * (warm_k - cold_k)
        low, high = (flux, high) if across > flux else (low, flux)
    return flux / (indoor_c - outdoor_c)
