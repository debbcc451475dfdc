"""--verbose and --log-file, which every command takes."""

import contextlib
import logging
import platform
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from emisso import __version__
from emisso.files.output import check_name, write_error

# A day's run is about 20 MB of traffic; a monitor may run for months.
_LARGEST_BYTES, _OLDER_FILES = 50_000_000, 3


@contextlib.contextmanager
def options(arguments: Sequence[str]) -> Iterator[list[Any]]:
    """The two options, for a command's parameters. The logging that they start ends with the block."""
    logger, stack = logging.getLogger("emisso"), contextlib.ExitStack()

    def add(handler: logging.Handler) -> None:
        handler.setFormatter(logging.Formatter("%(asctime)s %(process)d %(name)s: %(message)s"))
        stack.callback(handler.close)
        stack.callback(logger.removeHandler, handler)
        stack.callback(logger.setLevel, logger.level)
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
        system = f"Python {platform.python_version()}, {platform.system()} {platform.release()}"
        logger.info("emisso %s on %s: %s", __version__, system, list(arguments))

    def to_screen(asked: bool) -> None:
        if asked:
            add(logging.StreamHandler())

    def to_file(path: Path | None) -> None:
        if path is not None:
            from logging.handlers import RotatingFileHandler

            check_name(path)
            try:
                add(RotatingFileHandler(path, "a", _LARGEST_BYTES, _OLDER_FILES, "utf-8", errors="replace"))
            except OSError as error:
                raise write_error(path, error) from None

    shared: dict[str, Any] = {"expose_value": False, "is_eager": True}
    verbose = typer.Option(
        "--verbose", callback=to_screen, help="Show the traffic and the choices.", **shared
    )
    log = typer.Option(
        "--log-file", metavar="FILE", callback=to_file, help="Add them to this file.", **shared
    )

    def command(_: Annotated[bool, verbose] = False, __: Annotated[Path | None, log] = None) -> None: ...

    carrier = typer.Typer(add_completion=False)
    carrier.command()(command)
    with stack:
        yield list(typer.main.get_command(carrier).params)
