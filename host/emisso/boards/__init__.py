"""Board configs, installing the firmware, and testing the wiring."""

from emisso.boards.config import BoardConfig
from emisso.boards.flashing import FlashResult, flash
from emisso.boards.heating import HeaterResult
from emisso.boards.loading import board_names, load_board
from emisso.boards.wiring import PartResult, SelfTest, selftest

__all__ = [
    "BoardConfig",
    "FlashResult",
    "HeaterResult",
    "PartResult",
    "SelfTest",
    "board_names",
    "flash",
    "load_board",
    "selftest",
]
