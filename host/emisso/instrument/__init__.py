"""Our controller and other makers' instruments as the host sees them, through pyserial alone."""

from emisso.instrument.bus import Device, Instrument
from emisso.instrument.clock import Clock, WallClock
from emisso.instrument.controller import Controller
from emisso.instrument.devices import Identity, Source, SourceState, Thermometer
from emisso.instrument.discovery import find_port
from emisso.instrument.drivers import Driver
from emisso.instrument.frames import BoardRestarted, CommandRefused
from emisso.instrument.loop import Loop, LoopInfo, LoopStatus
from emisso.instrument.wire import Wire

__all__ = [
    "BoardRestarted",
    "Clock",
    "CommandRefused",
    "Controller",
    "Device",
    "Driver",
    "Identity",
    "Instrument",
    "Loop",
    "LoopInfo",
    "LoopStatus",
    "Source",
    "SourceState",
    "Thermometer",
    "WallClock",
    "Wire",
    "find_port",
]
