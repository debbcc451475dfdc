"""The parts of a temperature's uncertainty, in kelvin, from numbers, logs, thermograms and spectra."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from emisso.errors import InputError
from emisso.files.images import Area, Thermogram, read_image
from emisso.files.tables import read_table
from emisso.radiometry import ZERO_CELSIUS_K, radiance_temperature, spectral_radiance
from emisso.spectral.job_parts import Parts, PartSpec, Shifts, Spot, Temperatures
from emisso.spectral.signals import Signals, matching
from emisso.uncertainty import Array, Input, Part

_SHIFTS_MM = (-2, -1, 1, 2)


def each_part(
    specs: Parts, evaluate: Callable[[str, Any], Part], found: Mapping[str, Part]
) -> dict[str, Part]:
    """Every named part: the job's, else the one `found`, else listed as not evaluated."""
    given = {name: evaluate(name, spec) for name, spec in specs if spec is not None}
    parts = {**found, **given}
    if "overall" in parts:
        return {"": parts["overall"]} if len(parts) == 1 else parts
    return {name: parts.get(name, Part(None)) for name, _ in specs if name != "overall"}


def temperature_input(
    kelvin: float, specs: Parts, key: str, signals: Signals, found: Mapping[str, Part]
) -> Input:
    def evaluate(name: str, spec: PartSpec) -> Part:
        return _part(name, spec, f"{key}.u_temperature_k.{name}", kelvin, signals)

    return Input(kelvin, parts=each_part(specs, evaluate, found), unit="K")


def thermograms(files: Sequence[Path], signals: Signals) -> list[Thermogram]:
    images = [read_image(path, signals.job.table) for pattern in files for path in matching(pattern)]
    signals.warnings += [warning for image in images for warning in image.warnings]
    if len({image.temperatures_c.shape for image in images}) > 1:
        raise InputError(f"The thermograms listed with {images[0].path} differ in size. Use one camera's.")
    return images


def area_of(image: Thermogram, area: Area | None) -> Area:
    return area or (0, 0, image.width, image.height)


def over_spot_and_time(frames: Array) -> dict[str, Array]:
    """From the pixels of an area in successive frames: its pattern, and the course of its mean."""
    sets = {"the spot": frames.mean(axis=0).ravel(), "time": frames.mean(axis=(1, 2))}
    return {name: values for name, values in sets.items() if len(values) > 1}


def temperature_sets(spec: Temperatures, key: str, signals: Signals) -> dict[str, Array]:
    """The temperatures in K that a part names, by what they range over."""
    sets: dict[str, Array] = {}
    if spec.thermogram:
        images = thermograms(spec.thermogram, signals)
        sets = over_spot_and_time(
            np.array([i.cut(area_of(i, spec.area), name=f"{key}.area") for i in images])
        )
    if spec.readings_c:
        sets["the readings"] = np.array(spec.readings_c)
    if spec.log:
        table = read_table(spec.log, signals.job.table)
        column = spec.column or (0 if len(table.columns) == 1 else "temperature_c")
        table = table.complete(column)
        sets["time"] = table.temperatures_c(column)
        signals.warnings += table.warnings
    if not sets or min(map(len, sets.values())) < 2:
        raise InputError(f"{key} needs at least two temperatures to find their scatter.")
    return {name: values + ZERO_CELSIUS_K for name, values in sets.items()}


def shifted_areas(area: Area, pixel_mm: float, key: str) -> list[Area]:
    """The area itself, and moved by 1 and 2 mm each way along both axes."""
    if pixel_mm >= 2:
        raise InputError(
            f"{key}.pixel_mm is {pixel_mm:g}: too coarse to shift an area by 1 mm. State a number."
        )
    left, top, width, height = area
    steps = [round(shift / pixel_mm) for shift in _SHIFTS_MM]
    offsets = [(0, 0), *((step, 0) for step in steps), *((0, step) for step in steps)]
    return [(left + across, top + down, width, height) for across, down in offsets]


def scatter_of(values: Array, over: str, *, random: bool = True) -> Part:
    """The standard deviation of the values themselves, since any one of them may be the one that counts."""
    dof = len(values) - 1 if random else math.inf
    return Part(float(values.std(ddof=1)), dof=dof, note=f"scatter of {len(values):,} values over {over}")


def _part(name: str, spec: PartSpec, key: str, kelvin: float, signals: Signals) -> Part:
    if isinstance(spec, Shifts) and spec.thermogram and spec.area and spec.pixel_mm:
        images = thermograms(spec.thermogram, signals)
        areas = shifted_areas(spec.area, spec.pixel_mm, key)
        means = [[image.mean(area, name=f"{key}.area, shifted,") for image in images] for area in areas]
        return scatter_of(np.mean(means, axis=1), "shifted areas", random=False)
    if isinstance(spec, Spot) and spec.spectra:
        return _spot(signals.rows(spec.spectra), signals, kelvin)
    if not isinstance(spec, Temperatures) or not spec.raw_keys:
        return spec.to_part()
    sets = temperature_sets(spec, key, signals)
    if name == "homogeneity":
        furthest = max(float(np.abs(values - kelvin).max()) for values in sets.values())
        return Part(furthest, note="largest departure from the thermocouple")
    if name in ("fluctuation", "stability"):
        sets.pop("the spot", None)
    elif spec.thermogram:
        sets.pop("time", None)
    if len(sets) != 1:
        raise InputError(
            f"{key} needs one of readings_c, a log, or thermograms (several, for a course in time)."
        )
    ((over, values),) = sets.items()
    return scatter_of(values, over, random=name in ("fluctuation", "stability"))


def _spot(rows: Array, signals: Signals, kelvin: float) -> Part:
    """The change of temperature that would change the peak signal as moving the spot does."""
    index = rows[0].argmax()
    peak, per_radiance = signals.grid[index], signals.response[index] * signals.job.blackbody.emissivity
    with np.errstate(all="ignore"):
        radiances = spectral_radiance(peak, kelvin) + (rows.max(axis=1) - rows[0].max()) / per_radiance
        changes = radiance_temperature(peak, np.abs(radiances)) - kelvin
    return Part(float(np.abs(changes).max()), note=f"from the peak signals at {len(rows)} spots")
