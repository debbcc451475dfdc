"""Keeping the computer awake during a long run."""

import contextlib
import logging
import os
import subprocess
import sys
from collections.abc import Iterator

_log = logging.getLogger(__name__)

_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1  # for SetThreadExecutionState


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
