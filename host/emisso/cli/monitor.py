"""`emisso monitor`."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emisso.cli.common import Json, say
from emisso.cli.instruments import Address, Baud, Driver, Query, Unit, chosen_device, connected
from emisso.cli.live import LoopChoice, Port, Record, Sim, Target, open_bench
from emisso.errors import InstrumentError
from emisso.files.output import check_folder, write_error
from emisso.instrument import Instrument
from emisso.instrument.everyday import Reading, watch_instrument
from emisso.live import Bench
from emisso.reports import terminal
from emisso.reports.csvfile import csv_line
from emisso.reports.document import printable
from emisso.reports.jsonfile import json_text

if TYPE_CHECKING:
    from emisso.control import Sample

commands = typer.Typer()

_TREND_SAMPLES = 900
_SIMULATED_S = 600  # virtual time has no end of its own


@commands.command()
def monitor(
    loop: LoopChoice = None,
    csv: Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Log each sample here.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier log.")] = False,
    every_s: Annotated[float, typer.Option("--every-s", min=0.1, max=3600, help="Time between samples.")] = 1,
    seconds: Annotated[float | None, typer.Option("--seconds", min=0, help="Stop after so long.")] = None,
    port: Port = None,
    driver: Driver = None,
    address: Address = None,
    baud: Baud = None,
    query: Query = None,
    unit: Unit = None,
    sim: Sim = None,
    target: Target = None,
    record: Record = None,
    json: Json = False,
) -> None:
    """Watch the loops or an instrument live, with a trend and, if wanted, a log. It changes nothing."""
    from emisso.control import watch
    from emisso.instrument.trips import explain_trip
    from emisso.reports.monitor import sample_json, sample_row

    if seconds is None:
        seconds = _SIMULATED_S if sim else math.inf
    ours = {"--loop": loop, "--record": record}
    if device := chosen_device(driver, port, baud, ours, address=address, query=query, unit=unit):
        with connected(device, sim, target) as (bench, other), bench.awake(), _log(csv, overwrite) as log:
            return _follow(bench, other, every_s, seconds, log, json)
    trips: list[str] = []
    with (
        open_bench(port, sim, target, record) as bench,
        bench.controller() as controller,
        bench.awake(),
        _log(csv, overwrite) as log,
        contextlib.suppress(KeyboardInterrupt),  # the usual way to end it
    ):
        simulated = bench.target
        loops = controller.loops if loop is None else [controller.loop(loop)]

        def samples() -> Iterator["Sample"]:
            for sample in watch(loops, every_s=every_s, seconds=seconds, clock=bench.clock):
                log(sample_row(sample, simulated))
                trips[:] = [status.trip for status in sample.loops.values() if status.trip]
                if sample.restarted:
                    say(
                        f"Warning: the board restarted at {sample.elapsed_s:.0f} s; its outputs are off.",
                        "yellow",
                    )
                yield sample

        if json:
            for sample in samples():
                typer.echo(json_text(sample_json(sample, simulated), one_line=True))
        else:
            _show(f"Controller on {controller.port}" + (" (SIMULATED)" if simulated else ""), samples())
    if trips:
        raise InstrumentError("\n".join(f"Tripped on {explain_trip(trip)}" for trip in trips))
    return None


def _follow(
    bench: Bench,
    instrument: Instrument,
    every_s: float,
    seconds: float,
    log: Callable[[dict[str, object]], None],
    json: bool,
) -> None:
    """The same for another maker's instrument. A fault is logged as one, and the watch goes on."""
    from rich.live import Live

    from emisso.reports.instruments import reading_line, reading_row, reading_view

    console, settings = terminal.console(), instrument.settings()
    title = f"{instrument.identity.describe()} on {bench.port}" + (" (SIMULATED)" if bench.target else "")
    for warning in instrument.warnings:
        say(f"Warning: {warning}", "yellow")
    history: deque[Reading] = deque(maxlen=_TREND_SAMPLES)
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        live = stack.enter_context(Live(console=console)) if console.is_terminal and not json else None
        if not (json or live):
            typer.echo(printable(title))
        for now, elapsed_s, reading in watch_instrument(instrument, every_s, seconds, bench.clock):
            history.append(reading)
            row = reading_row(now, elapsed_s, reading, instrument.is_source)
            log(row | ({"simulated": bench.target} if bench.target else {}))
            if json:
                more = {"time": row.pop("timestamp"), "warnings": instrument.warnings, **settings}
                more |= {"target": bench.target, "simulated": True} if bench.target else {}
                typer.echo(json_text(row | more, one_line=True))
            elif live:
                live.update(reading_view(printable(title), history, console.width))
            else:
                typer.echo(f"{elapsed_s:8.1f} s  {reading_line(reading)}")
    if history and history[-1].fault:
        raise InstrumentError(history[-1].fault)


def _show(title: str, samples: Iterable["Sample"]) -> None:
    from rich.live import Live

    from emisso.reports.monitor import live_view, status_line

    console = terminal.console()
    if not console.is_terminal:
        typer.echo(title)
        for sample in samples:
            for number, status in sample.loops.items():
                typer.echo(f"{sample.elapsed_s:8.1f} s  loop {number}  {status_line(status)}")
        return
    history: deque[Sample] = deque(maxlen=_TREND_SAMPLES)
    with Live(console=console) as live:
        for sample in samples:
            history.append(sample)
            live.update(live_view(title, history, console.width, console.height))


@contextlib.contextmanager
def _log(path: Path | None, overwrite: bool) -> Iterator[Callable[[dict[str, object]], None]]:
    """A function that puts a row on the disk at once, so that a kill loses none."""
    if path is None:
        yield lambda row: None
        return
    check_folder(path.parent, [path.name], overwrite=overwrite)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb", buffering=0) as file:

        def write(row: dict[str, object]) -> None:
            try:
                header = "" if file.tell() else csv_line(list(row))
                file.write((header + csv_line(list(row.values()))).encode())
            except OSError as error:
                raise write_error(path, error) from None

        yield write
