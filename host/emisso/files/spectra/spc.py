"""Galactic (Thermo GRAMS) SPC, in its current form of either byte order and in the form before 1996."""

from dataclasses import dataclass

import numpy as np

from emisso.files.spectra.binary import fields, numbers, span, words
from emisso.files.spectra.spectrum import Array, Damaged, Spectrum, check_size, labelled

_LITTLE_ENDIAN, _BIG_ENDIAN, _OLD = 0x4B, 0x4C, 0x4D
_SHORT_VALUES, _MULTIFILE, _OWN_LABELS, _X_IN_SUBFILES, _X_LISTED = 0x01, 0x04, 0x20, 0x40, 0x80
_FLOAT_EXPONENT = -128
_SUBHEADER_SIZE = 32
X_AXES = {
    0: "",
    1: "cm-1",
    2: "um",
    3: "nm",
    4: "seconds",
    5: "minutes",
    6: "Hz",
    9: "mass",
    10: "ppm",
    13: "Raman shift",
    14: "eV",
    22: "points",
    255: "points",
}
Y_AXES = {
    1: "interferogram",
    2: "absorbance",
    3: "Kubelka-Munk",
    4: "counts",
    10: "log(1/R)",
    11: "percent",
    12: "intensity",
    13: "relative intensity",
    14: "energy",
    128: "transmission",
    129: "reflectance",
    130: "single beam",
    131: "emission",
}


@dataclass(frozen=True)
class _Header:
    flags: int
    order: str
    exponent: int
    points: int
    first: float
    last: float
    subfiles: int
    labels: tuple[str, str]
    title: str
    start: int  # of what follows the header
    old: bool = False


def recognises(head: bytes) -> bool:
    """The format has no signature but a version byte, which in text would be a K, L or M."""
    if head.startswith(b"BM"):  # a bitmap
        return False
    return len(head) > 16 and head[1] in (_LITTLE_ENDIAN, _BIG_ENDIAN, _OLD) and b"\0" in head[2:64]


def parse(data: bytes) -> list[Spectrum]:
    header = _old_header(data) if data[1] == _OLD else _header(data)
    own_x = header.flags & _X_IN_SUBFILES
    check_size(0 if own_x else header.points * header.subfiles, header.subfiles)
    position, x = header.start, np.empty(0)
    if header.flags & _X_LISTED and not own_x:
        x = numbers(data, position, header.points, header.order + "f4")
        position += 4 * header.points
    elif not own_x:
        span(data, position, 2 * header.points)  # no axis is made for values that are not there
        x = np.linspace(header.first, header.last, header.points)
    spectra = []
    for _ in range(header.subfiles):
        exponent, points = fields(data, position, header.order + "xb14xI12x")
        position += _SUBHEADER_SIZE
        if own_x:
            x = numbers(data, position, points, header.order + "f4")
            position += 4 * points
        if not header.flags & _MULTIFILE or header.exponent == _FLOAT_EXPONENT:
            exponent = header.exponent
        y, position = _values(data, position, len(x), exponent, header)
        spectra.append(labelled(x, y, *header.labels, title=header.title))
    return spectra


def _header(data: bytes) -> _Header:
    order = ">" if data[1] == _BIG_ENDIAN else "<"
    flags, exponent, points, first, last, subfiles, x_code, y_code = fields(data, 0, order + "BxxbIddIBB")
    labels = _labels(flags, x_code, y_code, span(data, 218, 30))
    subfiles = subfiles if flags & _MULTIFILE else 1
    return _Header(flags, order, exponent, points, first, last, subfiles, labels, words(data[88:218]), 512)


def _old_header(data: bytes) -> _Header:
    flags, exponent, points, first, last, x_code, y_code = fields(data, 0, "<BxhfffBB")
    check_size(points)
    if abs(exponent) > 128:
        raise Damaged("is damaged: its scale is out of range")
    labels = _labels(flags, x_code, y_code, span(data, 194, 30))
    # This form does not count its subfiles: they fill the rest of the file.
    size = _SUBHEADER_SIZE + int(points) * (2 if flags & _SHORT_VALUES else 4)
    subfiles, rest = divmod(len(data) - 224, size) if flags & _MULTIFILE else (1, 0)
    if rest > _SUBHEADER_SIZE and data[-rest:].strip(b"\0\x1a"):
        subfiles += 1  # a part of one more, which is then reported as truncated
    title = words(data[64:194])
    return _Header(flags, "<", exponent, int(points), first, last, subfiles, labels, title, 224, old=True)


def _labels(flags: int, x_code: int, y_code: int, own: bytes) -> tuple[str, str]:
    own_x, own_y, *_ = (
        [words(part) for part in (own + b"\0").split(b"\0")] if flags & _OWN_LABELS else ["", ""]
    )
    return own_x or X_AXES.get(x_code, f"SPC axis {x_code}"), own_y or Y_AXES.get(y_code, "")


def _values(data: bytes, position: int, count: int, exponent: int, header: _Header) -> tuple[Array, int]:
    """A subfile's values and where they end. Integers are fractions of two to the exponent."""
    if exponent == _FLOAT_EXPONENT:
        return numbers(data, position, count, header.order + "f4"), position + 4 * count
    if header.flags & _SHORT_VALUES:
        return numbers(data, position, count, header.order + "i2") * 2.0 ** (
            exponent - 16
        ), position + 2 * count
    if header.old:  # the high half of each integer comes first
        halves = np.frombuffer(span(data, position, 4 * count), [("high", "<i2"), ("low", "<u2")])
        whole = halves["high"] * 65536.0 + halves["low"]
    else:
        whole = numbers(data, position, count, header.order + "i4")
    return whole * 2.0 ** (exponent - 32), position + 4 * count
