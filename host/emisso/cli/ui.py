"""`emisso ui`: the bench in a browser."""

import contextlib
import json as jsonlib
import threading
import time
from pathlib import Path
from typing import Annotated

import typer

from emisso.cli.common import Book, Json, say
from emisso.cli.instruments import Address, Baud, Driver, Query, Unit, chosen_device
from emisso.cli.live import Port, Sim, Target

commands = typer.Typer()


@commands.command()
def ui(
    port: Port = None,
    sim: Sim = None,
    target: Target = None,
    http_port: Annotated[
        int,
        typer.Option("--http-port", metavar="N", min=0, max=65535, help="Serve here; 0 is any free port."),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    driver: Driver = None,
    address: Address = None,
    baud: Baud = None,
    query: Query = None,
    unit: Unit = None,
    book: Book = None,
    json: Json = False,
) -> None:
    """Open the bench, the jobs of this folder and the lab book in a browser, until Ctrl-C."""
    import webbrowser

    from emisso.ui.server import serving

    device = chosen_device(
        driver, port, baud, {"--sim": sim, "--target": target}, address=address, query=query, unit=unit
    )
    with (
        serving(
            Path.cwd(), port=port, device=device, sim=sim, target=target, book=book, http_port=http_port
        ) as served,
        contextlib.suppress(KeyboardInterrupt),
    ):
        typer.echo(jsonlib.dumps({"url": served.url, "warnings": []}) if json else served.url)
        say(
            "Leave this window open. Ctrl-C stops any run, and switches off what the page has switched on.",
            "dim",
        )
        if not no_browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(served.url,), daemon=True).start()
        while True:
            time.sleep(1)
    if left := served.actions.monitor.left_on:
        say(f"Warning: {left}", "yellow")
