"""What a long run asks of the computer: to stay awake, and to stop the run in good order."""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator

_log = logging.getLogger(__name__)

_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1  # for SetThreadExecutionState
_CLOSE_EVENT = 2  # and above it, logging off and shutting down
_GRACE_S = 4.5  # Windows ends the process when the handler returns, and after 5 s at the latest
_handlers: list[object] = []  # Windows keeps only their addresses


@contextlib.contextmanager
def awake() -> Iterator[None]:
    """Hold off the computer's idle sleep, as far as its system allows. A kill lifts the hold."""
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            import ctypes

            require = ctypes.windll.kernel32.SetThreadExecutionState
            require(ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED))
            stack.callback(require, ctypes.c_uint(_CONTINUOUS))
        elif command := _inhibitor():
            try:
                # The hold lasts as long as `cat`, and that as long as this process keeps the pipe open.
                quiet = subprocess.DEVNULL
                stack.enter_context(
                    subprocess.Popen([*command, "cat"], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
                )
            except OSError as error:
                _log.info("The computer cannot be kept awake: %s", error)
        yield


def _inhibitor() -> list[str]:
    if sys.platform == "darwin":
        return ["caffeinate", "-i"]
    if os.path.isdir("/run/systemd/system"):
        return ["systemd-inhibit", "--what=sleep", "--who=emisso", "--why=A heater is in use"]
    return []


def stop_as_by_ctrl_c() -> None:
    """From now on, closing the console or a polite kill raises KeyboardInterrupt in the main thread."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    if sys.platform == "win32":
        import ctypes

        _handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(_on_console_event))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_handlers[-1], True)


def _on_console_event(event: int) -> bool:
    if event >= _CLOSE_EVENT:
        signal.raise_signal(signal.SIGINT)
        time.sleep(_GRACE_S)
    return event >= _CLOSE_EVENT
