"""Live verifications with other makers' instruments."""

import contextlib
import csv
import io

import pytest
from pypdf import PdfReader

from emisso.blackbody import VerifyJob
from emisso.blackbody.live.session import Verifying, checked_for_today
from emisso.errors import InputError
from emisso.files.jobs import load_job
from emisso.labbook import LabBook
from emisso.live import Answer, Bench, Console, Notice
from emisso.reports.blackbody.data import csv_files, verification_json
from emisso.runs import run_verify
from emisso_hil import Rig
from support.blackbody import Job
from support.plain_bench import PlainBench
from support.transcripts import Transcript

approx = pytest.approx


class Attendant(Console):
    """Confirms every prompt, after doing what `acts` has for a word in it."""

    def __init__(self, acts=()):
        self.acts, self.asked, self.told = dict(acts), [], []

    def emit(self, event):
        self.told += [event.text] if isinstance(event, Notice) else []

    def ask(self, prompt):
        self.asked.append(prompt.text)
        for word, act in self.acts.items():
            if word in prompt.text:
                act()

    def poll(self):
        return Answer("go")


@pytest.fixture
def world():
    with contextlib.closing(PlainBench()) as world:
        yield world


@pytest.fixture
def impac(world):
    def seen(_):
        return b"%05d\r" % round(18 * (world.reading_c + world.error_k) + 320)

    return Transcript({b"00fh\r": b"1\r", b"00em\r": b"1000\r", b"00ms\r": seen})


@pytest.fixture
def job(tmp_path, impac):
    job = Job(tmp_path, (232,), files=False)
    job.documented["warm_up_min"] = 10
    job.keys["references"][0] |= {"driver": "impac", "port": impac.port, "resolution_k": 0.056}
    return job


def verified(job, console, port, clock):
    with LabBook() as book, Bench(console, port, clock) as bench:
        return Verifying(bench, book, checked_for_today(load_job(job.path, VerifyJob), "job"), "job").run()


@pytest.mark.slow
def test_a_eurotherm_furnace_and_an_impac_pyrometer_give_a_certificate_that_agrees_with_the_truth(tmp_path):
    plant = {"base": "furnace", "heater_capacity_j_k": 60, "body_capacity_j_k": 200, "heater_power_w": 800}
    scenario = {"plant": plant, "autotune_c": 400, "radiator": {"error_k": [[200, 0.4], [600, 0.9]]}}
    scenario |= {
        "pyrometer": {"noise_k": 0.03},
        "eurotherm": {"address": 2, "unit": "F"},
        "impac": {"address": 7},
    }
    job = Job(tmp_path, (200, 400, 600), files=False)
    job.documented |= {"warm_up_min": 10, "transition_min": 8, "instability_k": 0.3, "uncertainty_k": 2}
    job.documented |= {"drift_k": 0.2, "pyrometers_served": ["Example pyrometer"]}
    job.keys["live"] = {"driver": "eurotherm", "address": 2, "baud": 19200}
    console = Attendant()
    with Rig(**scenario) as rig, LabBook() as book:
        pyrometer = {"driver": "impac", "address": 7, "port": rig.pyrometer_port, "resolution_k": 0.1}
        job.keys["references"][0] |= pyrometer
        with Bench(console, rig.port, rig.clock) as bench:
            report = run_verify(job.path, bench, book).report
        rig.run(60)
        assert [row.heater_w for row in rig.trace[-50:]] == [0] * 50
        truth_k = [rig.true_correction_k(setpoint_c) for setpoint_c in (200, 400, 600)]
        assert book.entries(1, "start")[0].data["unit"] == "F"
    result = report.data
    assert (result["verdict"], report.document.target) == ("fit", "rig")
    assert [mode["correction_k"] for mode in result["modes"]] == approx(truth_k, abs=0.06)
    assert result["instrument_settings"]["Pyrometer"] == {
        "unit": "C",
        "resolution_k": 0.1,
        "emissivity_setting": 1,
    }
    assert {mode["read_from"] for mode in result["modes"]} == {"thermometer"}
    assert any("too coarse" in text for text in result["warnings"])
    assert "stays hot if the computer" in console.told[0] and "setpoint is now 20 °C" in console.told[-1]
    protocol = " ".join(
        page.extract_text() for page in PdfReader(io.BytesIO(report.rendered["protocol.pdf"])).pages
    )
    assert "unit °F" in protocol and "SIMULATED" in protocol


def test_a_contact_readout_is_logged_beside_the_pyrometer_and_its_fault_stops_nothing(job, world):
    def probe(_):
        return b"" if 700 <= world.time_s < 800 else b"t: %.3f K\r" % (world.body_c + 273.15 + 1.25)

    readout = {
        "name": "Probe",
        "kind": "contact",
        "driver": "hart-1502",
        "port": Transcript({b"t\r": probe}).port,
    }
    job.keys["references"].append(readout)
    result = verified(job, console := Attendant(), world.port, world)
    mode = verification_json(result)["modes"][0]
    assert (mode["read_from"], mode["correction_k"]) == ("reference", approx(0.3, abs=0.03))
    assert mode["contacts_c"] == {"Probe": approx(233.25, abs=0.002)}
    rows = list(
        csv.DictReader(csv_files(result)["verify-contact-232.csv"]().decode("utf-8-sig").splitlines())
    )
    assert (len(rows), sum(row["temperature_c"] == "" for row in rows)) == (150, 12)
    assert sum("has a gap" in text for text in console.told) == 1


@pytest.mark.parametrize("at_s", [0, 1530], ids=["before heating", "between two pairs"])
@pytest.mark.parametrize("who", ["Pyrometer", "The radiator"])
def test_an_emissivity_setting_that_is_not_the_job_s_stops_the_run(job, world, impac, at_s, who):
    def turn():
        if who == "Pyrometer":
            impac.replies[b"00em\r"] = b"0950\r"
        else:
            world.emissivity = "0.950"

    job.keys["references"][0]["emissivity_setting"] = 1
    world.at[at_s] = turn
    world.sleep(0)
    with pytest.raises(InputError, match=rf"{who} is set to an emissivity of 0\.95"):
        verified(job, Attendant(), world.port, world)
    assert (len(world.starts), world.on) == (at_s > 0, False)


def test_a_job_without_emissivity_settings_still_runs_on_a_plate_with_a_warning(job, world):
    world.emissivity = "0.950"
    assert any(
        "emissivity of 0.95" in text for text in verified(job, Attendant(), world.port, world).warnings
    )


def test_a_source_that_no_command_lets_cool_is_switched_off_by_the_operator(job, world):
    class Hart(Transcript):
        def reply_to(self, request):
            if request.startswith(b"s="):
                world.setpoint_c = float(request[2:])
            told = {b"t\r": b"t: %.2f C\r" % world.reading_c, b"s\r": b"set: %.2f C\r" % world.setpoint_c}
            return (told | {b"hl\r": b"hl: 500\r"}).get(request, b"")

    def unplug():
        unplugged_at_c.append(world.body_c)
        world.body_c = 30 if len(unplugged_at_c) == 1 else 22  # the first time, too impatient

    world.on, world.body_c, unplugged_at_c = True, 300, []
    job.keys["live"] = {"driver": "hart-9132"}
    result = verified(job, Attendant({"mains": unplug}), Hart({}).port, world)
    assert unplugged_at_c == approx([54.5, 30], abs=0.6)
    assert (result.modes[0].log.thermometer_c[0], world.setpoint_c) == (approx(22, abs=0.02), 50)


@pytest.mark.parametrize(
    ("live", "reference", "message"),
    [
        ({"driver": "eurotherm", "protocol": "fluke-4180"}, {}, "older name"),
        ({"address": 2}, {}, "Give its driver"),
        ({}, {"query": "READ?"}, "impac takes no query"),
        ({}, {"driver": "inpac"}, "Did you mean impac"),
    ],
)
def test_a_mistake_in_the_keys_is_named_before_any_heating(job, world, live, reference, message):
    job.keys["live"] = live
    job.keys["references"][0] |= reference
    with pytest.raises(InputError, match=message):
        verified(job, Attendant(), world.port, world)
    assert world.starts == []


def test_a_driver_that_the_rig_does_not_speak_is_a_mistake_in_the_job(job, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("emisso.instrument.wire.SILENCE_S", 0.05)
    (tmp_path / "scenario.toml").write_text('plant = "cavity"\n')
    job.keys["live"] = {"driver": "eurotherm"}
    outcome = cli("verify", job.path, "--sim", tmp_path / "scenario.toml", "--out", tmp_path / "out")
    assert outcome.status == 2 and "[eurotherm] table" in outcome.err
