"""A loop's heater, cooler and safety relay.

They are plain pins, fired in whole ticks with the remainder carried over. That suits zero-crossing
relays, and hardware PWM would outlive a crash. The safety relay closes first and opens last, so that its
contact carries no arc; only in an emergency does it open under load.
"""

from emisso_fw.kernels.fixed import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.drivers.feedback import Feedback
    from emisso_fw.hal import Board, Json

# A Peltier element ages with every reversal, and near the room the demand's sign is mostly noise. So the
# other side takes over only on a plain demand, or once it is owed several ticks; within a minute, far more.
_PLAIN = FULL // 10 * 9
_OWED, _OWED_SOON, _SOON_TICKS = 6 * FULL, 20 * FULL, 600


class Outputs:
    """Every tick calls either `fire` or `rest`. `coil` is the state of the relay's pin."""

    RELEASE_TICKS = 2  # the first may come at once, and a solid-state relay conducts until the next zero

    def __init__(self, board: "Board", config: "Json") -> None:
        heater, cooler = config.get("heater_pin"), config.get("cooler_pin")
        self._heater = None if heater is None else board.output(heater, 0)
        self._relay = board.output(config["relay_pin"], 0)
        self._cooler = None if cooler is None else board.output(cooler, 0)
        self.cools = cooler is not None
        self.feedback: Feedback | None = None
        if config.get("feedback_pin") is not None:
            from emisso_fw.drivers import feedback

            self.feedback = feedback.Feedback(board, config)
        self.coil = self._made = False
        self._owed = self._releasing = 0
        self._side = 1  # that has the turn: 1 the heater, -1 the cooler
        self._turn_ticks = _SOON_TICKS
        self._fired = False  # in the last tick; an off tick lies between the two sides

    def fire(self, duty: int) -> bool:
        """Close the relay; once it is closed, heat (duty > 0) or cool for this tick if one is owed.

        True if the sides have just changed after a wait, in which the duty was never applied.
        """
        feedback = self.feedback
        # A contact that has just been seen to close may still bounce.
        made, self._made = self._made, self.coil and (feedback is None or feedback.closed)
        if self._made and (made or feedback is None):
            return self._apply(duty)
        self._idle()
        # The relay must be seen open first, or a weld would pass for its closing.
        if feedback is None or not feedback.closed:
            self._relay.value(1)
            self.coil = True
        return False

    def rest(self) -> None:
        """No power, and the relay open once the current has stopped."""
        self._idle()
        if self.coil:
            self._releasing -= 1
            if self._releasing <= 0:
                self.off()

    def release(self) -> None:
        """No power from now on; `rest` opens the relay."""
        self._owed, self._releasing = 0, self.RELEASE_TICKS
        if self.coil:
            self._idle()

    def off(self) -> None:
        """At once, and without the bus, which may be what has failed."""
        self._lower_pins()
        self._relay.value(0)
        self.coil = self._made = False
        self._owed = 0

    def pause(self) -> None:
        """No power until the next tick; the relay stays as it is."""
        self._lower_pins()

    def signal(self) -> "int | None":
        """Of an analogue output, in mV or µA."""
        return None

    def _idle(self) -> None:
        self._lower_pins()

    def _lower_pins(self) -> None:
        if self._heater is not None:
            self._heater.value(0)
        if self._cooler is not None:
            self._cooler.value(0)

    def _apply(self, duty: int) -> bool:
        self._owed += duty
        side = 1 if duty > 0 else -1
        self._turn_ticks = min(self._turn_ticks + 1, _SOON_TICKS)
        waited = side != self._side and duty != 0 and not self._fired and self._change_sides(side, duty)
        self._fired = due = side == self._side and duty != 0 and side * self._owed >= FULL // 2
        if due:
            self._owed -= side * FULL
        # The off tick has released one side before the other is driven.
        if self._heater is not None:
            self._heater.value(1 if due and side > 0 else 0)
        if self._cooler is not None:
            self._cooler.value(1 if due and side < 0 else 0)
        return waited

    def _change_sides(self, side: int, duty: int) -> bool:
        plain = side * duty >= _PLAIN
        if plain or side * self._owed >= (_OWED if self._turn_ticks == _SOON_TICKS else _OWED_SOON):
            # Paying the debt would throw the temperature over, and so call for the next reversal.
            self._side, self._owed, self._turn_ticks = side, duty, 0
        return self._side == side and not plain
