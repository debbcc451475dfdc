"""The AD5662 DAC at register level, after its data sheet (Rev. A): the -1 version, which starts at zero."""

from .chip import Bench, Chip

_FRAME_BYTES = 3
_POWER_DOWN = 0x03


class Ad5662(Chip):
    def __init__(self, bench: Bench) -> None:
        self.deaf = False  # its SYNC lead is off
        self._frame: list[int] = []
        super().__init__(bench)

    def power_on(self) -> None:
        self._code = 0

    def setup(self) -> int:
        """The output, in 1/65536 of the reference."""
        return self._code

    def select(self) -> None:
        self._frame = []

    def deselect(self) -> None:
        if 0 < len(self._frame) < _FRAME_BYTES:
            self.bench.misuse("AD5662: SYNC rose before the 24th clock")

    def _clock_byte(self, byte: int) -> int:
        frame = self._frame
        frame.append(byte)
        if len(frame) == _FRAME_BYTES and not self.deaf:
            self._code = 0 if frame[0] & _POWER_DOWN else frame[1] * 256 + frame[2]
        return 0xFF  # it has no data output
