"""`emisso monitor`."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emisso.cli.common import Json, say
from emisso.cli.live import LoopChoice, Port, Record, Sim, Target, open_bench
from emisso.errors import InstrumentError
from emisso.files.output import check_folder, write_error
from emisso.reports import terminal
from emisso.reports.csvfile import csv_line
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
    sim: Sim = None,
    target: Target = None,
    record: Record = None,
    json: Json = False,
) -> None:
    """Watch the loops live, with a trend and, if wanted, a log. It changes nothing."""
    from emisso.control import watch
    from emisso.instrument.trips import explain_trip
    from emisso.reports.monitor import sample_json, sample_row

    if seconds is None:
        seconds = _SIMULATED_S if sim else math.inf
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
