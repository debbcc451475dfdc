import contextlib
import gzip
import threading
import time
from pathlib import Path

import pytest
import serial

from emisso.errors import InputError, InstrumentError
from emisso.instrument import Controller
from emisso_fw.drivers.outputs import Outputs
from emisso_fw.link.commands import common
from emisso_hil import Recorder, Rig, replay

FORMATS = Path(__file__).parents[2] / "formats"


def but_for_the_interpreter(warnings):
    """On Windows, every replay says that it runs on CPython."""
    return [warning for warning in warnings if "has no MicroPython" not in warning]


@pytest.fixture(scope="module")
def session(tmp_path_factory, rig_target):
    """Two loops, a reading, a clock wrap, and every way of stopping."""
    path = tmp_path_factory.mktemp("recording") / "session.rec"
    keys = {
        "second_plant": "cavity",
        "surfaces": {"low": {"emissivity": 0.01}},
        "clock_start_ms": 2**30 - 4000,
    }
    with Rig(record=path, **keys, **rig_target) as rig:
        rig.query("OUTP:STAT 1;:SOUR2:SPO 200;:OUTP2:STAT 1;*IDN?")
        rig.run(seconds=5)
        rig.send("ACQ:ARM")
        rig.run(seconds=1)
        rig.operator.present("low")
        rig.operator.press_button()
        rig.run(seconds=4)
        rig.query("ACQ:WAV?;:SYST:DIAG?")
        rig.inject("sensor-open", loop=2)
        rig.run(seconds=2)
        for fault in ("ctrl-c", "firmware-hang", "soft-reset", "power-cut-in-save"):
            rig.inject(fault)
            rig.run(seconds=3)
        rig.send("SOUR:SPO 50;:SYST:SAVE")
        rig.run(seconds=1)
        return path, rig.trips, rig.time_s


@pytest.mark.parametrize("target", [None, "cpython"])
def test_a_session_replays_with_identical_outputs(session, target):
    path, trips, seconds = session
    result = replay(path, target=target)
    assert (result.first_difference, but_for_the_interpreter(result.warnings)) == (None, [])
    assert (result.trips, result.seconds) == (trips, seconds)
    assert [trip.fault for trip in trips] == ["sensor-open", "firmware-error"]
    assert result.outputs > 1000


def test_it_replays_on_the_target_of_the_command_line(session, rig_target):
    assert replay(session[0], **rig_target).identical


def test_changed_firmware_is_caught_at_its_first_differing_output(session, monkeypatch, cli):
    fire = Outputs.fire
    monkeypatch.setattr(Outputs, "fire", lambda outputs, duty: fire(outputs, 0))
    result = cli("rig", "replay", session[0], "--target", "cpython", "--json")
    difference = result.json["first_difference"]
    assert (result.status, result.json["identical"]) == (1, False)
    assert "(heater of loop" in difference["recorded"]
    assert 0 < difference["t_s"] < 2
    assert result.json["seconds"] == session[2]


def test_a_new_version_number_alone_is_no_difference(session, monkeypatch):
    monkeypatch.setattr(common, "VERSION", "9.9.9")
    assert replay(session[0], target="cpython").identical


def test_a_recording_that_was_cut_short_replays_as_far_as_it_goes(session, tmp_path):
    whole = session[0].read_bytes()
    (tmp_path / "cut.rec").write_bytes(whole[: len(whole) * 2 // 3])
    result = replay(tmp_path / "cut.rec", target="cpython")
    assert result.identical
    assert 0 < result.seconds < session[2]
    assert "cut short" in result.warnings[0]


def test_the_first_format_still_opens():
    result = replay(FORMATS / "recording-1.rec", target="cpython")
    assert (result.recorded_on, result.recorded_firmware, result.seconds) == ("micropython", "0.1.0", 3)
    assert [trip.fault for trip in result.trips] == ["sensor-open"]


HEADER = b'{"format": "emisso-recording", "version": %d, "source": "", "created": ""}\n'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"t_s,body_c\n", "not a recording"),
        (gzip.compress(b"[1]\n"), "not a recording"),
        (gzip.compress(HEADER % 2), "newer emisso"),
        (gzip.compress(HEADER % 1), "holds no session"),
    ],
    ids=["text", "other gzip", "newer", "empty"],
)
def test_other_files_are_refused(tmp_path, content, words):
    (tmp_path / "x.rec").write_bytes(content)
    with pytest.raises(InputError, match=words):
        replay(tmp_path / "x.rec")


def test_a_recording_is_never_overwritten(session):
    with pytest.raises(InputError, match="exists already"), Rig(record=session[0]):
        pass


@contextlib.contextmanager
def as_a_real_board(rig):
    """The rig running by itself behind a port, which is all that a recorder knows of a board."""
    stop, serving = threading.Event(), rig.serve(5)
    port, _ = next(serving)
    thread = threading.Thread(target=lambda: any(stop.is_set() for _ in serving))
    thread.start()
    try:
        yield port
    finally:
        stop.set()
        thread.join()


def test_a_session_on_a_board_is_recorded_and_keeps_its_settings(rig, tmp_path):
    rig.send("SOUR:SPO 60;RATE 30;CORR 50,0.25;PROT:SCUT:LEV 70;:OUTP:STAT 1")
    with (
        as_a_real_board(rig) as port,
        Recorder(port, tmp_path / "x.rec") as recorder,
        Controller(recorder.port, timeout_s=5) as controller,
    ):
        settings = controller.query("SOUR:SPO?;RATE?;CORR?;PROT:SCUT:LEV?;:OUTP:STAT?")
        rig.inject("sensor-short")
        while controller.query("SOUR:PROT:TRIP?") == "0":
            time.sleep(0.05)
    assert [float(value) for value in settings.replace(",", ";").split(";")] == [60, 30, 50, 0.25, 70, 1]
    result = replay(tmp_path / "x.rec")
    assert (recorder.warnings, but_for_the_interpreter(result.warnings)) == ([], [])
    assert result.first_difference is None
    assert [trip.fault for trip in result.trips] == ["sensor-short"]
    assert result.recorded_on.startswith("emisso,sim-")


def test_a_board_that_restarts_leaves_a_good_recording_and_a_warning(rig, tmp_path):
    with as_a_real_board(rig) as port, Recorder(port, tmp_path / "x.rec") as recorder:
        rig.inject("power-cycle")
        while not recorder.warnings:
            time.sleep(0.05)
        with Controller(recorder.port, timeout_s=5) as controller:
            assert controller.query("OUTP:STAT?") == "0"
    assert "restarted" in recorder.warnings[0]
    assert replay(tmp_path / "x.rec").identical


def test_a_board_whose_host_has_gone_stops_logging_and_keeps_controlling(rig):
    rig.send("SYST:REC")
    rig.send("OUTP:STAT 1")
    rig.run(seconds=60)
    log = b""
    with serial.serial_for_url(rig.url, timeout=0) as port:
        for ask in b"\x1c\x1d" * 60:
            port.write(bytes([ask]))
            log += port.read(1000)
    assert 16384 * 4 / 3 < len(log) < 25000
    assert (rig.query("OUTP:STAT?"), rig.trips) == ("1", [])


def test_recording_does_not_end_an_autotune(rig, tmp_path):
    rig.run(seconds=2)
    rig.send("SOUR:TUNE 100")
    with as_a_real_board(rig) as port, pytest.raises(InstrumentError, match="is tuning"):
        Recorder(port, tmp_path / "x.rec").__enter__()
    assert rig.query("SOUR:TUNE:STAT?").startswith("RUNNING")
    assert not (tmp_path / "x.rec").exists()
