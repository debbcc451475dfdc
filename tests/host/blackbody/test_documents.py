"""The certificate, the notice, the protocol and the DCC, read back from the files."""

import csv
import datetime
import io
import re

import pytest
from dsi_unit import DsiUnit
from lxml import etree
from pypdf import PdfReader

from emisso.blackbody import verify
from emisso.errors import InputError
from emisso.labbook import LabBook
from emisso.reports.blackbody import verification_report
from emisso.reports.blackbody.dcc import dcc_xml
from emisso.reports.blackbody.particulars import try_printing
from emisso.starters import write_starter
from support.blackbody import Job
from support.documents import SPACES, dcc_schema, pages, text

AWKWARD = '#read("x") <b>& "Å" =1+1'


@pytest.fixture
def schema():
    return dcc_schema()


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("issued"), (50, 200, 400, 550))
    job.keys["customer"]["name"] = AWKWARD
    job.keys["geometry"]["aperture_mm"] = 64
    job.radiator["serial"] = "=SUM(A1)"
    job.mode(200)["setter"] = "dial 7.35"
    job.pairs(50, {",,centre": 0.1, ",,$edge$": 0.3})
    job.pairs(200, {",,": -0.456})
    job.pairs(550, {"2-5,0,": 0.1, "8-14,0,": 0.2, "2-5,9,": 0.2, "8-14,9,": 0.7})
    return verification_report(job.run()).rendered


def test_the_certificate_has_the_ten_items(issued):
    said = text(issued["certificate.pdf"])
    for item in (
        "Aperture 64 60",
        "Amend the documentation",
        "Warm-up time Settled after / min Documented / min Judged from / min To 50 °C 20 20 20",
        "Transition time Settled after / min Documented / min Judged from / min To 200 °C 10 10 10",
        "200 0.000 0.1 0.020 0.15 thermometer",
        "200 200.00 199.54 −0.46 0.58 1.2",
        "dial 7.35 199.54 0.58",
        "may serve as a reference",
        "18 months",
        "U has no term for size of source",
    ):
        assert item in said


def test_the_certificate_says_who_when_and_against_what(issued):
    first, *later = pages(issued["certificate.pdf"])
    for words in (
        "Example laboratory",
        "2026-03-14",
        "Draft recommendation OIML",
        "OIML R 147:2016 has succeeded",
        "automatic temperature control not checked",
        "Approved by",
        "Page 1 of",
    ):
        assert words in first
    assert "C-1 2999-01-01" in first
    assert all("N-17" in page and "DRAFT" not in page for page in (first, *later))


def test_the_protocol_has_every_form(issued):
    said = text(issued["protocol.pdf"])
    assert re.findall(r"Form (\d(?:\.\d)?)", said) == ["1", "2", "3", "4", "4.1", "4.2", "4.3", "4.4"]
    assert "Not used" not in said
    assert "Mean over bands and angles / K Largest deviation / K 550 +0.300 0.400" in said
    assert "50 $edge$ 50.000 50.300 +0.300 0.010" in said
    assert issued["verify-log-200.png"].startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore::DeprecationWarning:dsi_unit")
def test_the_dcc_is_valid_embedded_and_agrees_with_the_print(issued, schema):
    dcc = etree.fromstring(issued["certificate.xml"])
    schema.assertValid(dcc)
    assert all(DsiUnit(unit.text).valid for unit in dcc.iterfind(".//si:unit", SPACES))
    assert PdfReader(io.BytesIO(issued["certificate.pdf"])).attachments == {
        "certificate.xml": [issued["certificate.xml"]]
    }
    correction = dcc.xpath("//dcc:quantity[dcc:name/*='Correction']/si:real", namespaces=SPACES)[1]
    assert "".join(correction.itertext()).split() == ["-0.46", r"\kelvin", "0.58", "2", "0.95"]


def test_a_customers_name_stays_text(issued):
    assert AWKWARD in text(issued["certificate.pdf"])
    assert AWKWARD in text(issued["protocol.pdf"])
    assert (
        etree.fromstring(issued["certificate.xml"]).findtext(".//dcc:customer/dcc:name/*", None, SPACES)
        == AWKWARD
    )
    row = next(csv.DictReader(io.StringIO(issued["verify.csv"].decode("utf-8-sig"))))
    assert (row["customer"], row["serial"]) == (AWKWARD, "'=SUM(A1)")


def test_a_draft_says_so_on_every_page_and_in_a_valid_dcc(job, schema):
    for key in ("laboratory", "customer", "operator", "certificate", "date", "geometry", "references"):
        del job.keys[key]
    for mode in job.keys["modes"]:
        mode["standard_limit_k"] = 0.3
    files = verification_report(job.run()).files
    assert all("DRAFT" in page for page in pages(files["certificate.pdf"]()))
    dcc = etree.fromstring(files["certificate.xml"]())
    schema.assertValid(dcc)
    assert dcc.findtext(".//dcc:uniqueIdentifier", None, SPACES) == "DRAFT unnumbered"
    assert dcc.findtext(".//dcc:valid", None, SPACES) == "false"


def test_an_unfit_radiator_gets_a_notice_and_no_certificate(job):
    job.pairs(300, {",,": 2.5})
    files = verification_report(job.run()).files
    assert not [name for name in files if name.startswith("certificate")]
    said = text(files["notice.pdf"]())
    assert "Notice of unfitness" in said
    assert "6.7.11 At 300 °C the correction is 2.500 K, over twice the permitted uncertainty, 2.4 K." in said


@pytest.mark.parametrize("kind", ["verify", "verify-calibration"])
def test_the_starters_earn_a_certificate(cli, tmp_path, schema, kind):
    write_starter(kind, tmp_path)
    result = verify(tmp_path / "job.toml")
    assert (result.verdict, result.warnings) == ("fit", [])
    schema.assertValid(etree.fromstring(dcc_xml(result, datetime.date(2026, 3, 16))))
    try_printing(result.job)
    assert "meets its documented drift" in cli("verify", tmp_path / "job.toml").out


@pytest.mark.parametrize(
    ("name", "content", "refusal"),
    [("logo.bmp", b"BM", "PNG, JPEG or SVG"), ("logo.png", b"not a picture", "pictures")],
)
def test_a_bad_logo_is_found_before_any_measuring(job, name, content, refusal):
    (job.folder / name).write_bytes(content)
    job.keys["laboratory"]["logo"] = name
    with pytest.raises(InputError, match=refusal):
        try_printing(job.run().job)


def test_only_documents_that_are_written_go_into_the_book(cli, job, tmp_path):
    assert cli("verify", job.path, "--json").json["verdict"] == "fit"
    assert not LabBook.locate().exists()
    out = tmp_path / "out"
    assert cli("verify", job.path, "--out", out).status == 0
    certificate = (out / "certificate.pdf").read_bytes()
    assert "--overwrite" in cli("verify", job.path, "--out", out).err

    job.keys["inspection"]["undamaged"] = False
    assert "N-17 was issued already" in cli("verify", job.path, "--out", out, "--overwrite").err
    job.keys["certificate"]["number"] = "N-18"
    assert cli("verify", job.path, "--out", out, "--overwrite").status == 1
    assert sorted(path.name for path in out.glob("*.pdf")) == ["notice.pdf", "protocol.pdf"]
    with LabBook() as book:
        assert [session.result["verdict"] for session in book.sessions("verify")] == ["fit", "unfit"]
        assert book.documents(1)["certificate.pdf"] == certificate


def test_bad_input_writes_nothing(cli, job, tmp_path):
    job.keys["room"]["temperature_c"] = 25
    outcome = cli("verify", job.path, "--out", tmp_path / "out", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert not (tmp_path / "out").exists()
    assert not LabBook.locate().exists()
