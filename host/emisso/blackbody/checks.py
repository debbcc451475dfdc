"""One rule of the procedure, applied: its clause, the measured value and the limit."""

from dataclasses import dataclass
from typing import Literal

from emisso.uncertainty.quantity import to_places

# A value exactly on its limit passes, whatever binary fractions make of 0.1.
_ROUNDING = 1e-9


def exceeds(value: float, limit: float) -> bool:
    return value > limit + _ROUNDING


@dataclass(frozen=True)
class Check:
    """One rule of the procedure, applied.

    Attributes
    ----------
    clause, subject
        The draft's clause, and what it tests.
    outcome
        "pass" or "fail"; or "advice", where passing the limit calls for an action but does not reject.
    text
        The finding, as a sentence.
    setpoint_c
        The mode that it concerns, in °C, or None for the radiator as a whole.
    value, limit, unit
        What was measured, what is allowed, and their unit.
    """

    clause: str
    subject: str
    outcome: Literal["pass", "advice", "fail"]
    text: str
    setpoint_c: float | None = None
    value: float | None = None
    limit: float | None = None
    unit: str = ""

    def __str__(self) -> str:
        return f"OIML {self.clause}: {self.text}"


def telling_apart(value: float, limit: float, decimals: int = 3) -> str:
    """The value with enough decimals that it never reads as the limit that it exceeds."""
    while exceeds(abs(value), limit) and float(to_places(abs(value), decimals)) <= limit:
        decimals += 1
    return to_places(value, decimals)
