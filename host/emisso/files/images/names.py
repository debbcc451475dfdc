"""The image files that a job names, by name or by pattern."""

import fnmatch
import re
from collections.abc import Iterator
from pathlib import Path

from emisso.errors import InputError
from emisso.files.limits import MAX_IMAGES


def image_files(patterns: list[Path]) -> list[Path]:
    files = list(dict.fromkeys(path for pattern in patterns for path in _matches(pattern)))
    if len(files) > MAX_IMAGES:
        raise InputError(f"images names {len(files):,} files, and the limit is {MAX_IMAGES:,}. Choose fewer.")
    return files


def _matches(pattern: Path) -> list[Path]:
    """In any letter case, as cameras write .JPG; and with image-9 before image-10."""
    if not re.search(r"[*?]", pattern.name):
        return [pattern]
    name = pattern.name.lower().replace("[", "[[]")
    found = [path for path in _files_in(pattern.parent) if fnmatch.fnmatchcase(path.name.lower(), name)]
    if not found:
        raise InputError(f"images: no file matches {pattern}. Check the folder and the pattern.")
    return sorted(
        found, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.lower())
    )


def _files_in(folder: Path) -> Iterator[Path]:
    try:
        yield from (
            path for path in folder.iterdir() if not path.name.startswith((".", "~$")) and path.is_file()
        )
    except OSError as error:
        raise InputError(f"images: {folder} cannot be listed ({error.strerror}). Check its name.") from None
