"""Temperatures from a FLIR camera's raw signal, as FLIR Tools computes them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from emisso.files.images.fff import Calibration, Frame, compression_loss, unpack
from emisso.files.images.thermogram import HOTTEST_C, CameraSettings, DamagedImage, Pixels, Thermogram
from emisso.radiometry import ZERO_CELSIUS_K


def flir_thermogram(frame: Frame, path: Path) -> Thermogram:
    raw, calibration, camera = unpack(frame)
    _check(calibration, camera)
    with np.errstate(all="ignore"):  # a signal that no temperature gives becomes NaN
        leaving = _leaving_the_surface(raw.astype(np.float64), calibration, camera)
        reflected = (1 - camera.emissivity) * _signal_of(camera.reflected_c, calibration)
        temperatures_c = _temperature_c((leaving - reflected) / camera.emissivity, calibration)
        apparent_c = _temperature_c(leaving, calibration)
    if np.isnan(apparent_c).all() or np.isnan(temperatures_c).all():
        raise DamagedImage("its calibration and settings give no temperatures")
    doubts = list(_doubts(temperatures_c, apparent_c, calibration, camera))
    if counts := compression_loss(frame):
        with np.errstate(all="ignore"):
            ends_c = _temperature_c(np.median(raw) + np.array([0, counts]), calibration)
        doubts.append(
            f"the camera's compression has changed single pixels by up to {np.ptp(ends_c):.2f} K. "
            "Use the mean of an area, or record as SEQ."
        )
    warnings = tuple(f"{path.name}: {doubt}" for doubt in doubts)
    return Thermogram(path, temperatures_c, apparent_c, camera, warnings, format="FLIR radiometric")


def _check(calibration: Calibration, camera: CameraSettings) -> None:
    bounds = {
        "emissivity": (camera.emissivity, 1e-3, 1.001),
        "window transmission": (camera.window_transmission, 1e-3, 1.001),
        "distance": (camera.distance_m, 0, 1e5),
        "humidity": (camera.humidity, 0, 2),
        "reflected temperature": (camera.reflected_c, -273.2, HOTTEST_C),
        "window temperature": (camera.window_c, -273.2, HOTTEST_C),
        "air temperature": (camera.air_c, -273.2, HOTTEST_C),
        "Planck constant B": (calibration.b, 100, 1e5),
        "Planck constant R1": (calibration.r1, 1e-9, 1e12),
        "Planck constant R2": (calibration.r2, 1e-9, 1e6),
    }
    for name, (value, least, greatest) in bounds.items():
        if not least <= value <= greatest:
            raise DamagedImage(f"its stored {name}, {value:g}, is impossible")


def _signal_of(temperature_c: float, calibration: Calibration) -> float:
    growth = np.exp(calibration.b / max(temperature_c + ZERO_CELSIUS_K, 1.0))
    return float(calibration.r1 / (calibration.r2 * (growth - calibration.f)) - calibration.offset)


def _temperature_c(signal: Pixels, calibration: Calibration) -> Pixels:
    above_zero = np.maximum(signal + calibration.offset, 0)
    kelvin = calibration.b / np.log(calibration.r1 / (calibration.r2 * above_zero) + calibration.f)
    low, high = calibration.clip_c
    if -ZERO_CELSIUS_K <= low < high < HOTTEST_C:
        # FLIR Tools shows such pixels a hair beyond the limit.
        return np.clip(np.where(kelvin < 0, np.inf, kelvin) - ZERO_CELSIUS_K, low - 0.01, high + 0.01)
    return np.where((kelvin > 0) & (kelvin < HOTTEST_C), kelvin - ZERO_CELSIUS_K, np.nan)


def _air_transmission(calibration: Calibration, camera: CameraSettings) -> float:
    water = camera.humidity * np.exp(np.polyval([6.8455e-7, -2.7816e-4, 6.939e-2, 1.5587], camera.air_c))
    first, second = (
        np.exp(-np.sqrt(camera.distance_m) * (alpha + beta * np.sqrt(water)))
        for alpha, beta in zip(calibration.alpha, calibration.beta, strict=True)
    )
    return float(calibration.x * first + (1 - calibration.x) * second) if camera.distance_m else 1.0


def _leaving_the_surface(signal: Pixels, calibration: Calibration, camera: CameraSettings) -> Pixels:
    """Undo the window in front of the lens, then the air: each absorbs, and emits as much."""
    air = _air_transmission(calibration, camera)
    if not 0 < air < 1.1:
        raise DamagedImage("its stored distance, humidity and air temperature let no radiation through")
    for transmission, temperature_c in ((camera.window_transmission, camera.window_c), (air, camera.air_c)):
        signal = (signal - (1 - transmission) * _signal_of(temperature_c, calibration)) / transmission
    return signal


def _doubts(
    temperatures_c: Pixels, apparent_c: Pixels, calibration: Calibration, camera: CameraSettings
) -> Iterator[str]:
    for name, celsius in (("reflected", camera.reflected_c), ("air", camera.air_c)):
        if not -80 < celsius < 100:
            kelvin = " It may be kelvin typed as °C." if 230 < celsius < 340 else ""
            yield f"the stored {name} temperature is {celsius:.0f} °C.{kelvin} Check the camera's settings."
    if gaps := int(np.isnan(temperatures_c).sum()):
        yield f"{gaps} pixel(s) give no temperature with the stored settings, and are left blank."
    low, high = calibration.range_c
    outside = (np.fmin(apparent_c, temperatures_c) < low) | (np.fmax(apparent_c, temperatures_c) > high)
    if low < high and (beyond := int(outside.sum())):
        yield f"{beyond} pixel(s) lie outside the camera's calibrated range, {low:.0f} to {high:.0f} °C."
