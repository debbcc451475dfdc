"""Other makers' instruments, one file a driver.

A driver is a `Source` or a `Thermometer` that is made from a `Wire` and the options of its `Device`. It
needs no locks and knows nothing of sharing: `emisso.instrument.bus` calls it, one call at a time.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from emisso.errors import InputError
from emisso.instrument.devices import Thermometer
from emisso.instrument.drivers.eurotherm import Eurotherm
from emisso.instrument.drivers.fluke1529 import Fluke1529
from emisso.instrument.drivers.fluke4180 import Fluke4180
from emisso.instrument.drivers.hart import Hart1502, Hart9132
from emisso.instrument.drivers.impac import Impac
from emisso.instrument.drivers.optris import OptrisCt
from emisso.instrument.drivers.scpi import ScpiThermometer

ENTRY_POINTS = "emisso.drivers"
"""The group in which another package names its `Driver` objects."""


@dataclass(frozen=True)
class Driver:
    """A row of the table of drivers.

    Attributes
    ----------
    make
        `make(wire, **options)` gives the instrument.
    baud, parity
        Its maker's defaults. The parity is "N", "E" or "O".
    addresses, default_address
        If it has addresses, it is made with an `address`: one of them, or else the default.
    options
        The names of the other keywords that it takes.
    """

    make: Callable[..., Thermometer]
    baud: int
    parity: str = "N"
    addresses: range | None = None
    default_address: int | None = None
    options: tuple[str, ...] = ()

    def checked(self, name: str, options: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords for `make`. Raises InputError for one that it does not take."""
        given = {key: value for key, value in options.items() if value is not None}
        allowed = (*self.options, "address") if self.addresses else self.options
        if unknown := [key for key in given if key not in allowed]:
            raise InputError(f"The driver {name} takes no {unknown[0]}. Leave it out.")
        if not self.addresses:
            return given
        if "address" in given and given["address"] not in self.addresses:
            raise InputError(
                f"The driver {name} has no address {given['address']}. Give the instrument's own, from "
                f"{self.addresses[0]} to {self.addresses[-1]}."
            )
        return {"address": self.default_address} | given


# The addresses leave out those that reach every instrument on a line: Modbus's 0, and Impac's 98 and 99.
DRIVERS = {
    "eurotherm": Driver(Eurotherm, 9600, addresses=range(1, 255), default_address=1),
    "fluke-4180": Driver(Fluke4180, 9600),
    "hart-9132": Driver(Hart9132, 2400),
    "fluke-1529": Driver(Fluke1529, 9600, addresses=range(1, 5), default_address=1),
    "hart-1502": Driver(Hart1502, 2400),
    "impac": Driver(Impac, 19200, "E", addresses=range(98), default_address=0),
    "optris-ct": Driver(OptrisCt, 115200, addresses=range(1, 80)),
    "scpi": Driver(ScpiThermometer, 9600, options=("query", "unit", "band_commands")),
}


def driver_named(name: str) -> Driver:
    """One of `DRIVERS`, or else one that an installed package registers. Raises InputError if neither."""
    if name in DRIVERS:
        return DRIVERS[name]
    from difflib import get_close_matches
    from importlib.metadata import entry_points

    registered = entry_points(group=ENTRY_POINTS)
    if name not in registered.names:
        names = [*DRIVERS, *sorted(registered.names - set(DRIVERS))]
        nearest = "".join(f" Did you mean {near}?" for near in get_close_matches(name.lower(), names, 1))
        raise InputError(f"There is no driver {name!r}.{nearest} The drivers are {', '.join(names)}.")
    point = registered[name]
    try:
        driver = point.load()
    except Exception as error:  # whatever is wrong in another package, it is no fault of the user's job
        raise InputError(
            f"The driver {name} ({point.value}) cannot be loaded: {error!r}. Reinstall its package."
        ) from error
    if not isinstance(driver, Driver):
        raise InputError(f"{point.value} is not an emisso Driver. Tell the author of its package.")
    return driver
