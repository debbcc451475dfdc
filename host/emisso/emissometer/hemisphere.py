"""Watching the hemisphere during a live session."""

from emisso.emissometer.job import Rules
from emisso.errors import InstrumentError
from emisso.live import Bench, Notice, Progress

# A reading may start only this far into the tolerance, since a surface disturbs the hemisphere.
_MARGIN = 0.8


class HemisphereWatch:
    """Switches the hemisphere on, and tells when it has been within its tolerance for long enough."""

    def __init__(self, bench: Bench, setpoint_c: float, rules: Rules) -> None:
        self.temperature_c: float | None = None
        self._bench = bench
        self._setpoint_c = setpoint_c
        self._rules = rules
        self._within_since_s: float | None = None
        self._steady_at_s = bench.now()
        bench.hold(setpoint_c)
        bench.emit(Notice(f"Warming the hemisphere up to {setpoint_c:g} °C."))

    def show(self, remaining_s: float | None) -> None:
        stage = (
            f"Warming up to {self._setpoint_c:g} °C" if remaining_s is None else "The hemisphere is settling"
        )
        self._bench.emit(
            Progress(stage, self.temperature_c, left_s=remaining_s, setpoint_c=float(self._setpoint_c))
        )

    def look(self) -> float | None:
        """The seconds until it counts as steady: 0 if it does, None while it is off its setpoint."""
        self.temperature_c = reading_c = self._bench.read_c()
        now_s = self._bench.now()
        off_k = abs(reading_c - self._setpoint_c) if reading_c is not None else float("inf")
        if off_k > self._rules.hemisphere_tolerance_k:
            self._within_since_s = None
        elif self._within_since_s is None:
            self._within_since_s = now_s

        remaining_s = None
        if self._within_since_s is not None and off_k <= _MARGIN * self._rules.hemisphere_tolerance_k:
            remaining_s = max(self._within_since_s + self._rules.steady_s - now_s, 0.0)
        if remaining_s == 0:
            self._steady_at_s = now_s
        elif now_s - self._steady_at_s > self._rules.warm_up_limit_s:
            raise InstrumentError(
                f"The hemisphere has not settled at {self._setpoint_c:g} °C in "
                f"{self._rules.warm_up_limit_s / 60:g} min (it is at {reading_c} °C). Shield it from "
                "draughts, check the heater's supply, and run `emisso tune`."
            )
        return remaining_s
