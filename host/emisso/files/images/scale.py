"""From the numbers of a matrix or a TIFF to °C. Numbers that are no temperatures are refused."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emisso.errors import InputError
from emisso.files.images.thermogram import HOTTEST_C, Pixels
from emisso.files.tables import TableOptions
from emisso.files.tables.units import CELSIUS, KELVIN, Unit, parse_unit

# Counts, and hundredths of a degree at room temperature, are whole numbers far above this; few scenes are.
_LEAST_COUNTS = 1000
# Whole numbers above this may be tenths of a degree, or the grey levels of a picture.
_LEAST_TENTHS = 150
_MOST_TYPED_LEVELS = 4  # a detector's noise gives more different values than a matrix filled in by hand
# No building or bench is wholly this hot in °C, and each is in kelvin.
_ROOM_IN_KELVIN = (230, 340)

_UNIT_LINE = re.compile(
    r"(?i)[#\s]*(?:temp\w*\.?|data|image|pixel|value)?[ _]?(?:units?|einheit)\b[\s:=]+(.+)"
)
_UNIT_WORD = re.compile(r"(?i)(?:°|º|deg\.? ?)[CF]\b|[℃℉]|\b(?:kelvin|fahrenheit|celsius)|[(\[][CFK][)\]]")
_SETTING = re.compile(r"\d\s*$")  # a unit after a number is that number's, as in "Reflected 20 °C"
_NO_TEMPERATURE = re.compile(r"(?i)\b(counts|digital levels?|object signal|radiance|raw (signal|values))\b")
_PREFIXES = {"deci": 0.1, "centi": 0.01, "milli": 0.001, "d": 0.1, "c": 0.01, "m": 0.001}
_PREFIXED = re.compile(r"(?i:\b(deci|centi|milli)-? ?(kelvin|celsius))|^([dcm])(K)$")
_STEP = re.compile(r"(?:(0[.,]0*[1-9]\d*)|1/(10+))\s*(.+)|(.+?)\s*[*x×]\s*(10+)")

_STATE_SCALE = (
    "Export temperatures from the camera's software. If these values are linear in temperature, state how "
    'under [table]: pixel_scale = 0.01 with temperature_unit = "K" reads hundredths of a kelvin.'
)


@dataclass(frozen=True)
class Scale:
    """A value times `factor`, plus `offset`, is in `unit`. Without a unit, `words` say what else it is."""

    unit: Unit | None = None
    factor: float = 1.0
    offset: float = 0.0
    words: str = ""

    def celsius(self, values: Pixels) -> Pixels:
        unit = self.unit or CELSIUS
        return (values * self.factor + self.offset) * unit.scale + unit.offset


def scale_named(words: str) -> Scale:
    """What such words as "Temperature (°F)", "centikelvin", "0.1 K" or "Counts" say of the values."""
    words = words.strip(' "')
    inner = re.sub(r"(?i)^temp\w*\.?\s*(in\s+)?", "", words).strip("()[] ")
    factor = 1.0
    if found := _PREFIXED.search(inner):
        factor, inner = _PREFIXES[(found[1] or found[3]).lower()], found[2] or found[4]
    elif found := _STEP.fullmatch(inner[:80]):
        factor = float(found[1].replace(",", ".")) if found[1] else 1 / float(found[2] or found[5])
        inner = found[3] or found[4]
    unit = parse_unit(inner)
    if unit and unit.family == "temperature":
        return Scale(unit, factor)
    return Scale(words=words if inner else "")


def titled_scale(titles: Iterable[str]) -> Scale:
    """What the lines above a matrix say. One such as "Units = Counts" outranks a unit in passing."""
    titles = [title[:300] for title in titles]
    if named := next(filter(None, map(_UNIT_LINE.match, titles)), None):
        return scale_named(named[1])
    text = "\n".join(titles)
    if found := _PREFIXED.search(text):
        return scale_named(found[0])
    words = (word for word in _UNIT_WORD.finditer(text) if not _SETTING.search(text[: word.start()][-9:]))
    if len(units := {parse_unit(word[0]) for word in words}) == 1:
        return Scale(units.pop())
    return Scale(words=found[0] if (found := _NO_TEMPERATURE.search(text)) else "")


def in_celsius(
    values: Pixels, stated: Scale, options: TableOptions, path: Path, *, encoded: bool = False
) -> tuple[Pixels, list[str]]:
    """The temperatures, and warnings. Values that are `encoded` as integers need a stated scale."""
    found = values[np.isfinite(values)]
    if not found.size:
        raise InputError(f"{path} holds no temperatures. Export the image again.")
    scale, warnings = _chosen(stated, options, path)
    span = f"{found.min():g} to {found.max():g}"
    is_scaled = (scale.factor, scale.offset) != (1, 0) or options.pixel_scale
    if scale.words:
        raise InputError(f"{path} holds {scale.words[:60]} ({span}), not temperatures. {_STATE_SCALE}")
    if encoded and not is_scaled:
        raise InputError(f"{path} holds counts ({span}), and states no scale for them. {_STATE_SCALE}")
    with np.errstate(over="ignore"):
        celsius, typical = scale.celsius(values), float(np.median(scale.celsius(found)))
    is_whole = not is_scaled and bool((found == found.round()).all())
    is_noisy = is_whole and len(np.unique(found)) > _MOST_TYPED_LEVELS
    if typical > HOTTEST_C or (scale.unit is None and is_noisy and typical > _LEAST_COUNTS):
        raise InputError(
            f"{path} holds values of {span}, which look like counts or parts of a degree, not like "
            f"temperatures. {_STATE_SCALE}"
            + ' If they are whole °C, set temperature_unit = "C".'
            * (typical <= HOTTEST_C)
        )
    if (impossible := (celsius < KELVIN.offset) | (celsius > HOTTEST_C)).any():
        top, left = np.argwhere(impossible)[0]
        raise InputError(
            f"{path}: the pixel {left} from the left and {top} from the top, {values[top, left]:g}, is "
            f"below absolute zero or above {HOTTEST_C} °C. Correct it or the unit, or leave it blank."
        )
    unnamed = f"{path.name} names no unit and is read as °C."
    if (
        scale.unit is None
        and celsius[np.isfinite(celsius)].min() > _ROOM_IN_KELVIN[0] < typical < _ROOM_IN_KELVIN[1]
    ):
        warnings.append(f'{unnamed} If it is in kelvin, set temperature_unit = "K" under [table].')
    elif scale.unit is None and is_whole and found.max() > (_LEAST_TENTHS if is_noisy else _LEAST_COUNTS):
        warnings.append(
            f"{unnamed} Its values, {span}, are whole numbers: if they are counts or tenths of a degree, "
            "set pixel_scale and temperature_unit under [table]."
        )
    if gaps := values.size - found.size:
        warnings.append(f"{path.name}: {gaps} pixel(s) have no reading.")
    return celsius, warnings


def _chosen(stated: Scale, options: TableOptions, path: Path) -> tuple[Scale, list[str]]:
    """The file's unit outranks temperature_unit, which holds for all of a job's tables."""
    unit = parse_unit(options.temperature_unit or "")
    is_rescaled = options.pixel_scale is not None or options.pixel_offset != 0
    if not is_rescaled:
        chosen = Scale(stated.unit or unit, stated.factor, stated.offset, stated.words)
        if unit and chosen.unit != unit:
            return chosen, [f"{path.name} is read in its own unit, not in temperature_unit, {unit.symbol}."]
        return chosen, []
    if unit is None:
        raise InputError(f'{path}: pixel_scale needs temperature_unit beside it: "C", "K" or "F".')
    chosen, probe = Scale(unit, options.pixel_scale or 1.0, options.pixel_offset), np.array([0.0, 1.0])
    if stated.unit and not np.allclose(stated.celsius(probe), chosen.celsius(probe)):
        own = f"value × {stated.factor:g} {stated.offset:+g} in {stated.unit.symbol}"
        return chosen, [f"{path.name} states a scale of its own ({own}), but pixel_scale is used."]
    return chosen, []
