"""A second sensor on the source, with a cutout of its own. Loaded only for a loop that has one.

It never steers. It trips the loop when it is too hot, when it fails, and when it parts from the control
sensor by more than it did in the autotune: then one of the two no longer reads the source. Tuned or not, it
trips when it hardly feels the source, which a tune would otherwise learn as normal.
"""

from emisso_fw.clock import TICKS_PER_S
from emisso_fw.kernels.filters import Lag
from emisso_fw.kernels.fixed import FULL, Scale, clamp, small

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.evidence import Evidence
    from emisso_fw.control.probe import Probe
    from emisso_fw.hal import Json

TOO_HOT, FAILED, APART = "limit-temperature", "limit-sensor", "sensors-apart"

_CUTOUT_TICKS = 3  # a single wild conversion does not trip
_CLEARING_MARGIN_MK = 1000
_APART_TICKS = 5 * TICKS_PER_S
# By default 3 K, and 2 % of the way from the room: two class 2 couples may differ by 1.5 %.
_MARGIN_MK, _MARGIN_SHARE = 3000, 50
_SHORTEST_SPAN_MK = 10_000  # a tune nearer the room than this says little of how the gap grows
_PLAIN_RISE_MK = 50_000  # of which any sensor that is fit to guard the source shows a quarter


class LimitSensor:
    """`gap` is its reading less the control sensor's, both uncorrected; `allowed` is None before a tune.

    What a tune found is a row: where it ended, the gap there, the widest gap, and the most heat, in
    hundredths of a percent. The first gap grows with the temperature, and the second with the heat.
    """

    def __init__(self, probe: "Probe", seen: "Evidence", config: "Json") -> None:
        self.probe, self._seen = probe, seen
        self.cutout: int = round(config["cutout_c"] * 1000)
        self._margin: int = round((config.get("margin_k") or 0) * 1000)
        self.gap: int | None = None
        self.allowed: int | None = None
        self._smooth = Lag(2 * TICKS_PER_S)
        self._too_hot = self._apart = 0
        self.use([])

    @property
    def ready(self) -> bool:
        return self.probe.temperature is not None or self.probe.blind

    def use(self, row: "list[int]") -> None:
        """Judge by what a tune found; given nothing, start to learn afresh."""
        self._row = row
        self._widest = self._most_heat = 0
        if row:
            self._most_heat = small(row[3] * FULL // 10_000)
            self._by_heat = Scale(row[2], self._most_heat)
            self._by_level = Scale(abs(row[1]), max(row[0] - self._seen.room, _SHORTEST_SPAN_MK))

    def learnt(self) -> "list[int]":
        heat = clamp(self._most_heat * 10_000 // FULL, 100, 10_000)
        return [self._seen.level, self.gap or 0, self._widest, small(heat)]

    def check(self, now: int, running: bool) -> "str | None":
        """Every tick, on or off: the trip that is due, if any."""
        probe = self.probe
        probe.poll(now)
        hot = probe.temperature is not None and probe.temperature > self.cutout
        self._too_hot = min(self._too_hot + 1, _CUTOUT_TICKS) if hot else 0
        self._compare()
        if self._too_hot == _CUTOUT_TICKS:
            return TOO_HOT
        if running and probe.fault:
            return FAILED
        return APART if running and self._apart == _APART_TICKS else None

    def still_shows(self, trip: str) -> bool:
        temperature = self.probe.temperature
        hot = temperature is not None and temperature > self.cutout - _CLEARING_MARGIN_MK
        return hot or not self.ready or (trip == APART and self._apart > 0)

    def _compare(self) -> None:
        seen, gap = self._seen, self._difference()
        self._most_heat = clamp(abs(seen.heat), self._most_heat, FULL)
        if gap is None:
            self.gap, self._apart = None, 0
            return
        if self.gap is None:
            self._smooth.seed(gap)
        self.gap = gap = self._smooth.update(gap)
        self._widest = max(self._widest, abs(gap))
        self.allowed = self._allowance(seen) if self._row else None
        apart = self._is_numb(seen, gap) or (self.allowed is not None and abs(gap) > self.allowed)
        self._apart = min(self._apart + 1, _APART_TICKS) if apart else 0

    def _allowance(self, seen: "Evidence") -> int:
        margin = self._margin or _MARGIN_MK + abs(seen.level - seen.room) // _MARGIN_SHARE
        grown = self._by_level.of(max(seen.level - self._row[0], 0))
        return self._by_heat.of(self._most_heat) + grown + margin

    def _is_numb(self, seen: "Evidence", gap: int) -> bool:
        """A range that begins above the room counts from there, and leaves more scope for gradients."""
        unseen = max(self.probe.floor - seen.room, 0)
        rise = seen.level - seen.room - unseen
        return rise > max(_PLAIN_RISE_MK + unseen // 2, self._margin) and -gap > rise // 4 * 3

    def _difference(self) -> "int | None":
        """A sensor that is under its range is at most at the range's end."""
        mine, theirs = self.probe, self._seen.probe
        if mine.temperature is not None and theirs.temperature is not None:
            return mine.temperature - theirs.temperature
        if mine.temperature is not None and theirs.blind:
            return max(mine.temperature - theirs.floor, 0)
        if theirs.temperature is not None and mine.blind:
            return min(mine.floor - theirs.temperature, 0)
        return None
