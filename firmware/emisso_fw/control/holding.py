"""A warning that a loop needs far more or less power than it should.

A sensor that creeps out of its well reads low, and the source is overheated to make up for it. One sensor
cannot tell that from a draught, so this never trips.
"""

from emisso_fw.clock import TICKS_PER_S
from emisso_fw.control.evidence import LONG, PERCENT
from emisso_fw.kernels.filters import Lag
from emisso_fw.kernels.fixed import FULL, clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.evidence import Evidence

MORE, LESS = "more-power", "less-power"

_ARRIVED_MK = 1000
_SETTLING_TICKS = 90 * TICKS_PER_S  # and four lags
_SOAKING_SHARE = 25  # nothing is learnt while the need still falls by this share in that time
_CONFIRM_TICKS = 60 * TICKS_PER_S  # and two lags
_SOAK_TICKS = 20 * 60 * TICKS_PER_S  # what is learnt follows a soaking lining down, and never follows up
_MARGIN_PERCENT = 35  # of the power learnt at this setpoint: the mains at -10 % takes 23 %
_MODEL_MARGIN_PERCENT = 60  # of the tune's, which may be from another temperature or day
_SLACK = 2 * PERCENT  # for a source near the room, whose load is next to nothing


class HoldingPower:
    """`warning` is MORE, LESS or empty."""

    def __init__(self) -> None:
        self._need = Lag(20 * TICKS_PER_S)
        self._usual = Lag(_SOAK_TICKS)
        self.forget()

    def forget(self) -> None:
        """As the setpoint changes, or the loop is switched on."""
        self.warning = ""
        self._steady = self._odd = 0
        self._earlier = LONG
        self._learnt = self._from_above = False

    def follow(self, seen: "Evidence") -> None:
        need = clamp(seen.heat - seen.slope, -4 * FULL, 4 * FULL) if seen.model else seen.heat
        need = abs(self._need.update(need))
        if not self._learnt:
            self._learn(seen, need)
            return
        usual = self._usual.value
        self._usual.update(min(need, usual))
        if self._is_more(seen, need):
            self._confirm(seen, MORE)
        else:
            self._confirm(seen, LESS if need < usual - usual // 100 * _MARGIN_PERCENT - _SLACK else "")

    def _learn(self, seen: "Evidence", need: int) -> None:
        self._from_above = self._from_above or seen.error < -seen.sag(seen.level) - _ARRIVED_MK
        # A source that cannot reach its setpoint settles too.
        flat_out = seen.heat > seen.of_limit(95 * PERCENT)
        steady = abs(seen.error) < _ARRIVED_MK or (flat_out and seen.slope < PERCENT)
        self._steady = self._steady + 1 if steady else 0
        if self._steady > _SETTLING_TICKS + 4 * seen.lag:
            self._learnt = need > self._earlier - self._earlier // _SOAKING_SHARE
            self._steady, self._earlier = 0, need
            self._usual.seed(min(need, FULL))

    def _is_more(self, seen: "Evidence", need: int) -> bool:
        load = abs(seen.load)
        known = seen.model is not None and seen.room < seen.level < seen.model.known_to
        if known and need > load + load // 100 * _MODEL_MARGIN_PERCENT + 2 * _SLACK:
            return True
        # A lining that was hotter gives heat back for hours, and so the need grows.
        most = max(self._usual.value, load if self._from_above else 0)
        return need > most + most // 100 * _MARGIN_PERCENT + _SLACK

    def _confirm(self, seen: "Evidence", warning: str) -> None:
        limit = _CONFIRM_TICKS + 2 * seen.lag
        self._odd = min(self._odd + 1, limit) if warning else max(self._odd - 1, 0)
        if self._odd == limit or self._odd == 0:
            self.warning = warning
