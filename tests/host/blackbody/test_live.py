"""The live procedure, on a radiator that has only the Fluke 4180's commands."""

import contextlib
import datetime
import json
from pathlib import Path

import pytest

from emisso.blackbody import Progress, verify_live
from emisso.blackbody.live.corrections import next_table
from emisso.blackbody.live.schedule import cooling_left_s
from emisso.cli.console import time_left
from emisso.errors import InputError, InstrumentError
from emisso.labbook import LabBook
from emisso.reports.blackbody import verification_report
from support.blackbody import STANDARD, Job
from support.plain_bench import Person, PlainBench

approx = pytest.approx


@pytest.fixture
def bench():
    with contextlib.closing(PlainBench()) as bench:
        yield bench


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, files=False)
    job.documented["warm_up_min"] = 10
    return job


@pytest.fixture
def one_mode(tmp_path):
    job = Job(tmp_path, (232,), files=False)
    job.documented["warm_up_min"] = 10
    return job


def run(job, bench, operator=None, **options):
    with LabBook() as book:
        return verify_live(job.path, bench.port, operator or Person(bench), book, clock=bench, **options)


def interrupt():
    raise KeyboardInterrupt


def test_a_whole_run_with_an_operator(job, bench):
    person, shown = Person(bench), []
    result = run(job, bench, person, progress=lambda progress: shown.append((bench.time_s, progress)))
    assert (result.verdict, result.draft, result.target, bench.on) == ("fit", False, None, False)
    assert result.job.date == datetime.date.today()
    assert [mode.correction_k for mode in result.modes] == approx([0.3] * 3, abs=0.001)
    assert [setpoint for setpoint, _ in bench.starts] == [50, 300, 550]
    assert [from_c for _, from_c in bench.starts] == approx([21, 50, 26], abs=0.2)
    assert len(person.asked) == 40 + 3
    assert person.asked[-11] == "Aim Pyrometer at the radiator: 8-14 µm."

    known = [
        (bench.time_s - time_s, progress.left_s) for time_s, progress in shown if not progress.cool_downs
    ]
    assert any(progress.stage.startswith("Cool-down") and not progress.cool_downs for _, progress in shown)
    assert [told for _, told in known] == approx([true for true, _ in known], abs=60)


def test_a_pyrometer_on_a_second_port_gives_log_and_pairs_and_files_that_repeat_the_result(job, bench):
    commands = {"2-5": "BAND 1", "8-14 µm": "BAND 2"}
    job.keys["references"][0] |= {"port": bench.pyrometer_port, "band_commands": commands}
    bench.pyrometer_reply = "UNDER"
    bench.at[300] = lambda: setattr(bench, "pyrometer_reply", None)
    person = Person(bench)
    result = run(job, bench, person)
    assert [mode.stability.channel for mode in result.modes] == ["reference"] * 3
    assert (result.modes[2].correction_k, result.modes[2].comparison.bands_k) == approx(
        (0.35, 0.05), abs=0.001
    )
    assert person.asked == ["Aim Pyrometer at the radiator: on the axis."]

    files = verification_report(result).files
    for mode in job.keys["modes"]:
        for key in ("log", "comparison"):
            mode[key] = f"verify-{key}-{mode['setpoint_c']}.csv"
            (job.folder / mode[key]).write_bytes(files[mode[key]]())
    figures = [
        [(m.drift_k, m.instability_k, m.correction_k, m.U_k) for m in r.modes] for r in (result, job.run())
    ]
    assert figures[0] == figures[1]


def test_a_live_run_gets_the_corrections_once_and_its_files_repeat_them(one_mode, bench):
    del one_mode.radiator["resolution_k"]
    one_mode.keys["references"] = [STANDARD | {"corrections": [[200, -0.1], [300, -0.1]]}]
    one_mode.mode(232)["u_k"] = {"size_of_source": 0.2}
    person = Person(bench)
    person.read_standard = lambda text, near_c: 232.0  # a display of whole degrees
    result = run(one_mode, bench, person)
    mode = result.modes[0]
    assert mode.temperature_c == approx(231.9)
    assert mode.U_k == approx(2 * (0.25 / 3 + 0.2**2 + 1 / 12) ** 0.5, abs=1e-4)
    assert "steps of 1 K" in result.warnings[0]

    for key in ("log", "comparison"):
        name = one_mode.mode(232)[key] = f"verify-{key}-232.csv"
        (one_mode.folder / name).write_bytes(verification_report(result).files[name]())
    again = one_mode.run().modes[0]
    assert (again.correction_k, again.U_k) == approx((mode.correction_k, mode.U_k))


def test_a_plate_with_no_band_is_refused_before_it_is_heated(one_mode, bench):
    one_mode.radiator["emissivity_setting"] = 0.95
    with pytest.raises(InputError, match="needs their wavelengths"):
        run(one_mode, bench)
    assert bench.starts == []


def test_against_a_fixed_point_the_radiator_is_adjusted(one_mode, bench):
    one_mode.keys["references"] = [STANDARD | {"kind": "fixed-point", "temperature_c": 231.928}]
    result = run(one_mode, bench)
    assert result.modes[0].comparison.radiator_c == approx(231.628, abs=0.03)
    assert result.modes[0].correction_k == approx(0.3, abs=0.03)


def test_a_variable_blackbody_is_set_to_an_equal_signal_before_each_reading(one_mode, bench):
    one_mode.keys["references"][0] |= {"kind": "blackbody", "port": bench.pyrometer_port}
    person = Person(bench)
    mode = run(one_mode, bench, person).modes[0]
    assert (mode.stability.channel, mode.correction_k) == ("thermometer", approx(0.3, abs=0.001))
    assert sum("signals are equal" in text for text in person.asked) == 10


def test_the_operator_vouches_for_a_radiator_too_cold_for_its_thermometer(one_mode, bench):
    bench.reads_from_c = 150
    person = Person(bench)
    assert run(one_mode, bench, person).fit
    assert "room temperature" in person.asked[0]


def test_a_calibration_logs_on_until_the_drift_is_small(one_mode, bench):
    one_mode.as_calibration()
    one_mode.documented["warm_up_min"] = 4
    mode = run(one_mode, bench).modes[0]
    # The first window's mean lags by about 211 K · e^(−start/min) / 5: 0.11 K at 6 min, 0.04 K at 7.
    assert (mode.settling_min, mode.log.t_s[-1]) == (7, 22 * 60 - 10)


@pytest.mark.parametrize(
    ("at_s", "starts"),
    [(700, [50, 300, 550]), (2500, [50, 300, 550]), (3150, [300, 550]), (3500, [550])],
    ids=["in the first log", "in a transition", "in a comparison", "in the cool-down"],
)
def test_resuming_repeats_no_finished_log(job, bench, at_s, starts):
    bench.at[at_s] = interrupt
    with pytest.raises(KeyboardInterrupt):
        run(job, bench)
    assert not bench.on
    bench.sleep(600)
    bench.starts.clear()
    result = run(job, bench, resume=True)
    assert (result.verdict, result.run.session) == ("fit", 1)
    assert [setpoint for setpoint, _ in bench.starts] == starts
    assert result.modes[1].log.thermometer_c[0] == approx(50, abs=0.05)
    with LabBook() as book:
        assert [entry.data["setpoint_c"] for entry in book.entries(1, "log-ended")] == [50, 300, 550]


def test_forgetting_to_resume_loses_nothing(one_mode, bench):
    for after_s in (1550, 20):  # in the comparison; and at once, on noticing the mistake
        bench.at[bench.time_s + after_s] = interrupt
        with pytest.raises(KeyboardInterrupt):
            run(one_mode, bench)
    assert run(one_mode, bench, resume=True).run.session == 1


def test_a_mode_is_measured_again_if_its_documented_time_was_changed(one_mode, bench):
    run(one_mode, bench)
    one_mode.documented["warm_up_min"] = 12
    assert run(one_mode, bench, resume=True).modes[0].log.t_s[-1] == 27 * 60 - 10


def test_pairs_are_taken_again_if_the_fixed_point_was_corrected(one_mode, bench):
    for stated_c in (232.928, 231.928):
        one_mode.keys["references"] = [STANDARD | {"kind": "fixed-point", "temperature_c": stated_c}]
        result = run(one_mode, bench, resume=stated_c < 232)
    assert result.modes[0].temperature_c == approx(231.928)
    with LabBook() as book:
        assert len(book.entries(1, "log-ended")) == 1


@pytest.mark.slow
def test_a_transition_is_timed_again_if_it_now_starts_from_another_mode(job, bench):
    run(job, bench)
    job.keys["modes"].insert(1, job.mode(300) | {"setpoint_c": 200})
    assert run(job, bench, resume=True).modes[2].log.thermometer_c[0] == approx(200, abs=0.05)


def test_a_session_of_the_first_format_is_resumed(one_mode, bench):
    stored = json.loads((Path(__file__).parents[2] / "formats/verify-session-1.json").read_text("utf-8"))
    with LabBook() as book:
        session = book.begin("verify", stored["title"], stored["plan"])
        for kind, data in stored["entries"]:
            book.add(session.id, kind, data)
    result = run(one_mode, bench, resume=True)
    assert (result.verdict, bench.starts) == ("fit", [])
    assert result.modes[0].correction_k == approx(0.3)
    with LabBook() as book:
        book.begin("verify", stored["title"], stored["plan"] | {"format": 2})
    with pytest.raises(InputError, match="newer emisso"):
        run(one_mode, bench, resume=True)


def test_files_and_live_modes_mix(job, bench):
    job.log(50), job.pairs(50, {",,": 0.2})
    job.log(550), job.pairs(550, {"2-5,,": 0.2, "8-14,,": 0.2})
    assert [mode.correction_k for mode in run(job, bench).modes] == approx([0.2, 0.3, 0.2], abs=0.001)
    assert [setpoint for setpoint, _ in bench.starts] == [50, 300]


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("tripped", True, "cutout"),
        ("on", False, "output went off"),
        ("pyrometer_reply", "9.9E+37", "Pyrometer gives no temperature"),
        ("reads_from_c", 999, "thermometer gives no reading"),
        ("time_s", 800, "gap in the log"),
    ],
)
def test_a_fault_stops_the_run_with_the_heater_off(one_mode, bench, attribute, value, message):
    one_mode.keys["references"][0]["port"] = bench.pyrometer_port
    bench.at[700] = lambda: setattr(bench, attribute, value)
    with pytest.raises(InstrumentError, match=message):
        run(one_mode, bench)
    assert not bench.on


def test_what_cannot_succeed_is_refused_before_any_heating(job, bench, tmp_path):
    def refused(job, message, **options):
        with pytest.raises(InputError, match=message):
            run(job, bench, **options)

    refused(job, "no interrupted", resume=True)
    refused(job, "Only an emisso controller", write_corrections=True)
    refused(Job(tmp_path, (50, 300, 700), files=False), "does not take the setpoint 700")
    job.documented["wide_angle"] = True
    refused(job, "6.7.16")
    job.keys["references"][0]["valid_until"] = job.keys["date"]  # the job's own date is not believed
    refused(job, "expired")
    assert bench.starts == []


def test_an_unsafe_radiator_is_never_switched_on(cli, job, bench):
    job.keys["inspection"]["safe"] = False
    assert cli("verify", job.path, "--port", bench.port).status == 1
    assert bench.starts == []


def test_time_left():
    assert time_left(Progress("", 0, 1, 3, 7500, 1)) == "2 h 05 min left, plus a cool-down"
    halving_each_100_s = [320 * 0.5 ** (row / 10) for row in range(71)]
    assert cooling_left_s(halving_each_100_s, 1.25) == approx(100)


def test_new_corrections_add_to_those_that_the_controller_holds():
    assert next_table((), [(300, 0.5), (50, 0.1)]) == ((50, 0.1), (300, 0.5))
    held = ((48, 2.0), (150, 1.0), (297, 3.0))  # so the readings 50 and 300 are the sensor's 48 and 297
    assert next_table(held, [(50, 0.2), (300, 0.2)]) == ((48, 2.2), (150, 1.2), (297, 3.2))


def test_too_many_points_lose_the_straightest():
    table = next_table((), [(10 * number, 1.0 * (number == 7)) for number in range(30)])
    assert len(table) == 16
    assert {(0, 0), (60, 0), (70, 1), (80, 0), (290, 0)} <= set(table)
