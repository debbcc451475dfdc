"""Digital certificates, read as another laboratory's software would read them."""

import re
from decimal import Decimal

import pytest
from dsi_unit import DsiUnit
from lxml import etree

from emisso.reports.blackbody import verification_report
from emisso.reports.thermometer import calibration_report
from emisso.thermometer import calibrate
from support.blackbody import Job
from support.documents import SPACES, dcc_schema, particulars, starter_keys, write_job

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:dsi_unit")


def checked(report, name="certificate.xml"):
    """Valid, and by the good practice."""
    dcc = etree.fromstring(report.files[name]())
    dcc_schema().assertValid(dcc)
    assert all(DsiUnit(unit).valid for unit in set(found(dcc, "//si:unit | //si:unitXMLList")))
    assert not dcc.xpath("//dcc:quantity[not(@refType)]", namespaces=SPACES)
    assert all(re.fullmatch(r"v\d+(\.\d+)*", release) for release in found(dcc, "//dcc:release"))
    for celsius in dcc.xpath(
        r"//*[si:unit='\degreecelsius' or si:unitXMLList='\degreecelsius']", namespaces=SPACES
    ):
        kelvin = celsius.getprevious()
        assert kelvin[1].text == r"\kelvin"
        pairs = zip(kelvin[0].text.split(), celsius[0].text.split(), strict=True)
        assert {Decimal(k) - Decimal(c) for k, c in pairs} == {Decimal("273.15")}
    return dcc


def found(element, path):
    return [one.text for one in element.xpath(path, namespaces=SPACES)]


def values(dcc, ref_type):
    return found(dcc, f"//dcc:list//dcc:quantity[@refType='{ref_type}']/*/si:valueXMLList")


def overall(dcc):
    return found(dcc, "//dcc:statement[@refType='basic_conformity']/dcc:conformity")


@pytest.mark.parametrize(("correction_k", "verdict"), [(2.4, "pass"), (2.41, "fail"), (21, "fail")])
def test_a_calibrated_blackbody_passes_only_within_its_limit(tmp_path, correction_k, verdict):
    job = Job(tmp_path)
    job.as_calibration()
    job.keys["certificate"] |= {"supersedes": "N-16", "reason": "The serial was wrong."}
    job.pairs(300, {",,": correction_k})
    report = verification_report(job.run())
    dcc = checked(report)
    assert values(dcc, "basic_measurementError") == [f"-0.20 {-correction_k:.2f} -0.20"]
    assert values(dcc, "basic_acceptanceLimitLower") == ["-2.4 -2.4 -2.4"]
    assert (found(dcc, "//dcc:conformityXMLList"), overall(dcc)) == ([f"pass {verdict} pass"], [verdict])
    assert report.data["in_tolerance"] is (verdict == "pass")
    assert found(dcc, "//dcc:replacedUniqueIdentifier") == ["N-16"]
    assert found(dcc, "//dcc:statement[@refType='basic_recalibration']/dcc:date") == ["2027-09-14"]


def test_a_thermometer_has_each_stage_with_its_limits_and_guard_band(tmp_path):
    def point(at_c, off_k, stage):
        return {"reference_c": {"value": at_c, "u": 0.25}, "readings_c": [at_c + off_k], "stage": stage}

    optics = {"band_um": [8, 14], "emissivity_setting": 1, "resolution_k": 0}
    job = particulars() | {
        "room": {"temperature_c": 21, "humidity_percent": 45},
        "standard": optics,
        "thermometer": {"name": "<Handheld> &", "serial": 1, "tolerance": {"k": 2, "up_to_c": 350}, **optics},
        "decision": {"guard_band_k": 0.5},
        "points": [
            *(point(at_c, off_k, "as found") for at_c, off_k in ((-20, 1), (100, 1.8), (300, -21), (400, 9))),
            point(300, 0.5, "as left"),
        ],
    }
    dcc = checked(calibration_report(calibrate(write_job(tmp_path / "job.toml", job))))
    assert values(dcc, "basic_measurementError") == ["1.00 1.80 -21.00", "9.00", "0.50"]
    assert found(dcc, "//si:uncertaintyXMLList")[0] == "0.50 0.50 0.50"
    assert values(dcc, "basic_acceptanceLimitUpper") == ["1.50 1.50 1.50", "1.50"]
    assert values(dcc, "basic_toleranceLimitLower") == ["-2.00 -2.00 -2.00", "-2.00"]
    assert (found(dcc, "//dcc:conformityXMLList"), overall(dcc)) == (
        ["pass fail fail", "pass"],
        ["fail", "pass"],
    )
    assert found(dcc, "//dcc:status") == ["beforeAdjustment", "afterAdjustment"]
    assert found(dcc, "//dcc:item/dcc:model") == ["<Handheld> &"]


@pytest.mark.parametrize("kind", ["calibrate-signal", "calibrate-camera"])
def test_signals_and_cameras_get_a_valid_one(tmp_path, kind):
    starter_keys(kind, tmp_path)
    dcc = checked(calibration_report(calibrate(tmp_path / "job.toml")))
    assert bool(found(dcc, "//*[@refType='emisso_coefficientA']")) is (kind == "calibrate-signal")
