"""The options of live commands, and the bench that they ask for."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emisso import live
from emisso.cli.common import Output
from emisso.cli.console import Terminal
from emisso.errors import InputError
from emisso.instrument import Controller, Loop

if TYPE_CHECKING:
    from emisso.runs import Issued

Port = Annotated[
    str | None,
    typer.Option("--port", metavar="P", help="The serial port; else EMISSO_PORT, else it is found."),
]
Sim = Annotated[
    Path | None,
    typer.Option("--sim", metavar="SCENARIO", help="Run on the simulated instrument of this scenario."),
]
Target = Annotated[
    str | None,
    typer.Option(
        "--target", metavar="NAME", help="With --sim, what runs the firmware: micropython or cpython."
    ),
]
Record = Annotated[
    Path | None,
    typer.Option(
        "--record", metavar="FILE", help="Save raw sensor data and commands, for `emisso rig replay`."
    ),
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with the latest interrupted session.")]
Session = Annotated[int | None, typer.Option("--session", metavar="N", help="Resume this session instead.")]
LoopChoice = Annotated[
    str | None, typer.Option("--loop", metavar="LOOP", help="1, 2, hemisphere or blackbody.")
]


def the_loop(controller: Controller, choice: str | None) -> Loop:
    """The loop to heat. Of two it must be named, since the wrong one would heat unwatched."""
    if choice is None and len(controller.loop_kinds) > 1:
        options = " or ".join(f"--loop {n} ({kind})" for n, kind in enumerate(controller.loop_kinds, 1))
        raise InputError(f"This controller has two loops. Add {options}.")
    return controller.loop(choice or 1)


@contextlib.contextmanager
def open_bench(
    port: str | None,
    sim: Path | None,
    target: str | None = None,
    record: Path | None = None,
    *,
    keyboard: bool = False,
) -> Iterator[live.Bench]:
    """The bench of --port, --sim, --target and --record; `keyboard` if there will be prompts."""
    with (
        Terminal(keyboard=keyboard and sim is None) as terminal,
        live.open_bench(terminal, port, sim, target, record) as bench,
    ):
        yield bench


def deliver(issued: "Issued", json: bool) -> None:
    try:
        Output(json, issued.out, issued.overwrite).deliver(issued.report)
    except InputError as error:
        again = f"`emisso records reprint {issued.session} --out DIR`"
        raise InputError(f"{error}\nNothing is lost: {again} writes the report's files.") from None
