"""Getting an instrument's readings: from the operator, or through its driver."""

import math

from emisso.errors import InstrumentError
from emisso.instrument.bus import Device
from emisso.instrument.devices import Thermometer as Connected
from emisso.instrument.devices import require_setting
from emisso.live import Aim, Bench, Number, Prompt, Read, ReadContact, ReadThermometer
from emisso.live.console import PLAUSIBLE_K
from emisso.thermometer.job import Stage, Standard, Thermometer


class Gauge:
    """The standard, or a thermometer under test, during a run."""

    def __init__(self, bench: Bench, spec: Standard | Thermometer) -> None:
        self._bench, self.spec = bench, spec
        self.name = str(spec) if isinstance(spec, Thermometer) else spec.name
        self.connected: Connected | None = None
        if spec.driver and spec.port and not bench.console.tireless:
            given = {"address": spec.address, "query": spec.query, "unit": spec.unit}
            options = {key: value for key, value in given.items() if value is not None}
            self.connected = bench.open_thermometer(Device(spec.driver, spec.port, spec.baud, options))

    @property
    def automatic(self) -> bool:
        """Whether it is read without a person."""
        return self.connected is not None or self._bench.console.tireless

    @property
    def instruction(self) -> str:
        """How it must be set for the results to hold."""
        spec = self.spec
        if isinstance(spec, Thermometer) and spec.signal_unit:
            return f"Set {self.name} to one gain for all points, and zero its dark signal."
        text = f"Set {self.name} to °C and an emissivity of {spec.emissivity_setting or 1:g}"
        if isinstance(spec, Thermometer) and spec.reflected_c is not None:
            text += f", with a reflected temperature of {spec.reflected_c:g} °C"
        return f"{text}."

    def aim(self) -> None:
        text, band = f"Aim {self.name} at the centre of the source.", self.spec.stated_band
        if isinstance(self.spec, Thermometer):
            self._bench.ask(Prompt(text))
        else:
            self._bench.ask(Aim(text, (band and "-".join(dict.fromkeys(f"{e:g}" for e in band)), None, None)))

    def require_setting(self) -> None:
        if self.connected:
            require_setting(self.name, self.connected.settings(), self.spec.emissivity_setting or 1.0)

    def read(self, label: str, near_c: float, stage: Stage = "as found") -> float:
        """In °C, or a signal in its unit. `near_c` is what is expected."""
        if self.connected is None:
            return self._bench.ask_number(self._prompt(f"{label} of {self.name}", near_c, stage))
        reading_c = self.connected.read_c()
        if reading_c is None:
            raise InstrumentError(
                f"{self.name} gives no temperature where {near_c:.0f} °C is expected. Check its aim and its "
                "leads. A thermometer's range_c in the job leaves out the points that it cannot read."
            )
        return reading_c

    def _prompt(self, text: str, near_c: float, stage: Stage) -> Number:
        spec = self.spec
        if isinstance(spec, Standard):
            return (Read if spec.is_radiation else ReadContact)(text, "°C", near_c)
        if spec.signal_unit:
            return ReadThermometer(text, spec.signal_unit, 1.0, spec.serial, within=math.inf)
        within_k = max(PLAUSIBLE_K, 2 * (spec.tolerance_k(near_c) or 0))
        return ReadThermometer(text, "°C", round(near_c, 1), spec.serial, stage == "as left", within=within_k)
