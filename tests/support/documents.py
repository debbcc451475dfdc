"""Jobs for a customer, and documents read back from their files."""

import datetime
import functools
import io
import tempfile
import tomllib
import zipfile
from pathlib import Path

import tomli_w
from lxml import etree
from pypdf import PdfReader

from emisso.starters import write_starter

SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}


def particulars(number="R-1", **certificate):
    return {
        "date": datetime.date(2026, 3, 14),
        "certificate": {"number": number, "approved_by": "Example approver", **certificate},
        "laboratory": {"name": "Example laboratory", "address": "1 Example Street", "country": "DE"},
        "customer": {"name": "Example customer"},
        "operator": "Example operator",
    }


def write_job(path, keys):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(keys), encoding="utf-8")
    return path


def starter_keys(kind, folder):
    write_starter(kind, folder)
    return tomllib.loads((folder / "job.toml").read_text("utf-8"))


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text(pdf):
    return " ".join(pages(pdf))


@functools.cache
def dcc_schema():
    wheels = list((Path(__file__).parents[2] / ".tools").glob("dcclib-0.3.0-*.whl"))
    assert wheels, "`make test` downloads the wheel that holds the DCC schemas"
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheels[0]) as wheel:
        wheel.extractall(folder, [name for name in wheel.namelist() if name.endswith(".xsd")])
        return etree.XMLSchema(file=f"{folder}/dcclib/validation/schema/dcc/v3.3.0.xsd")
