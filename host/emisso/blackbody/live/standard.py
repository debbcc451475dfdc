"""Getting the standard's readings: from the operator, or through the standard's own port."""

from emisso.blackbody.comparison import Sight
from emisso.blackbody.job import Reference
from emisso.blackbody.readings import band_name
from emisso.errors import InstrumentError
from emisso.instrument.bus import Device
from emisso.instrument.devices import Thermometer, require_setting
from emisso.instrument.drivers.scpi import USUAL_QUERY
from emisso.live import Aim, Bench, Match, Prompt, Read

_COARSEST_STEP_K = 0.1  # OIML 6.6.2 asks for better than this


def device_of(reference: Reference) -> Device:
    options = {
        "address": reference.address,
        "query": None if reference.query == USUAL_QUERY else reference.query,
        "unit": reference.unit,
        "band_commands": {band_name(band): line for band, line in reference.band_commands.items()} or None,
    }
    return Device(reference.driver or "scpi", reference.port or "", reference.baud, options)


class Standard:
    """One standard during a run. With no `reference` in the job it is taken to be a pyrometer."""

    def __init__(self, reference: Reference | None, bench: Bench) -> None:
        self._bench = bench
        self._name = reference.name if reference else "the standard"
        self._is_pyrometer = reference is None or reference.kind == "pyrometer"
        self._sight: Sight | None = None
        self.thermometer: Thermometer | None = None
        if reference and reference.port and not bench.console.tireless:
            self.thermometer = bench.open_thermometer(device_of(reference))
        # Impac and Optris pyrometers give tenths, and a log in such steps cannot show the instability.
        told_k = self.thermometer.settings().get("resolution_k") if self.thermometer else None
        step_k = told_k or (self.thermometer and reference and reference.resolution_k) or 0
        self.too_coarse = self._is_pyrometer and step_k >= _COARSEST_STEP_K
        self._emissivity_setting = (reference and reference.emissivity_setting) or 1.0

    def require_setting(self) -> None:
        if self.thermometer:
            require_setting(self._name, self.thermometer.settings(), self._emissivity_setting)

    @property
    def watches_radiator(self) -> bool:
        """Whether it can be logged beside the radiator's own thermometer."""
        automatic = self.thermometer is not None or self._bench.console.tireless
        return self._is_pyrometer and automatic and not self.too_coarse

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
        self.require_setting()
        if reading_c is None:
            raise self.no_reading()
        return reading_c

    def mismatch_k(self, label: str, fixed_point_c: float) -> float:
        text = f"{label}. Change of the radiator that would give the signal of {self._name}, 0 if equal"
        return self._bench.ask_number(Match(text, "K", 0.0, fixed_point_c))

    def no_reading(self) -> InstrumentError:
        return InstrumentError(
            f"{self._name} gives no temperature: an open channel, an overload, or a reply that is not a "
            "temperature. Check its aim, its range and its query in the job."
        )
