"""A result in all its forms: a document for people, JSON for programs, and files."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emisso import __version__
from emisso.files.output import write_files
from emisso.reports.document import Document, Figure, slug
from emisso.reports.jsonfile import json_text

if TYPE_CHECKING:
    from emisso.labbook import Issue

JSON_FORMAT = 1


@dataclass(frozen=True)
class Filing:
    """How a report from files enters the lab book: if it has a number or, with `always`, in any case."""

    kind: str
    title: str
    plan: Mapping[str, Any]
    issues: tuple["Issue", ...]
    always: bool = False


@dataclass(frozen=True)
class Report:
    """A result in all its forms: a document for people, JSON for programs, and files.

    Attributes
    ----------
    stem
        Its files are `<stem>.json`, `<stem>.pdf`, a PNG a figure, and `files`.
    document
        The text, tables and figures.
    data
        The keys of its JSON.
    files
        A function that makes each further file, by name.
    favourable
        False if the verdict is unfavourable, for which a command's exit status is 1.
    pdf, printer
        Whether it has `<stem>.pdf`; and what makes that from the document and its pictures, if it is not the
        plain one.
    replaces, earlier
        The files of an earlier report that must not stay beside this one, and a function that finds more of
        them in the folder.
    filing
        How it enters the lab book, if it can.
    stored
        Whether it came from the lab book, and so has only its `files`.
    """

    stem: str
    document: Document
    data: Mapping[str, Any]
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)
    favourable: bool = True
    pdf: bool = True
    replaces: tuple[str, ...] = ()
    printer: Callable[[Document, Mapping[str, bytes]], bytes] | None = None
    filing: Filing | None = None
    stored: bool = False
    earlier: Callable[[Path], Iterable[str]] | None = None

    def json(self) -> str:
        """The one JSON object. It always has `warnings`, and `target` if the rig was used."""
        data = {**self.data, "warnings": list(self.data.get("warnings", ()))}
        if self.document.target is not None:
            data = {**data, "target": self.document.target, "simulated": True}
        return json_text({"json_format": JSON_FORMAT, "emisso_version": __version__, **data})

    @cached_property
    def rendered(self) -> dict[str, bytes]:
        """Every file by name. Made once, so that the lab book and the folder get the same bytes."""
        if self.stored:
            return {name: make() for name, make in self.files.items()}
        figures = [block for block in self.document.blocks if isinstance(block, Figure)]
        pictures = _pictures(self.stem, figures, self.document.target is not None) if figures else {}
        files = {f"{self.stem}.json": (self.json() + "\n").encode(), **pictures}
        if self.pdf:
            from emisso.reports.pdf import document_pdf

            files[f"{self.stem}.pdf"] = (self.printer or document_pdf)(self.document, pictures)
        return files | {name: make() for name, make in self.files.items()}

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write every file, or none, and return their paths. Raises InputError if that cannot be done.

        Parameters
        ----------
        folder
            It is made if need be.
        overwrite
            Whether to replace files of the same names.
        """
        stale = [*self.replaces, *(self.earlier(Path(folder)) if self.earlier else ())]
        return write_files(Path(folder), self.rendered, overwrite=overwrite, replaces=stale)


def _pictures(stem: str, figures: list[Figure], simulated: bool) -> dict[str, bytes]:
    from emisso.reports.plots import figure_png

    pictures: dict[str, bytes] = {}
    for number, figure in enumerate(figures, 1):
        name = f"{stem}-{slug(figure.name)}"
        while f"{name}.png" in pictures:
            name += f"-{number}"
        pictures[f"{name}.png"] = figure_png(figure, simulated=simulated)
    return pictures
