"""The emissivity standards among the lab's register of equipment."""

from datetime import date

from emisso.emissometer.job import Standard
from emisso.errors import InputError
from emisso.labbook import LabBook
from emisso.labbook.register import Equipment, look_up_equipment, register_equipment, registered_equipment


def register_standard(book: LabBook, standard: Standard) -> None:
    """Enter a standard in the register, or a new certificate of one that is there.

    Parameters
    ----------
    book
        The open lab book.
    standard
        It needs a name.

    Raises
    ------
    InputError
        If it has none, or the register refuses the entry.
    """
    if not (standard.name or "").strip():
        raise InputError("A standard needs a name to be registered under, such as its serial number.")
    keys = standard.model_dump(include={"name", "emissivity", "u", "certificate"})
    register_equipment(book, Equipment(kind="emissivity", valid_until=standard.expires, **keys))


def registered_standards(book: LabBook, *, history: bool = False) -> list[Standard]:
    """The emissivity standards in the register.

    Parameters
    ----------
    book
        The open lab book.
    history
        Whether to list every entry, and not only each standard's latest.

    Returns
    -------
    list of Standard
        Other equipment is left out.
    """
    return [_standard(one) for one in registered_equipment(book, history=history) if one.kind == "emissivity"]


def look_up_standard(book: LabBook, name: str, on: date | None = None) -> Standard:
    """By the certificate in force on that day, or else today. Raises InputError if the register has none."""
    found = look_up_equipment(book, name, on)
    if found.kind != "emissivity":
        raise InputError(
            f'"{name}" is of kind "{found.kind}" in the register, not an emissivity standard. '
            "See `emisso standards list`."
        )
    return _standard(found)


def _standard(equipment: Equipment) -> Standard:
    keys = equipment.model_dump(include={"name", "emissivity", "u", "certificate"})
    return Standard(expires=equipment.valid_until, **keys)
