"""Verifications on the rig: the real firmware, a serial port, and a truth that neither can see."""

import io

import pytest
import tomli_w
from pypdf import PdfReader

from emisso.blackbody import verify, verify_live
from emisso.errors import InputError, InstrumentError
from emisso.labbook import LabBook
from emisso_hil import Rig
from support.blackbody import Job

# A small cavity, so that it heats in minutes and cools in half an hour.
SMALL = {"base": "cavity", "heater_capacity_j_k": 60, "body_capacity_j_k": 300, "heater_power_w": 500}
SCENARIO = {"plant": SMALL, "seed": 3, "autotune_c": 200}


def small_job(folder, setpoints=(200,)):
    job = Job(folder, setpoints, files=False)
    job.documented |= {"warm_up_min": 8, "transition_min": 7, "thermometer_instability_k": 0.02}
    job.keys["references"][0]["limit_k"] = 0.03
    return job


def simulated(cli, job, *options, **scenario):
    path = job.folder / "scenario.toml"
    path.write_text(tomli_w.dumps(SCENARIO | scenario))
    return cli("verify", job.path, "--sim", path, "--json", *options)


class RigOperator:
    tireless = True

    def __init__(self, rig):
        self.read_standard = lambda text, near_c: rig.operator.read_pyrometer()

    def instruct(self, text, sight):
        pass


def run(job, rig, operator=None, **options):
    with LabBook() as book:
        return verify_live(job.path, rig.port, operator or RigOperator(rig), book, clock=rig.clock, **options)


@pytest.mark.slow
def test_a_good_radiator_gets_a_certificate_that_agrees_with_the_truth(cli, tmp_path):
    job = small_job(tmp_path, (50, 200, 350))
    job.mode(50)["locations"] = ["centre", "top"]
    job.mode(350)["angles_deg"] = [0, 10]
    radiator = {
        "error_k": [[50, 0.1], [350, 0.4]],
        "band_k": {"2-5": 0.06, "8-14": -0.02},
        "angle_k_per_deg": 0.004,
        "location_k": {"top": 0.08},
    }
    outcome = simulated(cli, job, "--out", tmp_path / "out", radiator=radiator)
    assert (outcome.status, outcome.json["draft"], outcome.json["warnings"]) == (0, False, [])
    for mode, truth_k in zip(outcome.json["modes"], [0.1 + 0.04, 0.25, 0.4 + 0.02 + 0.02], strict=True):
        assert abs(mode["correction_k"] - truth_k) < mode["U_k"] < 0.12
    certificate = (tmp_path / "out/certificate.pdf").read_bytes()
    assert all(
        "SIMULATED on the rig" in page.extract_text() for page in PdfReader(io.BytesIO(certificate)).pages
    )
    with LabBook() as book:
        assert book.documents(outcome.json["session"])["certificate.pdf"] == certificate

    for mode in job.keys["modes"]:
        mode |= {key: f"out/verify-{key}-{mode['setpoint_c']}.csv" for key in ("log", "comparison")}
    assert verify(job.path).target == outcome.json["target"]


@pytest.mark.parametrize(
    ("radiator", "clause"),
    [
        ({"drift_k_per_min": 0.012}, "6.5.5"),
        ({"noise_k": 0.1}, "6.6.4"),
        ({"error_k": [[200, 2.6]], "fluke_only": True}, "6.7.11"),
    ],
    ids=["drifting", "noisy", "miscalibrated, with only the Fluke's commands"],
)
@pytest.mark.slow
def test_a_bad_radiator_gets_a_notice_with_its_clause(cli, tmp_path, radiator, clause):
    outcome = simulated(cli, small_job(tmp_path), radiator=radiator)
    assert outcome.status == 1
    assert [reason.partition(":")[0] for reason in outcome.json["reasons"]] == [f"OIML {clause}"]
    with LabBook() as book:
        documents = book.documents(outcome.json["session"])
    assert "certificate.pdf" not in documents
    assert "SIMULATED" in PdfReader(io.BytesIO(documents["notice.pdf"])).pages[0].extract_text()


@pytest.mark.slow
def test_written_corrections_leave_a_second_run_near_zero(tmp_path):
    job = small_job(tmp_path)
    job.keys["live"] = {"cold_within_k": 30}
    with Rig(**SCENARIO, target="cpython", radiator={"error_k": [[200, 2.6]]}) as rig:
        first = run(job, rig, write_corrections=True)
        assert (first.verdict, first.adjusted) == ("unfit", True)
        assert first.modes[0].correction_k == pytest.approx(2.6, abs=first.modes[0].U_k)
        rig.inject("power-cycle")
        rig.run(seconds=5)
        second = run(job, rig)
        assert (second.verdict, second.run.table) == ("fit", first.run.written_table)
        assert second.modes[0].correction_k == pytest.approx(0, abs=second.modes[0].U_k)
        rig.run(seconds=2)
        assert rig.plant.heater_w == 0


@pytest.mark.slow
def test_a_noisy_line_changes_no_result(cli, tmp_path):
    noise = [{"t_s": 0, "fault": "line-noise", "rate": 0.01}]
    outcome = simulated(cli, small_job(tmp_path), radiator={"error_k": 0.3}, at=noise)
    assert outcome.status == 0, outcome.err
    assert outcome.json["modes"][0]["correction_k"] == pytest.approx(0.3, abs=0.03)


def test_a_trip_stops_the_run_and_is_explained(cli, tmp_path):
    outcome = simulated(cli, small_job(tmp_path), at=[{"t_s": 30, "fault": "sensor-open"}])
    assert (outcome.status, outcome.out) == (3, "")
    assert "sensor-open" in outcome.err
    assert "--resume" in outcome.err


def test_the_heater_goes_off_by_itself_when_the_host_is_gone(tmp_path, monkeypatch):
    def lose_the_host(progress):
        def unheard(*_):
            raise InstrumentError("The connection was lost.")

        monkeypatch.setattr("emisso.instrument.frames.FramedLink.request", unheard)

    with Rig(**SCENARIO, target="cpython") as rig:
        with pytest.raises(InstrumentError, match="may still be on"):
            run(small_job(tmp_path), rig, progress=lose_the_host)
        rig.run(seconds=5)
        assert rig.plant.heater_w > 0
        rig.run(seconds=120)
        assert rig.plant.heater_w == 0


def test_a_cutout_below_a_later_mode_is_found_before_any_heating(make_rig, tmp_path):
    rig = make_rig(plant=SMALL)
    rig.send("SOUR:SPO 50;PROT:SCUT:LEV 300")
    with pytest.raises(InputError, match="cutout of 300 °C before it held 350"):
        run(small_job(tmp_path, (50, 200, 350)), rig)
    assert not any(row.heater_w for row in rig.trace)
