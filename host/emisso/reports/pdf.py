"""PDF/A-3b through Typst. Templates are fixed; all text reaches them as JSON, never as source."""

import dataclasses
import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import typst

from emisso import __version__
from emisso.errors import InputError
from emisso.reports.document import Block, Document, Figure, Table, Text, printable
from emisso.reports.jsonfile import plain

_HERE = Path(__file__).parent
_TEMPLATE = "document.typ"


def document_pdf(document: Document, pictures: Mapping[str, bytes]) -> bytes:
    """`pictures` holds a PNG for each figure, in the document's order."""
    data = {
        "title": document.title,
        "subtitle": document.subtitle,
        "called": "report",
        "marks": [document.simulation_mark] if document.simulation_mark else [],
        "footer": f"Made with emisso {__version__} · {date.today().isoformat()}",
        "paper": None,
        "body": blocks_data(list(document.blocks), list(pictures)),
    }
    return compile_pdf(data, pictures)


def require_glyphs(words: object) -> None:
    """Raise now the InputError that a character would cause later, of any text within lists and dicts."""
    if unusual := [text for text in dict.fromkeys(_texts(words)) if not text.isascii()]:
        document_pdf(Document("Trial", [Text(text) for text in unusual]), {})


def with_glyphs(text: str) -> str:
    """The text as it is if a PDF can show it; else with names in place of its unusual characters."""
    try:
        require_glyphs(text)
    except InputError:
        return text.encode("latin-1", "namereplace").decode("latin-1").replace("\\N{", "{")
    return text


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _texts(item)


def blocks_data(blocks: list[Block], picture_names: list[str]) -> list[dict[str, Any]]:
    """Blocks as `render` in blocks.typ takes them; `picture_names` has a file name for each figure."""
    names = iter(picture_names)
    found = []
    for block in blocks:
        data: dict[str, Any]
        if isinstance(block, Figure):
            data = {"file": next(names), "caption": block.caption, "width_in": block.width_in}
        else:
            data = dataclasses.asdict(block)
        if isinstance(block, Table):
            data |= {"align": block.alignments, "strong": [*map(block.is_strong, range(len(block.rows)))]}
        if block.shown_in("pdf"):
            found.append({"kind": type(block).__name__.lower(), **data})
    return found


def compile_pdf(data: Mapping[str, Any], files: Mapping[str, bytes]) -> bytes:
    """Fill the template with `data`. It sees `files`, and nothing else on the disk."""
    inputs = {"data": json.dumps(_printable(plain(data)))}
    sources = {path.name: path.read_bytes() for path in _HERE.glob("*.typ")}
    with tempfile.TemporaryDirectory(prefix="emisso-") as folder:
        for name, content in {**files, **sources, **_house_fonts()}.items():
            Path(folder, name).write_bytes(content)
        try:
            try:
                return _compile(Path(folder, _TEMPLATE), inputs, system_fonts=False)
            except typst.TypstError:  # Chinese, say, needs one of the computer's own fonts
                return _compile(Path(folder, _TEMPLATE), inputs, system_fonts=True)
        except typst.TypstError as error:
            if missing := re.search(r"the text (.+) could not be displayed", error.message):
                raise InputError(
                    f"No font on this computer has the characters {missing[1]}, so the PDF cannot show them. "
                    "Install a font that has them (such as Noto), or spell that text otherwise."
                ) from None
            raise InputError(
                f"The PDF cannot be made: {error.message}. Check the pictures that it uses."
            ) from None


def _compile(main: Path, inputs: dict[str, str], *, system_fonts: bool) -> bytes:
    fonts = typst.Fonts(include_system_fonts=system_fonts, font_paths=[main.parent])
    compiler = typst.Compiler(main, root=main.parent, font_paths=fonts, sys_inputs=inputs)
    pdf = compiler.compile(format="pdf", pdf_standards="a-3b")
    assert isinstance(pdf, bytes)
    return pdf


def _house_fonts() -> dict[str, bytes]:
    """Matplotlib's DejaVu Sans is in every installation, so a report looks the same everywhere.

    The rest of that folder stays out: its LastResort font would draw a box for any missing character.
    """
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    paths = [folder / "DejaVuSans.ttf", *folder.glob("DejaVuSans-*.ttf")]
    return {path.name: path.read_bytes() for path in paths}


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_printable(item) for item in value]
    return printable(value) if isinstance(value, str) else value
