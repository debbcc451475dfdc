"""A loop's heater, cooler and safety relay.

They are plain pins, fired in whole ticks with the remainder carried over. That suits zero-crossing
relays, and hardware PWM would outlive a crash.
"""

from emisso_fw.kernels.fixed import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json

# A Peltier element ages with every reversal, and near the room the demand's sign is mostly noise. So the
# other side takes over only on a plain demand, or once it is owed several ticks; within a minute, far more.
_PLAIN = FULL // 10 * 9
_OWED, _OWED_SOON, _SOON_TICKS = 6 * FULL, 20 * FULL, 600


class Outputs:
    def __init__(self, board: "Board", config: "Json") -> None:
        self._heater = board.output(config["heater_pin"], 0)
        self._relay = board.output(config["relay_pin"], 0)
        pin = config.get("cooler_pin")
        self._cooler = None if pin is None else board.output(pin, 0)
        self.cools = pin is not None
        self._owed = 0
        self._side = 1  # that has the turn: 1 the heater, -1 the cooler
        self._turn_ticks = _SOON_TICKS
        self._fired = False  # in the last tick; an off tick lies between the two sides

    def fire(self, duty: int) -> bool:
        """Close the relay, and heat (duty > 0) or cool for this tick if one is owed.

        True if the sides have just changed after a wait, in which the duty was never applied.
        """
        self._owed += duty
        side = 1 if duty > 0 else -1
        self._turn_ticks = min(self._turn_ticks + 1, _SOON_TICKS)
        waited = side != self._side and duty != 0 and not self._fired and self._change_sides(side, duty)
        self._fired = due = side == self._side and duty != 0 and side * self._owed >= FULL // 2
        if due:
            self._owed -= side * FULL
        heat = due and side > 0
        self._relay.value(1)
        # One side is released before the other is driven.
        if not heat:
            self._heater.value(0)
        if self._cooler is not None:
            self._cooler.value(1 if due and not heat else 0)
        if heat:
            self._heater.value(1)
        return waited

    def _change_sides(self, side: int, duty: int) -> bool:
        plain = side * duty >= _PLAIN
        if plain or side * self._owed >= (_OWED if self._turn_ticks == _SOON_TICKS else _OWED_SOON):
            # Paying the debt would throw the temperature over, and so call for the next reversal.
            self._side, self._owed, self._turn_ticks = side, duty, 0
        return self._side == side and not plain

    def pause(self) -> None:
        """No power until the next tick; the relay stays as it is."""
        self._heater.value(0)
        if self._cooler is not None:
            self._cooler.value(0)

    def off(self) -> None:
        self.pause()
        self._relay.value(0)
        self._owed = 0
