"""Our own controller, as the owner of its port serves it to several callers."""

import logging
import re
from dataclasses import dataclass

from emisso.instrument.frames import FramedLink
from emisso.instrument.lines import LinePort
from emisso.instrument.owner import Effect, Note

_log = logging.getLogger(__name__)

_JUST_BOOTED_S = 10
_OFF = re.compile(r":?OUTP(?:UT)?(\d?)(?::STATE?)? +(?:0|OFF)")
_OF_A_LOOP = re.compile(r":?(?:SOUR(?:CE)?|OUTP(?:UT)?)(\d?)[: ][^;]*")
_OF_THE_THERMOPILE = re.compile(r":?(?:ACQ|SYST(?:EM)?:TEST)[^;]*")
# A query; and two commands that move no output or setting.
_HARMLESS = re.compile(r"[^ ?]+\?.*|:?SYST(?:EM)?:SAVE|:?SOUR(?:CE)?\d?:PROT(?:ECTION)?:CLE(?:AR?)?")


@dataclass
class _SilenceTimer:
    party: object
    seconds: float
    silent_since_s: float | None = None


class Board:
    """A call is a SCPI line, and a unit is a loop's number.

    The board switches a loop off after a silence on the port, in case its host has died. Someone who only
    watches would end that silence for ever, so here each timer hears only the party that set it. A timer
    that is found on opening the port has lost its party, and goes on from where the last owner left it.
    """

    def __init__(self, port: str, timeout_s: float) -> None:
        self._port = LinePort(port, timeout_s=timeout_s)
        self._timers: dict[str, _SilenceTimer] = {}
        try:
            self.link = FramedLink(self._port)
            self.restarted = bool(self.link.noise) and self._uptime_s() < _JUST_BOOTED_S
            kinds = self.link.request("SYST:LOOP?").split(",")
            self._loops = {str(number): kind for number, kind in enumerate(kinds, 1)}
            for unit in self._loops:
                self.entrust(None, unit)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._port.close()

    def identify(self) -> str:
        return self.link.request("*IDN?")

    def effect(self, call: str) -> tuple[Effect, str | None]:
        line = call.strip().upper()
        if off := _OFF.fullmatch(line):
            return Effect.OFF, off[1] or "1"
        if all(_HARMLESS.fullmatch(part.strip()) for part in line.split(";")):
            return Effect.WATCH, None
        if _OF_THE_THERMOPILE.fullmatch(line):
            return Effect.CHANGE, next((n for n, kind in self._loops.items() if kind == "HEMISPHERE"), "")
        of_a_loop = _OF_A_LOOP.fullmatch(line)
        return Effect.CHANGE, (of_a_loop[1] or "1") if of_a_loop else None

    def carry_out(self, party: object, call: str) -> str:
        for unit, timer in list(self._timers.items()):
            if timer.party is party:
                timer.silent_since_s = None
            elif timer.silent_since_s is None:
                timer.silent_since_s = self._uptime_s()
            elif self._uptime_s() - timer.silent_since_s >= timer.seconds:
                del self._timers[unit]
                if self._timer_s(unit):  # going off has cleared it, if that came first
                    _log.info("Loop %s is switched off: its command has fallen silent", unit)
                    self.switch_off(unit)
        reply = self.link.request(call)
        if "TIM" in call.upper() and (found := self.effect(call))[0] is Effect.CHANGE:
            for unit in [found[1]] if found[1] else self._loops:
                self.entrust(party, unit)
        return reply

    def entrust(self, party: object, unit: str) -> None:
        self._timers.pop(unit, None)
        note, since_s = Note(self._port.name, ".silent", unit), None
        if seconds := self._timer_s(unit):
            if party is None:
                since_s = min(self._uptime_s(), float(note.read() or "inf"))
            self._timers[unit] = _SilenceTimer(party, seconds, since_s)
        note.write("" if since_s is None else str(since_s))

    def switch_off(self, unit: str) -> None:
        self.link.request(f"OUTP{unit}:STAT 0")

    def _timer_s(self, unit: str) -> float:
        return float(self.link.request(f"OUTP{unit}:TIM?"))

    def _uptime_s(self) -> float:
        return float(self.link.request("SYST:UPT?"))
