"""Other makers' instruments behind the port's owner. Several may share one line."""

import contextlib
import json
import logging
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import astuple, dataclass, field
from functools import partial
from typing import Any

from emisso.errors import InputError
from emisso.instrument.devices import Identity, Source, SourceState, Thermometer
from emisso.instrument.drivers import Driver, driver_named
from emisso.instrument.lines import LinePort
from emisso.instrument.owner import Connection, Effect, OtherKind, Unowned
from emisso.instrument.wire import SILENCE_S, Wire

_log = logging.getLogger(__name__)

_KIND = "another maker's instrument"
_WATCHING = ("sources", "describe", "read_c", "state", "settings", "safe_setpoint_c")


@dataclass(frozen=True)
class Device:
    """Where an instrument is, and how to speak to it.

    Attributes
    ----------
    driver
        The driver's name, such as "fluke-4180".
    port
        A serial port, or `socket://HOST:N` or `rfc2217://HOST:N` for a device server.
    baud
        The maker's default if None.
    options
        These go to the driver, as `address` does. One that is None is left out.
    """

    driver: str
    port: str
    baud: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


class _Bus:
    """A unit is a driver's name with its options, as JSON. A call is a unit, a method and its arguments."""

    def __init__(self, port: str, driver: Driver, baud: int | None) -> None:
        self._port = Wire(port, baud or driver.baud, driver.parity)
        self._units: dict[str, Thermometer] = {}

    def identify(self) -> str:
        return ""

    def effect(self, call: list[Any]) -> tuple[Effect, str]:
        unit, method, *_ = call
        return Effect.OFF if method == "off" else Effect.WATCH if method in _WATCHING else Effect.CHANGE, unit

    def carry_out(self, party: object, call: list[Any]) -> Any:
        unit, method, *arguments = call
        if method == "sources":
            return [unit for unit, found in self._units.items() if isinstance(found, Source)]
        if unit not in self._units:
            driver, options = json.loads(unit)
            self._units[unit] = driver_named(driver).make(self._port, **options)
        instrument = self._units[unit]
        if method == "describe":
            return astuple(instrument.identity), instrument.warnings, isinstance(instrument, Source)
        return getattr(instrument, method)(*arguments)

    def entrust(self, party: object, unit: str) -> None:
        pass

    def switch_off(self, unit: str) -> None:
        self.carry_out(None, [unit, "off"])

    def close(self) -> None:
        self._port.close()


class Instrument(Source):
    """A driver's instrument, in whichever process has its port. Close it after use.

    It is only a `Thermometer` unless `is_source`. Temperatures are in °C, whatever the instrument's unit.
    Raises InputError for a driver or an option that does not exist, and InstrumentError for any fault.
    """

    def __init__(self, device: Device) -> None:
        self.device, driver = device, driver_named(device.driver)
        opener = partial(_Bus, device.port, driver, device.baud)
        # With its default address filled in, an instrument is one unit however a command names it.
        options = driver.checked(device.driver, device.options)
        self._unit = json.dumps([device.driver, options], sort_keys=True)
        self._connection = Connection(device.port, _KIND, opener)
        try:
            identity, warnings, self.is_source = self._call("describe")
        except BaseException:
            self.close()
            raise
        self.identity, self.warnings = Identity(*identity), (*self._connection.warnings, *warnings)

    def close(self) -> None:
        """Let go of the port. A source stays as it is."""
        self._connection.close()

    def require_source(self) -> None:
        """Raise InputError if it only reads a temperature."""
        if not self.is_source:
            raise InputError(
                f"The driver {self.device.driver} only reads a temperature. Choose one for a source."
            )

    def read_c(self) -> float | None:
        reading_c: float | None = self._call("read_c")
        return reading_c

    def select_band(self, band_um: str) -> bool:
        return bool(self._call("select_band", band_um))

    def settings(self) -> dict[str, Any]:
        return dict(self._call("settings"))

    def state(self) -> SourceState:
        return SourceState(*self._call("state"))

    def preset(self, setpoint_c: float) -> None:
        self._call("preset", setpoint_c)

    def hold(self, setpoint_c: float) -> None:
        self._call("hold", setpoint_c)

    def off(self) -> None:
        self._call("off")

    def safe_setpoint_c(self) -> float | None:
        setpoint_c: float | None = self._call("safe_setpoint_c")
        return setpoint_c

    def reserved(self, purpose: str) -> AbstractContextManager[None]:
        return self._connection.reserved(self._unit, purpose)

    def _call(self, method: str, *arguments: object) -> Any:
        return self._connection.call([self._unit, method, *arguments])


def sources_in_use(port: str) -> list[Device]:
    """The other makers' sources that a running command has on this port. The port itself is not opened."""
    with contextlib.suppress(Unowned, OtherKind), contextlib.closing(Connection(port, _KIND)) as connection:
        units = map(json.loads, connection.call(["", "sources"]))
        return [Device(driver, port, options=options) for driver, options in units]
    return []


def off_in_use(port: str) -> list[tuple[Identity, float | None]]:
    """Switch those sources off, and say which they were, each with its `safe_setpoint_c`."""
    identities = []
    for device in sources_in_use(port):
        with contextlib.closing(Instrument(device)) as source:
            source.off()
            identities.append((source.identity, source.safe_setpoint_c()))
    return identities


def find_driver(port: str, baud: int) -> str:
    """The driver of the radiator on a port: that of a command that is using it, else by what it says."""
    try:
        Connection(port, _KIND).close()
    except OtherKind:
        return "emisso"
    except Unowned:
        with LinePort(port, baud=baud, timeout_s=SILENCE_S) as lines:
            lines.write("*IDN?")
            answer = next(lines.lines(), "")
        driver = "fluke-4180" if re.search("fluke|hart", answer, re.IGNORECASE) else "emisso"
        _log.info("%s answered %r, so its driver is %s", port, answer, driver)
        return driver
    return next((device.driver for device in sources_in_use(port)), "emisso")
