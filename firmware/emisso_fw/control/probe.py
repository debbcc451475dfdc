"""A loop's sensor: the conversions that can be believed, and a count of those that cannot."""

from emisso_fw.drivers.chip import FAULT, FRESH, UNDER_RANGE
from emisso_fw.kernels.filters import Lag

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.drivers.chip import Chip
    from emisso_fw.hal import Board, Json, Spi

_BAD_IN_A_ROW = 4
_SILENT_TICKS = 15
_AGREEING = 3  # conversions that make a new level believable
_JUMP_MK = 1500
_RAMP_MK = 100_000  # in four conversions
_COUNT_LIMIT = 1_000_000_000


def _driver(board: "Board", spi: "Spi", config: "Json", mains_hz: int) -> "Chip":
    """Only the drivers that a config uses take up memory."""
    if config["chip"] == "max31865":
        from emisso_fw.drivers.max31865 import Max31865

        return Max31865(board, spi, config, mains_hz)
    if config["chip"] == "max31856":
        from emisso_fw.drivers.max31856 import Max31856

        return Max31856(board, spi, config, mains_hz)
    from emisso_fw.drivers.pyrometer import Pyrometer

    return Pyrometer(board, spi, config, mains_hz)


class Probe:
    """`temperature` is held through a glitch, and is None while `fault` or `blind` is set."""

    def __init__(self, board: "Board", spi: "Spi", config: "Json", mains_hz: int) -> None:
        self.chip_name: str = config["chip"]
        self._chip = _driver(board, spi, config, mains_hz)
        self.floor, self.curve = self._chip.floor, self._chip.curve
        self.temperature: int | None = None
        self.fault = ""
        self.blind = False  # the source is below the sensor's range
        self.changed = False  # this tick brought another raw code
        self.jitter = 0  # the code's mean second difference, in 1/256 code, when it last changed
        self.glitches = 0
        self._code = self._bad = self._silent = self._agreeing = self._candidate = 0
        self._usual_step = Lag(32)
        self._code_step = 0
        self._jitter = Lag(64)

    def poll(self, now: int) -> None:
        self.changed = False
        self._silent = min(self._silent + 1, _SILENT_TICKS)
        outcome = self._chip.poll(now)
        if outcome == FRESH:
            self._judge(self._chip.temperature)
        elif outcome == FAULT:
            self._agreeing = 0
            self._reject(self._chip.fault)
        elif outcome == UNDER_RANGE:
            self._under_range()
        elif self._silent == _SILENT_TICKS and not self.fault:
            self._lose("no-chip")

    def _judge(self, temperature: int) -> None:
        last, gained = self.temperature, temperature - self._candidate
        self._candidate = temperature
        if not (
            self._agrees(abs(gained)) if last is None else self._follows(abs(temperature - last), gained)
        ):
            return
        self._follow_code(self._chip.code, last is not None)
        self.temperature = temperature
        self.fault = ""
        self.blind = False
        self._bad = self._silent = 0

    def _is_plausible(self, step: int) -> bool:
        """A noisy or fast sensor earns a wider margin."""
        return step <= _JUMP_MK + 8 * self._usual_step.value

    def _agrees(self, step: int) -> bool:
        """Whether a sensor that gave no reading can be believed again."""
        plausible = self._is_plausible(step)
        self._silent = 0
        if self._agreeing:
            self._usual_step.update(min(step, 4 * _JUMP_MK))
        self._agreeing = self._agreeing + 1 if plausible and self._agreeing else 1
        return self._agreeing >= _AGREEING

    def _follows(self, step: int, gained: int) -> bool:
        """`step` is from the last reading that was believed, and `gained` from the last conversion."""
        if self._is_plausible(step):
            self._usual_step.update(step)
        elif self._bad == _BAD_IN_A_ROW - 1 and _JUMP_MK < gained < step < min(5 * gained, _RAMP_MK):
            # A light element outruns the margin, but goes on climbing; a leap stays where it landed.
            self._usual_step.seed(gained)
        else:
            self._chip.suspect()
            self._reject("jump")
            return False
        return True

    def _follow_code(self, code: int, continued: bool) -> None:
        step = code - self._code if continued else 0
        self._jitter.update(min(abs(step - self._code_step), 8) << 8)
        self._code, self._code_step = code, step
        if step:
            self.changed, self.jitter = True, self._jitter.value

    def _under_range(self) -> None:
        self._silent = self._agreeing = 0
        self._bad = min(self._bad + 1, _BAD_IN_A_ROW)
        if self._bad == _BAD_IN_A_ROW:
            self._lose("")
            self.blind = True

    def _reject(self, fault: str) -> None:
        self._silent = 0
        self._bad = min(self._bad + 1, _BAD_IN_A_ROW)
        if self._bad == _BAD_IN_A_ROW:
            self._lose(fault)
        else:
            self.glitches = min(self.glitches + 1, _COUNT_LIMIT)

    def _lose(self, fault: str) -> None:
        self.fault = fault
        self.temperature = None
        self.blind = False
        self._agreeing = 0
