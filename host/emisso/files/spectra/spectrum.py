"""A spectrum as a file holds it, and the meaning of the words on its axes."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from emisso.errors import InputError

Array = NDArray[np.float64]
XUnit = Literal["cm-1", "um", "nm"]
YQuantity = Literal[
    "signal", "emissivity", "reflectance", "transmittance", "absorbance", "interferogram", "other", "unknown"
]

X_UNITS: dict[str, str] = {"cm-1": "cm⁻¹", "um": "µm", "nm": "nm"}
MOST_POINTS = 4_000_000  # in all the blocks of a file together
MOST_BLOCKS = 10_000

_X_WORDS = {
    "": r"raman|shift",
    "cm-1": r"cm\s*\^?\s*[({]?[-−⁻]\s*[1¹]|1\s*/\s*cm|(per|inv\w*)[ _]cm|cm_1",
    "um": r"(?<![a-z])[uµμ]m(?![a-z])|mi[ck]ro(n|met)",
    "nm": r"(?<![a-z])nm(?![a-z])|nanomet",
}
_WAVENUMBER = r"wave[ _]?n(umber|o)|wellenzahl|nombre d.onde|^wn$"
WAVE_WORDS = re.compile(
    rf"(?i)wave\s?length|wellenl|longueur|^(λ|lambda|wl|wvl|w\.length|wave)(?![a-z])|{_WAVENUMBER}"
)
_Y_WORDS: dict[YQuantity, str] = {
    "other": r"kubelka|^k-?m$|raman|photoacoustic|phase|uncertainty|^u(_|$)",
    "interferogram": r"interferogram|^i(fg|gram)",
    "absorbance": r"absorbance|absorbanz|extinction|extinktion|^(a|abs|od)$|log\s*\(?\s*1\s*/\s*[rt]",
    "emissivity": r"emissivit|emittance|emissionsgrad|absorptance|^(e|ε|eps|epsilon|emis|emiss)$",
    "reflectance": r"refle[ckx]|^(r|ρ|rho|refl)$",
    "transmittance": r"transmi|^(t|τ|trans)$",
    "signal": r"single[ _-]?(beam|channel)|signal|energy|^egy$|intensity|counts|emission|radiance",
}
_PERCENT = r"%|percent(age)?|prozent|(?<![a-z])pct"


class Damaged(Exception):
    """What is wrong inside a file, as words that follow its name. The reader adds the name and the remedy."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One block of a file.

    Attributes
    ----------
    x, y
        The points. From `read_spectrum`, x ascends; a value that the file lacks is NaN.
    x_unit
        "cm-1", "um" or "nm"; another axis in the file's words; or empty where it is not known.
    quantity, y_label
        What y is, and the file's words for it.
    percent
        Whether y is in percent; None where the file does not say.
    block, title
        Its name within the file, and its title there.
    path, format, blocks
        The file, its format, and the names of all that it holds.
    from_instrument
        False for a table, which a person may have put together.
    notes, warnings
        How it was read, and what may be wrong with it.
    optical_constants
        Rows of wavelength in µm, n and k, if the file has them.
    """

    x: Array
    y: Array
    x_unit: str = ""  # one of X_UNITS, another axis in the file's words, or empty where it is not known
    quantity: YQuantity = "unknown"
    percent: bool | None = None  # None where the file does not say
    y_label: str = ""  # in the file's words
    block: str = ""
    title: str = ""
    path: Path = field(default_factory=Path)
    format: str = ""
    blocks: tuple[str, ...] = ()  # the names of all that the file holds
    from_instrument: bool = True  # False for tables, which a person may have put together
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    optical_constants: Array | None = None  # rows of wavelength in µm, n and k, as the file has them

    @property
    def name(self) -> str:
        """The file, and the block if it has several."""
        return f"{self.path} (block {self.block})" if len(self.blocks) > 1 else str(self.path)

    def by_wavelength(self, *, keep_gaps: bool = False) -> tuple[Array, Array]:
        """Ascending wavelengths in µm and their values; repeated wavelengths are averaged."""
        if not self.x_unit:
            raise InputError(
                f"{self.path} does not say whether its x values, {self.x[0]:g} to {self.x[-1]:g}, are in "
                "cm⁻¹, µm or nm. State it with x_unit in a job, or --x-unit: cm-1, um or nm."
            )
        if self.x_unit not in X_UNITS:
            raise InputError(
                f"{self.name} is plotted against {self.x_unit}, not against wavenumber or wavelength. "
                "Export the infrared spectrum from the spectrometer's software."
            )
        usable = (self.x > 0) & (np.isfinite(self.y) | keep_gaps)
        x = self.x[usable]
        in_um = 1e4 / x if self.x_unit == "cm-1" else x / 1e3 if self.x_unit == "nm" else x
        wavelengths, group = np.unique(in_um, return_inverse=True)
        if len(wavelengths) < 2:
            raise InputError(f"{self.name} has fewer than two usable points. Export the spectrum again.")
        return wavelengths, np.bincount(group, self.y[usable]) / np.bincount(group)


def x_unit_named(label: str) -> str:
    """The one of X_UNITS that an axis label names, or nothing."""
    by_name = "cm-1" if re.search(_WAVENUMBER, label.lower()) else ""
    return next((unit for unit, words in _X_WORDS.items() if re.search(words, label.lower())), by_name)


def is_axis_label(label: str) -> bool:
    """Whether a heading names wavelengths or wavenumbers, as "film 50 nm" and "radiance per µm" do not."""
    if re.search(r"(?i)^u_|uncertainty", label):  # that of the wavelength is no axis
        return False
    if WAVE_WORDS.search(label):
        return quantity_named(label) in ("unknown", "other") or bool(WAVE_WORDS.match(label))
    is_size = re.search(r"(?i)\d\s?([uµμn]m|mi[ck]ron)", label)
    return bool(x_unit_named(label)) and not is_size and quantity_named(label) == "unknown"


def quantity_named(label: str) -> YQuantity:
    """What an axis label says is plotted."""
    bare = re.sub(_PERCENT, "", label[:200].lower()).strip(" _/()[]-.")
    return next((quantity for quantity, words in _Y_WORDS.items() if re.search(words, bare)), "unknown")


def labelled(x: Array, y: Array, x_label: str, y_label: str, block: str = "", title: str = "") -> Spectrum:
    """A spectrum whose units are read from the labels of its axes."""
    percent = True if re.search(_PERCENT, y_label.lower()) else None
    x_unit = x_unit_named(x_label) or x_label.strip()
    return Spectrum(x, y, x_unit, quantity_named(y_label), percent, y_label.strip(), block, title.strip())


def check_size(points: float, blocks: int = 1) -> None:
    """Refuse a count before anything of that size is made."""
    if not 0 <= points <= MOST_POINTS:
        raise Damaged(f"claims {points:,.0f} points; the limit is {MOST_POINTS:,} in a file")
    if not 0 <= blocks <= MOST_BLOCKS:
        raise Damaged(f"claims {blocks:,} blocks; the limit is {MOST_BLOCKS:,} in a file")
