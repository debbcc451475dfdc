"""The controller's thermopile: the ACQuire commands of docs/scpi.md."""

from dataclasses import dataclass
from enum import IntFlag

from emisso.errors import InputError, InstrumentError
from emisso.instrument.controller import Controller
from emisso.instrument.loop import optional_number

# Short replies get through a noisy line.
_SAMPLES_A_LINE = 5


class Flag(IntFlag):
    CLIPPED = 1
    OPEN = 2
    PULLED_AWAY = 4
    HEMISPHERE_OFF = 8
    NO_EDGE = 16
    CONVERTER_FAULT = 32


@dataclass(frozen=True)
class Record:
    """One acquisition. Times count from its first sample; each sample is a mean over `aperture_s`."""

    flags: Flag
    times_s: tuple[float, ...]
    signal_uv: tuple[float, ...]
    aperture_s: float
    hemisphere_c: float | None
    hemisphere_min_c: float | None
    hemisphere_max_c: float | None
    detector_c: float | None
    uptime_s: float


class Thermopile:
    def __init__(self, controller: Controller) -> None:
        if "THERMOPILE" not in controller.query("*OPT?").split(","):
            raise InputError(
                f"The controller on {controller.port} has no thermopile, so it is no emissometer. Name the "
                "emissometer's port with --port, or flash a board config that has one."
            )
        self._query = controller.query

    def set_window(self, seconds: float) -> None:
        """How long a record runs after the edge."""
        self._query(f"ACQ:WIND {seconds:.3f}")

    def set_threshold(self, step_uv: float) -> None:
        """The change of signal that counts as a surface arriving."""
        self._query(f"ACQ:THR {step_uv:.3f}")

    def arm(self) -> None:
        self._query("ACQ:ARM")

    def start(self) -> None:
        self._query("ACQ:STAR")

    def abort(self) -> None:
        self._query("ACQ:ABOR")

    def monitor(self, on: bool) -> None:
        """Sample all the time, for `signal_uv`."""
        self._query(f"ACQ:MON {on:d}")

    def signal_uv(self) -> float | None:
        """The mean of the last 0.4 s; None if it clipped."""
        return optional_number(self._query("ACQ:DATA?"))

    def state(self) -> tuple[str, int]:
        """idle, armed, running, done or timeout; and how many records have been finished since boot."""
        state, number = self._query("ACQ:STAT?").split(",")[:2]
        return state.lower(), int(number)

    def fetch(self) -> Record:
        """The latest record."""
        number, flags, count, _, aperture_ms, *rest = self._query("ACQ:RES?").split(",")
        values: list[int] = []
        for first in range(0, int(count), _SAMPLES_A_LINE):
            page = self._query(f"ACQ:WAV? {first},{min(_SAMPLES_A_LINE, int(count) - first)}")
            values += map(int, page.split(","))
        if self.state() != ("done", int(number)):
            raise RecordLost("The button was pressed again while the reading was being fetched.")
        mean_c, min_c, max_c, detector_c = map(optional_number, rest[:4])
        times_s = tuple(ms / 1000 for ms in values[::2])
        signal_uv = tuple(nv / 1000 for nv in values[1::2])
        aperture_s, uptime_s = float(aperture_ms) / 1000, float(rest[4])
        return Record(
            Flag(int(flags)), times_s, signal_uv, aperture_s, mean_c, min_c, max_c, detector_c, uptime_s
        )


class RecordLost(InstrumentError):
    """A new acquisition began before the last had been fetched."""
