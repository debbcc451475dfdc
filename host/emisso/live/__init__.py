"""What every live procedure stands on: the person, the instruments and the lab book."""

from emisso.live.bench import Bench
from emisso.live.connect import open_bench
from emisso.live.console import (
    Aim,
    Answer,
    Console,
    Countdown,
    Event,
    Match,
    Needs,
    Notice,
    Number,
    Place,
    Present,
    Progress,
    Prompt,
    Read,
    ReadContact,
    ReadThermometer,
    Ready,
    Remove,
    Taken,
)

__all__ = [
    "Aim",
    "Answer",
    "Bench",
    "Console",
    "Countdown",
    "Event",
    "Match",
    "Needs",
    "Notice",
    "Number",
    "Place",
    "Present",
    "Progress",
    "Prompt",
    "Read",
    "ReadContact",
    "ReadThermometer",
    "Ready",
    "Remove",
    "Taken",
    "open_bench",
]
