"""A number is issued once, and an amendment supersedes it."""

import datetime
import itertools
import json
import shutil

import pytest

from emisso.blackbody.live.journal import Journal
from emisso.errors import InputError
from emisso.files.content import content_of, digest
from emisso.labbook import LabBook
from emisso.labbook.register import Equipment, register_equipment
from emisso.reports.blackbody import file_in_book, verification_report
from support.blackbody import Job
from support.documents import particulars, starter_keys, write_job

pytestmark = pytest.mark.usefixtures("unprinted")

SUM = {"model": "a + b", "inputs": {"a": {"value": 1, "u": 0.3}, "b": {"value": 2, "u": 0.4}}}
HANDHELD = {"name": "Handheld", "serial": 1, "band_um": [8, 14], "emissivity_setting": 1, "resolution_k": 0}
AMENDS = {"supersedes": "R-1", "reason": "A typing error."}


@pytest.fixture
def run(cli, tmp_path):
    """Issues a job into a new folder, whose files the outcome gets."""
    folders = (tmp_path / f"out-{number}" for number in itertools.count())

    def issue(command, job, *options):
        path = write_job(tmp_path / "job.toml", job) if isinstance(job, dict) else job
        outcome = cli(command, path, "--out", out := next(folders), "--json", *options)
        outcome.files = {one.name: one.read_bytes() for one in out.glob("*")}
        return outcome

    return issue


def sessions():
    with LabBook() as book:
        return len(book.sessions())


def issued(number):
    with LabBook() as book:
        return book.issued(number)


def test_only_a_numbered_report_that_is_written_enters_the_book(run, cli, tmp_path):
    assert run("budget", SUM).status == 0
    assert cli("budget", write_job(tmp_path / "job.toml", SUM | particulars())).status == 0
    assert not LabBook.locate().exists()
    run("budget", SUM | particulars() | {"limits": {"upper": 2.9}, "item": {"name": "Rod", "serial": 7}})
    one = issued("R-1")
    assert (one.item, one.serial, one.customer) == ("Rod", "7", "Example customer")
    assert (one.verdict, one.favourable, one.measured) == (
        "does not conform",
        False,
        datetime.date(2026, 3, 14),
    )


def test_the_same_job_gives_the_documents_as_issued_with_their_status(run, tmp_path):
    job = SUM | particulars() | {"limits": {"upper": 2.9}}
    first = run("budget", job)
    copy = tmp_path / "elsewhere" / "renamed.toml"
    write_job(copy, dict(reversed(job.items()))).write_bytes(b"# a note\r\n" + copy.read_bytes())
    again = run("budget", copy)
    assert (first.status, again.status, sessions()) == (1, 1, 1)
    assert (again.files, again.json) == (first.files, first.json)
    assert "issued before" in again.err


@pytest.mark.parametrize("number", ["R-1", " r-1", "R\N{EN DASH}1"])
def test_other_content_under_that_number_is_refused(run, number):
    run("budget", SUM | particulars())
    refused = run("budget", SUM | particulars(number) | {"model": "a - b"})
    assert (refused.status, refused.out, refused.files, sessions()) == (2, "", {}, 1)
    assert "What differs: the job." in refused.err
    assert 'certificate.supersedes = "R-1"' in refused.err


def test_input_files_are_content_wherever_they_lie(run, tmp_path):
    (tmp_path / "a").mkdir()
    job = Job(tmp_path / "a")
    first = run("verify", job.path)
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert run("verify", tmp_path / "b/job.toml").files == first.files
    job.pairs(300, {",,": 0.21})
    assert "What differs: comparison-300.csv." in run("verify", job.path).err
    assert "N-17 was issued already" in run("budget", SUM | particulars("N-17")).err


def test_an_option_that_stands_for_a_key_is_content_and_monte_carlo_is_not(run, tmp_path):
    job = starter_keys("wall-layers", tmp_path) | particulars()
    first = run("wall", job)
    assert run("wall", job, "--monte-carlo").files == first.files
    assert "What differs: --required." in run("wall", job, "--required", 0.1).err


def test_the_digest_is_formed_as_it_always_was(tmp_path):
    """The expected value is from sha256sum, on the JSON written by hand."""
    (tmp_path / "job.toml").write_text("b = 2\na = 1\n")
    (tmp_path / "log.csv").write_bytes(b"1\n")
    assert digest(content_of([tmp_path / "job.toml", tmp_path / "log.csv"], {})).startswith(
        "164047e9b0ad575436509a07"
    )


def test_a_result_that_would_differ_today_is_told_and_the_issued_one_given(run, cli, tmp_path, monkeypatch):
    first = run("budget", SUM | particulars())
    monkeypatch.setattr("emisso.uncertainty.Quantity.U", property(lambda self: 3 * self.u))
    again = run("budget", SUM | particulars())
    assert (again.files, again.json["result"]["U"]) == (first.files, 1.0)
    assert "would differ from the issued one: result.U was 1 and is now 1.5." in again.json["warnings"][-1]
    shown = cli("budget", tmp_path / "job.toml", "--out", tmp_path / "shown").out
    assert "3.0 ± 1.0" in shown
    assert "± 1.5" not in shown


def test_a_draft_uses_up_no_number_and_supersedes_nothing(run):
    draft = {key: value for key, value in particulars().items() if key != "customer"}
    assert run("budget", SUM | draft).json["draft"] is True
    assert run("budget", SUM | particulars() | {"model": "a - b"}).json["draft"] is False
    assert "R-1 is the number of an issued document" in run("budget", SUM | draft).json["warnings"][-1]
    run("budget", SUM | draft | {"certificate": {"number": "R-2", **AMENDS}})
    assert (issued("R-1").in_force, issued("R-2")) == (True, None)


def test_simulated_readings_use_up_no_number(run, tmp_path):
    job = starter_keys("emissivity-displayed", tmp_path) | particulars()
    assert run("emissivity", job | {"simulated": "cpython"}).json["simulated"]
    assert issued("R-1") is None
    assert run("emissivity", job).status in (0, 1)
    assert issued("R-1").session == 2


def test_an_amendment_supersedes_once(run):
    first = run("budget", SUM | particulars())
    amendment = SUM | particulars("R-2", **AMENDS) | {"model": "a - b"}
    assert run("budget", amendment).json["supersedes"] == "R-1"
    assert (issued("R-1").superseded_by, issued("R-2").reason) == ("R-2", "A typing error.")
    assert run("budget", amendment).status == 0
    old = run("budget", SUM | particulars())
    assert old.files == first.files
    assert "superseded by R-2" in old.json["warnings"][-1]
    assert "superseded already, by R-2" in run("budget", SUM | particulars("R-3", **AMENDS)).err
    assert sessions() == 2


@pytest.mark.parametrize(
    ("certificate", "refusal"),
    [
        ({"number": "R-2", "supersedes": "R-1"}, "needs a reason"),
        ({"number": "R-2", "reason": "Why"}, "needs supersedes"),
        ({"number": "r-1", **AMENDS}, "needs a new number"),
        ({"number": "R-2", **AMENDS}, "no issued document of that number"),
    ],
)
def test_a_faulty_amendment_is_refused(run, certificate, refusal):
    outcome = run("budget", SUM | particulars() | {"certificate": certificate})
    assert (outcome.status, outcome.files) == (2, {})
    assert refusal in outcome.err


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"item": {"serial": 8}}, 0),
        ({"date": datetime.date(2026, 4, 1)}, 0),
        ({"item": {"serial": 8}, "date": datetime.date(2026, 4, 1)}, 2),
        ({"item": {"serial": 8}, "customer": "Another"}, 2),
    ],
)
def test_a_mistyped_number_does_not_withdraw_another_item_s_document(run, changes, status):
    job = SUM | {"item": {"serial": 7}}
    run("budget", job | particulars())
    assert run("budget", job | particulars("R-2", **AMENDS) | changes).status == status
    assert issued("R-1").in_force == bool(status)


def thermometers(*serials, **certificate):
    return particulars(**certificate) | {
        "room": {"temperature_c": 21},
        "standard": {"certificate": "S", "valid_until": datetime.date(2999, 1, 1), "u_k": 0.1},
        "thermometers": [HANDHELD | {"serial": serial} for serial in serials],
        "points": [{"serial": serial, "reference_c": 50, "readings_c": [50, 50.1]} for serial in serials],
    }


def test_an_amendment_of_fewer_thermometers_supersedes_each_one_s_own(run):
    run("calibrate", thermometers("A", "B", "C"))
    refused = run("calibrate", thermometers("B", "C", number="R-2", **AMENDS))
    assert 'For serial B, give certificate.supersedes = "R-1-2"' in refused.err
    assert run("calibrate", thermometers("A", "B", number="R-2", **AMENDS)).status == 0
    assert [issued(f"R-1-{place}").in_force for place in (1, 2, 3)] == [False, False, True]


def test_overwriting_leaves_no_certificate_of_a_thermometer_that_has_gone(cli, tmp_path):
    out, signed = tmp_path / "out", "certificate-1-a-signed.pdf"
    cli("calibrate", write_job(tmp_path / "job.toml", thermometers("A", "B")), "--out", out)
    (out / signed).touch()
    job = write_job(tmp_path / "job.toml", thermometers("B", number="R-2"))
    cli("calibrate", job, "--out", out, "--overwrite")
    cli("calibrate", job, "--out", fresh := tmp_path / "fresh")
    assert {one.name for one in out.iterdir()} == {signed, *(one.name for one in fresh.iterdir())}
    assert (out / "certificate-1-b.pdf").exists()


@pytest.mark.parametrize(("day", "warned"), [(13, True), (14, False)])
def test_a_document_dated_before_its_measurement_is_warned_of(run, day, warned):
    warnings = run("budget", SUM | particulars(issued=datetime.date(2026, 3, day))).json["warnings"]
    assert any("before the measurement of 2026-03-14" in warning for warning in warnings) == warned


def test_a_measurement_in_the_future_is_warned_of(run):
    for command, job in (("budget", SUM | particulars("R-9")), ("calibrate", thermometers("A"))):
        warnings = run(command, job | {"date": datetime.date(2998, 1, 1)}).json["warnings"]
        assert "The date of measurement, 2998-01-01, is in the future." in warnings


def test_a_job_of_the_first_release_is_known_again_among_duplicates(run, tmp_path):
    job = Job(tmp_path)
    with LabBook() as book:
        for customer in ("Second", "Example customer"):
            job.keys["customer"]["name"] = customer
            result = job.run()
            plan = Journal.plan(result.job, live=False)
            del plan["job"]["certificate"]["supersedes"], plan["job"]["live"]["pairs"]  # as if added since
            session = book.begin("verify", "Old", plan).id
            book.finish(
                session, json.loads(verification_report(result).json()), {"old.pdf": customer.encode()}
            )
    job.keys["customer"]["name"] = "Second"
    assert run("verify", job.path).files == {"old.pdf": b"Second"}
    job.pairs(300, {",,": 0.3})
    assert "would differ" in run("verify", job.path).json["warnings"][-1]
    job.keys["customer"]["name"] = "Third"
    assert run("verify", job.path).status == 2


def test_a_program_cannot_issue_a_number_twice_either(tmp_path):
    job = Job(tmp_path)
    with LabBook() as book:
        assert [file_in_book(r, verification_report(r), book) for r in (job.run(), job.run())] == [1, 1]
        job.pairs(300, {",,": 0.3})
        with pytest.raises(InputError, match="issued already"):
            file_in_book(job.run(), verification_report(job.run()), book)


def test_a_superseded_verification_is_no_standard(run, tmp_path):
    job = Job(tmp_path)
    (tmp_path / "old.json").write_bytes(run("verify", job.path).files["verify.json"])
    job.keys["certificate"] = {"number": "N-18", "supersedes": "N-17", "reason": "The wrong pairs."}
    job.keys["date"] = datetime.date(2026, 3, 13)
    run("verify", job.path)
    calibration = particulars() | {
        "room": {"temperature_c": 21},
        "thermometer": HANDHELD,
        "points": [{"source_c": 300, "readings_c": [300.1, 300.2]}],
    }
    assert (
        "N-18 has superseded" in run("calibrate", calibration | {"source": {"verification": "old.json"}}).err
    )
    found = run("calibrate", calibration | {"source": {"serial": "7", "verification": "lab book"}})
    assert found.json["verification"]["number"] == "N-18"
    assert [one.certificate for one in issued("R-1").references] == ["N-18"]


def test_a_verification_s_file_does_not_outlast_a_later_rejection(run, tmp_path):
    job = Job(tmp_path)
    (tmp_path / "old.json").write_bytes(run("verify", job.path).files["verify.json"])
    job.keys |= {"certificate": {"number": "N-18"}, "date": datetime.date(2026, 6, 1)}
    job.pairs(300, {",,": 5})
    assert run("verify", job.path).status == 1
    calibration = particulars() | {
        "room": {"temperature_c": 21},
        "thermometer": HANDHELD,
        "source": {"verification": "old.json"},
        "points": [{"source_c": 300, "readings_c": [300.1, 300.2]}],
    }
    refused = run("calibrate", calibration | {"date": datetime.date(2026, 6, 1)})
    assert "N-18 of 2026-06-01 has since found" in refused.err
    assert run("calibrate", calibration | {"date": datetime.date(2026, 5, 31)}).status == 0


@pytest.fixture
def register(tmp_path):
    """In a book of its own, with a pyrometer that was calibrated twice."""
    pyrometer = {"name": "LP5", "kind": "pyrometer", "serial": "80", "expanded_uncertainty_k": 0.6}
    with LabBook(tmp_path / "own.sqlite") as book:
        for year, correction in ((2025, 0.1), (2026, 0.5)):
            dates = {"calibrated": datetime.date(year, 6, 1), "valid_until": datetime.date(year + 1, 6, 1)}
            corrections = [[0, correction], [600, correction]]
            register_equipment(
                book, Equipment(certificate=f"C-{year}", corrections=corrections, **pyrometer, **dates)
            )
    return book.path


@pytest.mark.parametrize(("month", "certificate", "correction_k"), [(3, "C-2025", 0.3), (7, "C-2026", 0.7)])
def test_a_job_takes_a_reference_from_the_register_of_its_day(
    run, tmp_path, register, month, certificate, correction_k
):
    job = Job(tmp_path)
    job.keys |= {
        "date": datetime.date(2026, month, 14),
        "references": [{"registered": "LP5", "resolution_k": 0}],
    }
    mode = run("verify", job.path, "--book", register).json["modes"][0]
    assert mode["correction_k"] == pytest.approx(correction_k)
    assert mode["U_k"] == pytest.approx(2 * (0.01**2 + 0.3**2 + 0.4**2 / 3) ** 0.5, rel=1e-3)
    with LabBook(register) as book:
        assert [(one.entry, one.certificate) for one in book.issued("N-17").references] == [
            ("LP5", certificate)
        ]


def test_a_thermometers_standard_comes_from_the_register(run, register):
    job = particulars() | {
        "room": {"temperature_c": 21},
        "standard": {"registered": "LP5", "band_um": [8, 14], "emissivity_setting": 1},
        "thermometer": HANDHELD,
        "points": [{"reference_c": 300, "readings_c": [301, 301]}],
    }
    correction = run("calibrate", job, "--book", register).json["points"][0]["correction"]
    assert correction["value"] == pytest.approx(-0.9)
    assert correction["u"] >= 0.3


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"equipment": ["LP 5"]}, "Did you mean LP5?"),
        ({"equipment": [{"registred": "LP5"}]}, "Did you mean registered?"),
        ({"equipment": [{"registered": "LP5", "certificate": "X"}]}, "equipment[1].certificate comes from"),
        ({"equipment": ["LP5"], "date": datetime.date(2027, 6, 2)}, "had a certificate until 2027-06-01"),
        ({"equipment": ["LP5"], "date": datetime.date(2027, 6, 1)}, None),
    ],
)
def test_equipment_must_be_known_and_in_calibration(run, register, changes, refusal):
    outcome = run("budget", SUM | particulars() | changes, "--book", register)
    assert outcome.status == (2 if refusal else 0)
    assert (refusal or "") in outcome.err
