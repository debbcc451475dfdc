"""A source's temperature from its own verification, as `emisso verify` wrote it."""

import datetime
import json
import math

import pytest

from emisso.blackbody.result import expiry
from emisso.labbook import LabBook
from emisso.reports.blackbody import verification_report
from support.blackbody import Job
from support.thermometers import PAPERWORK, evaluate, perfect_c, refusal
from support.walls import warned

DAY = datetime.date(2026, 6, 1)


@pytest.fixture(scope="module")
def verified(tmp_path_factory):
    """Corrections of 0.1, 0.5 and, at 8–14 µm, 0.2 K. It is valid from 2026-03-14 for 18 months."""
    job = Job(tmp_path_factory.mktemp("verify"))
    job.keys["references"][0]["band_um"] = [8, 14]
    job.pairs(50, {",,": 0.1})
    job.pairs(300, {",,": 0.5})
    job.pairs(550, {"2-5,,": 0.6, "8-14,,": 0.2})
    return verification_report(job.run()).json()


@pytest.fixture
def record(verified):
    return json.loads(verified)


def using(folder, record, source_c, run=evaluate, *, source=None, **keys):
    (folder / "verify.json").write_text(json.dumps(record))
    point = {"source_c": source_c, "readings_c": [source_c + 3, source_c + 3.1]}
    source = {"verification": "verify.json"} | (source or {})
    return run(folder, point, **PAPERWORK | {"date": DAY, "source": source} | keys)


def test_the_verified_temperature_is_a_radiance_temperature_in_its_own_band(tmp_path, record):
    for shown_c, true_c in [(50, 50.1), (175, 175.3), (550, 550.2)]:
        found = using(tmp_path, record, shown_c, source={"emissivity": 0.99})
        assert found.points[0].expected_c == pytest.approx(perfect_c(true_c), abs=1e-4)
        assert not found.draft and not warned(found, "source")


def test_its_uncertainty_comes_along_with_that_of_interpolating(tmp_path, record):
    budget, modes = using(tmp_path, record, 175).points[0].correction, record["modes"]
    assert budget.row("source", "verification").u == pytest.approx((modes[0]["U_k"] + modes[1]["U_k"]) / 4)
    assert budget.row("source", "instability").u == pytest.approx(0.01, rel=0.02)
    # Half-way, a parabola lies an eighth of the second difference, 0.1 − 2 · 0.5 + 0.2, from the chord.
    assert budget.row("source", "interpolation").u == pytest.approx(0.7 / 8 / math.sqrt(3))
    assert using(tmp_path, record, 300.5).points[0].correction.row("source", "interpolation").u == 0


def test_outside_the_verified_range_or_band_it_warns(tmp_path, record):
    assert not warned(using(tmp_path, record, 48.5), "outside its verified range")
    assert warned(using(tmp_path, record, 47.5), "outside its verified range of 50 to 550 °C")
    [beyond] = using(tmp_path, record, 650).points
    assert beyond.source_c == pytest.approx(650.2)
    assert beyond.correction.row("source", "interpolation").u == pytest.approx(0.12 / math.sqrt(3))
    short = {"name": "P", "serial": "1", "wavelength_um": 1.6, "emissivity_setting": 1, "resolution_k": 0.1}
    found = using(tmp_path, record, 550, thermometer=short)
    assert warned(found, "another band (2–5 µm, 8–14 µm)")
    assert found.points[0].source_c == pytest.approx(550.4)


def test_a_plate_s_setting_is_undone_and_its_room_may_have_changed(tmp_path, record):
    record["radiator"] |= {"emissivity_setting": 0.95, "emissivity": 0.95}
    assert using(tmp_path, record, 300).points[0].expected_c == pytest.approx(300.5, abs=1e-4)
    warm = using(tmp_path, record, 50, room={"temperature_c": 28})
    assert warm.points[0].expected_c == pytest.approx(perfect_c(50.1, 0.95, 0.95, 28), abs=1e-4)
    assert "as it was verified" in using(tmp_path, record, 50, refusal, source={"emissivity_setting": 1})


def test_corrections_that_the_controller_holds_are_not_applied_twice(tmp_path, record):
    found = using(tmp_path, record | {"corrections_written": [[50, 0.1], [300, 0.5]]}, 300.5)
    assert found.points[0].source_c == pytest.approx(300.5)
    assert warned(found, "not applied again")


def test_it_holds_from_its_own_day_to_the_end_of_its_interval(tmp_path, record):
    for day in [(2026, 3, 14), (2027, 9, 14)]:
        assert not using(tmp_path, record, 50, date=datetime.date(*day)).draft
    assert "expired on 2027-09-14" in using(tmp_path, record, 50, refusal, date=datetime.date(2027, 9, 15))
    assert "after this calibration" in using(tmp_path, record, 50, refusal, date=datetime.date(2026, 3, 13))
    later = {"date": datetime.date(2028, 1, 1), "source": {"valid_until": datetime.date(2030, 1, 1)}}
    assert "expired" in using(tmp_path, record, 50, refusal, **later)
    assert expiry(datetime.date(2025, 8, 31), 6) == datetime.date(2026, 2, 28)


def test_what_cannot_serve_is_refused(tmp_path, record):
    for changed, source, words in [
        (record | {"verdict": "unfit"}, {}, "unfit"),
        (record, {"serial": "8"}, "source.serial is 8"),
        (record | {"valid_until": None}, {}, "Give source.valid_until"),
        (record | {"json_format": 2}, {}, "newer emisso"),
        ({"samples": []}, {}, "holds no verification"),
        ([record], {}, "holds no verification"),
    ]:
        assert words in using(tmp_path, changed, 50, refusal, source=source)
    typed = {"reference_c": 50, "readings_c": 51}
    (tmp_path / "verify.json").write_text(json.dumps(record))
    assert "as source_c" in refusal(tmp_path, typed, source={"verification": "verify.json"}, date=DAY)
    assert using(tmp_path, record | {"draft": True}, 50).draft


def test_of_the_lab_book_s_the_latest_real_one_counts(tmp_path, record):
    def file(target=None, **changes):
        # As the first release filed it: the interval is only in the plan.
        result = {
            key: value for key, value in (record | changes).items() if key not in ("valid_until", "room_c")
        }
        with LabBook() as book:
            plan = {"job": {"radiator": {"calibration_interval_months": 12}}}
            book.finish(book.begin("verify", "", plan, target=target).id, result)

    def from_book(run, day=DAY):
        return using(tmp_path, {}, 50, run, source={"verification": "lab book", "serial": "7"}, date=day)

    assert "no lab book" in from_book(refusal)
    file("cpython")
    file(radiator={"name": "Cavity", "serial": "8"})
    assert "no real verification" in from_book(refusal)
    file(verdict="unfit", date="2026-07-01")
    file()
    assert from_book(evaluate).points[0].source_c == pytest.approx(50.1)
    assert "unfit" in from_book(refusal, datetime.date(2026, 7, 1))
    file(date="2026-07-01")
    assert "expired on 2027-07-01" in from_book(refusal, datetime.date(2027, 7, 2))
