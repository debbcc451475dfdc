"""The state of a loop's autotune, as the tick and the port see it."""

from emisso_fw.kernels.fixed import FULL, clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

IDLE, RUNNING, DONE, FAILED = "IDLE", "RUNNING", "DONE", "FAILED"


class Failure(Exception):
    """The source gave no usable answer. The argument says why."""


class Autotune:
    """`drive` is what the loop is to apply; None leaves that to the PID."""

    def __init__(self, target: int = 0, earlier_heat_ticks: int = 0, known_rate: int = 0) -> None:
        self.state = IDLE
        self.detail = self.remark = "NONE"  # the remark becomes the detail of a finished tune
        self.target, self.earlier_heat_ticks = target, earlier_heat_ticks
        self.known_rate = known_rate  # in nK/s, of the model that this tune is to replace
        self.drive: int | None = 0
        self.misfit_ppm: int | None = None
        self.ticks = self.progress = 0
        self.pulses: list[tuple[int, int, int]] = []  # start tick, end tick and duty in percent
        self.steps: Iterator[None] | None = None  # until the loop has acted on the outcome
        self._began = 0

    def enter(self, phase: str, progress: int, drive: "int | None") -> None:
        if self.detail == "pulse":
            self.pulses.append((self._began, self.ticks, clamp(100 * (self.drive or 0) // FULL, -100, 100)))
        self.detail, self.progress, self.drive = phase, max(progress, self.progress), drive
        self._began = self.ticks

    def fail(self, cause: str) -> None:
        """It allocates nothing, since a trip calls it from the tick."""
        if self.state == RUNNING:
            self.state, self.detail = FAILED, cause
