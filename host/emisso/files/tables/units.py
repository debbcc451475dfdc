"""Units as people spell them, and words that look like a unit but are not understood."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """A value times `scale`, plus `offset`, is in the family's base unit (°C for temperatures)."""

    symbol: str
    family: str
    scale: float = 1.0
    offset: float = 0.0


CELSIUS = Unit("°C", "temperature")
KELVIN = Unit("K", "temperature", offset=-273.15)
FAHRENHEIT = Unit("°F", "temperature", 5 / 9, -160 / 9)
PERCENT = Unit("%", "ratio", 0.01)

_SPELLINGS = {
    CELSIUS: "c degc degreec degreesc celsius degcelsius degreecelsius degreescelsius gradc oc "
    "centigrade gradcelsius",
    KELVIN: "k degk degreek degreesk kelvin kelvins",
    FAHRENHEIT: "f degf degreef degreesf fahrenheit degfahrenheit degreefahrenheit degreesfahrenheit",
    PERCENT: "% percent pct",
    Unit("‰", "ratio", 0.001): "‰ permille",
    Unit("ms", "time", 1e-3): "ms millis msec millisecond milliseconds",
    Unit("s", "time"): "s sec secs second seconds sek sekunden",
    Unit("min", "time", 60): "min mins minute minutes minuten",
    Unit("h", "time", 3600): "h hr hrs hour hours stunden",
    Unit("d", "time", 86400): "d day days",
    Unit("nV", "voltage", 1e-9): "nv",
    Unit("µV", "voltage", 1e-6): "uv uvdc microvolt microvolts",
    Unit("mV", "voltage", 1e-3): "mv mvdc millivolt millivolts",
    Unit("V", "voltage"): "v vdc volt volts",
    Unit("nm", "length", 1e-9): "nm",
    Unit("µm", "length", 1e-6): "um micron microns",
    Unit("mm", "length", 1e-3): "mm",
    Unit("cm", "length", 1e-2): "cm",
    Unit("m", "length"): "m",
    Unit("cm⁻¹", "wavenumber"): "cm-1 1/cm",
    Unit("°", "angle"): "deg degree degrees",
    Unit("rad", "angle", 180 / math.pi): "rad",
    Unit("W", "power"): "w watt watts",
    Unit("Ω", "resistance"): "ω ohm ohms",
    Unit("mA", "current"): "ma madc",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_WATTS = {"W": 1, "kW": 1e3, "mW": 1e-3, "µW": 1e-6, "Btu/h": 0.29307107, "kcal/h": 1.163}
_SQUARE_METRES = {"m": 1, "cm": 1e-4, "mm": 1e-6, "ft": 0.09290304, "in": 0.00064516}
# The degree sign, its look-alikes, and what old Mac, DOS and Japanese code pages make of it.
_DEGREE = re.compile(r"â?[°º˚¡ø*?'\ufffd](?=\s*[cfk]\W*$)|°")
_UNIT_WORD = re.compile(
    r"(k?cal|btu|[kmµ]?(wh|ohms?)|[kmµ]w|[km]j|mk|ck|(?-i:[mcd]C)|[hk]pa|m?bar|psi|lux|counts?|cts|adc|raw|lsb|digits?"
    r"|rankine|r[eé]aumur|(deg|grad)\.? ?(r|re|ra)|(deci|centi|milli)-?(deg\w*|kelvin|celsius|grad)"
    r"|tenths?|hundredths?|ticks|ppm|a\.u\.)",
    re.IGNORECASE,
)
_POWER_OF_TEN = re.compile(
    r"(?<![a-z])[x×*÷] ?10+\b|\b10+ ?[x×]|\b10 ?\^ ?[-−]?\d|10[⁻²³⁴⁶]|\b1e[-+]?\d|\b0[.,]0*1\b"
    r"|(\b1|[a-z]) ?/ ?10+\b|(?<=[CFKV])x10+\b",
    re.IGNORECASE,
)


def _heat_fluxes() -> dict[str, Unit]:
    """Each power over each area, spelt without strokes and signs: W m⁻² is "wm2"."""
    found = {}
    for power, watts in _WATTS.items():
        for side, area in _SQUARE_METRES.items():
            energy, _, hour = power.partition("/")
            symbol = f"{energy}/(h·{side}²)" if hour else f"{power}/{side}²"
            start = energy.lower().replace("µ", "u")
            for square in (f"{side}2", f"sq{side}", f"q{side}"):
                for time in ("h", "hr", "h1", "hr1") if hour else ("",):
                    unit = Unit(symbol, "heat flux", watts / area)
                    found[start + time + square] = found[start + square + time] = unit
    return found


_HEAT_FLUXES = _heat_fluxes()


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, with or without brackets."""
    text = unicodedata.normalize("NFKC", _DEGREE.sub("deg", text[:60].lower())).lower()
    text = re.sub(r"[\s()\[\]{}^·⋅*._]", "", text.replace("°", "deg").replace("μ", "u").replace("−", "-"))
    flux = re.sub(r"[-/]|per|(?<=w)atts?|(?<=m)et(er|re)s?|(?<=sq)uare", "", text)
    return _UNITS.get(text) or _HEAT_FLUXES.get(flux)


def looks_like_unit(word: str) -> bool:
    """Whether a word may be a unit, known or not: kcal, °Ré, J/m²s, but not "inside" or "in/out"."""
    parts = re.split(r"[/·]", word.strip("()[] "))
    if len(parts) > 1 and any(parse_unit(re.sub(r"[\d²³]", "", part)) for part in parts):
        return all(len(part) <= 6 for part in parts) and word[:3].lower() not in ("t/c", "s/n", "a/c")
    return bool(
        re.search(r"(?<![\dNn])°|[Ω²]|\b[ck]?m\^?-2\b", word) or any(map(_UNIT_WORD.fullmatch, parts))
    )


def factor_in(text: str) -> str:
    """Such as the "x10" of "Temp x10 (°C)", which may mean times ten or a tenth."""
    return found[0] if (found := _POWER_OF_TEN.search(text.replace("_", " "))) else ""
