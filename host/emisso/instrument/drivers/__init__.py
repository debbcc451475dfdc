"""Other makers' instruments, one file a driver.

A driver is a `Source` or a `Thermometer` that is made from an open port and the options of its `Device`. It
needs no locks and knows nothing of sharing: `emisso.instrument.bus` calls it, one call at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass

from emisso.instrument.devices import Thermometer
from emisso.instrument.drivers.fluke4180 import Fluke4180
from emisso.instrument.drivers.scpi import ScpiThermometer


@dataclass(frozen=True)
class Driver:
    """`make(port, **options)` gives the instrument; `baud` is its maker's default."""

    make: Callable[..., Thermometer]
    baud: int


DRIVERS = {
    "fluke-4180": Driver(Fluke4180, 9600),
    "scpi": Driver(ScpiThermometer, 9600),
}
