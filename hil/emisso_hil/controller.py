"""One loop of the firmware, as a test sees and drives it."""

from collections.abc import Callable
from enum import StrEnum

from emisso.errors import InstrumentError
from emisso_hil.simulation import TICKS_PER_S, Simulation

_LONGEST_S = 2 * 86400


class Trip(StrEnum):
    """The names that the firmware gives its trips."""

    SENSOR_OPEN = "sensor-open"
    SENSOR_SHORT = "sensor-short"
    SENSOR_RANGE = "sensor-range"
    SENSOR_CHIP = "sensor-chip"
    SENSOR_JUMP = "sensor-jump"
    SENSOR_FROZEN = "sensor-frozen"
    NOT_HEATING = "not-heating"
    RUNAWAY = "runaway"
    OVER_TEMPERATURE = "over-temperature"
    WATCHDOG = "watchdog"
    FIRMWARE_ERROR = "firmware-error"
    LIMIT_TEMPERATURE = "limit-temperature"
    LIMIT_SENSOR = "limit-sensor"
    SENSORS_APART = "sensors-apart"
    RELAY_WELDED = "relay-welded"
    RELAY_OPEN = "relay-open"


class LoopView:
    """`trip` and `reading_c` are looked at from the side, and disturb nothing."""

    def __init__(self, number: int, current: Callable[[], Simulation]) -> None:
        self.number = number
        self._current = current

    @property
    def trip(self) -> Trip | str | None:
        name = self._current().tripped[self.number - 1]
        return next((trip for trip in Trip if trip == name), name)

    @property
    def reading_c(self) -> float | None:
        return self._current().reading_c(self.number - 1)

    @property
    def setpoint_c(self) -> float:
        return float(query(self._current(), f"SOUR{self.number}:SPO?"))


def query(simulation: Simulation, line: str) -> str:
    """Ask the firmware directly, past the cable and its faults."""
    if answer := simulation.converse(line.encode("latin-1") + b"\n"):
        return answer.decode("latin-1").rstrip("\r\n")
    raise InstrumentError(f"The firmware did not answer {line} at {simulation.time_s:g} s.")


def command(simulation: Simulation, line: str) -> None:
    """Send a line that must be obeyed."""
    if not simulation.converse(f"{line};*OPC?\n".encode()):
        raise InstrumentError(f"The firmware refused {line}: {query(simulation, 'SYST:ERR?')}")


def tune(simulation: Simulation, loop: int, target_c: float) -> None:
    """Autotune to the end; the loop then holds the target."""
    _await_reading(simulation, loop)
    command(simulation, f"SOUR{loop}:TUNE {target_c:.3f}")
    for _ in range(_LONGEST_S):
        simulation.advance(TICKS_PER_S)
        state, detail, *_ = query(simulation, f"SOUR{loop}:TUNE:STAT?").split(",")
        if state == "DONE":
            return
        if state != "RUNNING":
            break
    raise InstrumentError(
        f"The autotune to {target_c:g} °C ended as {detail} after {simulation.time_s:.0f} s. "
        "Check that the plant can reach that temperature, and that it lies well away from the room's."
    )


def hold(simulation: Simulation, loop: int, setpoint_c: float) -> None:
    """Tune if the loop never was, go to the setpoint, and wait for the firmware's stable flag."""
    if query(simulation, f"SOUR{loop}:INFO?").split(",")[5] == "0":
        tune(simulation, loop, setpoint_c)
    _await_reading(simulation, loop)
    command(simulation, f"SOUR{loop}:SPO {setpoint_c:.3f};:OUTP{loop}:STAT 1")
    for _ in range(_LONGEST_S // 5):
        simulation.advance(5 * TICKS_PER_S)
        if trip := simulation.tripped[loop - 1]:
            raise InstrumentError(f"The loop tripped on {trip} on its way to {setpoint_c:g} °C.")
        if query(simulation, f"SOUR{loop}:STAB:TEST?") == "1":
            return
    raise InstrumentError(f"The loop did not become stable at {setpoint_c:g} °C in two days.")


def _await_reading(simulation: Simulation, loop: int) -> None:
    for _ in range(2 * TICKS_PER_S):
        if simulation.reading_c(loop - 1) is None:
            simulation.advance(1)
