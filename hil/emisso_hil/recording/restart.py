"""Carrying a controller's unsaved settings over the restart with which a recording begins."""

import time
from collections.abc import Callable

from emisso.errors import InstrumentError

Query = Callable[[str], str | None]
"""Sends a line, and returns the reply or None."""

# The setpoint comes twice, since it and the cutout each bound the other.
_SETTINGS = ("SPO", "PROT:SCUT:LEV", "SPO", "RATE", "STAB:LIM", "STAB:WIND", "CORR", "MOD", "GAIN")
_NEWER_SETTINGS = (
    "RESP",
    "POW:LIM",
    "POW:TABL",
    "LIM:GAP",
)  # which a board with earlier firmware does not know
_GREETINGS = 8  # an ESP32 that was reset by opening its port needs a few seconds
_FIRST_READING_S = 3
_NO_VALUE = "9.91E37"


def identify(query: Query, port: str) -> str:
    for _ in range(_GREETINGS):
        if (identity := query("*IDN?") or "").startswith("emisso,"):
            return identity
    raise InstrumentError(
        f"Nothing on {port} answers as an emisso controller, and only those can record. "
        "Check the port, or leave --record out."
    )


def survey(query: Query) -> list[tuple[str, str]]:
    """Each header with its value, in the order in which to set them."""
    settings: list[tuple[str, str]] = []
    for loop in range(1, _answer(query, "SYST:LOOP?").count(",") + 2):
        if _answer(query, f"SOUR{loop}:STAT?").startswith("TUNING"):
            raise InstrumentError(f"Loop {loop} is tuning, which a recording would end. Record it later.")
        headers = [*(f"SOUR{loop}:{name}" for name in _SETTINGS), f"OUTP{loop}:STAT"]
        for name in _NEWER_SETTINGS:
            if ";" in _answer(query, f"*OPC?;:SOUR{loop}:{name}?"):
                headers.insert(-1, f"SOUR{loop}:{name}")
        settings += [(header, _answer(query, f"{header}?")) for header in headers]
    return settings


def restore(query: Query, settings: list[tuple[str, str]]) -> None:
    """Set what differs. No loop is switched on unless all else is as it was."""
    switches = [setting for setting in settings if setting[0].startswith("OUTP")]
    others = [setting for setting in settings if setting not in switches]
    for header, value in others:
        if _answer(query, f"{header}?") != value:
            query(f"*OPC?;:{header} {value}")
    for header, value in others:
        _confirm(query, header, value)
    for loop, (header, value) in enumerate(switches, 1):
        if value == "1":
            deadline = time.monotonic() + _FIRST_READING_S
            while query(f"SOUR{loop}:SENS:DATA?") == _NO_VALUE and time.monotonic() < deadline:
                time.sleep(0.05)
            query(f"*OPC?;:{header} 1")
            _confirm(query, header, value)


def _confirm(query: Query, header: str, value: str) -> None:
    if _answer(query, f"{header}?") != value:
        raise InstrumentError(
            f"The controller restarted to record, but refused {header} {value}. Set it again."
        )


def _answer(query: Query, line: str) -> str:
    if (answer := query(line)) is None:
        raise InstrumentError(f"The controller did not answer {line}. Check its cable and power.")
    return answer
