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
from emisso.cli import (
    boards,
    budget,
    calibrate,
    characterize,
    control,
    demo,
    emissivity,
    init,
    inspect,
    instruments,
    logs,
    measure,
    monitor,
    records,
    rig,
    spectral,
    standards,
    tune,
    ui,
    verify,
    wall,
)
from emisso.cli.common import say
from emisso.errors import EmissoError, InputError
from emisso.live.desktop import stop_as_by_ctrl_c

_log = logging.getLogger(__name__)

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
INTERNAL_ERROR = 70

app = typer.Typer(
    name="emisso",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done; 1 done, verdict unfavourable; 2 bad input; 3 instrument fault.",
)
# Each of these modules imports its method only when its command runs, which keeps the start quick.
_PANELS = {
    "Start": [demo, ui, init, inspect],
    "Measure": [measure, emissivity, characterize, verify, calibrate, spectral, wall, budget],
    "Controller": [instruments, control, monitor, tune, boards],
    "Lab book": [records, standards],
    "Simulation": [rig],
}
for _panel, _modules in _PANELS.items():
    for _module in _modules:
        for _command in (*_module.commands.registered_commands, *_module.commands.registered_groups):
            _command.rich_help_panel = _panel
        app.add_typer(_module.commands)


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


def _completed(command: Any, shared: list[Any]) -> Any:
    """Give every command the `shared` options, so that they may stand anywhere on the line."""
    command.params += shared
    for parameter in command.params:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""  # else the help shows `--json <bool>`, as if a flag took a value
    for subcommand in getattr(command, "commands", {}).values():
        _completed(subcommand, shared)
    return command


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out one command line and return its exit status."""
    with logs.options(sys.argv[1:] if arguments is None else arguments) as shared:
        status = _status(_completed(typer.main.get_command(app), shared), arguments)
        _log.info("Exit status %d", status)
    return status


def _status(command: Any, arguments: Sequence[str] | None) -> int:
    try:
        command(args=arguments, prog_name="emisso")
    except SystemExit as done:
        return int(done.code or 0)
    except EmissoError as error:
        _log.info("Error: %s", error)
        say(f"Error: {error}", "red")
        return error.exit_status
    except OSError as error:
        say(f"Error: {error.filename or 'the system refused'}: {error.strerror or error}.", "red")
        return InputError.exit_status
    except Exception as error:
        _log.info("Internal error", exc_info=True)
        if os.environ.get("EMISSO_DEBUG"):
            raise
        # Python's own status for a crash is 1, which a script would take for a verdict.
        say(f"Internal error: {error!r}. Please report it; EMISSO_DEBUG=1 shows where it arose.", "red")
        return INTERNAL_ERROR
    return 0


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8")  # Windows' code pages have no ε
    stop_as_by_ctrl_c()
    # Loading and plotting make a great many objects that last. Searching them for garbage, also once more
    # at the exit, would take a tenth of a command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = run()
    gc.freeze()
    sys.exit(status)
