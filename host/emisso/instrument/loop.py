"""One temperature loop of the controller."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from emisso.errors import EmissoError, InputError, InstrumentError
from emisso.instrument.devices import CorrectionTable
from emisso.instrument.frames import BoardRestarted, CommandRefused
from emisso.instrument.owner import Connection
from emisso.instrument.trips import explain_trip, explain_warning

HOST_SILENCE_S = 120
"""In a guided procedure, the board switches the heater off this long after a kill or a pulled cable."""
UNATTENDED_S = 3600
"""The heater goes off once a prompt has had no answer for this long."""

_NO_VALUE = 9e37
_OUT_OF_RANGE, _UNKNOWN_COMMAND = -222, -113


def optional_number(field: str) -> float | None:
    """A number in a reply; None for SCPI's "no value"."""
    value = float(field)
    return value if abs(value) < _NO_VALUE else None


def _rows(reply: str, width: int) -> list[list[float]]:
    numbers = [] if reply == "NONE" else [float(field) for field in reply.split(",")]
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


@dataclass(frozen=True)
class LoopInfo:
    """What a loop is.

    Attributes
    ----------
    kind
        "hemisphere" or "blackbody".
    chip
        The converter of its sensor.
    min_c, max_c
        The range of its setpoint, in °C.
    cools
        Whether it has a cooler.
    tuned
        Whether it has a model of its source.
    """

    kind: str  # hemisphere or blackbody
    chip: str
    min_c: float
    max_c: float
    cools: bool
    tuned: bool


@dataclass(frozen=True)
class LoopStatus:
    """What a loop is doing.

    Attributes
    ----------
    state
        "off", "on", "tuning" or "tripped".
    trip
        The name of the trip, if there is one.
    reading_c
        The temperature in °C, or None while the sensor gives none.
    setpoint_c, ramp_c
        The setpoint, and where the ramp towards it has got to, in °C.
    duty_percent
        The drive. It is negative when cooling.
    stable
        Whether the board calls it stable.
    instability_k, drift_k_min
        Its own figures for that, in K and K/min, or None until it has them.
    glitches
        How many conversions it has rejected.
    uptime_s
        The time in s since the board started.
    warning
        Such as "more-power" or "may-be-hot". The SCPI reference lists them.
    """

    state: str  # off, on, tuning or tripped
    trip: str | None
    reading_c: float | None
    setpoint_c: float
    ramp_c: float | None
    duty_percent: float
    stable: bool
    instability_k: float | None
    drift_k_min: float | None
    glitches: int
    uptime_s: float
    warning: str | None = None  # such as more-power or may-be-hot; docs/scpi.md lists them


@dataclass(frozen=True)
class TuneStatus:
    state: str  # idle, running, done or failed
    detail: str  # the phase, or why it failed
    percent: float
    elapsed_s: float
    misfit_percent: float | None


class Loop:
    """One temperature loop of the controller. Get one from `Controller.loop`.

    A setting that the board finds out of range raises InputError, and any other refusal InstrumentError.
    """

    def __init__(
        self, request: Callable[[str], str], number: int, connection: Connection | None = None
    ) -> None:
        self._request = request
        self._connection = connection
        self.number = number
        self._warns = True  # until firmware 0.1.0 shows that it cannot

    def source(self, command: str) -> str:
        """Send a command of this loop's SOURce branch, such as `RATE?`."""
        return self._request(f"SOUR{self.number}:{command}")

    def info(self) -> LoopInfo:
        """What the loop is, and the range of its setpoint."""
        kind, chip, low, high, cools, tuned, *_ = self.source("INFO?").split(",")
        return LoopInfo(kind.lower(), chip, float(low), float(high), cools == "1", tuned == "1")

    def status(self) -> LoopStatus:
        """What the loop is doing. A trip is reported here, and raised by `check`."""
        reply = self._if_known("STAT?;PROT:WARN?") if self._warns else None
        self._warns = reply is not None
        figures, _, warning = (reply or self.source("STAT?")).partition(";")
        state, trip, *fields = figures.split(",")
        return LoopStatus(
            state=state.lower(),
            trip=None if trip == "NONE" else trip,
            reading_c=optional_number(fields[0]),
            setpoint_c=float(fields[1]),
            ramp_c=optional_number(fields[2]),
            duty_percent=float(fields[3]),
            stable=fields[4] == "1",
            instability_k=optional_number(fields[5]),
            drift_k_min=optional_number(fields[6]),
            glitches=int(fields[7]),
            uptime_s=float(fields[8]),
            warning=None if warning in ("", "NONE") else warning,
        )

    def _if_known(self, command: str) -> str | None:
        """None from a board whose firmware is older than the command."""
        try:
            return self.source(command)
        except CommandRefused as refusal:
            if refusal.code != _UNKNOWN_COMMAND:
                raise
        return None

    def _check_heatable(self) -> None:
        if self.check().warning == "may-be-hot":
            raise InstrumentError(explain_warning(self.number, "may-be-hot"))

    def check(self) -> LoopStatus:
        """The status of a loop that has not tripped; a trip is raised, explained."""
        try:
            status = self.status()
        except BoardRestarted:
            status = self.status()
            if status.trip is None:
                raise
        if status.trip is not None:
            raise InstrumentError(f"Loop {self.number} has tripped on {explain_trip(status.trip)}")
        return status

    def configure(self, header: str, what: str, *values: float) -> None:
        """Send numbers that a user chose; `what` names them if the board finds them out of range."""
        shown = ", ".join(f"{value:g}" for value in values)
        if not all(abs(value) < 1e6 for value in values):  # NaN fails this too
            raise InputError(f"{shown} cannot be the {what}. Correct it.")
        try:
            self.source(f"{header} {','.join(f'{value:.7g}' for value in values)}")
        except CommandRefused as refusal:
            if refusal.code != _OUT_OF_RANGE:
                raise
            allowed = refusal.reason.partition(": ")[2]
            raise InputError(
                f"Loop {self.number} cannot take {shown} as its {what}. "
                + (f"It allows {allowed}." if allowed else "See its range with `emisso status`.")
            ) from None

    def hold(self, setpoint_c: float) -> None:
        """Control towards a setpoint, and go on doing so when this program has ended."""
        self._check_heatable()
        self.preset(setpoint_c)
        self._request(f"OUTP{self.number}:STAT 1")

    def preset(self, setpoint_c: float) -> None:
        """Change the setpoint to one that can be held, leaving the output as it is."""
        cutout_c = self.cutout_c()
        if cutout_c <= setpoint_c <= self.info().max_c:
            raise InputError(
                f"Loop {self.number} would trip on its cutout of {cutout_c:g} °C before it held "
                f"{setpoint_c:g} °C. Raise the cutout with `emisso set --cutout-c`."
            )
        self.configure("SPO", "setpoint in °C", setpoint_c)

    def rate_k_min(self) -> float:
        """The rate of its ramp in K/min; 0 is as fast as the source can go."""
        return float(self.source("RATE?"))

    def cutout_c(self) -> float:
        """The temperature in °C at which the loop trips."""
        return float(self.source("PROT:SCUT:LEV?"))

    def set_rate(self, rate_k_min: float) -> None:
        """Ramp at this rate; 0 is as fast as the source can go."""
        self.configure("RATE", "rate in K/min", rate_k_min)

    def set_cutout(self, cutout_c: float) -> None:
        """Set the temperature in °C at which the loop trips."""
        self.configure("PROT:SCUT:LEV", "cutout in °C", cutout_c)

    def available_power_pct(self) -> float:
        """What the power limits allow at the present temperature."""
        return float(self._if_known("POW:AVA?") or 100)

    def limit_reading_c(self) -> float | None:
        """Of the limit sensor, if the loop has one that reads."""
        reply = self._if_known("LIM:STAT?")
        return optional_number(reply.split(",")[0]) if reply else None

    def lacks_limit_gap(self) -> bool:
        """Whether no autotune has yet compared the limit sensor with the control sensor."""
        return self.source("LIM:GAP?") == "NONE"

    def pulse(self, seconds: float) -> None:
        """Heat with all the power allowed, for up to 120 s. The board itself ends the pulse."""
        try:
            self._request(f"OUTP{self.number}:PULS {seconds:.1f}")
        except CommandRefused as refusal:
            if refusal.code != _UNKNOWN_COMMAND:
                raise
            raise InstrumentError(
                "This firmware cannot pulse a heater. Update it with `emisso flash`."
            ) from None

    def gains(self) -> list[list[float]]:
        """Rows of at_c, kp_per_k, ti_s and td_s."""
        return _rows(self.source("GAIN?"), 4)

    def set_gains(self, *row: float) -> None:
        """Set the gain table, from rows of at_c, kp_per_k, ti_s and td_s in one flat list."""
        self.configure("GAIN", "gains", *row)

    def model(self) -> list[float]:
        """The terms of the model that the last autotune found, as docs/scpi.md lists them."""
        return [float(field) for field in self.source("MOD?").split(",")]

    def dead_time_s(self) -> float:
        """Of the model."""
        rows = _rows(self._if_known("RESP?") or "NONE", 5)
        return rows[0][1] if rows else 0.0

    def start_tune(self, target_c: float) -> None:
        """Start an autotune towards a target in °C. `emisso.control.autotune` sees it through."""
        self._check_heatable()
        self.configure("TUNE", "target in °C", target_c)

    def tune_status(self) -> TuneStatus:
        """How far the latest autotune has come, or how it ended."""
        state, detail, *numbers = self.source("TUNE:STAT?").split(",")
        return TuneStatus(
            state.lower(), detail, float(numbers[0]), float(numbers[1]), optional_number(numbers[2])
        )

    def tune_pulses(self) -> list[list[float]]:
        """Rows of start_s, end_s and duty_percent."""
        return _rows(self.source("TUNE:PULS?"), 3)

    def corrections(self) -> CorrectionTable:
        """The pairs of °C and K that the board adds to its readings."""
        return tuple((at_c, add_k) for at_c, add_k in _rows(self.source("CORR?"), 2))

    def set_corrections(self, table: CorrectionTable) -> None:
        """Replace those pairs; none clears them. `Controller.save` keeps them through a reset."""
        if table:
            self.configure("CORR", "corrections", *(number for point in table for number in point))
        else:
            self.source("CORR NONE")

    def settings(self) -> dict[str, str]:
        """What a session's record keeps of the loop, in the board's own words."""
        return {"gains": self.source("GAIN?"), "sensor_corrections": self.source("CORR?")}

    def reserved(self, purpose: str) -> contextlib.AbstractContextManager[None]:
        """A block in which other commands may watch this loop and switch it off, but not change it."""
        if self._connection is None:
            return contextlib.nullcontext()
        return self._connection.reserved(str(self.number), purpose)

    def off(self) -> None:
        """Switch the output off."""
        with contextlib.suppress(BoardRestarted):  # which leaves every output off
            self._request(f"OUTP{self.number}:STAT 0")

    def off_after_silence(self, seconds: int) -> None:
        """Have the board switch off by itself if this program is killed or cut off; 0 is never."""
        self._request(f"OUTP{self.number}:TIM {seconds}")

    @contextlib.contextmanager
    def waiting_for_operator(self) -> Iterator[None]:
        """The port is silent at a prompt, so the board must wait for longer."""
        self.off_after_silence(UNATTENDED_S)
        yield
        self.off_after_silence(HOST_SILENCE_S)

    def clear_trip(self) -> None:
        """Refused while the trip's cause still shows. The output stays off."""
        try:
            self.source("PROT:CLE")
        except CommandRefused:
            status = self.status()
            if status.warning == "may-be-hot":
                raise InstrumentError(explain_warning(self.number, status.warning)) from None
            trip = explain_trip(status.trip or "")
            raise InstrumentError(f"Loop {self.number} still shows the cause of its trip, {trip}") from None

    def declare_cold(self) -> None:
        """Vouch that a source below its sensor's range is at room temperature, so that it may be heated."""
        self._if_known("PROT:COLD")

    def off_at_exit(self, *, only_on_failure: bool = False) -> contextlib.AbstractContextManager[None]:
        """Switch this loop off however the block ends."""
        return off_at_exit(self.off, only_on_failure=only_on_failure)


def all_off(loops: Iterable[Loop]) -> None:
    """Switch each loop off. One that fails does not keep another on; its error is raised afterwards."""
    with contextlib.ExitStack() as each:
        for loop in loops:
            each.callback(loop.off)


@contextlib.contextmanager
def off_at_exit(off: Callable[[], None], *, only_on_failure: bool = False) -> Iterator[None]:
    """Call `off` however the block ends, or say plainly that the heater may still be on."""
    try:
        yield
    except BaseException as cause:
        _off_surely(off, cause if isinstance(cause, EmissoError) else None)
        raise
    if not only_on_failure:
        _off_surely(off, None)


def _off_surely(off: Callable[[], None], cause: EmissoError | None) -> None:
    try:
        while True:
            with contextlib.suppress(KeyboardInterrupt):  # an impatient second Ctrl-C
                return off()
    except InstrumentError as error:
        raise InstrumentError(
            f"{cause or error}\nThe heater could not be switched off, and may still be on. "
            "Reconnect and run `emisso off`, or cut its power."
        ) from None
