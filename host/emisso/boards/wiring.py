"""The self-test: what the firmware finds at each chip, turned into the lead to look at."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from emisso.boards.families import FAMILIES
from emisso.boards.heating import HeaterResult, pulse_heaters
from emisso.instrument import Clock, Controller, WallClock

_SETTLE_S = 3.5  # the firmware tests an RTD's leads every 2 s, and names a fault when it has seen it 4 times
_POLL_S = 0.5
_POLLS = 24

_ADVICE = {
    "no-chip": "The {chip} does not answer. Check its 3.3 V and ground, CS{cs_pin}, "
    "SCK{sck}, data in{mosi} and data out{miso}.",
    "no-bus": "No chip answers, so look first at what they share: 3.3 V, ground, SCK{sck}, "
    "data to the chips{mosi} and data from them{miso}; these two may be swapped. Then check CS{cs_pin}.",
    "no-drdy": "The {chip} answers, but its DRDY lead{drdy_pin} does not follow it. "
    "Connect it, or remove drdy_pin from the config.",
    "MAX31865 open": "The platinum element, or its F+, F− or RTD+ lead, is open. Check the terminals, "
    "and that the breakout's solder bridges are set for the number of wires.",
    "MAX31865 short": "The platinum element is shorted, or its pairs of leads are swapped: "
    "F+ and RTD+ go to one end, F− and RTD− to the other.",
    "MAX31865 range": "The resistance is not that of the configured element. Check r0_ohm, and that "
    "rref_ohm is the resistor on the breakout.",
    "open-force-lead": "The platinum element or one of its current leads (F+, F−) is open.",
    "lead-to-ground": "A lead of the platinum element touches ground, or RTD− is open. Check the insulation.",
    "MAX31856 open": "The thermocouple is open. Check its T+ and T− terminals and any plug between.",
    "MAX31856 range": "The thermocouple reads outside its range. Check its type and polarity.",
    "cold-junction": "The MAX31856 itself is too hot or too cold. Move it away from the source.",
    "voltage": "An input of the {chip} is above its supply or below ground. "
    "Look for a sensor lead that touches the heater or the case.",
    "jump": "The reading leaps. Look for a loose terminal.",
    "thermopile open": "The thermopile is open. Check its leads at AIN0 and AIN1.",
    "thermopile short": "The thermopile is shorted. Check its leads at AIN0 and AIN1.",
    "ADS1220 open": "No signal comes from the pyrometer. Check its supply and the leads at AIN0 and AIN1.",
    "ADS1220 range": "The signal is out of range. Check the polarity at AIN0 and AIN1, and the config.",
    "relay-welded": "The auxiliary contact{feedback_pin} says that the safety relay is closed, with its "
    "coil off. The relay is welded or active low, or feedback_contact names the wrong kind, or the lead of "
    "an NC contact is off.",
    "pending": "The {chip} answers but finishes no conversion. Check its supply, and DRDY{drdy_pin}.",
}


@dataclass(frozen=True)
class PartResult:
    """What the test of one part showed.

    Attributes
    ----------
    part, chip
        Such as "loop 1", "limit 1", "relay 1" or "thermopile"; and its converter.
    result, ok
        The firmware's word for it, and whether that is "ok".
    advice
        What to check, if it is not.
    reading_c
        A sound sensor's temperature, in °C.
    """

    part: str  # such as loop 1, limit 1, relay 1 or thermopile
    chip: str
    result: str
    advice: str
    reading_c: float | None

    @property
    def ok(self) -> bool:
        return self.result == "ok"


@dataclass(frozen=True)
class SelfTest:
    """The outcome of a self-test.

    Attributes
    ----------
    board, serial, firmware
        Who the board is.
    parts
        A result for each sensor, relay contact and thermopile.
    warnings
        Of loops that are on or tripped, and of what was not tested.
    heaters
        Empty unless they were pulsed.
    passed
        Whether every part and heater is `ok`.
    """

    board: str
    serial: str
    firmware: str
    parts: tuple[PartResult, ...]
    warnings: tuple[str, ...]
    heaters: tuple[HeaterResult, ...] = ()  # empty unless they were pulsed

    @property
    def passed(self) -> bool:
        return all(part.ok for part in self.parts) and all(heater.ok for heater in self.heaters)


def selftest(
    controller: Controller,
    clock: Clock | None = None,
    *,
    heat: bool = False,
    progress: Callable[[str], None] = lambda text: None,
) -> SelfTest:
    """Test every chip and sensor lead. No output is switched, on or off, unless `heat` is true.

    Parameters
    ----------
    controller
        The board's.
    clock
        The wall's, unless the instrument is simulated.
    heat
        Whether, if all else passes, to pulse each heater until its sensors rise by about 1 K, for at most its
        `response_s` of full power.
    progress
        It is told of each step of that.

    Returns
    -------
    SelfTest
        A part that fails is a result, not an error.

    Raises
    ------
    InputError
        If heaters are to be pulsed while a loop is on.
    InstrumentError
        If the board falls silent.
    """
    clock = clock or WallClock()
    found = _results(controller, clock)
    statuses = {f"loop {loop.number}": loop.status() for loop in controller.loops}
    config = controller.config()
    chips = [result for _, chip, result in found if chip != "CONTACT"]
    silent_bus = len(chips) > 1 and set(chips) == {"no-chip"}
    readings_c = {part: status.reading_c for part, status in statuses.items()}
    limited = [loop for loop in controller.loops if config["loops"][loop.number - 1].get("limit")]
    readings_c |= {f"limit {loop.number}": loop.limit_reading_c() for loop in limited}
    parts = []
    for part, chip, result in found:
        ok = result == "ok"
        cause = "no-bus" if silent_bus and result == "no-chip" else result
        advice = "" if ok else _advice(part, chip, cause, _pins(config, part))
        parts.append(PartResult(part, chip, result, advice, readings_c.get(part) if ok else None))
    warnings = list(controller.warnings)
    for name, status in statuses.items():
        if status.trip is not None:
            warnings.append(
                f"{name.capitalize()} is tripped ({status.trip}). "
                "Once its cause is gone, run `emisso off --clear`."
            )
        elif status.state != "off":
            warnings.append(f"{name.capitalize()} was on already, and still is.")
    warnings += [
        f"Loop {loop.number}'s limit sensor has only its cutout until `emisso tune` has compared the two."
        for loop in limited
        if loop.lacks_limit_gap()
    ]
    sound = all(part.ok for part in parts)
    if heat and not sound:
        warnings.append("No heater was pulsed. Mend the wiring first.")
    heaters = pulse_heaters(controller, clock, progress) if heat and sound else ()
    who = controller.identity
    return SelfTest(who.board, who.serial, who.firmware, tuple(parts), tuple(warnings), heaters)


def _results(controller: Controller, clock: Clock) -> list[tuple[str, str, str]]:
    controller.start_test()
    clock.sleep(_SETTLE_S)
    for _ in range(_POLLS):
        words = controller.test_results()
        if "pending" not in words:
            break
        clock.sleep(_POLL_S)
    parts = [re.sub(r"(?=\d)", " ", word.lower()) for word in words[::3]]
    return list(zip(parts, words[1::3], words[2::3], strict=True))


def _pins(config: Mapping[str, Any], part: str) -> dict[str, str]:
    """For each lead of a chip, the words that name its pin, if it has one."""
    kind, _, number = part.partition(" ")
    chip = config["loops"][int(number) - 1] if number else config["thermopile"]
    if kind in ("loop", "limit"):
        chip = (chip["limit"] if kind == "limit" else chip)["sensor"]
    family, pins = FAMILIES.get(config["board"]), {**config["spi"], **chip}
    return {
        lead: "" if (pin := pins.get(lead)) is None else f" ({family.label(pin) if family else f'pin {pin}'})"
        for lead in ("sck", "mosi", "miso", "cs_pin", "drdy_pin", "feedback_pin")
    }


def _advice(part: str, chip: str, result: str, pins: Mapping[str, str]) -> str:
    key = next((key for key in (f"{part} {result}", f"{chip} {result}", result) if key in _ADVICE), None)
    if key is None:
        return f"The {chip} reports {result}. Check its sensor's wiring."
    return _ADVICE[key].format(chip=chip, **pins)
