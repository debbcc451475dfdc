"""From what an autotune measured to the rows of a model."""

from emisso_fw.clock import TICKS_PER_S
from emisso_fw.control.model import MODEL_FIELDS, RESPONSE_FIELDS, bounded, fourth_power
from emisso_fw.kernels.fixed import FULL, clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.response import Response, Trace

GLOWING_MK = 200_000  # below it radiation cannot be told from the linear loss
USUAL_ROOM_MK = 22_000

_ROOMS_MK = (10_000, 32_000)  # a source that starts between these is taken to be at the room
_AGREE_PCT = 15  # two measurements of one rate differ by less
_REFINE_PCT = 5  # a climb that differs by more has met a lining, or an element whose power changes
_SHORTEST_CLIMB_LAGS = 8
_NEAR_ROOM_MK = 3000
_MOST_RADIATED_PER_MILLE = 950


class Findings:
    """Temperatures are in mK, rates in nK/s, and the load is the share of FULL that holds `level`."""

    def __init__(self, cold: "Response", start: int, noise: int) -> None:
        self.cold = self.hot = cold  # the answers to the first pulse, and to one at the target
        self.start = start
        self.room = self.level = start if _ROOMS_MK[0] < start < _ROOMS_MK[1] else USUAL_ROOM_MK
        self.noise = noise
        self.load = self.cool_rate = 0
        self.climb: Trace | None = None  # the readings on the way, with all the power allowed
        self.climb_drive: Trace | None = None

    def linear_loss(self, response: "Response") -> int:
        """In 1e-9/s, if there were no radiation."""
        span = self.level - self.room
        return max(self.load * response.rate * 1000 // (FULL * span), 0) if abs(span) > _NEAR_ROOM_MK else 0

    def rows(self, response: "Response") -> "tuple[list[int], list[int]]":
        loss, radiation = self._losses(response)
        rate = response.rate if radiation else self._refined_rate(response.rate)
        model = [
            rate,
            response.lag1_ms,
            response.lag2_ms,
            loss * rate // response.rate,
            radiation,
            self.room,
            self.cool_rate,
        ]
        weakest = min(
            [self.cold.rate, self.hot.rate]
            + [2 * chord[0] * FULL // chord[3] for chord in self._chords()[:1]]
        )
        rest = [self.level, response.delay_ms, max(self.cold.lag_ms, self.hot.lag_ms), weakest, self.noise]
        return bounded(model, MODEL_FIELDS), bounded(rest, RESPONSE_FIELDS)

    def climb_misfit_ppm(self, response: "Response") -> int:
        """How far the climb's slope was from the model's, at worst, as a share of the rate."""
        loss, radiation = self._losses(response)
        misses = [
            abs(
                response.rate * drive // FULL
                - loss * span // 1000
                - (radiation * glow << 18) // 10**12
                - slope
            )
            for slope, span, glow, drive in self._chords()
        ]
        return 1_000_000 * max(misses + [0]) // response.rate

    def climb_agrees(self, response: "Response") -> bool:
        return bool(self._chords()) and self.climb_misfit_ppm(response) < 10_000 * _AGREE_PCT

    def _refined_rate(self, rate: int) -> int:
        """A long climb shows the rate better than a pulse, if both saw the same source."""
        chords, span = self._chords(), self.level - self.room
        if not chords or self.load <= 0 or span <= _NEAR_ROOM_MK:
            return rate
        free = sum(chord[3] - self.load * chord[1] // span for chord in chords)
        refined = sum(chord[0] for chord in chords) * FULL // max(free, 1)
        return refined if abs(refined - rate) * 100 <= _REFINE_PCT * rate else rate

    def _chords(self, parts: int = 2) -> "list[tuple[int, int, int, int]]":
        """Stretches of a long climb: each one's slope, mean span and glow above the room, and drive."""
        climb, drives = self.climb, self.climb_drive
        if climb is None or drives is None:
            return []
        if climb.ticks * 1000 < _SHORTEST_CLIMB_LAGS * self.cold.lag_ms * TICKS_PER_S:
            return []
        count, chords = len(climb.means), []
        first = max(count // 5, 4 * self.cold.lag_ms * TICKS_PER_S // (1000 * climb.block))
        end = first
        for index in range(parts):
            start, end = end, first + (count - first) * (index + 1) // parts
            part = climb.means[start:end]
            if len(part) < 3:
                return []
            slope = (part[-1] - part[0]) * 1_000_000 * TICKS_PER_S // ((len(part) - 1) * climb.block)
            glow = sum(fourth_power(mean) for mean in part) // len(part) - fourth_power(self.room)
            drive = sum(drives.means[start:end]) // len(part)
            chords.append((slope, sum(part) // len(part) - self.room, glow, drive))
        return chords

    def _losses(self, response: "Response") -> "tuple[int, int]":
        """The load, split between loss and radiation if the climb shows a heater of constant power."""
        chords, linear = self._chords(3), self.linear_loss(response)
        if not chords or self.level < GLOWING_MK or self.load <= 0:
            return linear, 0
        # slope = rate · drive - a · span - b · glow, on three stretches, by Cramer's rule.
        slopes, spans, glows, drives = ([chord[i] for chord in chords] for i in range(4))
        divisor = _determinant(drives, spans, glows)
        if not divisor:
            return linear, 0
        span, glow = self.level - self.room, fourth_power(self.level) - fourth_power(self.room)
        rate = _determinant(slopes, spans, glows) * FULL // divisor
        radiated = -_determinant(drives, spans, slopes) * glow // divisor
        lost = radiated - _determinant(drives, slopes, glows) * span // divisor
        if not (_agree(rate, response.rate) and _agree(lost, self.load * response.rate // FULL)):
            return linear, 0
        share = clamp(1000 * radiated // lost, 0, _MOST_RADIATED_PER_MILLE)
        radiation = self.load * response.rate * share * 10**9 // (FULL * glow << 18)
        return linear * (1000 - share) // 1000, radiation


def _agree(found: int, expected: int) -> bool:
    return abs(found - expected) * 100 < _AGREE_PCT * expected


def _determinant(a: "list[int]", b: "list[int]", c: "list[int]") -> int:
    return sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))
