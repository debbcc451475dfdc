"""The options that commands share, and the one way in which a result leaves the program."""

import contextlib
import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from emisso.files.output import check_folder
from emisso.reports import terminal
from emisso.reports.document import printable
from emisso.reports.report import Report

_log = logging.getLogger(__name__)

UNFAVOURABLE = 1

Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object, and nothing else, on standard output.")
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the report's files into this folder.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace files of the same names in that folder.")
]
MonteCarlo = Annotated[
    bool,
    typer.Option("--monte-carlo", help="Also propagate by Monte Carlo, and test the linear result by it."),
]
Book = Annotated[
    Path | None,
    typer.Option(
        "--book", metavar="FILE", help="The lab book; else EMISSO_BOOK, else the one in your data folder."
    ),
]


@dataclass(frozen=True)
class Output:
    """Where a command's result goes."""

    json: bool = False
    out: Path | None = None
    overwrite: bool = False

    def check(self, stem: str) -> None:
        """Call before long work: refuse a folder that is unwritable or holds this report already."""
        if self.out is not None:
            check_folder(self.out, [f"{stem}.json", f"{stem}.pdf"], overwrite=self.overwrite)

    def issue(self, make: Callable[[], Report], book: Path | None, **options: object) -> None:
        """Deliver a job's report, after the lab book has it if it is written under a number.

        `options` are those that stand in for keys of the job.
        """
        from emisso.reports.issuing import issue

        filed = issue(make, book, record=self.out is not None, options=options)
        if filed.session is not None:
            how = "This job was issued before. Its documents are given as they are" if filed.again else ""
            say(
                f"{how or 'The documents are'} in the lab book {filed.book}, as session {filed.session}.",
                "dim",
            )
        self.deliver(filed.report)

    def deliver(self, report: Report) -> None:
        """Write, print, and exit with status 1 if the verdict is unfavourable."""
        for warning in report.data.get("warnings", ()):
            _log.info("Warning: %s", warning)
        try:
            written = report.save(self.out, overwrite=self.overwrite) if self.out is not None else []
        finally:  # a result that could not be saved is still shown
            if self.json:
                typer.echo(report.json())
            else:
                terminal.show(report.document)
        if written and not self.json:
            say(f"\n{_listing(written)}")
        if not report.favourable:
            raise typer.Exit(UNFAVOURABLE)


def say(text: str, style: str = "") -> None:
    """Tell the operator something, on standard error, where it cannot spoil the JSON."""
    with contextlib.suppress(OSError):  # a console that was closed must not keep a run from stopping in order
        terminal.console(stderr=True).print(printable(text), style=style, soft_wrap=True)


def _listing(paths: list[Path]) -> str:
    plots = [path for path in paths if path.suffix == ".png"]
    names = [path.name for path in paths if len(plots) < 3 or path not in plots]
    if len(plots) >= 3:
        names.append(f"{len(plots)} plots")
    return f"Written to {paths[0].parent}: {', '.join(names)}"
