"""Units as a job writes them, such as mK, °C or W/(m² K): their dimension and their size in the SI."""

import math
import re
import unicodedata
from dataclasses import dataclass

from emisso.radiometry import ZERO_CELSIUS_K

Dimension = frozenset[tuple[str, float]]
_BASES = ("kg", "m", "s", "A", "K", "mol", "cd")


@dataclass(frozen=True)
class Unit:
    """A value times `scale` is in coherent SI units; a temperature in °C or °F, once `zero_k` is added.

    Angles and ratios have no dimension. An unknown word, such as "counts", is a dimension of its own.
    `symbol` is as the job has it, and empty for a unit that arithmetic made.
    """

    dimension: Dimension = frozenset()
    scale: float = 1.0
    zero_k: float = 0.0
    symbol: str = ""

    def __mul__(self, other: "Unit") -> "Unit":
        powers: dict[str, float] = {}
        for base, power in (*self.dimension, *other.dimension):
            powers[base] = powers.get(base, 0) + power
        kept = frozenset((base, round(power, 9)) for base, power in powers.items() if round(power, 6))
        return Unit(kept, min(max(self.scale * other.scale, 1e-300), 1e300))

    def __pow__(self, exponent: float) -> "Unit":
        raised = frozenset((base, power * exponent) for base, power in self.dimension)
        return Unit(raised, math.exp(max(min(math.log(self.scale) * exponent, 600), -600))) * Unit()

    def __str__(self) -> str:
        if self.symbol:
            return self.symbol
        name = self.coherent.symbol
        if same(self.scale, 1):
            return name or "a plain number"
        prefix = next((prefix for prefix, size in _PREFIXES.items() if same(size, self.scale)), None)
        return prefix + name if prefix and name in _PREFIXED else f"units of {self.scale:.6g} {name}".strip()

    @property
    def coherent(self) -> "Unit":
        """The SI unit of this dimension, by its usual name or else in base units."""
        name = next((name for name in _USUAL if parse_unit(name).dimension == self.dimension), None)
        powers = (base + f"^{power:g}" * (power != 1) for base, power in sorted(self.dimension))
        return Unit(self.dimension, symbol=name or " ".join(powers))

    @property
    def is_temperature(self) -> bool:
        return self.dimension == {("K", 1)}

    @property
    def is_difference(self) -> bool:
        """Whether it is marked as that of a temperature difference, as ΔK is."""
        return bool(_DIFFERENCE.match(self.symbol))

    @property
    def is_angle(self) -> bool:
        return _plain(self.symbol).endswith(_ANGLES)

    @property
    def unknown_words(self) -> list[str]:
        return sorted(base for base, _ in self.dimension if base not in _BASES)


def same(first: float, second: float) -> bool:
    """Whether two scales agree, as far as a factor typed to five digits can."""
    return math.isclose(first, second, rel_tol=1e-4)


def parse_unit(text: str) -> Unit:
    """All that follows a solidus divides, so W/m²K is W/(m² K). Text that is no unit is an unknown word."""
    plain = _plain(text)
    if plain.lower() in ("dimensionless", "unitless", "none", "–", "—"):
        return Unit(symbol=text)
    if plain in _ZEROS_K:
        return Unit(frozenset({("K", 1)}), _UNITS[plain].scale, _ZEROS_K[plain], text)
    unit = _product(_DIFFERENCE.sub("", plain)) or Unit(frozenset({(text, 1)}))
    return Unit(unit.dimension, unit.scale, symbol=text)


def quotient(above: str, below: str) -> str:
    """The unit of a slope; none if either is not stated."""
    if not (above and below):
        return ""
    return "/".join(f"({text})" if re.search(r"[/ ·*]", text) else text for text in (above, below))


def _plain(text: str) -> str:
    text = re.sub(r"[º˚]", "°", text.strip()).replace("−", "-")
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("μ", "µ").replace("**", "^")
    text = re.sub(r"(?i)(?:°|\bdeg(?:rees?)?)[ _.]?([CFK])(?:elsius|ahrenheit|elvin)?(?![a-z])", _scale, text)
    text = re.sub(r"(?i)\b(C)elsius\b|\b(F)ahrenheit\b", _scale, text)
    # A conductivity's "W/mK" is per metre and kelvin.
    return "°C" if text in ("C", "oC") else re.sub(r"W ?/ ?\(?mK\)?$", "W/(m K)", text)


def _scale(found: re.Match[str]) -> str:
    letter = found[found.lastindex or 1].upper()
    return "K" if letter == "K" else f"°{letter}"


def _product(text: str) -> Unit | None:
    """One entry of the stack for each open bracket: the product so far, and whether it now divides."""
    stack, place = [(Unit(), 1)], 0
    while place < len(text):
        token = _TOKEN.match(text, place)
        if token is None:
            return None
        place, exponent = token.end(), float(token["exponent"] or 1)
        if token["open"]:
            stack.append((Unit(), 1))
        elif token["over"]:
            stack[-1] = (stack[-1][0], -1)
        elif token["word"] or token["number"] or token["close"]:
            if token["close"] and len(stack) < 2:
                return None
            if token["word"]:
                factor = _word(token["word"], exponent)
            elif token["number"]:
                factor = Unit(scale=float(token["number"])) ** exponent
            else:
                factor = stack.pop()[0] ** exponent
            stack[-1] = (stack[-1][0] * factor ** stack[-1][1], stack[-1][1])
    return stack[0][0] if len(stack) == 1 and 1e-200 < stack[0][0].scale < 1e200 else None


def _word(word: str, exponent: float) -> Unit:
    """Two symbols may be run together, as in kWh or kgK; the exponent is then the second's."""
    if unit := _symbol(word):
        return unit**exponent
    for cut in range(len(word) - 1, 0, -1):
        if word[cut:] in _RUN_ON and (first := _symbol(word[:cut])):
            return first * _UNITS[word[cut:]] ** exponent
    return Unit(frozenset({(word, exponent)}))


def _symbol(word: str) -> Unit | None:
    if word in _UNITS:
        return _UNITS[word]
    if word[0] in _PREFIXES and word[1:] in _PREFIXED:
        return Unit(scale=_PREFIXES[word[0]]) * _UNITS[word[1:]]
    name = word.lower().removesuffix("s")
    for prefix, power in {"": 0, "milli": -3, "micro": -6, "nano": -9, "centi": -2, "kilo": 3}.items():
        if name.startswith(prefix) and (symbol := _NAMES.get(name.removeprefix(prefix))):
            return Unit(scale=10.0**power) * _UNITS[symbol]
    return None


_DIFFERENCE = re.compile(r"\s*(?:[Δ∆]|delta[ _]?)\s*")
_TOKEN = re.compile(
    r"(?P<open>[(\[])|(?P<over>/|per\b)|[\s*·⋅×.]+|-(?!\d)"
    r"|(?:(?P<word>m°C|°?[^\W\d]+|[°%‰′″'\"]+)|(?P<number>[1-9]\d{0,20}(?:e[-+]?\d\d?)?)|(?P<close>[)\]]))"
    r"(?:\^?(?P<exponent>[-+]?\d\d?(?:(?<=0)\.\d+)?))?"
)
_PREFIXES = dict(
    zip("fpnµumcdhkMGT", (10.0**n for n in (-15, -12, -9, -6, -6, -3, -2, -1, 2, 3, 6, 9, 12)), strict=True)
)
_ZEROS_K = {"°C": ZERO_CELSIUS_K, "°F": ZERO_CELSIUS_K - 32 / 1.8}
_ANGLES = ("°", "deg", "degree", "degrees", "rad", "′", "'", "′′", "arcmin", "arcsec")
_RUN_ON = ("K", "m", "s", "h")
_USUAL = ("W", "J", "V", "Ω", "N", "Pa", "W/m²", "W/K", "K/W", "W/(m K)", "W/(m² K)", "m² K/W", "W/m³")
_NAMES = dict(
    entry.split(":")
    for entry in """
    kelvin:K metre:m meter:m micron:micron gram:g second:s sec:s minute:min hour:h hr:h day:d year:yr degree:°
    deg:° radian:rad volt:V amp:A ampere:A ohm:Ω watt:W joule:J percent:% inch:in litre:L liter:L btu:Btu
    """.split()  # noqa: SIM905
)
# A symbol, a factor, and units that stand before it. The first group takes prefixes.
_WITH_PREFIX = """
    g 1e-3 kg; m 1 m; s 1 s; A 1 A; K 1 K; °C 1 K; mol 1 mol; rad 1 1; sr 1 1; Hz 1 1/s; N 1 kg m/s2;
    Pa 1 N/m2; J 1 N m; W 1 J/s; C 1 A s; V 1 W/A; Ω 1 V/A; Ohm 1 Ω; ohm 1 Ω; S 1 A/V; F 1 C/V; H 1 Ω s;
    L 1e-3 m3; l 1 L; bar 1e5 Pa; eV 1.602176634e-19 J
"""
_WITHOUT_PREFIX = f"""
    °F 5 K/9; min 60 s; h 60 min; d 24 h; yr 365.25 d; % 1e-2 1; ‰ 1e-3 1; ppm 1e-6 1; ppb 1e-9 1;
    ° {math.pi} 1/180; arcmin 1 °/60; ′ 1 arcmin; ' 1 arcmin; arcsec 1 °/3600; ′′ 1 arcsec; micron 1e-6 m;
    Å 1e-10 m; in 0.0254 m; ft 12 in; lb 0.45359237 kg; Btu 1055.05585262 J; atm 101325 Pa; Torr 1 atm/760;
    psi 6894.757293168 Pa
"""
_PREFIXED = {entry.split()[0] for entry in _WITH_PREFIX.split(";")}
_UNITS = {base: Unit(frozenset({(base, 1)})) for base in _BASES}
for _entry in f"{_WITH_PREFIX};{_WITHOUT_PREFIX}".split(";"):
    _name, _factor, _made_of = _entry.strip().split(maxsplit=2)
    _UNITS[_name] = Unit(scale=float(_factor)) * (_product(_made_of) or Unit())
