"""What one pulse says about a source, whatever its structure.

The pulse's trace is turned into the answer to a lasting step, by adding copies of it end to end. The steepest
tangent of that gives the rate and the whole lag (Ziegler and Nichols, 1942), and always exists. The bend
before it then says how much of the lag is dead time. All is in integers, so that every target agrees; each
generator does a few milliseconds' work on a board between its yields.
"""

from emisso_fw.clock import TICK_MS
from emisso_fw.kernels.fixed import clamp, square_root

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_LONGEST = 160
_ONE = 1 << 12
_DELAY_STEPS = 16
_FIRST_LAG_PERCENT = (96, 88, 77, 56)
_BEND_POINTS, _CHECK_POINTS = 12, 32  # at eighths of the lag
_CLEAR_CHORD = 60  # times its noise
_LAGS_TO_STRAIGHTEN = 6
_STRAIGHT_PER_MILLE = 992  # the tangent is laid where the slope first gets this near its greatest
_FAINT = _ONE // 20  # the bend is fitted in relative terms, down to this share of rate · lag


class Trace:
    """Means over blocks of `block` ticks, which doubles whenever the list is full."""

    def __init__(self) -> None:
        self.means: list[int] = []
        self.block = 2
        self.ticks = self._sum = self._count = 0

    def add(self, value: int) -> bool:
        """True if that ended a block."""
        self.ticks += 1
        self._sum += value
        self._count += 1
        if self._count < self.block:
            return False
        means = self.means
        means.append(self._sum // self._count)
        self._sum = self._count = 0
        if len(means) == _LONGEST:
            self.means = [(means[i] + means[i + 1]) >> 1 for i in range(0, _LONGEST, 2)]
            self.block *= 2
        return True


class Pulse:
    """`trace` is the reading's change in mK, signed as the pulse is; `drift` is its own, in nK a tick."""

    def __init__(self, drift: int, noise: int, size_permille: int) -> None:
        self.trace = Trace()
        self.drift, self.noise, self.size_permille = drift, noise, size_permille
        self.width = 0  # in ticks
        self.step: Trace | None = (
            None  # if it lasted long enough to be the step itself, which drift spoils less
        )

    def end(self, long_enough: bool) -> None:
        self.width = self.trace.ticks
        if long_enough:
            self.step = Trace()
            self.step.means, self.step.block = list(self.trace.means), self.trace.block
            self.step.ticks = self.width

    def rise(self, index: int, trace: "Trace | None" = None) -> int:
        trace = trace or self.trace
        return trace.means[index] - self.drift * (2 * index + 1) * trace.block // 2_000_000


class Response:
    """`rate` is in nK/s at full power. The misfit is the rms, as a share of rate · lag."""

    def __init__(self, rate: int, lag_ms: int) -> None:
        self.rate, self.lag_ms = rate, lag_ms
        self.delay_ms = self.lag1_ms = self.lag2_ms = self.misfit_ppm = self.lag_doubt_ms = 0

    def at_rate(self, rate: int) -> "Response":
        other = Response(rate, self.lag_ms)
        other.delay_ms, other.lag1_ms, other.lag2_ms = self.delay_ms, self.lag1_ms, self.lag2_ms
        other.misfit_ppm = self.misfit_ppm
        return other


def analyse(
    pulse: Pulse, loss: int = 0, rough: "Response | None" = None
) -> "Generator[None, None, Response]":
    """`loss`, in 1e-9/s, is what the source's cooling takes from the answer, and is put back.

    It may be too large, and would then steepen the answer for ever. So `rough`, from an analysis without it,
    limits how far to look.
    """
    trace = pulse.step or pulse.trace
    block_ms = trace.block * TICK_MS
    step: list[int] = []  # in µK, at the middle of each block
    width = max(pulse.width * _ONE // trace.block, _ONE)
    doubt = 1000 * pulse.noise * 2000 // square_root(1_000_000 * trace.block)  # of a chord's rise
    lost, count = 0, _LONGEST
    if rough:
        count = max(_LAGS_TO_STRAIGHTEN * rough.lag_ms // block_ms, 8)
    for index, mean in enumerate(trace.means):
        if index >= count and step[-1] > 3 * _CLEAR_CHORD * doubt:
            break
        share = mean * loss * block_ms // 1_000_000_000
        step.append(
            1000 * pulse.rise(index, trace) + lost + share // 2 + _at(step, index * _ONE + _ONE // 2 - width)
        )
        lost += share
        if index % 16 == 15:
            yield None
    # A chord must be long enough to stand clear of the noise, which would else choose the steepest.
    shortest = clamp(_CLEAR_CHORD * doubt * len(step) // max(max(step), 1), 1, max(len(step) // 3, 1))
    slope, lag = _tangent(step, max(len(step) // 24, shortest), doubt)
    yield None
    slope, lag = _tangent(step, max(min(lag // (2 * _ONE), len(step) // 4), shortest), doubt)
    size = pulse.size_permille * pulse.width * _ONE // (trace.block * width)
    response = Response(slope * 1_000_000_000 // (block_ms * max(size, 1)), lag * block_ms // _ONE)
    response.lag_doubt_ms = 3 * doubt * block_ms // slope + block_ms
    yield None
    points = min(_CHECK_POINTS, 8 * (len(step) - 1) * _ONE // lag)
    shape = [_at(step, lag * (i + 1) // 8) * _ONE * _ONE // (slope * lag) for i in range(points)]
    best = (1 << 60, 0, 0)
    for delay in range(0, _ONE, _ONE // _DELAY_STEPS):
        for percent in _FIRST_LAG_PERCENT:
            yield None
            bend = _bend(delay, percent, min(points, _BEND_POINTS))
            cost = sum(((shape[i] - y) * _ONE // (y + _FAINT)) ** 2 for i, y in enumerate(bend))
            best = min(best, (cost, delay, percent))
    yield None
    _, delay, percent = best
    squares = sum((shape[i] - y) ** 2 for i, y in enumerate(_bend(delay, percent, points)))
    response.misfit_ppm = square_root(squares * 10**12 // max(points, 1)) // _ONE
    response.delay_ms = response.lag_ms * delay // _ONE
    response.lag1_ms = (response.lag_ms - response.delay_ms) * percent // 100
    response.lag2_ms = response.lag_ms - response.delay_ms - response.lag1_ms
    return response


def _at(step: "list[int]", time: int) -> int:
    """Between the blocks' middles; `time` is in blocks times _ONE."""
    if time <= 0 or not step:
        return 0
    if time < _ONE // 2:
        return step[0] * 2 * time // _ONE
    index, part = divmod(time - _ONE // 2, _ONE)
    if index + 1 >= len(step):
        return step[-1]
    return step[index] + (step[index + 1] - step[index]) * part // _ONE


def _tangent(step: "list[int]", blocks: int, doubt: int) -> "tuple[int, int]":
    """The steepest chord over so many blocks: its slope in µK a block, and where it starts from zero."""
    rises = [step[i + blocks] - step[i] for i in range(len(step) - blocks)]
    steep = max(rises) * _STRAIGHT_PER_MILLE // 1000 - min(3 * doubt, max(rises) // 6)
    first = 0
    while rises[first] < steep and first + 1 < len(rises):
        first += 1
    slope = max(rises[first] // blocks, 1)
    return slope, max(first * _ONE + _ONE // 2 - step[first] * _ONE // slope, _ONE)


def _bend(delay: int, first_percent: int, points: int) -> "list[int]":
    """A ramp through a dead time and two lags that add up to 1, at eighths of that time."""
    first = (_ONE - delay) * first_percent // 100
    second = _ONE - delay - first
    bend = []
    for i in range(points):
        time = (i + 1) * _ONE // 8 - delay
        tail = _decayed(first, time) - _decayed(second, time) if time > 0 else 0
        bend.append(max(time - first - second + tail // (first - second), 0) if time > 0 else 0)
    return bend


def _decayed(lag: int, time: int) -> int:
    """lag² · exp(-time / lag)."""
    if time > 8 * lag:
        return 0
    x = time * 2048 // lag  # an eighth of the exponent, in 14 bits
    decay = (1 << 28) // ((1 << 14) + x + (x * (x + (x * x >> 14) // 3) >> 15))
    for _ in range(3):
        decay = decay * decay >> 14
    return lag * (lag * decay >> 10) >> 4
