"""The `emisso` command."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer

from emisso import __version__
from emisso.cli import logs
from emisso.cli.group import Group
from emisso.cli.signals import stop_as_by_ctrl_c
from emisso.errors import EmissoError, InputError

_log = logging.getLogger(__name__)

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
INTERNAL_ERROR = 70

app = typer.Typer(
    name="emisso",
    cls=Group,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done; 1 done, verdict unfavourable; 2 bad input; 3 instrument fault.",
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"emisso {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Controller and calibration suite for thermal-radiation labs. New here? Try `emisso demo`."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out one command line and return its exit status."""
    with logs.options(sys.argv[1:] if arguments is None else arguments) as shared:
        group = typer.main.get_command(app)
        assert isinstance(group, Group)
        group.share(shared)
        status = _status(group, arguments)
        _log.info("Exit status %d", status)
    return status


def _status(command: Any, arguments: Sequence[str] | None) -> int:
    try:
        command(args=arguments, prog_name="emisso")
    except SystemExit as done:
        return int(done.code or 0)
    except EmissoError as error:
        _log.info("Error: %s", error)
        _complain(f"Error: {error}")
        return error.exit_status
    except OSError as error:
        _complain(f"Error: {error.filename or 'the system refused'}: {error.strerror or error}.")
        return InputError.exit_status
    except Exception as error:
        _log.info("Internal error", exc_info=True)
        if os.environ.get("EMISSO_DEBUG"):
            raise
        # Python's own status for a crash is 1, which a script would take for a verdict.
        _complain(f"Internal error: {error!r}. Please report it; EMISSO_DEBUG=1 shows where it arose.")
        return INTERNAL_ERROR
    return 0


def _complain(text: str) -> None:
    from emisso.cli.common import say  # which loads Rich

    say(text, "red")


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8")  # Windows' code pages have no ε
    stop_as_by_ctrl_c()
    # Loading and plotting make a great many objects that last. Searching them for garbage, also once more
    # at the exit, would take a tenth of a command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # else it searches every installed package
    status = run()
    gc.freeze()
    sys.exit(status)
