"""`emisso flash` and `selftest`."""

from typing import Annotated

import typer

from emisso.cli.common import Json, Output
from emisso.cli.live import Port, Record, Sim, Target, open_bench
from emisso.errors import InstrumentError
from emisso.reports import terminal

commands = typer.Typer()


@commands.command("flash")
def flash_command(
    board: Annotated[
        str,
        typer.Argument(help="pico, pico2, esp32-s3, pyboard, or your own config (see `emisso init board`)."),
    ],
    port: Port = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only check the config, compile, and list the pins.")
    ] = False,
    json: Json = False,
) -> None:
    """Install the firmware on a board. Its heaters are switched off; its tuning and any trip stay."""
    from emisso.boards import flash, load_board
    from emisso.boards.build import firmware_files
    from emisso.reports.boards import config_report, flash_report

    config = load_board(board)
    if check:
        files = firmware_files(config.firmware_json(), config.family.architecture)
        Output(json).deliver(config_report(config, files))
        return
    with terminal.progress_line() as show:
        show("Compiling, and waiting for the board")
        result = flash(config, port, progress=lambda name, done, total: show(f"{done / total:4.0%}  {name}"))
    Output(json).deliver(flash_report(result))


@commands.command("selftest")
def selftest_command(
    port: Port = None, sim: Sim = None, target: Target = None, record: Record = None, json: Json = False
) -> None:
    """Name any chip or lead that is missing or miswired (exit status 3). Switches no heater."""
    from emisso.boards import selftest
    from emisso.reports.boards import selftest_report

    with open_bench(port, sim, target, record) as bench, bench.controller() as controller:
        report = selftest_report(selftest(controller, bench.clock), bench.target)
    try:
        Output(json).deliver(report)
    except typer.Exit:
        raise typer.Exit(InstrumentError.exit_status) from None
