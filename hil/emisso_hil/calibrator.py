"""A calibrator in the sensor's place: what the firmware reads for a resistance or a voltage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from emisso_hil.rig import Rig
from emisso_hil.sensors import platinum_ratio

_SETTLING_S = 3


@dataclass
class _Still:
    sensor_c: float
    body_c: float = 21.0

    def step(self, drive: float) -> None:
        """The heater stays off."""


def readings(sensor: str, signals: Sequence[float]) -> dict[str, Any]:
    """`readings_c` and `target`, for "Pt100" at `signals` in Ω or a thermocouple's letter at mV against 0 °C.

    The rig takes temperatures, so each is the one at which its own curve gives that signal. That curve
    then cancels.
    """
    plant: dict[str, Any] = {"base": "cavity", "sensor_noise_k": 0, "sensor_error_k": 0}
    couple = {"sensor": "max31856", "thermocouple_type": sensor}
    plant |= {"sensor": "max31865", "rtd_r0_ohm": 100} if sensor == "Pt100" else couple
    found = []
    for signal in signals:
        with Rig(model=_Still(_celsius(sensor, signal)), plant=plant) as rig:
            rig.run(_SETTLING_S)
            found.append(float(rig.query("SOUR:SENS:DATA?")))
    return {"readings_c": found, "target": rig.target}


def _celsius(sensor: str, signal: float) -> float:
    import thermocouple_its90
    from scipy.optimize import brentq

    if sensor == "Pt100":
        return float(brentq(lambda celsius: 100 * platinum_ratio(celsius) - signal, -200, 850))
    return float(thermocouple_its90.get(sensor).temperature(signal))
