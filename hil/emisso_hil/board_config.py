"""The firmware's config.json for a scenario, on pins that a Pico has."""

from typing import Any

from emisso_hil.agent.max31856 import RANGES_C, TYPES
from emisso_hil.plant import PlantSpec
from emisso_hil.scenario import FirmwareSpec, Scenario
from emisso_hil.sensors import PYROMETER_HIGH_MV, PYROMETER_LOW_MV, RREF_PER_R0

_SPI = {"id": 0, "sck": 18, "mosi": 19, "miso": 16}
_LOOP_PINS = (
    {"heater_pin": 2, "relay_pin": 3, "cooler_pin": 6},
    {"heater_pin": 4, "relay_pin": 5, "cooler_pin": 7},
)
_SENSOR_PINS = ((17, 20), (13, 12))
_LIMIT_PINS = ((8, 9), (10, 11))
_FEEDBACK_PINS, _DAC_PINS = (26, 27), (0, 1)
_THERMOPILE_PINS = (21, 22)
_BUTTON_PIN = 15

_LOWEST_C, _HIGHEST_C = -50, 2500
_PLATINUM_TOP_C = 850
_HEMISPHERE_TOP_C = 200
_LONGEST_BLIND_S = 7200
_FULL_SCALE_UV = 2_048_000
_HEADROOM = 4  # a hemisphere at 200 °C gives over three times the signal of one at 100 °C


def board_config(scenario: Scenario, target: str, modelled: bool = False) -> dict[str, Any]:
    """`modelled` says that the first plant's own figures mean nothing, since a user's model replaces it."""
    firmware = scenario.firmware
    loops = [
        _loop(plant, index, firmware, modelled and index == 0) for index, plant in enumerate(scenario.plants)
    ]
    config = {
        "version": 1,
        "board": f"sim-{target}",
        "mains_hz": firmware.mains_hz,
        "watchdog_ms": firmware.watchdog_ms,
        "spi": _SPI,
        "loops": loops,
    }
    for plant in scenario.plants:
        if plant.kind == "hemisphere":
            config["thermopile"] = _chip_pins(_THERMOPILE_PINS, firmware) | {
                "button_pin": _BUTTON_PIN,
                "gain": firmware.thermopile_gain or _gain(plant),
            }
    return config


def _loop(plant: PlantSpec, index: int, firmware: FirmwareSpec, modelled: bool) -> dict[str, Any]:
    sensor, lowest_c, top_c = _sensor(plant, firmware)
    cutout_c = min(top_c - 10, _HIGHEST_C + 50)
    max_c = min(cutout_c - 20, _HIGHEST_C)
    if plant.kind == "hemisphere":
        max_c = min(max_c, _HEMISPHERE_TOP_C)
        cutout_c = max_c + 20
    min_c = max(lowest_c, _LOWEST_C if plant.cooler_power_w else min(0, plant.room_c))
    limits: dict[str, Any] = {"min_c": min_c, "max_c": max_c, "cutout_c": cutout_c}
    if plant.room_c < lowest_c and not modelled:
        limits["blind_s"] = _blind_s(plant, lowest_c)
    if index == 0:
        chosen = {*limits, "setpoint_c", "response_s", "blind_s", "power_limit_pct"}
        limits |= firmware.model_dump(include=chosen, exclude_none=True)
        if firmware.max_c is None:
            limits["max_c"] = min(max_c, limits["cutout_c"] - 5)
        elif firmware.cutout_c is None:
            limits["cutout_c"] = min(top_c, firmware.max_c + 20)
    if plant.kind == "hemisphere" and limits["min_c"] <= 100 <= limits["max_c"]:
        limits.setdefault("setpoint_c", 100)
    pins = _LOOP_PINS[index] | ({} if plant.cooler_power_w else {"cooler_pin": None})
    sensor |= _chip_pins(_SENSOR_PINS[index], firmware)
    if index == 0 and firmware.sensor_serial:
        sensor["serial"] = firmware.sensor_serial
    loop = {"kind": plant.kind, **pins, **limits, "sensor": sensor}
    return loop | _options(plant, index, firmware, limits["cutout_c"])


def _options(plant: PlantSpec, index: int, firmware: FirmwareSpec, cutout_c: float) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if plant.limit_sensor:
        own = {"sensor": plant.limit_sensor, "thermocouple_type": plant.limit_thermocouple_type}
        sensor, _, top_c = _sensor(plant.model_copy(update=own | {"rtd_certificate": None}), FirmwareSpec())
        sensor |= _chip_pins(_LIMIT_PINS[index], firmware)
        keys["limit"] = {"cutout_c": min(cutout_c + 10, top_c - 5), "sensor": sensor}
        chosen = {"cutout_c": firmware.limit_cutout_c, "margin_k": firmware.limit_margin_k}
        keys["limit"] |= {key: value for key, value in chosen.items() if value is not None and index == 0}
    if plant.relay_contact:
        keys |= {"feedback_pin": _FEEDBACK_PINS[index], "feedback_contact": plant.relay_contact}
    if plant.analog_signal:
        keys["analog"] = {"chip": "ad5662", "cs_pin": _DAC_PINS[index], "signal": plant.analog_signal}
    return keys


def _blind_s(plant: PlantSpec, lowest_c: float) -> int:
    """What an owner must enter for a source that starts below its sensor's range: twice the time it takes."""
    seconds_per_k = (plant.heater_capacity_j_k + plant.body_capacity_j_k) / plant.heater_power_w
    lags_s = plant.heater_capacity_j_k / plant.heater_to_body_w_k + plant.sensor_lag_s
    return min(round(2 * (lags_s + seconds_per_k * (lowest_c - plant.room_c))), _LONGEST_BLIND_S)


def _sensor(plant: PlantSpec, firmware: FirmwareSpec) -> tuple[dict[str, Any], float, float]:
    """The sensor's keys, and the ends of its range."""
    if plant.sensor == "max31865":
        ohms: dict[str, Any] = {"r0_ohm": plant.rtd_r0_ohm, "rref_ohm": round(plant.rtd_r0_ohm * RREF_PER_R0)}
        if (own := plant.rtd_certificate) and firmware.rtd_certificate:
            terms = [round(term * 1e18) for term in (own.a, own.b, own.c)]
            ohms["curve"] = [round(own.r0_ohm * 1e6), *terms, ohms["rref_ohm"] * 1_000_000]
        return {"chip": "max31865", **ohms, "wires": plant.rtd_wires}, _LOWEST_C, _PLATINUM_TOP_C
    if plant.sensor == "max31856":
        letter = firmware.thermocouple_type or plant.thermocouple_type
        return {"chip": "max31856", "type": letter}, *RANGES_C[TYPES.index(letter)]
    low_c, high_c = plant.pyrometer_low_c, plant.pyrometer_high_c
    scale = {"low_mv": PYROMETER_LOW_MV, "low_c": low_c, "high_mv": PYROMETER_HIGH_MV, "high_c": high_c}
    return {"chip": "ads1220", **scale}, low_c, high_c


def _chip_pins(pins: tuple[int, int], firmware: FirmwareSpec) -> dict[str, Any]:
    return {"cs_pin": pins[0], "drdy_pin": pins[1] if firmware.drdy else None}


def _gain(plant: PlantSpec) -> int:
    largest_uv = _HEADROOM * abs(plant.thermopile_mirror_uv) + abs(plant.thermopile_offset_uv)
    return next((gain for gain in (128, 64, 32, 16, 8, 4, 2) if largest_uv * gain < _FULL_SCALE_UV), 1)
