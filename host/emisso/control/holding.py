"""Setting a temperature, and following it."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from emisso.errors import InstrumentError
from emisso.instrument import BoardRestarted, Clock, Loop, LoopStatus, WallClock
from emisso.instrument.clock import moments

POLL_S = 1.0
LONGEST_SILENCE_S = 60


@dataclass(frozen=True)
class Sample:
    """The watched loops at one moment.

    Attributes
    ----------
    time
        The clock's time, as Unix time.
    elapsed_s
        The time in s since the first sample.
    loops
        Each loop's status, by its number.
    restarted
        Whether the board was reset since the sample before.
    """

    time: float
    elapsed_s: float
    loops: dict[int, LoopStatus]
    restarted: bool = False


def set_temperature(
    loop: Loop,
    setpoint_c: float,
    *,
    wait: bool = False,
    timeout_s: float = 4 * 3600,
    clock: Clock | None = None,
    progress: Callable[[LoopStatus], None] | None = None,
) -> LoopStatus:
    """Switch a loop on at a setpoint, and leave it on.

    Parameters
    ----------
    loop
        From `Controller.loop`.
    setpoint_c
        The setpoint in °C.
    wait
        Whether to return only once the board calls the loop stable. A wait that fails or is interrupted
        switches it off.
    timeout_s
        The longest wait, in s.
    clock
        The wall's, unless the instrument is simulated.
    progress
        It is called with the loop's status every second of the wait.

    Returns
    -------
    LoopStatus
        The latest.

    Raises
    ------
    InstrumentError
        If the loop trips, the board falls silent, or the wait runs out.
    EmissoError
        If the setpoint is refused, or another command has reserved the loop.
    """
    if not wait:
        loop.hold(setpoint_c)
        loop.off_after_silence(0)  # a killed command may have left its own behind
        return loop.check()
    clock = clock or WallClock()
    deadline = clock.now() + timeout_s
    with loop.reserved("emisso set --wait"), contextlib.ExitStack() as heating:
        loop.hold(setpoint_c)  # a setpoint that is refused leaves the loop as it was
        heating.enter_context(loop.off_at_exit(only_on_failure=True))
        loop.off_after_silence(LONGEST_SILENCE_S)
        while True:
            clock.sleep(POLL_S)
            status = loop.check()
            if progress:
                progress(status)
            if status.stable:
                loop.off_after_silence(0)
                return status
            if clock.now() >= deadline:
                raise InstrumentError(_why_unstable(loop, status, timeout_s))


def _why_unstable(loop: Loop, status: LoopStatus, timeout_s: float) -> str:
    if abs(status.duty_percent) >= 99 or status.duty_percent == 0:
        remedy = "Its output is at its limit: allow more time, or choose a setpoint that it can reach."
    else:
        remedy = "Allow more time, shield it from draughts, or run `emisso tune`."
    return (
        f"Loop {loop.number} was not stable at {status.setpoint_c:g} °C after {timeout_s / 60:g} min "
        f"(it read {status.reading_c} °C), so it has been switched off. {remedy}"
    )


def watch(
    loops: Sequence[Loop], *, every_s: float = POLL_S, seconds: float = math.inf, clock: Clock | None = None
) -> Iterator[Sample]:
    """Sample loops at a steady pace. It changes nothing, and outlasts trips and resets.

    Parameters
    ----------
    loops
        Those to watch.
    every_s
        The interval in s. The samples do not drift against the clock.
    seconds
        How long to go on, in s.
    clock
        The wall's, unless the instrument is simulated.

    Yields
    ------
    Sample
        The status of every loop.

    Raises
    ------
    InstrumentError
        If the board falls silent.
    """
    for now, elapsed_s in moments(every_s, seconds, clock or WallClock()):
        restarted = False
        try:
            statuses = {loop.number: loop.status() for loop in loops}
        except BoardRestarted:
            statuses, restarted = {loop.number: loop.status() for loop in loops}, True
        yield Sample(now, elapsed_s, statuses, restarted)
