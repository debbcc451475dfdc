"""Getting the standard's readings: from the operator, or through the standard's own port."""

from emisso.blackbody.comparison import Sight
from emisso.blackbody.job import Reference
from emisso.blackbody.readings import band_name
from emisso.errors import InstrumentError
from emisso.instrument.bus import Device
from emisso.instrument.devices import Thermometer
from emisso.live import Aim, Bench, Match, Prompt, Read


class Standard:
    """One standard during a run. With no `reference` in the job it is taken to be a pyrometer."""

    def __init__(self, reference: Reference | None, bench: Bench) -> None:
        self._bench = bench
        self._name = reference.name if reference else "the standard"
        self._is_pyrometer = reference is None or reference.kind == "pyrometer"
        self._sight: Sight | None = None
        self.thermometer: Thermometer | None = None
        if reference and reference.port and not bench.console.tireless:
            commands = {band_name(band): line for band, line in reference.band_commands.items()}
            options = {"query": reference.query, "band_commands": commands}
            self.thermometer = bench.open_thermometer(Device("scpi", reference.port, reference.baud, options))

    @property
    def watches_radiator(self) -> bool:
        """Whether it can be logged beside the radiator's own thermometer."""
        return self._is_pyrometer and (self.thermometer is not None or self._bench.console.tireless)

    def aim(self, sight: Sight) -> None:
        """The operator is called only for what the port cannot change."""
        selected = self.thermometer and sight.band_um and self.thermometer.select_band(sight.band_um)
        was, self._sight = self._sight, sight
        if was is None or was[1:] != sight[1:] or (was.band_um != sight.band_um and not selected):
            instrument = self._name if self._is_pyrometer else "the comparator"
            self._bench.ask(Aim(f"Aim {instrument} at the radiator: {sight}.", sight))

    def watch_c(self, near_c: float) -> float | None:
        """A reading for the log; None while the pyrometer has none, as below its range."""
        if self.thermometer is None:
            return self._bench.ask_number(Read(f"Reading of {self._name}", "°C", near_c))
        return self.thermometer.read_c()

    def read_c(self, label: str, near_c: float) -> float:
        """The standard's half of a pair."""
        match = "" if self._is_pyrometer else f"Set {self._name} so that the comparator's signals are equal. "
        if self.thermometer is None:
            return self._bench.ask_number(Read(f"{match}{label}, reading of {self._name}", "°C", near_c))
        if match:
            self._bench.ask(Prompt(f"{match}{label}."))
        reading_c = self.thermometer.read_c()
        if reading_c is None:
            raise self.no_reading()
        return reading_c

    def mismatch_k(self, label: str, fixed_point_c: float) -> float:
        text = f"{label}. Change of the radiator that would give the signal of {self._name}, 0 if equal"
        return self._bench.ask_number(Match(text, "K", 0.0, fixed_point_c))

    def no_reading(self) -> InstrumentError:
        return InstrumentError(
            f"{self._name} gives no temperature: an open channel, an overload, or a reply that is not a "
            "number in °C. Check its aim, its range and its query in the job."
        )
