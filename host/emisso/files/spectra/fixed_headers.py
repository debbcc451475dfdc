"""Text formats with a fixed header: LBNL glazing, ECOSTRESS, PEDS, Agilent .asp, and n and k."""

import re
from dataclasses import replace

import numpy as np

from emisso.files.spectra.asdf import plain_numbers
from emisso.files.spectra.spc import X_AXES, Y_AXES
from emisso.files.spectra.spectrum import Array, Damaged, Spectrum, check_size, labelled

GLAZING = re.compile(r"(?im)^\{\s*Units, Wavelength Units\s*\}(.*)")
ECOSTRESS = re.compile(r"(?im)^X Units:.*\n\s*Y Units:")
PERKINELMER_TEXT = re.compile(r"\APE [^\n]{0,100}ASCII\s+PEDS")
# The count of points, the first and the last x, the codes of both axes, and the resolution; then the values.
_ASP_NUMBER = r"[ \t]*(-?\d[\d.,]{0,30}(?:[eE][-+]?\d+)?)[ \t]*\n"
AGILENT = re.compile(
    rf"\A[ \t]*([1-9]\d{{0,8}}) *\n{_ASP_NUMBER * 2} *([0-3]|13) *\n *(\d{{1,3}}) *\n"
    rf"{_ASP_NUMBER}(?={_ASP_NUMBER})"
)
OPTICAL_CONSTANTS = re.compile(r"type: tabulated nk[ \t]*\n\s*data: \|[ \t]*\n((?:[ \t]+[\d.].*\n?)+)")


def glazing(text: str) -> list[Spectrum]:
    """The columns are wavelength, transmittance, and the reflectances of the front and the back."""
    x, through, front, back = _columns(text, 0, 4, remark="{")
    units = _entry(text, r"\{\s*Units, Wavelength Units\s*\}")
    title = _entry(text, r"\{\s*Product Name:").rstrip("} ")
    stated = _entry(text, r"\{\s*Emissivity, front back\s*\}\s*Emis=").split()
    notes = (f"The file states hemispherical emissivities of {' and '.join(stated)}.",) if stated else ()
    blocks = (("front", front, "reflectance"), ("back", back, "reflectance"), ("transmittance", through, ""))
    return [
        replace(
            labelled(x, y, units, label or name, name, title),
            percent=False,
            from_instrument=False,
            notes=notes,
        )
        for name, y, label in blocks
    ]


def ecostress(text: str) -> list[Spectrum]:
    """Also the ASTER library's files, whose last header entry may run over several lines."""
    last_entry = re.search(r"(?im)^(Additional Information|Number of X Values):.*\n(?!\s*Additional)", text)
    first_row = re.compile(r"(?m)^[ \t]*[\d.]+[ \t]+[-\d.]").search(
        text, last_entry.end() if last_entry else 0
    )
    if first_row is None:
        raise Damaged("is truncated: no values follow its header")
    x, y = _columns(text, first_row.start(), 2)
    _check_count(_entry(text, "Number of X Values:"), len(x))
    spectrum = labelled(x, y, _entry(text, "X Units:"), _entry(text, "Y Units:"), title=_entry(text, "Name:"))
    measured = _entry(text, "Measurement:")
    if "bidirectional" in measured.lower():
        return [
            replace(spectrum, warnings=("its reflectance is bidirectional, so 1 − R is only a guide to ε",))
        ]
    return [replace(spectrum, notes=(f"Measured as: {measured}.",) if measured else ())]


def perkinelmer_text(text: str) -> list[Spectrum]:
    head, mark, _ = text.partition("#DATA")
    graph = head.partition("#GR")[2].strip().splitlines()
    if len(graph) < 7 or not mark:
        raise Damaged("is truncated: its header is incomplete")
    x, y = _columns(text, len(head + mark), 2)
    _check_count(graph[6], len(x))
    return [labelled(x, y, graph[0], graph[1])]


def agilent(text: str) -> list[Spectrum]:
    """MicroLab's .asp: one number a line, with the axes coded as in SPC."""
    found = AGILENT.match(text)
    assert found
    points, x_code, y_code = int(found[1]), int(found[4]), int(found[5])
    check_size(points)
    (y,), (ends,) = _columns(text, found.end(), 1), _columns(text[: found.end(3)], found.start(2), 1)
    if len(y) != points:
        fault = "truncated" if len(y) < points else "damaged"
        raise Damaged(f"is {fault}: its header counts {points:,} points, and it holds {len(y):,}")
    return [labelled(np.linspace(ends[0], ends[1], points), y, X_AXES[x_code], Y_AXES.get(y_code, ""))]


def optical_constants(text: str) -> list[Spectrum]:
    """A refractiveindex.info table, as the normal emissivity of a smooth, opaque surface (Fresnel)."""
    found = OPTICAL_CONSTANTS.search(text)
    assert found
    x, n, k = _columns(text[: found.end(1)], found.start(1), 3)
    spectrum = labelled(x, 4 * n / ((n + 1) ** 2 + k**2), "µm", "emissivity")
    note = "ε is that of a smooth, opaque surface with this n and k."
    return [replace(spectrum, percent=False, notes=(note,), optical_constants=np.array([x, n, k]))]


def _entry(text: str, label: str) -> str:
    found = re.search(rf"(?im)^{label}(.*)", text)
    return found[1].strip() if found else ""


def _check_count(stated: str, found: int) -> None:
    if re.fullmatch(r"\d{1,9}", stated.strip()) and int(stated) > found:
        raise Damaged(f"is truncated: its header counts {int(stated):,} points, and it holds {found:,}")


def _columns(text: str, start: int, width: int, remark: str = "#") -> Array:
    check_size(text.count("\n"))
    lines = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
    rows = {n: _numbers(n, line, width) for n, line in lines if line.strip()[:1] not in ("", remark)}
    if not rows:
        raise Damaged("is truncated: no values follow its header")
    for number, row in rows.items():
        if len(row) != width:
            fault = "truncated" if number == max(rows) and len(row) < width else "damaged"
            raise Damaged(f"is {fault} at line {number}: it has {len(row)} numbers there, and needs {width}")
    return np.array(list(rows.values())).T


def _numbers(number: int, line: str, width: int) -> list[float]:
    """Where spaces alone part the columns, commas are decimal marks."""
    has_commas = len(line.split()) == width and "." not in line
    return plain_numbers([(number, re.sub(r"(?<=\d),(?=\d)", ".", line) if has_commas else line)])
