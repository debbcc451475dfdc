"""The frame of a document that goes to a customer: letterhead, number, marks and signatures."""

import dataclasses
import datetime
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path

from emisso import __version__
from emisso.blackbody.job import Certificate, Laboratory, Operator
from emisso.errors import InputError
from emisso.files.text import read_bytes
from emisso.reports.document import Block, Figure

DCC_NAME = "certificate.xml"
_TEMPLATE = Path(__file__).with_name("lab_document.typ")
_LOGO_KINDS = (".png", ".jpg", ".jpeg", ".svg")
_LARGEST_LOGO = 10_000_000


@dataclasses.dataclass(frozen=True)
class Paper:
    """`subtitle` says what work was done. `picture` gives a figure's file name and PNG."""

    subtitle: str
    certificate: Certificate
    laboratory: Laboratory | None
    operator: Operator | None
    draft: bool
    target: str | None
    picture: Callable[[Figure], tuple[str, bytes]]

    @cached_property
    def issued(self) -> datetime.date:
        return self.certificate.issued or datetime.date.today()

    def pdf(
        self,
        title: str,
        cover: Iterable[Block],
        body: Iterable[Block],
        *,
        signed_on_cover: bool = False,
        dcc: bytes | None = None,
    ) -> bytes:
        from emisso.reports.pdf import blocks_data, compile_pdf

        blocks = list(body)
        pictures = [self.picture(block) for block in blocks if isinstance(block, Figure)]
        logo = _logo(self.laboratory)
        watermarks = ["SIMULATED"] * bool(self.target) + ["DRAFT"] * self.draft
        data = {
            "title": title,
            "subtitle": self.subtitle,
            "number": self.certificate.number or "unnumbered",
            "issued": str(self.issued),
            "laboratory": _letterhead(self.laboratory),
            "logo": next(iter(logo), None),
            "marks": marks(self.draft, self.target),
            "watermark": " ".join(watermarks),
            "cover": blocks_data(list(cover), []),
            "body": blocks_data(blocks, [name for name, _ in pictures]),
            "signed_on_cover": signed_on_cover,
            "signers": [
                ("Measured by", self.operator.name if self.operator else ""),
                ("Approved by", self.certificate.approved_by or ""),
            ],
            "attachment": DCC_NAME if dcc else None,
            "footer": f"Made with emisso {__version__}"
            + (" · The Digital Calibration Certificate is attached to this file" if dcc else ""),
        }
        return compile_pdf(_TEMPLATE, data, dict(pictures) | logo | ({DCC_NAME: dcc} if dcc else {}))


def marks(draft: bool, target: str | None) -> list[str]:
    """What keeps a document from being taken for an issued one."""
    found = ["DRAFT: not valid until the job is complete."] if draft else []
    if target:
        found.append(f"SIMULATED on the rig ({target} target): not a measurement.")
    return found


def _letterhead(laboratory: Laboratory | None) -> dict[str, object]:
    if laboratory is None:
        return {"name": "Laboratory not stated", "lines": []}
    return {
        "name": laboratory.name,
        "lines": list(filter(None, [laboratory.address, laboratory.accreditation])),
    }


def _logo(laboratory: Laboratory | None) -> dict[str, bytes]:
    path = laboratory.logo if laboratory else None
    if path is None:
        return {}
    if path.suffix.lower() not in _LOGO_KINDS:
        raise InputError(f"laboratory.logo is {path}. Save it as PNG, JPEG or SVG.")
    return {f"logo{path.suffix.lower()}": read_bytes(path, limit=_LARGEST_LOGO)}
