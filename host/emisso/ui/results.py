"""Reports as the page shows them: the same plain-text blocks that the terminal and the PDF get."""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any
from urllib.parse import quote

from emisso.errors import InputError
from emisso.reports.document import Block, Document, Figure, Notice, Table
from emisso.reports.plots import figure_png
from emisso.reports.report import Report
from emisso.ui.wording import for_page

_MOST_KEPT = 30  # what was issued is in its folder and in the lab book
_MOST_BYTES = 200_000_000


class Results:
    """The latest reports and pictures, each under an address."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, tuple[dict[str, Any], dict[str, bytes]]] = OrderedDict()
        self._lock = threading.Lock()

    def add(self, report: Report, *, downloads: bool, **about: Any) -> str:
        """Without `downloads` it is a preview, and no document can leave the lab unrecorded."""
        key, document = secrets.token_hex(8), report.document
        files = dict(report.rendered) if downloads else {}
        offered = [{"name": name, "bytes": len(files[name]), "url": _url(key, name)} for name in files]
        stored = [name for name in files if name.endswith(".png")]
        figures = [block for block in document.blocks if isinstance(block, Figure)]
        drawn = [name for name in stored if name.startswith(f"{report.stem}-")]
        if len(drawn) != len(figures):
            drawn = [f"plot-{number}.png" for number in range(len(figures))]
            simulated = document.target is not None
            files |= {
                name: figure_png(one, simulated=simulated) for name, one in zip(drawn, figures, strict=True)
            }
        view = document_view(document, [_url(key, name) for name in drawn])
        if not figures:  # as of a report that was issued before
            view["blocks"] += [{"type": "figure", "caption": name, "url": _url(key, name)} for name in stored]
        self._keep(key, view | {"files": offered, "favourable": report.favourable, **about}, files)
        return key

    def add_picture(self, png: bytes) -> str:
        key = secrets.token_hex(8)
        self._keep(key, {}, {"image.png": png})
        return _url(key, "image.png")

    def view(self, key: str) -> dict[str, Any]:
        return self._found(key)[0]

    def files(self, key: str) -> Mapping[str, bytes]:
        return self._found(key)[1]

    def _keep(self, key: str, view: dict[str, Any], files: dict[str, bytes]) -> None:
        with self._lock:
            self._kept[key] = view, files
            while len(self._kept) > 1 and (len(self._kept) > _MOST_KEPT or self._size() > _MOST_BYTES):
                self._kept.popitem(last=False)

    def _size(self) -> int:
        return sum(len(content) for _, files in self._kept.values() for content in files.values())

    def _found(self, key: str) -> tuple[dict[str, Any], dict[str, bytes]]:
        with self._lock:
            if key not in self._kept:
                raise InputError(
                    "This report is no longer open. Find it under Records, or run its job again."
                )
            self._kept.move_to_end(key)
            return self._kept[key]


def document_view(document: Document, pictures: list[str] | None = None) -> dict[str, Any]:
    """`pictures` has an address for each figure."""
    addresses = iter(pictures or ())
    blocks = [
        {"type": "figure", "caption": block.caption, "url": next(addresses, None)}
        if isinstance(block, Figure)
        else _block_view(block)
        for block in _in_reading_order(document.blocks)
    ]
    return {
        "title": document.title,
        "subtitle": document.subtitle,
        "mark": document.simulation_mark,
        "blocks": blocks,
    }


def _in_reading_order(blocks: Sequence[Block]) -> Iterator[Block]:
    """The terminal's blocks, and the figures. A summary that a terminal prints last has the PDF's place."""
    for block in blocks:
        if isinstance(block, Figure) or block.only is None:
            yield block
        elif block.only == "pdf":
            yield from [block] if replace(block, only="terminal") in blocks else []
        elif replace(block, only="pdf") not in blocks:
            yield block


def _block_view(block: Block) -> dict[str, Any]:
    view = {"type": type(block).__name__.lower(), **asdict(block)}
    if isinstance(block, Table):
        strong = [index for index in range(len(block.rows)) if block.is_strong(index)]
        view |= {"align": block.alignments, "strong_rows": strong}
    return view | ({"text": for_page(block.text)} if isinstance(block, Notice) else {})


def _url(key: str, name: str) -> str:
    return f"/api/results/{key}/{quote(name)}"
