"""What a procedure needs of an instrument, whoever made it. A driver subclasses one of these."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple, Self

from emisso.errors import InputError

CorrectionTable = tuple[tuple[float, float], ...]
"""Pairs of the sensor's own temperature in °C and the kelvins that the controller adds to it."""

_SAME_SETTING = 0.0015  # instruments keep their emissivity to three decimals


@dataclass(frozen=True)
class Identity:
    """Who an instrument is. What it does not tell is empty.

    Attributes
    ----------
    maker, board, serial, firmware
        As in its identification. `board` is the model.
    """

    maker: str
    board: str = ""
    serial: str = ""
    firmware: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        """From the four fields of an IEEE 488.2 identification, or from what `describe` wrote."""
        if text.startswith("emisso "):
            text = text.replace(" ", ",", 1).replace(", firmware ", ",")
        return cls(*(field.strip() for field in text.split(",", 3)))

    def describe(self) -> str:
        """On one line, as reports give it."""
        if self.maker == "emisso":
            return f"emisso {self.board}, {self.serial}, firmware {self.firmware}"
        return ",".join(astuple(self)).rstrip(",")

    @property
    def target(self) -> str | None:
        """The rig's target if the instrument is simulated."""
        marks = [field for field in (self.board, self.serial) if field.startswith("sim-")]
        return marks[0].removeprefix("sim-") if marks else None


class Thermometer(ABC):
    """An instrument that gives a temperature. A fault is an InstrumentError, never a number."""

    identity: Identity
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def read_c(self) -> float | None:
        """The temperature in °C; None while it has none, as below a pyrometer's range."""

    def select_band(self, band_um: str) -> bool:
        """Change to a spectral band, such as "8-14". False if only the operator can."""
        return False

    def settings(self) -> dict[str, Any]:
        """What the record should keep, such as the unit and the emissivity setting, as JSON holds it."""
        return {}


class SourceState(NamedTuple):
    """What a source is doing.

    Attributes
    ----------
    reading_c
        Its own thermometer's reading in °C, or None while it has none.
    setpoint_c
        In °C.
    on
        Whether its output is on.
    """

    reading_c: float | None
    setpoint_c: float
    on: bool


class Source(Thermometer):
    """Something that is brought to a temperature, with its own thermometer."""

    doubt: str | None = None
    """What it warned of in its latest `state`, short of a trip, in words for the operator and the report."""

    @abstractmethod
    def state(self) -> SourceState:
        """A trip or a fault is raised."""

    @abstractmethod
    def preset(self, setpoint_c: float) -> None:
        """Check a setpoint without heating towards it. One that it cannot hold is raised."""

    @abstractmethod
    def hold(self, setpoint_c: float) -> None:
        """Control towards a setpoint."""

    @abstractmethod
    def off(self) -> None:
        """Switch the output off or, where there is no such command, go to a safe setpoint."""

    def read_c(self) -> float | None:
        return self.state().reading_c

    def safe_setpoint_c(self) -> float | None:
        """Where `off` takes a source that has no command to switch off; None if it has one."""
        return None

    def off_after_silence(self, seconds: int) -> bool:
        """Have it switch off by itself once the computer has been silent so long. False if it cannot."""
        return False

    def corrections(self) -> CorrectionTable | None:
        """The pairs of °C and K that it adds to its readings; None if it can hold no such table."""
        return None

    def set_corrections(self, table: CorrectionTable) -> None:
        """Store pairs of °C and the K to add to its readings. Raises InputError if it can hold none."""
        raise InputError("This source takes no correction table. Enter the corrections on its panel.")

    def reserved(self, purpose: str) -> AbstractContextManager[None]:
        """A block in which other commands cannot change it. A driver leaves this to the port's owner."""
        return nullcontext()


def require_setting(name: str, settings: dict[str, Any], wanted: float) -> None:
    """Where an instrument tells its emissivity setting, that must be the one that the results assume."""
    found = settings.get("emissivity_setting")
    if found is not None and abs(found - wanted) > _SAME_SETTING:
        raise InputError(
            f"{name} is set to an emissivity of {found:g}, but the job needs {wanted:g}. Change the "
            "instrument, or emissivity_setting in the job."
        )


def parked_text(name: str, safe_c: float) -> str:
    """What "off" has done to a source that has no such command."""
    return (
        f"{name} cannot be switched off by command. Its setpoint is now {safe_c:g} °C, and it still has "
        "power: switch it off at the mains once it has cooled."
    )
