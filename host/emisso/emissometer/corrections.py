"""Which corrections a set of readings allows, and which of them are made."""

from collections.abc import Iterator, Sequence

from emisso.emissometer.calibration import Calibration, Scale, convert
from emisso.emissometer.job import CORRECTIONS, Correction
from emisso.emissometer.readings import Reading
from emisso.emissometer.setup import Setup
from emisso.emissometer.temperatures import surface_temperatures
from emisso.errors import InputError

# What a correction needs in every reading: the field, and its column in a file.
_NEEDS: dict[Correction, tuple[str, str]] = {
    "warming": ("initial_uv", "initial_uv"),
    "drift": ("hemisphere_c", "hemisphere_c"),
    "zero_drift": ("time_s", "time"),
}


def possible_corrections(setup: Setup, readings: Sequence[Reading]) -> tuple[Correction, ...]:
    """Those for which the job and the readings hold the data."""
    accepted = [reading for reading in readings if not reading.rejected]

    def possible(name: Correction) -> bool:
        if name in _NEEDS:
            return all(not one.displayed and getattr(one, _NEEDS[name][0]) is not None for one in accepted)
        return name != "temperature" or setup.plan.has_temperatures

    return tuple(filter(possible, CORRECTIONS))


def applied_corrections(setup: Setup, readings: Sequence[Reading]) -> tuple[Correction, ...]:
    """Those that the job asks for, and those that it leaves to the instrument and the data."""
    possible = possible_corrections(setup, readings)
    displayed = any(reading.displayed for reading in readings)
    applied = []
    for name in CORRECTIONS:
        asked = getattr(setup.plan.corrections, name)
        if asked and name not in possible:
            raise InputError(
                f"corrections.{name} needs signal_uv and {_NEEDS[name][1]} in every reading. Add the column, "
                "or take the key out of the job."
            )
        # Another maker's display may have been corrected for anything but temperatures that it was not told.
        by_default = setup.profile.corrects and (not displayed or name == "temperature")
        if name in possible and (by_default if asked is None else asked):
            applied.append(name)
    return tuple(applied)


def scale_of(
    reading: Reading, setup: Setup, opening: Calibration | None, closing: Calibration | None = None
) -> Scale:
    standards, surface = surface_temperatures(setup, reading.target)
    if reading.displayed:
        opening = closing = None
    return Scale(setup.conditions, standards.celsius, surface.celsius, opening, closing)


def emissivity_of(reading: Reading, calibration: Calibration, setup: Setup) -> float:
    """A signal's corrected emissivity on one calibration alone, as it is known while the session runs."""
    applied = applied_corrections(setup, [calibration.low, calibration.high, reading])
    return convert(reading, scale_of(reading, setup, calibration), (), applied).value


def gap_warnings(readings: Sequence[Reading], possible: Sequence[Correction]) -> Iterator[str]:
    """A column with a gap serves no reading."""
    signals = [reading for reading in readings if not reading.rejected and not reading.displayed]
    for name, (field, column) in _NEEDS.items():
        gaps = [reading for reading in signals if getattr(reading, field) is None]
        if name not in possible and 0 < len(gaps) < len(signals):
            yield f"{gaps[0].place} has no {column}, so no reading is corrected for {name}."
