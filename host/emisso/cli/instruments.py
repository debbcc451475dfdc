"""`emisso read`, and what the other everyday commands do with `--driver`."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Json, Output, say
from emisso.cli.live import LoopChoice, Port, Sim, Target, open_bench, the_loop
from emisso.errors import InputError, InstrumentError
from emisso.instrument import Device, Instrument
from emisso.instrument.controller import LoopSource
from emisso.instrument.drivers import DRIVERS
from emisso.instrument.everyday import Reading, hold_until_stable, reading_of
from emisso.live import Bench
from emisso.live.bench import BOOT_S, stays_hot_text
from emisso.reports import terminal
from emisso.reports.instruments import reading_line, reading_report, sources_off_report
from emisso.reports.report import Report

commands = typer.Typer()

_PANEL = "Another maker's instrument"
Driver = Annotated[
    str | None,
    typer.Option("--driver", metavar="NAME", help=", ".join(DRIVERS) + ".", rich_help_panel=_PANEL),
]
Address = Annotated[
    int | None, typer.Option("--address", metavar="N", help="Its address or channel.", rich_help_panel=_PANEL)
]
Baud = Annotated[
    int | None,
    typer.Option("--baud", metavar="N", min=1, help="If not its maker's default.", rich_help_panel=_PANEL),
]
Query = Annotated[
    str | None,
    typer.Option(
        "--query", metavar="TEXT", help="With scpi: what to ask; else MEAS?.", rich_help_panel=_PANEL
    ),
]
Unit = Annotated[
    str | None,
    typer.Option("--unit", metavar="C|F|K", help="With scpi: that of a bare number.", rich_help_panel=_PANEL),
]


def chosen_device(
    driver: str | None, port: str | None, baud: int | None, ours: Mapping[str, object], **options: object
) -> Device | None:
    """The device of --driver, or None for our own controller, to which alone the options `ours` apply."""
    if driver in (None, "emisso"):
        if given := [name for name, value in {"baud": baud, **options}.items() if value is not None]:
            raise InputError(
                f"--{given[0]} is for another maker's instrument. Add --driver, or leave it out."
            )
        return None
    if given := [name for name, value in ours.items() if value is not None and value is not False]:
        raise InputError(f"{given[0]} is for an emisso controller. Leave it out.")
    return Device(str(driver), port or "", baud, options)


@contextlib.contextmanager
def connected(
    device: Device, sim: Path | None, target: str | None, *, source: bool = False
) -> Iterator[tuple[Bench, Instrument]]:
    if not device.port and sim is None:  # a guess might send this maker's commands to anything in the lab
        raise InputError(f"--driver {device.driver} needs the instrument's port. Add --port.")
    with open_bench(device.port or None, sim, target) as bench:
        instrument = bench.open_thermometer(Device(device.driver, bench.port, device.baud, device.options))
        bench.sleep(BOOT_S if sim else 0)
        if source:
            instrument.require_source()
        yield bench, instrument


def instrument_report(bench: Bench, instrument: Instrument, reading: Reading, closing: str = "") -> Report:
    settings = {"driver": instrument.device.driver, **instrument.settings()}
    return reading_report(
        bench.port, instrument.identity, reading, settings, instrument.warnings, bench.target, closing
    )


def set_source(bench: Bench, source: Instrument, setpoint_c: float, timeout_s: float | None) -> Report:
    """With a `timeout_s`, wait until it is stable."""
    source.state()  # a source with a fault is not heated
    if timeout_s is None:
        source.hold(setpoint_c)
    else:
        say(f"Warning: {stays_hot_text(source.safe_setpoint_c())}", "yellow")
        with terminal.progress_line() as show, bench.awake():
            hold_until_stable(source, setpoint_c, timeout_s, bench.clock, lambda now: show(reading_line(now)))
    closing = "It holds this setpoint, also without the computer, until `emisso off` with the same options."
    try:
        return instrument_report(bench, source, reading_of(source), closing)
    except InstrumentError as error:
        raise InstrumentError(f"{error}\nThe setpoint {setpoint_c:g} °C was taken. {closing}") from None


def source_off(bench: Bench, source: Instrument) -> Report:
    source.off()
    return sources_off_report(bench.port, [(source.identity, source.safe_setpoint_c())])


@commands.command()
def read(
    loop: LoopChoice = None,
    port: Port = None,
    driver: Driver = None,
    address: Address = None,
    baud: Baud = None,
    query: Query = None,
    unit: Unit = None,
    sim: Sim = None,
    target: Target = None,
    json: Json = False,
) -> None:
    """Take one temperature, in °C, from a controller or by a driver. It changes nothing."""
    if device := chosen_device(driver, port, baud, {"--loop": loop}, address=address, query=query, unit=unit):
        with connected(device, sim, target) as (bench, instrument):
            report = instrument_report(bench, instrument, _required(instrument.read_c(), bench.port))
    else:
        with open_bench(port, sim, target) as bench, bench.controller() as controller:
            ours = LoopSource(controller, the_loop(controller, loop).number)
            if ours.read_c() is None:
                bench.sleep(BOOT_S)
            reading = _required(ours.read_c(), bench.port)
            report = reading_report(bench.port, ours.identity, reading, {}, controller.warnings, bench.target)
    Output(json).deliver(report)


def _required(temperature_c: float | None, port: str) -> Reading:
    if temperature_c is None:
        raise InstrumentError(
            f"The instrument on {port} gives no temperature: an open channel, an overload, or a target "
            "outside its range. Check its sensor and its display."
        )
    return Reading(temperature_c)
