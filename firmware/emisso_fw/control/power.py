"""A limit on the heater's power, fixed or by temperature. Loaded only for a loop that has one."""

from emisso_fw.control.settings import WHOLE_POWER
from emisso_fw.kernels.polyline import Polyline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.evidence import Evidence

_COLDEST_MK = -273_000
_RECOVERED_MK = 1000  # a source that rises by this on the limit, beyond its noise, has power enough


class PowerLimit:
    """It tells the guards what counts as flat out, and when the limit alone explains a falling reading.

    Excusing that fall is safe: the power is then less than what held the source where it was.
    """

    def __init__(self, seen: "Evidence") -> None:
        self._seen = seen
        self._tables: list[list[list[int]]] = []
        self._curves: list[Polyline] = []
        self._wanted = self._lowest = 0  # the heat that a lowered limit took away; the least level since

    def use(self, tables: "list[list[list[int]]]") -> None:
        """Tables of [mK, hundredths of a percent], of which the lowest holds."""
        self._tables, self._curves = tables, [Polyline(rows) for rows in tables]
        self._wanted, self._lowest = max(self._wanted, self._seen.heat), self._seen.level

    def at(self, temperature: int) -> int:
        """The most drive."""
        least, index = WHOLE_POWER, len(self._curves)
        while index:  # a `for` would make the frame so large that MicroPython put it on the heap
            index -= 1
            least = min(least, self._curves[index].at(temperature))
        return (least << 16) // WHOLE_POWER << 8

    def least(self, low: "int | None", high: int) -> int:
        """The drive that is allowed all the way between two temperatures. Not for the tick."""
        low = _COLDEST_MK if low is None else low
        corners = [row[0] for rows in self._tables for row in rows if low < row[0] < high]
        return min(self.at(temperature) for temperature in corners + [low, high])

    def follow(self, reading: "int | None") -> int:
        """Every tick: the most drive. A source with no reading counts as cold."""
        seen = self._seen
        seen.limit = limit = self.at(_COLDEST_MK if reading is None else reading)
        # Until the heat has come down to the limit, a rise says nothing of it.
        self._lowest = seen.level if seen.heat > limit + limit // 16 else min(self._lowest, seen.level)
        if seen.heat < limit // 4 * 3 or seen.level > self._lowest + _RECOVERED_MK + 2 * seen.noise:
            self._wanted = 0
        seen.starved = limit < max(self._wanted, seen.load)
        return limit
