"""Text formats with a fixed header over their columns: LBNL glazing, ECOSTRESS, PEDS, and n and k."""

import re
from dataclasses import replace

import numpy as np

from emisso.files.spectra.asdf import plain_numbers
from emisso.files.spectra.spectrum import Array, Damaged, Spectrum, check_size, labelled

GLAZING = re.compile(r"(?im)^\{\s*Units, Wavelength Units\s*\}(.*)")
ECOSTRESS = re.compile(r"(?im)^X Units:.*\n\s*Y Units:")
PERKINELMER_TEXT = re.compile(r"\APE [^\n]{0,100}ASCII\s+PEDS")
OPTICAL_CONSTANTS = re.compile(r"type: tabulated nk[ \t]*\n\s*data: \|[ \t]*\n((?:[ \t]+[\d.].*\n?)+)")


def glazing(text: str) -> list[Spectrum]:
    """The columns are wavelength, transmittance, and the reflectances of the front and the back."""
    x, through, front, back = _columns(text, 0, 4, remark="{")[:4]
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
    x, y = _columns(text, first_row.start(), 2)[:2]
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
    x, y = _columns(text, len(head + mark), 2)[:2]
    _check_count(graph[6], len(x))
    return [labelled(x, y, graph[0], graph[1])]


def optical_constants(text: str) -> list[Spectrum]:
    """A refractiveindex.info table, as the normal emissivity of a smooth, opaque surface (Fresnel)."""
    found = OPTICAL_CONSTANTS.search(text)
    assert found
    x, n, k = _columns(text[: found.end(1)], found.start(1), 3)[:3]
    spectrum = labelled(x, 4 * n / ((n + 1) ** 2 + k**2), "µm", "emissivity")
    note = "ε is that of a smooth, opaque surface with this n and k."
    return [replace(spectrum, percent=False, notes=(note,), optical_constants=np.array([x, n, k]))]


def _entry(text: str, label: str) -> str:
    found = re.search(rf"(?im)^{label}(.*)", text)
    return found[1].strip() if found else ""


def _check_count(stated: str, found: int) -> None:
    if re.fullmatch(r"\d{1,9}", stated.strip()) and int(stated) > found:
        raise Damaged(f"is truncated: its header counts {int(stated):,} points, and it holds {found:,}")


def _columns(text: str, start: int, least: int, remark: str = "#") -> Array:
    check_size(text.count("\n"))
    lines = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
    rows = {n: plain_numbers([(n, line)]) for n, line in lines if line.strip()[:1] not in ("", remark)}
    if not rows:
        raise Damaged("is truncated: no values follow its header")
    width = max(len(next(iter(rows.values()))), least)
    for number, row in rows.items():
        if len(row) != width:
            fault = "truncated" if number == max(rows) else "damaged"
            raise Damaged(f"is {fault} at line {number}: it has {len(row)} numbers there, and needs {width}")
    return np.array(list(rows.values())).T
