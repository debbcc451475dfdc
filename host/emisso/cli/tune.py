"""`emisso tune`."""

from dataclasses import astuple
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Json, Out, Output, Overwrite
from emisso.cli.live import LoopChoice, Port, Record, Sim, Target, open_bench, the_loop
from emisso.errors import InputError
from emisso.reports import terminal

commands = typer.Typer()


# Unknown options pass so that -20 is a temperature.
@commands.command(context_settings={"ignore_unknown_options": True})
def tune(
    target_c: Annotated[
        float | None, typer.Argument(metavar="[CELSIUS]", help="The temperature at which the source is used.")
    ] = None,
    loop: LoopChoice = None,
    hold: Annotated[bool, typer.Option("--hold", help="Go on holding that temperature afterwards.")] = False,
    log: Annotated[
        Path | None,
        typer.Option(
            "--log", metavar="FILE", help="Instead, fit a logged step test: time, drive, temperature."
        ),
    ] = None,
    full_drive: Annotated[
        float | None, typer.Option("--full-drive", help="With --log: the drive that is full power.")
    ] = None,
    save: Annotated[bool, typer.Option("--save", help="With --log: store the gains on the board.")] = False,
    port: Port = None,
    sim: Sim = None,
    target: Target = None,
    record: Record = None,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Identify the source, and save the loop's gains and the guards' model on the board."""
    from emisso.control import autotune, fit_step_test
    from emisso.reports.monitor import status_line
    from emisso.reports.tuning import step_fit_report, tuning_report

    output = Output(json, out, overwrite)
    output.check("tune")
    if log is not None and target_c is None:
        fit = fit_step_test(log, full_drive=full_drive)
        if not save:
            return output.deliver(step_fit_report(fit))
        with open_bench(port, sim, target, record) as bench, bench.controller() as controller:
            the_loop(controller, loop).set_gains(*astuple(fit.gains))
            controller.save()
        return output.deliver(step_fit_report(fit, bench.target, saved=True))
    if target_c is None or log is not None:
        raise InputError(
            "Give either a temperature, as in `emisso tune 100`, or a step test with --log FILE."
        )
    with (
        open_bench(port, sim, target, record) as bench,
        bench.controller() as controller,
        bench.awake(),
        terminal.progress_line() as show,
    ):
        tuning = autotune(
            the_loop(controller, loop),
            target_c,
            hold=hold,
            clock=bench.clock,
            progress=lambda phase, percent, status: show(
                f"{percent:3.0f} %  {phase:5}  {status_line(status)}"
            ),
        )
    return output.deliver(tuning_report(tuning, bench.target, holding=hold and tuning.reached))
