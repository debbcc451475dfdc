"""The list of commands. A command's module is loaded only when it is named, which keeps the start quick."""

import importlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import typer
from typer.core import TyperGroup


class Listing(NamedTuple):
    """A command's module in `emisso.cli`, and its line in `emisso --help`."""

    module: str
    summary: str


SECTIONS = {
    "Start": {
        "demo": Listing("demo", "Measure four samples on a simulated emissometer."),
        "ui": Listing("ui", "Open the bench, the jobs and the lab book in a browser."),
        "init": Listing("init", "Write a commented starter job, with example data."),
        "inspect": Listing("inspect", "Show what the readers see in a file."),
    },
    "Measure": {
        "measure": Listing("measure", "Calibrate the emissometer and measure samples."),
        "emissivity": Listing("emissivity", "Emissivities from saved signals or displayed values."),
        "characterize": Listing("characterize", "Find an emissometer's own errors, and write its profile."),
        "verify": Listing("verify", "Verify or calibrate a blackbody, from logs or live."),
        "calibrate": Listing("calibrate", "Calibrate infrared thermometers, pyrometers or cameras."),
        "spectral": Listing("spectral", "Spectral emissivity from FTIR spectra."),
        "total": Listing("spectral", "Total and band emissivity of a spectrum."),
        "wall": Listing("wall", "A wall's U-value by thermography, heat flow or layers."),
        "budget": Listing("budget", "The uncertainty budget of any model."),
    },
    "Controller": {
        "read": Listing("instruments", "Take one temperature from a controller or by a driver."),
        "set": Listing("control", "Switch a loop on, and hold a temperature."),
        "status": Listing("control", "Show each loop, and explain any trip."),
        "off": Listing("control", "Switch off, also while another command is running."),
        "monitor": Listing("monitor", "Watch the loops or an instrument, and log them."),
        "tune": Listing("tune", "Identify the source, and save the gains on the board."),
        "flash": Listing("boards", "Install the firmware on a board."),
        "selftest": Listing("boards", "Name any chip or lead that is missing or miswired."),
    },
    "Lab book": {
        "records": Listing("records", "Search, reprint, check and back up the lab book."),
        "standards": Listing("standards", "Keep the register of reference equipment."),
        "validate": Listing("validate", "Run examples with known answers, for an assessor."),
    },
    "Simulation": {
        "rig": Listing("rig", "Run the real firmware on a simulated instrument."),
    },
}
LISTINGS = {name: listing for section in SECTIONS.values() for name, listing in section.items()}


class Group(TyperGroup):
    """`emisso` itself. Its `commands` are those of `SECTIONS`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.shared: list[Any] = []
        self.commands = _Commands(self.shared)  # type: ignore[assignment]

    def share(self, options: list[Any]) -> None:
        """Give every command these options, so that they may stand anywhere on the line."""
        self.shared += options
        self.params += options

    def list_commands(self, ctx: Any) -> list[str]:
        return list(LISTINGS)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Print plain text: Typer's boxes need a Markdown parser, which is slower to load than all else."""
        formatter = ctx.make_formatter()  # Typer expects the help to be printed here, and none returned
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        width = max(map(len, LISTINGS))
        for title, section in SECTIONS.items():
            with formatter.section(typer.style(title, bold=True)):
                formatter.write_dl([(name.ljust(width), row.summary) for name, row in section.items()])
        with formatter.section(typer.style("Options", bold=True)):
            formatter.write_dl([_option_row(option) for option in self.get_params(ctx)])
        self.format_epilog(ctx, formatter)
        typer.echo(formatter.getvalue(), nl=False)


def _option_row(option: Any) -> tuple[str, str]:
    return ", ".join(option.opts) + ("" if option.is_flag else f"  {option.metavar}"), option.help


class _Commands(Mapping[str, Any]):
    def __init__(self, shared: list[Any]) -> None:
        self._shared = shared
        self._loaded: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._loaded:
            parent = typer.Typer(rich_markup_mode="markdown", pretty_exceptions_enable=False)
            parent.add_typer(importlib.import_module(f"emisso.cli.{LISTINGS[name].module}").commands)
            self._loaded[name] = _with_options(typer.main.get_group(parent).commands[name], self._shared)
        return self._loaded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(LISTINGS)

    def __len__(self) -> int:
        return len(LISTINGS)


def _with_options(command: Any, shared: list[Any]) -> Any:
    command.params += shared
    for parameter in command.params:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""  # else the help shows `--json <bool>`, as if a flag took a value
    for subcommand in getattr(command, "commands", {}).values():
        _with_options(subcommand, shared)
    return command
