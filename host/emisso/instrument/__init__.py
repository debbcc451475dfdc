"""The controller as the host sees it, through pyserial alone."""

from emisso.instrument.clock import Clock, WallClock
from emisso.instrument.controller import Controller
from emisso.instrument.devices import Identity
from emisso.instrument.discovery import find_port
from emisso.instrument.frames import BoardRestarted, CommandRefused
from emisso.instrument.loop import Loop, LoopInfo, LoopStatus

__all__ = [
    "BoardRestarted",
    "Clock",
    "CommandRefused",
    "Controller",
    "Identity",
    "Loop",
    "LoopInfo",
    "LoopStatus",
    "WallClock",
    "find_port",
]
