"""The frame of a document that goes to a customer: letterhead, number, marks and signatures."""

import dataclasses
import datetime
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from emisso import __version__
from emisso.errors import InputError
from emisso.files.text import read_bytes
from emisso.labbook import Issue, Relied
from emisso.particulars import Certificate, Laboratory, Operator
from emisso.reports.document import Block, Figure, Notice

DCC_NAME = "certificate.xml"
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
    picture: Callable[[Figure], tuple[str, bytes]] = lambda _: ("", b"")

    @property
    def number(self) -> str:
        return self.certificate.number or "unnumbered"

    @cached_property
    def issued(self) -> datetime.date:
        return self.certificate.issued or datetime.date.today()

    def issue(self, title: str, references: Iterable[Any], **particulars: Any) -> Issue:
        """What the lab book keeps of a document on this paper. `references` are tables of the job."""
        return Issue(
            number=self.certificate.number,
            title=title,
            issued=self.issued,
            supersedes=self.certificate.supersedes,
            reason=self.certificate.reason,
            draft=self.draft,
            references=tuple(Relied(one.name, one.serial, one.certificate, one.entry) for one in references),
            **particulars,
        )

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
        laboratory = self.laboratory or Laboratory(name="Laboratory not stated")
        amends = [Notice(said, "info")] if (said := amendment(self.certificate)) else []
        paper = {
            "number": self.number,
            "issued": str(self.issued),
            "laboratory": laboratory.name,
            "lines": list(filter(None, [laboratory.address, laboratory.accreditation])),
            "logo": next(iter(logo), None),
            "watermark": " ".join(watermarks),
            "cover": blocks_data([*amends, *cover], []),
            "signed_on_cover": signed_on_cover,
            "signers": [
                ("Measured by", self.operator.name if self.operator else ""),
                ("Approved by", self.certificate.approved_by or ""),
            ],
            "attachment": DCC_NAME if dcc else None,
        }
        data = {
            "title": title,
            "subtitle": self.subtitle,
            "called": title.lower(),
            "marks": marks(self.draft, self.target),
            "footer": f"Made with emisso {__version__}"
            + (" · The Digital Calibration Certificate is attached to this file" if dcc else ""),
            "paper": paper,
            "body": blocks_data(blocks, [name for name, _ in pictures]),
        }
        return compile_pdf(data, dict(pictures) | logo | ({DCC_NAME: dcc} if dcc else {}))


def try_logo(laboratory: Laboratory | None) -> None:
    """Refuse now a logo that would stop the documents after hours of measuring."""
    if laboratory and laboratory.logo:
        Paper("Trial", Certificate(), laboratory, None, False, None).pdf("Trial", [], [])


def amendment(certificate: Certificate) -> str | None:
    """What ISO/IEC 17025, 7.8.8, has an amended document say."""
    if not certificate.supersedes:
        return None
    return (
        f"Amendment. This document supersedes {certificate.supersedes}, which is no longer valid. "
        f"Reason: {certificate.reason}"
    )


def marks(draft: bool, target: str | None) -> list[str]:
    """What keeps a document from being taken for an issued one."""
    found = ["DRAFT: not valid until the job is complete."] if draft else []
    if target:
        found.append(f"SIMULATED on the rig ({target} target): not a measurement.")
    return found


def _logo(laboratory: Laboratory | None) -> dict[str, bytes]:
    path = laboratory.logo if laboratory else None
    if path is None:
        return {}
    if path.suffix.lower() not in _LOGO_KINDS:
        raise InputError(f"laboratory.logo is {path}. Save it as PNG, JPEG or SVG.")
    return {f"logo{path.suffix.lower()}": read_bytes(path, limit=_LARGEST_LOGO)}
