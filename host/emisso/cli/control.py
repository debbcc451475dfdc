"""`emisso set`, `status` and `off`."""

import contextlib
from typing import Annotated

import typer

from emisso.cli.common import Json, Output
from emisso.cli.instruments import (
    Address,
    Baud,
    Driver,
    chosen_device,
    connected,
    instrument_report,
    set_source,
    source_off,
)
from emisso.cli.live import LoopChoice, Port, Record, Sim, Target, open_bench, the_loop
from emisso.errors import InputError, InstrumentError
from emisso.instrument.bus import off_in_use
from emisso.instrument.everyday import reading_of
from emisso.instrument.loop import all_off
from emisso.reports import terminal
from emisso.reports.control import status_report
from emisso.reports.instruments import sources_off_report

commands = typer.Typer()


# Unknown options pass so that -20 is a temperature.
@commands.command("set", context_settings={"ignore_unknown_options": True})
def set_command(
    setpoint_c: Annotated[float, typer.Argument(metavar="CELSIUS", help="The temperature to hold.")],
    loop: LoopChoice = None,
    rate_k_min: Annotated[
        float | None, typer.Option("--rate-k-min", help="Ramp at this rate; 0 is as fast as it can go.")
    ] = None,
    cutout_c: Annotated[float | None, typer.Option("--cutout-c", help="Trip above this temperature.")] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Return once it is stable. A wait that fails switches it off.")
    ] = False,
    timeout_min: Annotated[float, typer.Option("--timeout-min", min=0, help="The longest wait.")] = 240,
    save: Annotated[
        bool, typer.Option("--save", help="Keep setpoint, rate and cutout through a reset.")
    ] = False,
    port: Port = None,
    driver: Driver = None,
    address: Address = None,
    baud: Baud = None,
    sim: Sim = None,
    target: Target = None,
    record: Record = None,
    json: Json = False,
) -> None:
    """Switch a loop on and hold a temperature, also after this command has ended."""
    ours = {"--loop": loop, "--rate-k-min": rate_k_min, "--cutout-c": cutout_c, "--save": save}
    if device := chosen_device(driver, port, baud, ours | {"--record": record}, address=address):
        with connected(device, sim, target, source=True) as (bench, source):
            Output(json).deliver(set_source(bench, source, setpoint_c, timeout_min * 60 if wait else None))
        return
    from emisso.control import set_temperature
    from emisso.reports.monitor import status_line

    if cutout_c is not None and not cutout_c > setpoint_c:
        raise InputError(f"A cutout of {cutout_c:g} °C would trip at {setpoint_c:g} °C. Raise --cutout-c.")
    with open_bench(port, sim, target, record) as bench, bench.controller() as controller:
        chosen = the_loop(controller, loop)
        if rate_k_min is not None:
            chosen.set_rate(rate_k_min)
        if cutout_c is not None:
            chosen.set_cutout(cutout_c)
        with terminal.progress_line() as show, bench.awake() if wait else contextlib.nullcontext():
            set_temperature(
                chosen,
                setpoint_c,
                wait=wait,
                timeout_s=timeout_min * 60,
                clock=bench.clock,
                progress=lambda status: show(status_line(status)),
            )
        if save:
            controller.save()
        closing = f"Loop {chosen.number} stays on until `emisso off`."
        Output(json).deliver(status_report(controller, bench.target, closing))


@commands.command()
def status(
    port: Port = None,
    driver: Driver = None,
    address: Address = None,
    baud: Baud = None,
    sim: Sim = None,
    target: Target = None,
    json: Json = False,
) -> None:
    """Show each loop, and explain any trip (exit status 3)."""
    if device := chosen_device(driver, port, baud, {}, address=address):
        with connected(device, sim, target) as (bench, instrument):
            Output(json).deliver(instrument_report(bench, instrument, reading_of(instrument)))
        return
    with open_bench(port, sim, target) as bench, bench.controller() as controller:
        report = status_report(controller, bench.target)
    Output(json).deliver(report)
    if any(loop["trip"] for loop in report.data["loops"]):
        raise typer.Exit(InstrumentError.exit_status)


@commands.command()
def off(
    loop: LoopChoice = None,
    clear: Annotated[bool, typer.Option("--clear", help="Also clear a trip whose cause has gone.")] = False,
    cold: Annotated[
        bool,
        typer.Option("--cold", help="Vouch that a source below its sensor's range has cooled to the room."),
    ] = False,
    port: Port = None,
    driver: Driver = None,
    address: Address = None,
    baud: Baud = None,
    sim: Sim = None,
    target: Target = None,
    json: Json = False,
) -> None:
    """Switch every loop off, or the one named, also while another command is running."""
    ours = {"--loop": loop, "--clear": clear, "--cold": cold}
    if device := chosen_device(driver, port, baud, ours, address=address):
        with connected(device, sim, target, source=True) as (bench, source):
            return Output(json).deliver(source_off(bench, source))
    with open_bench(port, sim, target) as bench:
        if sources := off_in_use(bench.port):
            return Output(json).deliver(sources_off_report(bench.port, sources))
        controller = bench.controller()
        chosen = controller.loops if loop is None else [controller.loop(loop)]
        all_off(chosen)
        for each in chosen if cold else ():
            each.declare_cold()
        for each in chosen if clear else ():
            each.clear_trip()
        return Output(json).deliver(status_report(controller, bench.target))
