"""The safety relay's auxiliary contact, from a pin to ground. Loaded only for a loop that has one."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json

WELDED, OPEN = "relay-welded", "relay-open"

_SLOWEST_TICKS = 5  # a large contactor moves in under 0.2 s, and a diode on its coil may double that


class Feedback:
    """`closed` is what the contact says of the relay; `fault` is a trip's name while it defies the coil."""

    def __init__(self, board: "Board", config: "Json") -> None:
        self._pin = board.input(config["feedback_pin"])
        self._closed_level = 1 if config.get("feedback_contact") == "NC" else 0
        self.closed = False
        self.fault: str | None = None
        self._wrong = 0
        self._coil = False

    def check(self, coil: bool) -> "str | None":
        """Every tick, with the coil's state since the last one."""
        self.closed = self._pin.value() == self._closed_level
        if self.closed == coil or coil != self._coil:
            self._wrong, self._coil = 0, coil
        if self.closed != coil:
            self._wrong = min(self._wrong + 1, _SLOWEST_TICKS)
        self.fault = None if self._wrong < _SLOWEST_TICKS else OPEN if coil else WELDED
        return self.fault
