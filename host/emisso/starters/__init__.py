"""Starter jobs: a folder a kind, with a commented job.toml and made-up data for it."""

from os import PathLike
from pathlib import Path

from emisso.errors import InputError
from emisso.files.output import write_files

__all__ = ["starter_kinds", "write_starter"]

_HERE = Path(__file__).parent


def starter_kinds() -> dict[str, str]:
    """The kinds of starter job that `emisso init` writes.

    Returns
    -------
    dict
        Each kind with its summary, which is the first line of its job.
    """
    jobs = sorted(_HERE.glob("*/job.toml"))
    return {job.parent.name: job.read_text("utf-8").partition("\n")[0].lstrip("# ") for job in jobs}


def starter_files(kind: str) -> dict[str, bytes]:
    kinds = list(starter_kinds())
    if kind not in kinds:
        from emisso.files.jobs import suggestion

        raise InputError(f"There is no starter job of the kind {kind}. {suggestion(kind, kinds)}")
    paths = sorted(path for path in (_HERE / kind).rglob("*") if path.is_file())
    return {path.relative_to(_HERE / kind).as_posix(): path.read_bytes() for path in paths}


def write_starter(kind: str, folder: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
    """Write a commented starter job, with made-up data that let it run.

    Parameters
    ----------
    kind
        A key of `starter_kinds`.
    folder
        Where to write it. It is made if need be.
    overwrite
        Whether to replace files of the same names.

    Returns
    -------
    list of Path
        The files written: all of them, or none.

    Raises
    ------
    InputError
        If the kind is unknown, a file is there already, or the folder cannot be written.
    """
    return write_files(Path(folder), starter_files(kind), overwrite=overwrite)
