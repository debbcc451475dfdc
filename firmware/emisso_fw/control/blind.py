"""Heating a source that is below its sensor's range, as a pyrometer's or a type B couple's is when cold.

A blocked pyrometer or a shorted couple on a hot source reads just the same. So the source counts as cold only
once it has had the time to cool, or a person has said so. The board has no clock while it is off: it saves
how warm the source may be, and counts powered time alone.
"""

from emisso_fw.kernels.filters import Lag
from emisso_fw.kernels.fixed import Scale

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.probe import Probe

_WHOLE = 1 << 24
_EIGHTH = _WHOLE // 8
_ROOM_MK = 22_000
_NEAR_FLOOR_MK = 8000  # a reading lost from this close to the range's end has left it by cooling
_SPARE = _WHOLE // 20  # what such a source may be heated at once, to come back
# Cooling's time constant, in blind times. Unseen, that of a source which holds its range's end on a fortieth
# of its power; seen, short enough that a sound source can always be brought back.
_UNSEEN_COOLING, _SEEN_COOLING = 20, 3


class BlindStart:
    """Warmth is 0 at the room and whole at the range's end, to which `blind_ticks` of full power lift it."""

    def __init__(self, probe: "Probe", blind_ticks: int) -> None:
        self._probe, self._blind_ticks = probe, blind_ticks
        self._warmth_of = Scale(_WHOLE, max(probe.floor - _ROOM_MK, 10_000))
        self._warmth = Lag(_UNSEEN_COOLING * blind_ticks)
        self._last: int | None = None
        self._saved = 0

    @property
    def allowed(self) -> bool:
        return self._blind_ticks > 0 and self._warmth.value < _WHOLE

    @property
    def too_warm(self) -> bool:
        """The sensor reads under its range, and the source may be too hot for that to be true."""
        return self._probe.blind and self._blind_ticks > 0 and not self.allowed

    def observe(self, drive: int) -> None:
        if not self._blind_ticks:
            return
        probe, warmth = self._probe, self._warmth
        if probe.temperature is not None:
            warmth.seed(self._warmth_at(probe.temperature))
        elif self._last is not None:
            self._lose_sight(probe.blind and self._last < probe.floor + _NEAR_FLOOR_MK)
        elif drive > 0:
            warmth.ticks = _UNSEEN_COOLING * self._blind_ticks
            warmth.seed(warmth.value + _WHOLE // self._blind_ticks + 1)
        else:
            warmth.update(0)
        self._last = probe.temperature

    def _warmth_at(self, temperature: int) -> int:
        return max(self._warmth_of.of(temperature - _ROOM_MK), 0)

    def _lose_sight(self, by_cooling: bool) -> None:
        self._warmth.ticks = (_SEEN_COOLING if by_cooling else _UNSEEN_COOLING) * self._blind_ticks
        if by_cooling:
            self._warmth.seed(_WHOLE - _SPARE)

    def declare_cold(self) -> None:
        if self._probe.temperature is None:
            self._warmth.seed(0)

    def to_save(self, running: bool) -> int:
        """The warmth in eighths, rounded up and ahead of the heater. It changes seldom: flash wears."""
        if self._blind_ticks:
            eighths = self._warmth.value // _EIGHTH + 1 if running else -(-self._warmth.value // _EIGHTH)
            if not running and self._warmth.value < _EIGHTH // 4:
                self._saved = 0
            elif not self._saved - 1 <= eighths <= self._saved:
                self._saved = eighths
        return self._saved

    def restore(self, eighths: int) -> None:
        self._saved = eighths if self._blind_ticks else 0
        self._warmth.seed(self._saved * _EIGHTH)
