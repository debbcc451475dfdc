"""The folder that the server was started in. The page reads and writes nothing outside it."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from emisso.errors import InputError
from emisso.files.confine import confined_to, require_inside
from emisso.files.output import write_files

MAX_UPLOAD_BYTES = 100_000_000  # a week's log at 1 Hz, or a short thermal sequence
# The server may have been started in a home folder, and its lists must still come at once.
_DEEPEST, _MOST_FILES = 4, 5000
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^\.|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


class Folder:
    """Names are relative to it, with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def confining(self) -> contextlib.AbstractContextManager[None]:
        return confined_to(self.root)

    def path(self, name: str) -> Path:
        """Raises InputError for a name that leads outside."""
        if "\0" in name:
            raise InputError("A file's name cannot hold a null character.")
        path = self.root / name.replace("\\", "/")
        with self.confining():
            require_inside(path)
        return Path(os.path.abspath(path))

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def files(self, under: Path) -> list[Path]:
        """Those nearest to `under` first. Hidden ones and links are left out."""
        return list(itertools.islice(_walk(under), _MOST_FILES))

    def unused(self, path: Path) -> Path:
        """`path`, or with -2, -3 and so on if it is taken."""
        numbered = (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in itertools.count(2))
        return next(each for each in itertools.chain([path], numbered) if not os.path.lexists(each))

    def receive(self, beside: Path, name: str, content: bytes) -> Path:
        """Store an upload. It never replaces a file: another of that name makes it take a new one."""
        if not 0 < len(name) <= 200 or _NOT_IN_A_NAME.search(name):
            raise InputError(f"{name!r} cannot be a file's name here. Rename the file.")
        path = self.path(self.name(beside / name))
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            return path
        return write_files(beside, {self.unused(path).name: content})[0]


def _walk(top: Path) -> Iterator[Path]:
    folders = [top]
    for _ in range(_DEEPEST):
        level, folders = folders[:_MOST_FILES], []
        for folder in level:
            with contextlib.suppress(OSError), os.scandir(folder) as entries:
                for entry in sorted(entries, key=lambda entry: entry.name.lower()):
                    if not entry.name.startswith((".", "~$")) and not entry.is_symlink():
                        if entry.is_dir():
                            folders.append(Path(entry))
                        else:
                            yield Path(entry)
