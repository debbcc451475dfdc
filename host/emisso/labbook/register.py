"""The one register of reference equipment. A new certificate is a new entry, and the old ones stay."""

import os
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from emisso.errors import InputError
from emisso.files.jobs import Celsius, Corrections, JobModel, load_job, parse_job, suggestion
from emisso.files.text import folded
from emisso.labbook.book import Entry, LabBook
from emisso.labbook.issues import Relied

__all__ = ["Equipment", "look_up_equipment", "register_equipment", "registered_equipment", "retire_equipment"]

_ENTRY = "equipment"
_FIRST_ENTRY = "emissivity-standard"  # all that a book of format 1 held
_LASTING = {"kind", "serial", "temperature_c", "band_um", "resolution_k"}
_CERTIFIED = (
    "corrections",
    "band_corrections",
    "expanded_uncertainty_k",
    "emissivity_setting",
    "valid_until",
)

Kind = Literal[
    "emissivity",
    "blackbody",
    "fixed-point",
    "pyrometer",
    "comparator",
    "spectrocomparator",
    "contact",
    "camera",
    "heat-flux",
    "other",
]
_Name = Annotated[str, StringConstraints(pattern=r"\S")]
_Kelvins = Annotated[float, Field(ge=0, le=1000)]
_Fraction = Annotated[float, Field(ge=0, le=1)]
_Wavelength = Annotated[float, Field(ge=0.1, le=1000)]


class Equipment(JobModel):
    """One instrument under one certificate, which holds from `calibrated` to the end of `valid_until`.

    `corrections` are pairs of °C and the K to add to a reading; `band_corrections` has them by band. A
    thermometer or source has `expanded_uncertainty_k` at `coverage_factor`, or the half-width `limit_k`.
    An emissivity standard has `emissivity` and its standard uncertainty `u`. For any other quantity,
    `uncertainty` takes the certificate's own words.
    """

    name: _Name
    kind: Kind
    serial: _Name | None = None
    certificate: str | None = None
    calibrated: date | None = None
    valid_until: date | None = None
    traceable_to: _Name | None = None
    corrections: Corrections = ()
    band_corrections: dict[_Name, Corrections] = Field(default_factory=dict)
    expanded_uncertainty_k: _Kelvins | None = None
    coverage_factor: Annotated[float, Field(ge=1, le=10)] = 2.0
    limit_k: _Kelvins | None = None
    uncertainty: _Name | None = None
    emissivity: _Fraction | None = None
    u: _Fraction | None = None
    temperature_c: Celsius | None = None
    band_um: tuple[_Wavelength, _Wavelength] | None = None
    resolution_k: Annotated[float, Field(ge=0, le=10)] | None = None
    emissivity_setting: Annotated[float, Field(ge=0.1, le=1)] | None = None
    retired: date | None = None
    remarks: _Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "emissivity" and None in (self.emissivity, self.u):
            raise ValueError("An emissivity standard needs emissivity and u. Other equipment needs its kind.")
        if self.kind != "emissivity" and self.u is not None:
            raise ValueError("u is an emissivity standard's. Give expanded_uncertainty_k or uncertainty.")
        if (self.kind == "fixed-point") != (self.temperature_c is not None):
            raise ValueError('Give temperature_c if the kind is "fixed-point", and only then.')
        if self.limit_k is not None and self.expanded_uncertainty_k is not None:
            raise ValueError("Give limit_k or expanded_uncertainty_k, not both.")
        if self.band_um and self.band_um[0] > self.band_um[1]:
            raise ValueError("Give the shorter wavelength of band_um first.")
        if self.calibrated and self.valid_until and self.valid_until < self.calibrated:
            raise ValueError("Its certificate would expire before it was calibrated. Correct one date.")
        return self

    def expired(self, on: date) -> bool:
        return self.valid_until is not None and on > self.valid_until

    @property
    def relied(self) -> Relied:
        """As a document that used it names it."""
        return Relied(self.name, self.serial, self.certificate, self.name)


class _File(JobModel):
    equipment: Annotated[list[Equipment], Field(min_length=1)]


def register_equipment(book: LabBook, *equipment: Equipment) -> None:
    """Enter instruments, or new certificates of ones that are there, all or none.

    Parameters
    ----------
    book
        The open lab book.
    *equipment
        The entries. One with an earlier entry's certificate corrects that entry.

    Raises
    ------
    InputError
        If a name is that of another instrument: one of another serial number.
    """
    with book.together():
        for new in equipment:
            known = [one for one in registered_equipment(book) if one.name == new.name and one.serial]
            if (
                known
                and new.serial
                and not known[0].retired
                and folded(known[0].serial) != folded(new.serial)
            ):
                raise InputError(
                    f'"{new.name}" is serial {known[0].serial} in the register, not {new.serial}. Choose '
                    "another name, or first withdraw the old one with `emisso standards retire`."
                )
            book.add(None, _ENTRY, new.model_dump(mode="json", exclude_defaults=True))


def retire_equipment(book: LabBook, name: str, on: date, reason: str | None = None) -> Equipment:
    """Withdraw an instrument: from that day no job can name it, and it is never due.

    Parameters
    ----------
    book
        The open lab book.
    name
        The instrument's, in the register.
    on
        The day.
    reason
        Why, for its remarks.

    Returns
    -------
    Equipment
        Its new entry.

    Raises
    ------
    InputError
        If the name is unknown.
    """
    entries = _entries_of(book, name)
    keys = _present(entries).model_dump() | {"retired": on} | ({"remarks": reason} if reason else {})
    retired = parse_job(keys, Equipment, f'"{name}"')
    register_equipment(book, retired)
    return retired


def registered_equipment(book: LabBook, *, history: bool = False) -> list[Equipment]:
    """The instruments in the register.

    Parameters
    ----------
    book
        The open lab book.
    history
        Whether to list every entry, in the order of entering.

    Returns
    -------
    list of Equipment
        Without `history`, each instrument by its latest certificate.
    """
    if history:
        return [one for _, one in _entries(book)]
    return [_present(its) for its in _by_name(book).values()]


def renewal(book: LabBook | None, keys: Mapping[str, Any]) -> tuple[Equipment, list[str]]:
    """An entry from typed keys, and warnings. Raises InputError if they are bad.

    What describes the instrument is kept from its last entry; what a certificate states never is.
    """
    given = {key: value for key, value in keys.items() if value not in (None, [])}
    known = [one for one in registered_equipment(book) if one.name == given.get("name")] if book else []
    last = known[0] if known and not known[0].retired else None
    kept = last.model_dump(include=_LASTING) if last and given.get("kind", last.kind) == last.kind else {}
    new = parse_job({"kind": "emissivity"} | kept | given, Equipment, f'Standard "{given.get("name")}"')
    lost = [key for key in _CERTIFIED if last and getattr(last, key) and not getattr(new, key)]
    warning = f'"{new.name}" no longer has: {", ".join(lost)}. A certificate takes none over from the last.'
    return new, [warning] * bool(lost)


def read_equipment(path: str | os.PathLike[str]) -> list[Equipment]:
    """The `[[equipment]]` tables of a TOML file. Raises InputError, naming the table and the key."""
    return load_job(path, _File).equipment


def dated_certificates(book: LabBook) -> list[tuple[date, Equipment]]:
    """Every certificate of every instrument, as last corrected, with the day from which it applies."""
    return [pair for its in _by_name(book).values() for pair in _certificates(its)]


def certificates_of(book: LabBook, name: str) -> list[Equipment]:
    """Every entry of one name. Raises InputError, with the nearest name, if there is none."""
    return [one for _, one in _entries_of(book, name)]


def look_up_equipment(book: LabBook, name: str, on: date | None = None) -> Equipment:
    """The entry of an instrument that was in force on a day.

    A certificate applies from its `calibrated`. One without that date applies from the day on which it was
    entered, and before that only where no other is valid.

    Parameters
    ----------
    book
        The open lab book.
    name
        The instrument's, in the register.
    on
        The day. The default is today.

    Returns
    -------
    Equipment
        It may have expired: the caller judges.

    Raises
    ------
    InputError
        If the name is unknown, was retired by then, or had no certificate yet.
    """
    entries, day = _entries_of(book, name), on or date.today()
    if (retired := entries[-1][1].retired) and day >= retired:
        raise InputError(
            f'"{name}" was retired from the register on {retired}. Use another instrument, or enter it again '
            "with `emisso standards add`."
        )
    certificates = _certificates(entries)
    begun = [one for start, one in reversed(certificates) if start <= day]
    undated = [one for start, one in certificates if start > day and not one.calibrated]
    if not begun and not undated:
        raise InputError(
            f'"{name}" has no certificate for {day}: its first in the register is of {certificates[0][0]}. '
            "Enter the earlier one with `emisso standards add`, or correct the date."
        )
    choices = begun[:1] + undated
    return next((one for one in choices if not one.expired(day)), choices[0] if begun else choices[-1])


def _certificates(entries: list[tuple[date, Equipment]]) -> list[tuple[date, Equipment]]:
    """Each certificate as it was last entered, in the order of the days from which they apply."""
    found: dict[object, tuple[date, Equipment]] = {}
    for entered, one in entries:
        key = folded(one.certificate) or (one.calibrated, one.valid_until)
        first, _ = found.pop(key, (entered, one))
        found[key] = (one.calibrated or first, one)
    return sorted(found.values(), key=lambda pair: pair[0])


def _present(entries: list[tuple[date, Equipment]]) -> Equipment:
    latest = _certificates(entries)[-1][1]
    return latest.model_copy(update={"retired": entries[-1][1].retired})


def _entries_of(book: LabBook, name: str) -> list[tuple[date, Equipment]]:
    known = _by_name(book)
    if name not in known:
        raise InputError(
            f'The register in {book.path} has no standard "{name}". '
            + (suggestion(name, [*known]) if known else "Enter it with `emisso standards add`.")
        )
    return known[name]


def _by_name(book: LabBook) -> dict[str, list[tuple[date, Equipment]]]:
    found: dict[str, list[tuple[date, Equipment]]] = {}
    for entered, one in _entries(book):
        found.setdefault(one.name, []).append((entered, one))
    return found


def _entries(book: LabBook) -> list[tuple[date, Equipment]]:
    found = [entry for entry in book.entries(None) if entry.kind in (_ENTRY, _FIRST_ENTRY)]
    return [(date.fromtimestamp(entry.time), _equipment(entry, book)) for entry in found]


def _equipment(entry: Entry, book: LabBook) -> Equipment:
    keys = dict(entry.data)
    if entry.kind == _FIRST_ENTRY:
        keys |= {"kind": "emissivity", "valid_until": keys.pop("expires", None)}
    return parse_job(keys, Equipment, f"Entry {entry.id} of {book.path}")
