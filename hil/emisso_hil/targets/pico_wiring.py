"""The rig's chip models, on the SPI bus and the pins of an emulated Pico."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from emisso_hil.agent.chip import Chip
from emisso_hil.agent.circuit import OUTPUTS, Circuit
from emisso_hil.agent.protocol import TICK_MS
from emisso_hil.targets.pico import Pico

_SPI_FUNCTION = 1
_FASTEST_HZ = 5e6  # of the slowest chip
TICK_US = TICK_MS * 1000


class _PowerPin:
    """The plant takes power in whole ticks, but the board's ticks may begin anywhere in the rig's.

    Its level alone would count some pulses twice and others never, so its time high is kept account of.
    """

    def __init__(self, pico: Pico, pin: int) -> None:
        self._pico, self._pin = pico, pin
        self._high = False
        self._owed_us, self._since_us = 0, pico.now_us
        pico.mcu.gpio[pin].add_listener(self._follow)

    def _follow(self, *_levels: object) -> None:
        now_us = self._pico.now_us
        self._owed_us += (now_us - self._since_us) * self._high
        self._high, self._since_us = self._pico.is_high(self._pin), now_us

    def on_for_next_tick(self) -> bool:
        self._follow()
        # What is owed beyond a tick arose in time that is kept from the rig.
        self._owed_us = max(min(self._owed_us, TICK_US), -TICK_US)
        return self._owed_us + self._high * TICK_US > TICK_US // 2

    def deliver_tick(self) -> None:
        self._owed_us -= self.on_for_next_tick() * TICK_US


class Wiring:
    def __init__(self, pico: Pico, circuit: Circuit, spi: Mapping[str, Any]) -> None:
        self._pico = pico
        self._circuit = circuit
        self._lines = [pico.mcu.gpio[spi[line]] for line in ("sck", "mosi", "miso")]
        self._spi = pico.mcu.spi[spi["id"]]
        self._spi.on_transmit = self._transmit
        self._selected: list[Chip] = []
        self._answer = 0
        self._byte_done = pico.mcu.clock.create_alarm(lambda: self._spi.complete_transmit(self._answer))
        self._conversion_done = pico.mcu.clock.create_alarm(self.update_inputs)
        relays = {pin for pin, bit in circuit.outputs.items() if _role(bit) == "relay_pin"}
        self._power = {pin: _PowerPin(pico, pin) for pin in circuit.outputs if pin not in relays}
        for contact in circuit.by_feedback.values():
            pico.mcu.gpio[contact.coil_pin].add_listener(lambda *_levels: self.update_inputs())
        for pin, chip in circuit.by_select.items():
            pico.mcu.gpio[pin].add_listener(partial(self._select_changed, pin, chip))

    @property
    def outputs(self) -> int:
        """The heater, relay and cooler pins that are high, as the agent reports them."""
        return sum(
            bit
            for pin, bit in self._circuit.outputs.items()
            if (self._power[pin].on_for_next_tick() if pin in self._power else self._pico.is_high(pin))
        )

    def deliver_tick(self) -> None:
        """The plant has had a tick of the power last reported."""
        for pin in self._power.values():
            pin.deliver_tick()

    def catch_up(self) -> None:
        self._circuit.bench.now_us = self._pico.now_us

    def release(self) -> None:
        """The processor was reset, perhaps in mid-transfer."""
        self._byte_done.cancel()
        self._selected.clear()

    def update_inputs(self) -> None:
        """Drive DRDY, the contacts and the button, and come back when the next conversion ends."""
        self.catch_up()
        circuit, gpio = self._circuit, self._pico.mcu.gpio
        waits_us = []
        for pin, chip in circuit.by_ready.items():
            if pin is not None:
                gpio[pin].set_input_value(not chip.ready())
                if not chip.fresh and chip.due_us > circuit.bench.now_us:
                    waits_us.append(chip.due_us - circuit.bench.now_us)
        if waits_us:
            self._conversion_done.schedule((min(waits_us) + 1) * 1000)
        for pin, contact in circuit.by_feedback.items():
            gpio[pin].set_input_value(bool(contact.level(self._pico.is_high(int(contact.coil_pin)))))
        if circuit.button_pin is not None:
            gpio[circuit.button_pin].set_input_value(not circuit.button_down)

    def _select_changed(self, pin: int, chip: Chip, *_levels: object) -> None:
        self.catch_up()
        gpio = self._pico.mcu.gpio[pin]
        low = gpio.output_enable and not gpio.output_value
        if low and chip not in self._selected:
            self._selected.append(chip)
            chip.select()
        elif not low and chip in self._selected:
            self._selected.remove(chip)
            chip.deselect()
            self.update_inputs()

    def _transmit(self, byte: int) -> None:
        if fault := self._bus_fault():
            self._circuit.bench.misuse(f"SPI: {fault}")
        self._answer = 0xFF if fault else self._selected[0].exchange(byte)
        self._byte_done.schedule(8e9 / self._spi.clock_frequency)

    def _bus_fault(self) -> str | None:
        if len(self._selected) != 1:
            return f"a transfer was made with {len(self._selected)} chips selected"
        if self._spi.spi_mode != 1 or self._spi.clock_frequency > _FASTEST_HZ:
            return "the bus is not in mode 1 at 5 MHz or less"
        if any(line.function_select != _SPI_FUNCTION for line in self._lines):
            return "the bus is not on the config's pins"
        return None


def _role(bit: int) -> str:
    return OUTPUTS[(bit.bit_length() - 1) % len(OUTPUTS)]
