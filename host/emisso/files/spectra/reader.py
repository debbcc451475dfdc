"""From a file of any format to its spectra. The format is told by the contents, not by the name."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from string import ascii_letters
from warnings import catch_warnings

import numpy as np

from emisso.errors import InputError
from emisso.files.jobs import suggestion
from emisso.files.limits import MAX_LINE_BYTES
from emisso.files.spectra import columns, exports, fixed_headers, jcamp, omnic, opus, perkinelmer, spc
from emisso.files.spectra.axes import is_interferogram
from emisso.files.spectra.sections import HEAD_ROWS
from emisso.files.spectra.spectrum import (
    MOST_POINTS,
    X_UNITS,
    Damaged,
    Spectrum,
    XUnit,
    YQuantity,
    check_size,
)
from emisso.files.tables import TableOptions
from emisso.files.tables.delimited import find_separator, split_records
from emisso.files.tables.reader import open_rows
from emisso.files.tables.workbook import is_workbook
from emisso.files.text import decode, decode_head, opened, read_bytes, read_head
from emisso.files.unsupported import refuse_unsupported

MOST_BYTES = 200_000_000

_HEADER_LINES = 1000
_ASDF_LETTERS = b"@%" + ascii_letters.encode()
_NO_VALUE = 1e30  # libraries mark a gap by a number of this size or more, such as −1.23e34
_HEAD = 8000
_TEXT_FORMATS: tuple[tuple[str, re.Pattern[str], Callable[[str], list[Spectrum]]], ...] = (
    ("JCAMP-DX", jcamp.SIGNATURE, jcamp.parse),
    ("LBNL glazing", fixed_headers.GLAZING, fixed_headers.glazing),
    ("ECOSTRESS", fixed_headers.ECOSTRESS, fixed_headers.ecostress),
    ("PerkinElmer text", fixed_headers.PERKINELMER_TEXT, fixed_headers.perkinelmer_text),
    ("Agilent .asp", fixed_headers.AGILENT, fixed_headers.agilent),
    ("optical constants", fixed_headers.OPTICAL_CONSTANTS, fixed_headers.optical_constants),
)
_STATE_THEIR_AXIS = ("Bruker OPUS", "Omnic", "PerkinElmer", "JASCO text", "Shimadzu text")
_UNCERTAINTY = re.compile(r"(?i)u($|[ _(])|.*uncertainty")
_PLAIN_NAMES = {
    "absorbance": "a",
    "ab": "a",
    "transmittance": "t",
    "reflectance": "r",
    "refl": "r",
    "sample": "sm",
    "scsm": "sm",
    "reference": "rf",
    "background": "rf",
    "scrf": "rf",
}


def read_spectrum(
    path: str | PathLike[str],
    *,
    block: str | int | None = None,
    x_unit: XUnit | None = None,
    table: TableOptions | None = None,
) -> Spectrum:
    """Read one spectrum from a file, whose format is told by its content.

    Parameters
    ----------
    path
        The file.
    block
        The spectrum's name, or its number from 1. The default is the file's main one.
    x_unit
        "cm-1", "um" or "nm", where the file states none.
    table
        What a text or Excel file leaves unclear.

    Returns
    -------
    Spectrum
        With x ascending. Read its `warnings`.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged or too large, or has no such block.
    """
    return choose_block(read_spectra(path, x_unit=x_unit, table=table), block)


def read_spectra(
    path: str | PathLike[str], *, x_unit: XUnit | None = None, table: TableOptions | None = None
) -> tuple[Spectrum, ...]:
    """Read every spectrum in a file.

    Parameters
    ----------
    path, x_unit, table
        As for `read_spectrum`.

    Returns
    -------
    tuple of Spectrum
        The main one first.

    Raises
    ------
    InputError
        If the file cannot be read or is damaged or too large, or `x_unit` is unknown.
    """
    path = Path(path)
    if x_unit is not None and x_unit not in X_UNITS:
        raise InputError(f"The x unit is cm-1, um or nm, not {x_unit}.")
    try:
        with np.errstate(all="ignore"):
            form, found = _parse(path, x_unit, table or TableOptions())
            empty = [each.block or str(n) for n, each in enumerate(found, 1) if not np.isfinite(each.y).any()]
            left_out = (f"left out {_listed(empty)}, which holds no values",) * bool(empty)
            found = [replace(s, warnings=(*s.warnings, *left_out)) for s in found if np.isfinite(s.y).any()]
            if not found:
                raise Damaged("holds no spectrum")
            check_size(0, len(found))
            names = _names(found)
            named = [replace(each, block=name, blocks=names) for each, name in zip(found, names, strict=True)]
            return tuple(_tidied(each, path, form, x_unit) for each in named)
    except Damaged as fault:
        raise InputError(f"{path} {fault}. Copy or export it again from the spectrometer.") from None


def choose_block(
    spectra: Sequence[Spectrum], block: str | int | None = None, *, prefer: Sequence[YQuantity] = ()
) -> Spectrum:
    """The block of that name or number; without either, the first of a preferred quantity, or the first."""
    if block is None:
        chosen = next((each for kind in prefer for each in spectra if each.quantity == kind), spectra[0])
        if unused := [each.block for each in spectra if each is not chosen and _needs_mention(each, chosen)]:
            warning = (
                f"{chosen.path}: block {chosen.block} is used; to use another ({_listed(unused)}), name it."
            )
            chosen = replace(chosen, warnings=(*chosen.warnings, warning))
        return chosen
    wanted = str(block).strip().lower()
    by_name = {each.block.lower(): each for each in spectra}
    by_number = {str(number): each for number, each in enumerate(spectra, 1)}
    by_title = {each.title.lower(): each for each in reversed(spectra)}
    for known, key in (
        (by_name, wanted),
        (by_number, wanted),
        (by_name, _PLAIN_NAMES.get(wanted)),
        (by_title, wanted),
    ):
        if key in known:
            return known[key]
    names = [each.block for each in spectra[:30]]
    raise InputError(f"{spectra[0].path} has no block {block}. {suggestion(wanted, names)}")


def is_spectrum(path: str | PathLike[str], table: TableOptions | None = None) -> bool:
    """Whether a file presents itself as a spectrum, sound or damaged, and not as a log or a picture."""
    path = Path(path)
    options = table or TableOptions()
    try:
        head = read_head(path)
        if _binary_format(head) or path.suffix.lower() in (".dpt", ".spa", ".spc"):
            return True
        if is_workbook(head):
            records, separator = open_rows(path, options)[1], None
        else:
            text = decode_head(head, path, options.encoding).replace("\0", "")
            if any(signature.search(text[:_HEAD]) for _, signature, _ in _TEXT_FORMATS):
                return True
            separator = options.separator or find_separator(text)
            records = list(islice(split_records(text.rpartition("\n")[0], separator, path), HEAD_ROWS))
        with np.errstate(all="ignore"), catch_warnings(action="ignore"):
            return columns.looks_spectral(path, records, separator, options)
    except (InputError, Damaged):
        return False


def _binary_format(data: bytes) -> str | None:
    signed = {"Bruker OPUS": opus.SIGNATURE, "Omnic": omnic.SIGNATURE, "PerkinElmer": perkinelmer.SIGNATURE}
    if found := next((name for name, signature in signed.items() if data.startswith(signature)), None):
        return found
    is_utf16 = data[2:64:2].count(0) > 29 and all(data[3:64:2])
    return "SPC" if spc.recognises(data[:64]) and not is_utf16 and not is_workbook(data) else None


def _parse(path: Path, x_unit: str | None, options: TableOptions) -> tuple[str, list[Spectrum]]:
    head = read_head(path)
    if is_workbook(head):
        return columns.parse(path, options, x_unit)
    if (form := _binary_format(head)) != "SPC":  # whose first bytes are flags, and may look like anything
        refuse_unsupported(head, path)
    match form:
        case "Bruker OPUS":
            return form, opus.parse(path, read_bytes(path, MOST_BYTES))
        case "Omnic" | "PerkinElmer" | "SPC":
            module = {"Omnic": omnic, "PerkinElmer": perkinelmer, "SPC": spc}[form]
            return form, module.parse(read_bytes(path, MOST_BYTES))
    start = decode_head(head, path, options.encoding)[:_HEAD]
    known = [(name, parse) for name, signature, parse in _TEXT_FORMATS if signature.search(start)]
    if not known and len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 4:
        raise InputError(f"{path} is in no spectrum format that is known. Export it as JCAMP-DX or CSV.")
    is_compressed = bool(jcamp.SIGNATURE.search(start))
    if is_compressed and (counted := re.search(r"(?im)^##NPOINTS= *(\d{1,30})", start)):
        check_size(int(counted[1]))
    _check_text_size(path, is_compressed)
    text = decode(read_bytes(path), path, options.encoding).text
    if known and not jcamp.is_bare(text):
        return known[0][0], known[0][1](text)
    exports.check_last_row(text, options.separator)
    del text
    return columns.parse(path, options, x_unit)


def _check_text_size(path: Path, is_compressed: bool) -> None:
    """Count lines and numbers a piece at a time, so that too large a file is refused before it is loaded."""
    lines = cells = 0
    with opened(path, MOST_BYTES) as file:
        while piece := file.read(MAX_LINE_BYTES):
            ends = piece.count(b"\n") or piece.count(b"\r")
            # Commas may be decimal marks, and spaces padding.
            marks = max(piece.count(b"\t"), piece.count(b";"), piece.count(b",") // 2)
            if is_compressed:  # in JCAMP-DX a letter or a space starts a number
                letters = len(piece) - len(piece.translate(None, _ASDF_LETTERS))
                marks = max(marks, letters, piece.count(b" ") - 2 * piece.count(b"  "))
            lines, cells = lines + ends, cells + max(piece.count(b"."), marks + ends)
            if len(piece) == MAX_LINE_BYTES and not ends:
                raise InputError(
                    f"{path} has a line of over {MAX_LINE_BYTES:,} bytes, the limit. Export it again."
                )
            if lines > MOST_POINTS + _HEADER_LINES or cells > 2 * (MOST_POINTS + _HEADER_LINES):
                raise InputError(f"{path} has more than {MOST_POINTS:,} points, the limit. Split it.")


def _listed(blocks: list[str]) -> str:
    return ", ".join(blocks[:6]) + ", …" * (len(blocks) > 6)


def _names(spectra: list[Spectrum]) -> tuple[str, ...]:
    """Each block's own name if it has one to itself, else its number."""
    counts = Counter(each.block.lower() for each in spectra)
    return tuple(
        each.block if each.block and counts[each.block.lower()] == 1 else str(number)
        for number, each in enumerate(spectra, 1)
    )


def _tidied(spectrum: Spectrum, path: Path, form: str, x_unit: str | None) -> Spectrum:
    """With x ascending, gaps as NaN, and warnings that name the file."""
    x, y, warnings = spectrum.x, spectrum.y, list(spectrum.warnings)
    if len(x) != len(y) or not np.isfinite(x).all() or np.abs(x).max() > 1e15:
        raise Damaged("is damaged: its x values are not all numbers")
    order = np.argsort(x, kind="stable")
    x, y = x[order], np.where(np.abs(y) < _NO_VALUE, y, np.nan)[order]
    if missing := int(np.isnan(y).sum()):
        warnings.append(f"{missing:,} of its {len(y):,} points have no value and are passed over")
    unit, quantity = spectrum.x_unit or x_unit or "", spectrum.quantity
    # An instrument that states a wavelength or a wavenumber has made its transform; a .dpt states nothing.
    is_stated = (unit in ("um", "nm") and x[0] > 1) or (unit == "cm-1" and form in _STATE_THEIR_AXIS)
    if quantity in ("unknown", "signal") and not is_stated and is_interferogram(x, y):
        quantity = "interferogram"
    worded = tuple(f"{path}: {warning}." for warning in warnings)
    return replace(
        spectrum, x=x, y=y, x_unit=unit, quantity=quantity, path=path, format=form, warnings=worded
    )


def _needs_mention(one: Spectrum, chosen: Spectrum) -> bool:
    """A block that could be meant in place of the chosen one, or a column that nothing else will read.

    OPUS's reference beam, a glazing's back, uncertainties and the marks in our own files are neither.
    """
    if one.block in ("rf", "back") or _UNCERTAINTY.match(one.block):
        return False
    if one.quantity == chosen.quantity or one.format not in exports.NAMES:
        return one.quantity == chosen.quantity
    is_subtracted = (chosen.quantity, one.quantity) == ("reflectance", "transmittance")
    return not is_subtracted and "lost_in_noise" not in one.blocks
