"""Live calibrations: on the rig, and on another maker's source with a person or a port."""

import datetime
import json

import numpy as np
import pytest

from emisso.errors import InputError, InstrumentError
from emisso.instrument.drivers.scpi import ScpiThermometer
from emisso.labbook import LabBook
from emisso.live import Answer, Bench, Console, Notice, Number, Taken
from emisso.live.stand_in import StandIn
from emisso.runs import run_verify
from emisso.thermometer.live.session import Calibrating
from support.blackbody import Job
from support.plain_bench import PlainBench
from support.thermometers import HANDHELD, QUICK_CAVITY, live_keys, run_live, trial, write_job
from support.walls import warned

BLACK = HANDHELD | {"emissivity_setting": 1}


@pytest.fixture
def rig_with(make_rig):
    return lambda **keys: make_rig(plant=QUICK_CAVITY, autotune_c=100, target="cpython", **keys)


def corrections(calibration):
    return [point.correction.value for point in calibration.points]


def entries(kind):
    with LabBook() as book:
        return [
            entry.data for session in book.sessions("calibrate") for entry in book.entries(session.id, kind)
        ]


class Stopping(Console):
    """Presses Ctrl-C once so many series have been taken."""

    def __init__(self, after):
        self.left = after

    def emit(self, event):
        self.left -= isinstance(event, Taken)
        if not self.left:
            raise KeyboardInterrupt


def test_two_thermometers_share_the_waits_and_an_interruption_loses_no_series(rig_with, tmp_path):
    rig = rig_with(
        radiator={"emissivity": 0.9, "error_k": 2},  # a reference sees past both
        thermometers={"1": {"error_k": [[50, 1], [80, -1]]}, "2": {"error_k": 3, "adjusted_error_k": 0.2}},
    )
    two = [HANDHELD, HANDHELD | {"serial": "2", "adjust": True, "range_c": [60, 300]}]
    keys = live_keys(45, 90, thermometer=None, thermometers=two, standard={"band_um": [8, 14], "u_k": 0.02})
    path = write_job(tmp_path, keys)
    with pytest.raises(KeyboardInterrupt):
        run_live(rig, path, console=StandIn(rig, Stopping(after=2)))
    first, second = run_live(rig, path, resume=True).thermometers
    assert corrections(first) == pytest.approx([-1, 1], abs=0.1)
    assert corrections(second) == pytest.approx([-3, -0.2], abs=0.1)
    assert (second.conforms_at("as found"), second.conforms_at("as left")) == (False, True)
    assert second.points[0].correction.row("source", "change").evaluated
    assert [one["setpoint_c"] for one in entries("stable")] == [45, 90, 90]
    assert len(entries("series")) == 4
    assert rig.query("OUTP?") == "0"

    keys["points"].append({"setpoint_c": 70})
    with pytest.raises(InputError, match="has been adjusted, so it cannot be measured as found at 70"):
        run_live(rig, write_job(tmp_path, keys), resume=True)


@pytest.mark.parametrize(
    ("setpoint_c", "keys", "words"),
    [
        (50, {"thermometer": HANDHELD | {"serial": "9"}}, "scenario has no thermometer of serial 9"),
        (50, {"thermometer": HANDHELD | {"resolution_k": None}}, "resolution_k is missing"),
        (-20, {"thermometer": HANDHELD | {"emissivity_setting": 0.3}}, "No reading is possible"),
        (101, {"source": {"emissivity": 1, "range_c": [30, 100]}}, "outside source.range_c"),
        (2400, {}, "2400"),
        (50, {"standard": {"u_k": 0.1}}, "needs standard.kind"),
        (50, {"standard": {"kind": "contact", "corrections": [[100, 0], [200, 0]]}}, "not extrapolated"),
        (
            50,
            {"thermometer": {"name": "P", "serial": "1", "wavelength_um": 4, "signal_unit": "V"}},
            "three or more",
        ),
    ],
)
def test_what_would_fail_in_the_end_is_refused_before_any_heating(
    setpoint_c, keys, words, rig_with, tmp_path
):
    rig = rig_with(thermometers={"1": {}})
    with pytest.raises(InputError, match=words):
        run_live(rig, write_job(tmp_path, live_keys(setpoint_c, **keys)))
    with LabBook() as book:
        assert (book.sessions(), rig.time_s) == ([], 0)


@pytest.mark.slow
def test_signals_are_taken_live(rig_with, tmp_path):
    rig = rig_with(thermometers={"1": {"band_um": [3.9, 3.9], "signal_at_1000_c": 900, "noise_k": 0.005}})
    pyrometer = {"name": "Pyrometer", "serial": "1", "wavelength_um": 3.9, "signal_unit": "µV"}
    keys = live_keys(50, 100, 150, 200, thermometer=pyrometer, standard={"kind": "contact", "u_k": 0.01})
    fit = run_live(rig, write_job(tmp_path, keys)).thermometers[0].fit
    assert fit.curve.a_um == pytest.approx(3.9, abs=0.02)
    assert fit.largest_residual_k < 0.02


@pytest.mark.slow
def test_a_radiator_is_verified_and_then_calibrates_a_thermometer(rig_with, tmp_path, cli):
    rig = rig_with(radiator={"emissivity": 0.98, "error_k": 0.9}, thermometers={"1": {"error_k": 0.7}})
    job = Job(tmp_path, (80,), files=False)
    job.documented |= {"warm_up_min": 5, "thermometer_instability_k": 0.02}
    job.keys["live"] = {"cold_within_k": 30, "protocol": "emisso"}
    job.keys["references"][0]["band_um"] = [8, 14]

    with LabBook() as book, Bench(StandIn(rig), rig.url, rig.clock) as bench:
        assert run_verify(job.path, bench, book).report.favourable
    path = write_job(tmp_path, live_keys(80, source={"verification": "lab book", "serial": "7"}))
    result = run_live(rig, path)
    assert corrections(result.thermometers[0]) == pytest.approx([-0.7], abs=0.08)
    assert result.verified.valid_until > datetime.date.today() and not warned(result, "band")
    assert entries("stable")[0]["after_min"] >= 5

    with Bench(Console(), rig.url, rig.clock) as bench:
        bench.open_source("blackbody").set_corrections(((80, 0.3),))
    with pytest.raises(InputError, match="corrections have changed since verification N-17"):
        run_live(rig, path)


@pytest.mark.slow
def test_u_covers_the_true_error_of_the_rig_s_thermometers(tmp_path):
    points = [
        point
        for route in ("contact", "radiation")
        for seed in range(5)
        for point in trial(tmp_path, seed, route)
    ]
    shares = np.abs([deviation_k / expanded_k for deviation_k, expanded_k in points])
    assert np.mean(shares <= 1) >= 0.88  # of 60 points, which share their errors in sixes
    assert 0.3 < np.sqrt(np.mean(shares**2)) < 0.65  # one half, if U is neither too small nor too large


class Person(Console):
    """Types what `shows` gives, and confirms all else."""

    def __init__(self, shows):
        self.shows, self.prompts, self.told, self._open = shows, [], [], None

    def emit(self, event):
        self.told += [event.text] if isinstance(event, Notice) else []

    def ask(self, prompt):
        self._open = prompt
        self.prompts += [prompt] if prompt else []

    def poll(self):
        return Answer("go", value=self.shows() if isinstance(self._open, Number) else None)


@pytest.fixture
def plain():
    bench = PlainBench()
    yield bench
    bench.close()


def on(plain, person, folder, *setpoints_c, live=None, resume=False, **keys):
    live = {"driver": "auto", "readings": 3} | (live or {})
    path = write_job(folder, live_keys(*setpoints_c, live=live, **{"thermometer": BLACK} | keys))
    with LabBook() as book, Bench(person, plain.port, plain) as bench:
        procedure = Calibrating(bench, book, path)
        if resume:
            procedure.resume()
        return procedure.run().thermometers[0]


def test_a_series_counts_only_at_the_setting_that_it_was_taken_at(plain, tmp_path):
    on(plain, Person(lambda: 50.0), tmp_path, 50)
    [kept] = on(plain, Person(None), tmp_path, 50, resume=True).points
    [again] = on(plain, Person(lambda: 51.0), tmp_path, 50, resume=True, thermometer=HANDHELD).points
    assert (kept.mean_c, again.mean_c) == (50, 51)


def test_a_thermometer_on_a_port_needs_a_person_only_at_the_start(plain, tmp_path, monkeypatch):
    person, wired = Person(None), BLACK | {"driver": "scpi", "port": plain.pyrometer_port}
    assert corrections(on(plain, person, tmp_path, 50, 60, thermometer=wired)) == pytest.approx(
        [-0.3] * 2, abs=0.01
    )
    assert [prompt.text.split()[0] for prompt in person.prompts] == ["Set", "Aim"]
    assert not plain.on
    plain.pyrometer_reply = "122.9"
    assert on(plain, person, tmp_path, 50, thermometer=wired | {"unit": "F"}).points[
        0
    ].mean_c == pytest.approx(50.5)
    plain.pyrometer_reply = "9.91E37"
    with pytest.raises(InstrumentError, match="gives no temperature"):
        on(plain, person, tmp_path, 50, thermometer=wired)
    monkeypatch.setattr(ScpiThermometer, "settings", lambda _: {"emissivity_setting": 0.95})
    with pytest.raises(InputError, match=r"set to an emissivity of 0\.95, but the job needs 1"):
        on(plain, person, tmp_path, 50, thermometer=wired)


@pytest.mark.slow
def test_a_eurotherm_furnace_and_an_impac_that_shows_fahrenheit(rig_with, tmp_path):
    rig = rig_with(eurotherm={"address": 3}, impac={"unit": "F"}, pyrometer={"offset_k": 0.8})
    wired, person = BLACK | {"driver": "impac", "port": rig.pyrometer_port}, Person(None)
    keys = live_keys(70, thermometer=wired, live={"driver": "eurotherm", "address": 3, "stable_k": 0.1})
    result = run_live(rig, write_job(tmp_path, keys), console=person)
    assert corrections(result.thermometers[0]) == pytest.approx([-0.8], abs=0.12)
    assert result.target and "cannot be switched off by command" in person.told[-1]
    assert entries("start")[0]["thermometers"]["Handheld, serial 1"]["emissivity_setting"] == 1
    assert rig.query("OUTP?") == "0"


def test_no_reading_is_asked_for_until_the_source_is_stable(plain, tmp_path):
    """It closes on 50 °C with a lag of 60 s, so means 40 s apart differ by half of what is then left."""
    left_k = []
    person = Person(lambda: left_k.append(50 - plain.body_c) or 50.0)
    on(plain, person, tmp_path, 50, live={"stable_k": 0.05})
    assert 0.02 < left_k[0] < 0.05
    with pytest.raises(InstrumentError, match=r"not stable within 0\.05 K at 300 °C after 2 min"):
        on(plain, person, tmp_path, 300, live={"longest_wait_min": 2})
    assert not plain.on


def test_a_series_in_fahrenheit_or_in_a_draught_is_taken_again(plain, tmp_path):
    def draught():
        plain.body_c -= 1.2
        return 49.0

    typed = iter([*[lambda: 122.0] * 3, draught, *[lambda: 50.4] * 3])
    person = Person(lambda: next(typed)())
    assert corrections(on(plain, person, tmp_path, 50)) == pytest.approx([-0.43], abs=0.03)
    first, second = (json.dumps(one, ensure_ascii=False) for one in entries("retake"))
    assert "look like °F" in first and "during the readings" in second
    assert [one["value"] for one in entries("reading")].count(122) == 3
