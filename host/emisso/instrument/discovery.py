"""Finding the board among the computer's serial ports, without sending anything to any of them."""

import logging
import os

from serial.tools import list_ports

from emisso.errors import InstrumentError

_log = logging.getLogger(__name__)

# Raspberry Pi, MicroPython, Espressif. A USB-to-serial adapter could lead to any instrument in the lab.
_BOARD_VENDORS = {0x2E8A, 0xF055, 0x303A}


def find_port() -> str:
    """Find the board among the computer's serial ports, without sending anything to any of them.

    Returns
    -------
    str
        EMISSO_PORT, or else the one port whose USB vendor makes MicroPython boards.

    Raises
    ------
    InstrumentError
        If there is no such port, or more than one.
    """
    if named := os.environ.get("EMISSO_PORT"):
        _log.info("EMISSO_PORT names the port %s", named)
        return named
    boards = sorted(port.device for port in list_ports.comports() if port.vid in _BOARD_VENDORS)
    if len(boards) > 1:
        raise InstrumentError(f"Several boards are plugged in: {', '.join(boards)}. Name one with --port.")
    if not boards:
        raise InstrumentError(
            "No board was found. Plug it in with a USB data cable, or name its port with --port. "
            + describe_ports()
        )
    _log.info("%s is the one port with a MicroPython board", boards[0])
    return boards[0]


def describe_ports() -> str:
    """A sentence that lists the ports there are."""
    ports = sorted(
        port.device + (f" ({port.description})" if port.vid else "") for port in list_ports.comports()
    )
    return f"This computer has: {', '.join(ports)}." if ports else "This computer shows no serial port."
