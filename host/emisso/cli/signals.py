"""However a command is asked to end, it stops in good order, as on Ctrl-C."""

import signal
import sys
import time

_CLOSE_EVENT = 2  # and above it, logging off and shutting down
_GRACE_S = 4.5  # Windows ends the process when the handler returns, and after 5 s at the latest
_handlers: list[object] = []  # Windows keeps only their addresses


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
