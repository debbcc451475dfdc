"""Writing results: whole or not at all, and never over an earlier one unasked."""

import contextlib
import errno
import logging
import os
import re
import secrets
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath

from emisso.errors import InputError

_log = logging.getLogger(__name__)

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_LONGEST_PATH = 259
_LONGEST_UNKNOWN = 70  # the part of a file's name that comes from a user's text, with its number


def check_folder(folder: Path, names: Iterable[str] = (), *, overwrite: bool = False) -> None:
    """Refuse now what `write_files` would refuse later, so that no work is done in vain.

    In a name, * stands for what is not known yet.
    """
    names = list(names)
    for name in (*names, _scratch_name(folder / "probe").name):
        check_name(folder / name.replace("*", "x" * _LONGEST_UNKNOWN), shown=folder)
    try:
        found = (path for name in names for path in (folder.glob(name) if "*" in name else [folder / name]))
        taken = [path for path in found if path.exists()]
        existing = next(parent for parent in (folder, *folder.absolute().parents) if parent.exists())
        if taken and not overwrite:
            raise InputError(f"{taken[0]} exists already. Choose another folder, or add --overwrite.")
        if not existing.is_dir():
            raise InputError(f"{existing} is a file, not a folder. Choose another folder.")
        if blocked := [path for path in taken if path.is_dir()]:
            raise InputError(f"{blocked[0]} is a folder and cannot be replaced. Move it away.")
        probe = _scratch_name(existing / "probe")
        probe.touch(exist_ok=False)
        probe.unlink()
        for path in taken:
            path.rename(path)  # changes nothing, and on Windows fails while another program has it open
    except OSError as error:
        raise write_error(folder, error) from None


def check_name(path: Path, shown: Path | None = None) -> None:
    """Refuse a name under which Windows would lose the file, or fail only when it is written."""
    if sys.platform == "win32":
        import ctypes

        enabled = getattr(ctypes.windll.ntdll, "RtlAreLongPathsEnabled", lambda: 0)() & 0xFF
        if fault := windows_fault(PureWindowsPath(Path.cwd(), path), long_paths=bool(enabled)):
            raise InputError(f"Cannot write to {shown or path}: {fault}")


def windows_fault(path: PureWindowsPath, *, long_paths: bool) -> str | None:
    """What is wrong with an absolute path, and the remedy."""
    for part in path.parts[1:]:
        if _DEVICE.fullmatch(part):
            return f"Windows takes {part} for a device, so nothing would be kept. Choose another name."
        if part != ".." and re.search(r'[<>:"|?*]|[. ]$', part):
            return 'a name in Windows has none of <>:"|?* and ends in no dot or space. Choose another name.'
    if len(str(path)) > _LONGEST_PATH and not long_paths and not path.drive.startswith("\\\\?"):
        return f"a path there could pass Windows' limit of {_LONGEST_PATH} characters. Choose a shorter one."
    return None


def write_files(
    folder: Path, files: Mapping[str, bytes], *, overwrite: bool = False, replaces: Iterable[str] = ()
) -> list[Path]:
    """Write all of a set of files or, after any failure, leave the folder's files as they were.

    With `overwrite`, the files named in `replaces` go too, even if the set has none of their names.
    """
    names = dict.fromkeys([*files, *(replaces if overwrite else ())])
    check_folder(folder, names, overwrite=overwrite)
    staged = {folder / name: _scratch_name(folder / name) for name in files}
    earlier = {folder / name: _scratch_name(folder / name) for name in names if (folder / name).exists()}
    try:
        with contextlib.ExitStack() as undo:
            for (path, scratch), content in zip(staged.items(), files.values(), strict=True):
                path.parent.mkdir(parents=True, exist_ok=True)
                undo.callback(_remove, scratch)
                with scratch.open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            # The old ones all go aside first, so that not even a kill leaves old and new files mixed.
            for source, target in (*earlier.items(), *((new, path) for path, new in staged.items())):
                source.replace(target)
                undo.callback(target.replace, source)
            undo.pop_all()
    except OSError as error:
        raise write_error(folder, error) from None
    for scratch in earlier.values():
        _remove(scratch)
    _log.info("Written to %s: %s", folder, ", ".join(files))
    return list(staged)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def write_error(path: Path, error: OSError) -> InputError:
    """Say why `path` could not be written, and what to do."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return InputError(f"Cannot write to {path}: the disk is full. Free some space, or use another disk.")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return InputError(
            f"Cannot write to {path}: it is read-only, or another program has a file there open. "
            "Close that program, or choose another place."
        )
    return InputError(f"Cannot write to {path}: {error.strerror or error}. Choose another place.")


def _scratch_name(path: Path) -> Path:
    return path.with_name(f".emisso-{secrets.token_hex(6)}.part")
