"""The person at the bench: what a procedure tells them, what it asks, and what they answer."""

from dataclasses import dataclass, field
from typing import Any, Literal

# A typed temperature further than this from the expected one is more likely a slip than a reading.
PLAUSIBLE_K = 5.0


@dataclass(frozen=True)
class Notice:
    """Something to read, which stays on the screen.

    Attributes
    ----------
    text
        One or more sentences.
    tone
        "plain", "strong", "note" or "warning".
    """

    text: str
    tone: Literal["plain", "strong", "note", "warning"] = "plain"


@dataclass(frozen=True)
class Progress:
    """What is being waited for. Each replaces the last.

    Attributes
    ----------
    stage
        In words.
    reading_c, setpoint_c
        The source's temperature and its setpoint in °C, where known.
    step, steps
        How far the run has come. It is 0 of 0 for a short wait.
    left_s
        The time left in s, or None if it cannot be told. It leaves out the operator's time.
    cool_downs
        How many cool-downs are still to come whose length cannot be told yet, and is left out too.
    """

    stage: str
    reading_c: float | None
    step: int = 0
    steps: int = 0
    left_s: float | None = None
    cool_downs: int = 0
    setpoint_c: float | None = None


@dataclass(frozen=True)
class Needs:
    """What the run will ask for. It comes before any heating.

    Attributes
    ----------
    surfaces, thermometers
        The surfaces by name, and the thermometers by serial.
    """

    surfaces: tuple[str, ...]
    thermometers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Countdown:
    """The surface is due soon.

    Attributes
    ----------
    seconds
        In how many seconds.
    """

    seconds: int


@dataclass(frozen=True)
class Present:
    """Now is the moment to present a surface.

    Attributes
    ----------
    surface
        Its name.
    """

    surface: str


@dataclass(frozen=True)
class Remove:
    """The surface has been read, and must be taken away."""


@dataclass(frozen=True)
class Taken:
    """A reading is safe in the lab book.

    Attributes
    ----------
    text
        A line that describes it.
    rejected
        Whether it counts for nothing.
    reading, value
        The method's own record of it, and what it works out to.
    """

    text: str
    rejected: bool = False
    reading: Any = None
    value: float | None = None


Event = Notice | Progress | Needs | Countdown | Present | Remove | Taken


@dataclass(frozen=True)
class Prompt:
    """Something to do and confirm. Its subclasses also say it in a form that a program can follow.

    Attributes
    ----------
    text
        The instruction, for a person.
    """

    text: str


@dataclass(frozen=True)
class Aim(Prompt):
    """A `Prompt` to aim the reference instrument.

    Attributes
    ----------
    sight
        Its band in µm, angle in degrees and place, or None each.
    """

    sight: tuple[str | None, float | None, str | None]


@dataclass(frozen=True)
class Ready(Prompt):
    """A `Prompt` at which the instrument waits for a surface.

    The board's button answers it too. At this prompt and between two of them, one may retake and skip.

    Attributes
    ----------
    step
        The reading that is due, or None if the answer ends the session.
    progress
        The count of the readings, as far as they can be foreseen.
    """

    step: Any
    progress: Progress | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Number(Prompt):
    """A `Prompt` for a value.

    Attributes
    ----------
    unit
        The value's.
    near, within
        What is expected. A value that is not `within` that much of `near` must be typed twice.
    """

    unit: str
    near: float
    within: float = field(default=PLAUSIBLE_K, kw_only=True)


@dataclass(frozen=True)
class Read(Number):
    """What the reference instrument shows."""


@dataclass(frozen=True)
class ReadContact(Number):
    """What the contact thermometer in the source shows."""


@dataclass(frozen=True)
class ReadThermometer(Number):
    """What a thermometer under test shows.

    Attributes
    ----------
    serial
        The thermometer's.
    adjusted
        Whether it has been adjusted by now.
    """

    serial: str
    adjusted: bool = False


@dataclass(frozen=True)
class Match(Number):
    """How much warmer the source must be to give the signal of a fixed point; 0 when they are equal.

    Attributes
    ----------
    fixed_point_c
        The fixed point's temperature in °C.
    """

    fixed_point_c: float


@dataclass(frozen=True)
class Place(Number):
    """Put a surface before the detector, and give its actual setting. No value means `near`.

    Attributes
    ----------
    surface
        Its name.
    setting
        The method's own description of it.
    """

    surface: str
    setting: Any = None


@dataclass(frozen=True)
class Answer:
    """The operator's word.

    Attributes
    ----------
    action
        "go" if it is done, "retake" to reject the last reading, or "skip" for the rest of this sample.
    reason
        Why a reading is retaken.
    value
        The number, if one was asked for.
    """

    action: Literal["go", "retake", "skip"]
    reason: str = ""
    value: float | None = None


class Console:
    """One front end's way to the operator, for every procedure. This one shows nothing and never answers.

    No method waits, so that a procedure goes on watching its source while a prompt is open. A `tireless`
    console reads every standard itself, as often as every 10 s: the job's ports then stay closed.
    """

    tireless = False

    def emit(self, event: Event) -> None:
        """Show what has happened."""

    def ask(self, prompt: Prompt | None) -> None:
        """Open a prompt in place of any other, or with None close it. What was typed before is no answer."""

    def poll(self) -> Answer | None:
        """The operator's word, if there is one. "go" comes only while a prompt is open, and closes it."""
        return None

    def should_stop(self) -> bool:
        """Whether the operator wants the run to end, as by Ctrl-C."""
        return False
