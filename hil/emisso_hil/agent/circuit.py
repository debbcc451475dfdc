"""The chips and the button, wired as the firmware's config says."""

from .ad5662 import Ad5662
from .ads1220 import Ads1220
from .chip import Bench
from .max31856 import Max31856
from .max31865 import Max31865

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

NOISE_VALUES = 3  # for the thermopile, in each tick
OUTPUTS = ("heater_pin", "relay_pin", "cooler_pin")  # the bits of a loop in `Circuit.outputs`

_MODELS: "dict[str, type[Max31865 | Max31856 | Ads1220]]" = {
    "max31865": Max31865,
    "max31856": Max31856,
    "ads1220": Ads1220,
}


class Contact:
    """A safety relay's auxiliary contact, between a pulled-up pin and ground."""

    def __init__(self, loop: "dict[str, Any]") -> None:
        self.coil_pin: int | str = loop["relay_pin"]
        self._normally_closed: bool = loop.get("feedback_contact") == "NC"
        self.welded = self.dead = self.lead_off = False

    def level(self, coil: bool) -> int:
        closed = self.welded or (coil and not self.dead)
        return 1 if self.lead_off or closed == self._normally_closed else 0


class Circuit:
    """Chips are numbered from 0: the loops' sensors, the thermopile's, the limit sensors, and the DACs."""

    def __init__(self, config: "dict[str, Any]", switches: "dict[str, Any]") -> None:
        self.bench = Bench(switches)
        self.button_down = False
        parts = [loop["sensor"] for loop in config["loops"]]
        self.sensors = [_MODELS[part["chip"]](self.bench) for part in parts]
        self.chips: list[Max31865 | Max31856 | Ads1220 | Ad5662] = list(self.sensors)
        self.thermopile: Ads1220 | None = None
        self.button_pin = None
        if config.get("thermopile"):
            self.thermopile = Ads1220(self.bench)
            self.chips.append(self.thermopile)
            self.button_pin = config["thermopile"].get("button_pin")
            parts.append(config["thermopile"])
        limits = [loop["limit"]["sensor"] for loop in config["loops"] if loop.get("limit")]
        dacs = [loop["analog"] for loop in config["loops"] if loop.get("analog")]
        self._limits = [_MODELS[part["chip"]](self.bench) for part in limits]
        self.chips += self._limits
        self.chips += [Ad5662(self.bench) for _ in dacs]
        parts += limits + dacs
        self._contacts = [Contact(loop) for loop in config["loops"]]
        self.by_feedback = {
            loop["feedback_pin"]: self._contacts[index]
            for index, loop in enumerate(config["loops"])
            if loop.get("feedback_pin") is not None
        }
        self.by_select = {parts[index]["cs_pin"]: chip for index, chip in enumerate(self.chips)}
        self.by_ready = {parts[index].get("drdy_pin"): chip for index, chip in enumerate(self.chips)}
        self.outputs = {
            loop[key]: 1 << (index * len(OUTPUTS) + bit)
            for index, loop in enumerate(config["loops"])
            for bit, key in enumerate(OUTPUTS)
            if loop.get(key) is not None
        }

    def feed(self, inputs: "Sequence[int]") -> None:
        """At the tick's start: two numbers a sensor, then the thermopile's noise and its wave."""
        at = 0
        for chip in self.sensors + self._limits:
            chip.feed(inputs[at], inputs[at + 1])
            at += 2
        if self.thermopile is not None:
            self.thermopile.feed_wave(inputs[at : at + NOISE_VALUES], inputs[at + NOISE_VALUES :])

    def power_on(self) -> None:
        for chip in self.chips:
            chip.power_on()

    def on_set(self, chip: int, name: str, value: "Any") -> None:
        """Change what a chip is exposed to, such as `stuck_at` or `glitches`."""
        setattr(self.chips[chip], name, value)

    def on_contact(self, loop: int, name: str, value: bool) -> None:
        setattr(self._contacts[loop], name, value)

    def on_reset_chip(self, chip: int) -> None:
        self.chips[chip].power_on()

    def on_button(self, down: bool) -> None:
        self.button_down = down
