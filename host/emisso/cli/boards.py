"""`emisso flash` and `selftest`."""

from typing import Annotated

import typer

from emisso.cli.common import Json, Output, say
from emisso.cli.live import Port, Record, Sim, Target, open_bench
from emisso.errors import InstrumentError
from emisso.live import Prompt
from emisso.reports import terminal

commands = typer.Typer()

_BEFORE_HEATING = (
    "Each heater will be pulsed until its sensor rises by about 1 K. One whose sensor does not answer gets "
    "its config's response_s of full power (120 s by default). Ctrl-C stops the test. "
    "Switch the heaters' supply on, keep hands clear, and stay by the switch."
)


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
    port: Port = None,
    sim: Sim = None,
    target: Target = None,
    record: Record = None,
    json: Json = False,
    heat: Annotated[
        bool, typer.Option("--heat", help="After asking, pulse each heater and see which sensor answers.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="With --heat, do not ask.")] = False,
) -> None:
    """Name any chip or lead that is missing or miswired (exit status 3). Heats only with --heat."""
    from emisso.boards import selftest
    from emisso.boards.heating import refuse_if_on
    from emisso.reports.boards import selftest_report

    asks = heat and not yes and sim is None
    with open_bench(port, sim, target, record, keyboard=asks) as bench, bench.controller() as controller:
        if heat:
            refuse_if_on(controller)
            if asks:
                bench.ask(Prompt(_BEFORE_HEATING), watch=False)
        result = selftest(controller, bench.clock, heat=heat, progress=lambda text: say(text, "dim"))
        report = selftest_report(result, bench.target)
    try:
        Output(json).deliver(report)
    except typer.Exit:
        raise typer.Exit(InstrumentError.exit_status) from None
