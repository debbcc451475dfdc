"""Everyday use of another maker's instrument."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from emisso.errors import InstrumentError
from emisso.instrument.bus import Instrument
from emisso.instrument.clock import Clock, moments
from emisso.instrument.lines import ConnectionLost
from emisso.instrument.loop import off_at_exit

# Few of these sources say when they are stable. This lets a 1 K display's last digit stand, and no overshoot.
STABLE_K, STABLE_S = 0.5, 300
_POLL_S = 1.0


@dataclass(frozen=True)
class Reading:
    """A thermometer has no `setpoint_c` and no `on`. With a `fault` there are no numbers."""

    temperature_c: float | None = None
    setpoint_c: float | None = None
    on: bool | None = None
    fault: str | None = None


def reading_of(instrument: Instrument) -> Reading:
    return Reading(*instrument.state()) if instrument.is_source else Reading(instrument.read_c())


def hold_until_stable(
    source: Instrument, setpoint_c: float, timeout_s: float, clock: Clock, progress: Callable[[Reading], None]
) -> None:
    """A wait that fails or is interrupted takes the source off."""
    with source.reserved("emisso set --wait"):
        source.preset(setpoint_c)  # a setpoint that is refused leaves the source as it was
        with off_at_exit(source.off, only_on_failure=True):
            source.hold(setpoint_c)
            near_since_s = math.inf
            for _, elapsed_s in moments(_POLL_S, timeout_s, clock):
                progress(now := reading_of(source))
                near = now.temperature_c is not None and abs(now.temperature_c - setpoint_c) <= STABLE_K
                near_since_s = min(near_since_s, elapsed_s) if near else math.inf
                if elapsed_s - near_since_s >= STABLE_S:
                    return
            safe_c = source.safe_setpoint_c()
            raise InstrumentError(
                f"The source had not stayed within {STABLE_K:g} K of {setpoint_c:g} °C for "
                f"{STABLE_S // 60} min after {timeout_s / 60:g} min, so it has been "
                f"{'switched off' if safe_c is None else f'set to {safe_c:g} °C'}. Allow more time."
            )


def watch_instrument(
    instrument: Instrument, every_s: float, seconds: float, clock: Clock
) -> Iterator[tuple[float, float, Reading]]:
    """The time, the seconds elapsed and a reading. It outlasts any fault but the loss of the port."""
    for now, elapsed_s in moments(every_s, seconds, clock):
        try:
            reading = reading_of(instrument)
        except ConnectionLost:
            raise
        except InstrumentError as fault:
            reading = Reading(fault=str(fault))
        yield now, elapsed_s, reading
