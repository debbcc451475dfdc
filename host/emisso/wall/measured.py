"""A face's hemispherical emissivity, taken from the JSON file of an earlier result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from emisso.errors import InputError
from emisso.files.jobs import suggestion
from emisso.files.results import read_result
from emisso.radiometry import CONVERSIONS, conversion_doubts, conversion_uncertainty, hemispherical_emissivity
from emisso.uncertainty import Input, propagate
from emisso.wall.jobs import MeasuredFace

_WALL_C, _WALL_UM = (-30, 60), (6, 24)
_NORMAL_KEYS = ("emissivity", "normal")


@dataclass(frozen=True)
class MeasuredEmissivity:
    name: str
    hemispherical: Input
    note: str
    target: str | None
    warnings: tuple[str, ...]


def measured_emissivity(face: MeasuredFace) -> MeasuredEmissivity:
    """The result's own hemispherical value, unless the face asks for a conversion of the normal one."""
    data = read_result(face.result)
    if not data:
        raise _not_a_result(face)
    name, entry = _entry(data, face)
    hemispherical = _quantity(entry.get("hemispherical"))
    how, doubts = "its hemispherical value", list(_doubts(entry))
    if face.conversion or hemispherical is None:
        normal = next(filter(None, (_quantity(entry.get(key)) for key in _NORMAL_KEYS)), None)
        if normal is None:
            raise _not_a_result(face)
        conversion = face.conversion or "auto"
        converted = propagate(lambda normal: hemispherical_emissivity(normal, conversion), {"normal": normal})
        spread = conversion_uncertainty(float(normal.value), conversion)
        hemispherical = Input(converted.value, math.hypot(converted.u, spread))
        doubts += conversion_doubts(float(normal.value), conversion)
        how = f"its normal value, made hemispherical ({CONVERSIONS[conversion]})"
    if not 0 < hemispherical.value <= 1:
        raise InputError(
            f'{face.result}: "{name}" has an emissivity of {hemispherical.value:.4f}, but an air space needs '
            "one above 0 and not above 1. Measure it again, or state a declared value in the job."
        )
    return MeasuredEmissivity(
        name,
        hemispherical,
        f'The emissivity of "{name}" comes from {face.result.name}: {how}.',
        str(data["target"]) if data.get("target") else None,
        tuple(f"{face.result.name}: {warning}" for warning in (*_list(data.get("warnings")), *doubts)),
    )


def _doubts(total: dict[str, Any]) -> Iterator[str]:
    """A spectrum's total holds only for the temperature and the band that it was weighted over."""
    celsius, from_um, to_um = (total.get(key) for key in ("temperature_c", "from_um", "to_um"))
    if not (isinstance(celsius, int | float) and isinstance(from_um, int | float)):
        return
    remedy = "Make it again with `emisso total --temperature-c 10`, over all wavelengths."
    if not _WALL_C[0] <= celsius <= _WALL_C[1]:
        yield f"The total is weighted for {celsius:.0f} °C, but a wall is near 10 °C. {remedy}"
    elif from_um > _WALL_UM[0] or (isinstance(to_um, int | float) and to_um < _WALL_UM[1]):
        yield f"The total is of one band, which leaves out much of a wall's radiation. {remedy}"


def _entry(data: dict[str, Any], face: MeasuredFace) -> tuple[str, dict[str, Any]]:
    samples = {str(each.get("name")): each for each in _list(data.get("samples")) if isinstance(each, dict)}
    if _list(data.get("series")):
        raise InputError(
            f"{face.result} holds a series. Run `emisso total` on one of its spectra, and name that."
        )
    if not samples:
        total = data.get("total")  # where `emisso spectral` keeps it
        return face.sample or face.result.stem, total if isinstance(total, dict) else data
    if face.sample is None and len(samples) > 1:
        raise InputError(
            f"{face.result} holds several samples. Choose one with sample: {', '.join(samples)}."
        )
    name = face.sample or next(iter(samples))
    if name not in samples:
        raise InputError(f'{face.result} has no sample "{name}". {suggestion(name, list(samples))}')
    return name, samples[name]


def _list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else []


def _quantity(given: Any) -> Input | None:
    numbers = [given.get(key) for key in ("value", "u")] if isinstance(given, dict) else [None]
    if all(isinstance(number, int | float) and math.isfinite(number) for number in numbers):
        return Input(given["value"], given["u"])
    return None


def _not_a_result(face: MeasuredFace) -> InputError:
    return InputError(
        f"{face.result} holds no emissivity result. Name the JSON file that `emisso measure`, `emissivity`, "
        "`spectral` or `total` wrote with --out."
    )
