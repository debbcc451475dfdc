"""What the drivers share: units, limits, and doubt about a reading that came with no checksum."""

from collections.abc import Callable

from emisso.errors import InputError, InstrumentError

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
ROOM_C = 20.0
"""The safe setpoint: it leaves a heater idle, and no frost on a source that can cool."""

_SCALES = {"C": (1.0, 0.0), "F": (1.8, 32.0), "K": (1.0, 273.15)}  # value = slope · °C + zero
_COLDEST_C, _HOTTEST_C = -273.15, 4000.0  # no thermometer reads beyond these, so such a number is a code
_TRIES = 5
_AGREE_K = 1.0  # two readings in quick succession differ by less, even during a warm-up
_ROUNDING_K = 1e-4  # of a limit that went through °F, or through a 32-bit float


def celsius(value: float, unit: str, port: str) -> float:
    """Raises InstrumentError if the unit is not a temperature's, or the value is beyond belief."""
    if unit.upper() not in _SCALES:
        raise InstrumentError(
            f"The instrument on {port} gives its reading in the unit {unit!r}, which is not a temperature. "
            "Set it to °C, °F or K at its panel."
        )
    slope, zero = _SCALES[unit.upper()]
    value_c = (value - zero) / slope
    if not _COLDEST_C < value_c < _HOTTEST_C:
        raise InstrumentError(
            f"The instrument on {port} gives {value:g}, which is a fault code and no temperature. "
            "Check its sensor and its range."
        )
    return round(value_c, 6)


def in_unit(value_c: float, unit: str) -> float:
    slope, zero = _SCALES[unit.upper()]
    return slope * value_c + zero


def confirmed(read_c: Callable[[], float | None], port: str, within_k: float = _AGREE_K) -> float | None:
    """A reading that bears out the one before it, which catches a lost digit or a stale reply."""
    readings = [read_c()]
    while len(readings) < _TRIES:
        before, latest = readings[-1], read_c()
        if before == latest or (
            before is not None and latest is not None and abs(latest - before) <= within_k
        ):
            return latest
        readings.append(latest)
    shown = ", ".join("no number" if reading is None else f"{reading:g} °C" for reading in readings)
    raise InstrumentError(
        f"The instrument on {port} gives no steady temperature: {shown}. Check its cable and baud rate."
    )


def require_within(setpoint_c: float, low_c: float, high_c: float, port: str) -> None:
    if not low_c - _ROUNDING_K <= setpoint_c <= high_c + _ROUNDING_K:
        raise InputError(
            f"The source on {port} does not take the setpoint {setpoint_c:g} °C: its limits are {low_c:g} "
            f"to {high_c:g} °C. Choose a setpoint within them."
        )


def not_taken(setpoint_c: float, held_c: float, port: str) -> InstrumentError:
    return InstrumentError(
        f"The source on {port} did not take the setpoint {setpoint_c:g} °C, and holds {held_c:g} °C. "
        "Check its range, its cutout, and that its panel does not lock the setpoint."
    )


def half_digit(number: str) -> float:
    """The most that rounding to this number's last digit has changed it by."""
    return 0.51 * 10.0 ** -len(number.upper().partition("E")[0].partition(".")[2])
