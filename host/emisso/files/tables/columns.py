"""A column's name and unit, and how a wanted name is matched with those in a file."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from emisso.files.tables.units import Unit, looks_like_unit, parse_unit

_SERIAL_NUMBERS = re.compile(r"\s*(\(?(LGR|SEN) S/N|\bc:\d).*")  # as HOBOware appends them
_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_UNIT_START = re.compile(r"\s+in\s+|[,;:/_\s-]+|(?=[°℃℉%])|(?<=[a-z])(?<![_ (\[][mcd])(?=[CFK]$|Deg)")
_STATISTIC = re.compile(r"[ _](avg|ave\.?|average|mean|min|max|smp|\d+)$", re.IGNORECASE)
_WORD = re.compile(r"(?:deg(?:rees?)?[ _.]+)?[^\s_,;:()\[\]]+", re.IGNORECASE)
READING_FAMILIES = ("temperature", "voltage", "heat flux")


@dataclass(frozen=True)
class Column:
    """A column of a table.

    Attributes
    ----------
    index
        Its place, from 0.
    name, stem
        Its heading, and that without the unit.
    unit, unit_text
        The unit if it is a known one, and the unit as written.
    borrowed
        Whether the unit stands beside the column, or over several, and may be meant for others only.
    overruled
        A second unit that the heading gives.
    alias
        A second name, from above the header.
    label
        What messages call it.
    """

    index: int
    name: str
    stem: str
    unit: Unit | None = None
    unit_text: str = ""
    borrowed: bool = False
    overruled: Unit | None = None
    alias: str = ""

    @property
    def label(self) -> str:
        return f'column "{self.name}"' if self.name else f"column {self.index + 1}"


# A name, a name followed by its aliases, a position from 0, or a column already found.
ColumnKey = str | Sequence[str] | int | Column


def name_of(key: ColumnKey) -> str:
    if isinstance(key, int | Column):
        return ""
    return key if isinstance(key, str) else key[0]


@lru_cache(maxsize=65_536)
def fold(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())).replace("μ", "u")


def split_unit(name: str) -> tuple[str, str]:
    """Part `Temp (°F)`, `temp_f`, `Temp, °F` or `°F inside` into the name proper and a known unit."""
    name = _SERIAL_NUMBERS.sub("", name[:200])
    if re.search(r"(?i)\btype?[ _-]?\w$|_type?_?\w$", name):  # a thermocouple of type K
        return name, ""
    if len(name) > 1 and parse_unit(name) and not re.fullmatch(r"\w[_/ ]\w+", name):  # headed "Minutes"
        return name, name.strip("()[]")
    for match in _BRACKETED.finditer(name):
        if parse_unit(match[0]) and not name[: match.start()].endswith(("V/", "V /")):
            return (name[: match.start()] + name[match.end() :]).strip(" ,/"), match[0][1:-1].strip()
    if tail := _STATISTIC.search(name):  # as in Campbell's AirT_F_Avg
        stem, unit = split_unit(name[: tail.start()])
        if _is_of_readings(unit):
            return stem + tail[0], unit
    for match in _UNIT_START.finditer(name, 1):
        stem, unit = name[: match.start()], name[match.end() :]
        numerator = re.split(r"[\s_,(\[]", stem)[-1] if "/" in match[0] and len(stem) > 1 else ""
        if parse_unit(unit) and not parse_unit(numerator) and not looks_like_unit(numerator):
            inside = stem.count("(") > stem.count(")")  # as in "Air (probe 2, °F)"
            return (stem + ")", unit.rstrip(")")) if inside else (stem, unit)
    for match in _WORD.finditer(name):
        if len(match[0]) > 1 and _is_of_readings(match[0]) and match[0].lower() not in ("uv", "oc"):
            stem = re.sub(r"[(\[]\s*[)\]]", "", name[: match.start()] + name[match.end() :])
            return (name, "") if "/" in stem else (stem.strip(" ,_"), match[0])
    return name, ""


def unknown_unit(name: str) -> str:
    """What looks like a unit in a heading that has no known one."""
    name = _SERIAL_NUMBERS.sub("", name[:200])
    for match in _BRACKETED.finditer(name):
        words = match[0][1:-1].strip()
        if looks_like_unit(words) or re.fullmatch(r"[a-zµ]?[RKVW]|[dcm]C", words):
            return words
    return next(filter(looks_like_unit, _WORD.findall(name)), "")


def _is_of_readings(text: str) -> bool:
    return bool((unit := parse_unit(text)) and unit.family in READING_FAMILIES)


def matching(columns: Sequence[Column], name: str) -> list[Column]:
    """The columns of that name; failing that, those that differ only in their unit or a remark."""
    if not fold(name):
        return []
    stem, unit = split_unit(name)
    alike = [column for column in columns if _could_be(column, stem, parse_unit(unit))]
    return (
        [column for column in columns if column.name == name]
        or [column for column in columns if fold(column.name) == fold(name)]
        or [column for column in columns if fold(column.stem) == fold(name) and len(name) > 1]
        or [column for column in alike if fold(column.stem) == fold(stem)]
        or [column for column in alike if fold(stem) in _short_names(column)]
        or [column for column in alike if fold(stem) == fold(column.alias)]
    )


def _could_be(column: Column, stem: str, unit: Unit | None) -> bool:
    """Keeps the time t apart from the temperature T."""
    if len(stem) > 1:
        return True
    if unit and column.unit:
        return unit.family == column.unit.family
    return column.stem == stem


def _short_names(column: Column) -> set[str]:
    """Without a remark in brackets or a logger's "Avg"; and BenchLink's channel number and its label."""
    bare = _BRACKETED.sub("", column.stem)
    labelled = re.fullmatch(r"(\d+) *(?:<(.*)>|-(.*))", bare)
    return {
        fold(name or "")
        for name in (re.sub(r"(?i)[ _](ave\.|avg)$", "", bare), *(labelled.groups() if labelled else ()))
    }
