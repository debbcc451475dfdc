"""Each thermometer's driver against the exchanges that its manual gives, and against damaged ones."""

import time

import pytest

from emisso.errors import InputError, InstrumentError
from support.transcripts import IMPAC, Transcript

approx = pytest.approx

HART = {b"t\r": b"t:   25.123 C\r\n"}
FLUKE = {b"*IDN?\n": b"HART,1529,A12345,1.11\r\n", b"FETC? 2\n": b"25.0012\r\n", b"UNIT:TEMP?\n": b"C\r\n"}
OPTRIS = {b"\x01": b"\x04\xd3", b"\x04": b"\x03\xca"}
KINDS = {
    "hart-1502": (HART, b"t\r", {}),
    "fluke-1529": (FLUKE, b"FETC? 2\n", {"address": 2}),
    "impac": (IMPAC, b"07ms\r", {"address": 7}),
    "optris-ct": (OPTRIS, b"\x01", {}),
    "scpi": ({}, b"MEAS?\n", {}),
}


def reading_c(driver, reply, more=(), **options):
    replies, request, usual = KINDS[driver]
    with Transcript(replies | {request: reply} | dict(more)).connected(
        driver, **usual | options
    ) as instrument:
        return instrument.read_c()


@pytest.mark.parametrize(
    ("driver", "reply", "more", "expected_c"),
    [
        ("hart-1502", b"t:   25.123 C\r\n", {}, 25.123),
        ("hart-1502", b"t\r\nt:  -38.834 C 14:05:35\r\n", {}, -38.834),
        ("hart-1502", b"5.69 C\rT:  302.915 K\r", {}, 29.765),
        ("hart-1502", (b"t:  21", 0.3, b"2.000 F", 0.3, b"\r"), {}, 100),
        ("fluke-1529", b"25.0012\r\n", {}, 25.0012),
        ("fluke-1529", b"77.018\r", {b"UNIT:TEMP?\n": b"F\r"}, 25.01),
        ("fluke-1529", b"1,2,273.16,K,14,5,35,2000,9,5\r\n", {}, 0.01),
        ("impac", b"02563\r", {}, 256.3),
        ("impac", b"-0170\r", {}, -17),
        ("impac", b"18329\r", {b"07fh\r": b"1\r"}, 1000.5),
        ("impac", [b"0563\r", b"01563\r", b"02563\r"], {}, 256.3),
        ("optris-ct", b"\x04\xd3", {}, 23.5),
        ("optris-ct", (b"\x03", 0.03, b"\xb8"), {}, -4.8),
        ("optris-ct", [(b"\x00\x04", 0.05, b"\xd3")] * 2 + [b"\x04\xd3"], {}, 23.5),
        ("optris-ct", [b"\x14\xd3", b"\x04\xd3"], {}, 23.5),
        ("scpi", b"+2.50012000E+01\n", {}, 25.0012),
        ("scpi", b"MEAS?\r\n212 \xb0F\r\n", {}, 100),
        ("scpi", b"300.00,K\n", {}, 26.85),
        ("scpi", "25.5 °C\n".encode(), {}, 25.5),
        ("scpi", [b"125.0\n", b"25.0\n", b"125.0\n", b"126.0\n"], {}, 126),
    ],
)
def test_a_reading_is_in_degrees_celsius(driver, reply, more, expected_c):
    assert reading_c(driver, reply, more) == approx(expected_c, abs=1e-6)


@pytest.mark.parametrize(
    ("driver", "reply", "message"),
    [
        ("hart-1502", b"t:  109.735 O\r\n", "'O', which is not a temperature"),
        ("hart-1502", b"t:  109.735\r\n", "answered t with"),
        ("hart-1502", b"", "did not answer t"),
        ("fluke-1529", b"9.9E+37\r\n", "fault code"),
        ("fluke-1529", b"-273.15\r\n", "fault code"),
        ("fluke-1529", b"OL\r\n", "'OL', not a temperature"),
        ("fluke-1529", b"1,2,109.73,OHM,14,5,35,2000,9,5\r\n", "not a temperature"),
        ("fluke-1529", b"1,3,25.0,C,14,5,35,2000,9,5\r\n", "by channel 3"),
        ("impac", b"88880\r", "above its range"),
        ("impac", b"77770\r", "warming up"),
        ("impac", b"75550\r", "too hot"),
        ("impac", b"74440\r", "too cold"),
        ("impac", b"71110\r", "fault code 71110"),
        ("impac", b"no\r", "answered 07ms with b'no"),
        ("optris-ct", b"\xaa\xaa\x04\xd3", "burst mode"),
        ("optris-ct", (b"\x04\xd3", 0.02, b"\xaa\xaa"), "burst mode"),
        ("optris-ct", b"\x01\x04\xd3", "unlike an Optris"),
        ("optris-ct", b"\x00\x00", "unlike an Optris"),
        ("optris-ct", b"\xff\xff", "fault code"),
        ("optris-ct", b"\x04", "answered 01 with"),
        ("scpi", b"-9999\n", "fault code"),
        ("scpi", [b"20\n", b"21.1\n"] * 4, "no steady temperature"),
    ],
)
def test_a_fault_is_never_a_temperature(driver, reply, message):
    with pytest.raises(InstrumentError, match=message):
        reading_c(driver, reply)


@pytest.mark.parametrize(
    "reply", [b"9.91E+37", b"UNDER", b"1.2 VDC", b"109.7 OHM", b"25,5", b"nan", b"25.1,26.2"]
)
def test_any_other_thermometer_has_no_reading_unless_it_gives_one_temperature(reply):
    assert reading_c("scpi", reply + b"\n") is None


def test_a_bare_number_is_in_the_unit_that_the_user_gives():
    assert reading_c("scpi", b"212\n", unit="F") == 100
    assert reading_c("scpi", b"212 C\n", unit="F") == 212
    with pytest.raises(InputError, match="Choose C, F or K"):
        reading_c("scpi", b"212\n", unit="R")


@pytest.mark.parametrize(
    ("driver", "settings", "also_sent"),
    [
        ("hart-1502", {"unit": "C"}, {b"*ver\r"}),
        ("fluke-1529", {"unit": "C", "channel": 2}, set()),
        ("impac", {"unit": "C", "resolution_k": 0.1, "emissivity_setting": 0.97}, set()),
        ("optris-ct", {"unit": "C", "resolution_k": 0.1, "emissivity_setting": 0.97}, set()),
    ],
)
def test_settings_are_read_and_nothing_but_questions_is_sent(driver, settings, also_sent):
    replies, _, options = KINDS[driver]
    transcript = Transcript(replies)
    with transcript.connected(driver, **options) as instrument:
        instrument.read_c()
        assert instrument.settings() == settings
    assert set(transcript.sent) == set(replies) | also_sent


def test_an_optris_on_a_bus_gets_its_address_first():
    with Transcript({b"\xb5" + key: reply for key, reply in OPTRIS.items()}).connected(
        "optris-ct", address=5
    ) as ct:
        assert ct.read_c() == 23.5


def test_a_unit_that_is_changed_at_the_panel_is_followed():
    transcript = Transcript(IMPAC)
    with transcript.connected("impac", address=7) as pyrometer:
        transcript.replies |= {b"07fh\r": b"1\r", b"07ms\r": b"02120\r"}
        assert pyrometer.read_c() == 100


def test_a_readout_s_channel_that_has_stopped_measuring_is_a_fault(monkeypatch):
    now_s = [0]
    monkeypatch.setattr(time, "monotonic", lambda: now_s[0])
    transcript = Transcript(FLUKE | {b"FETC? 2\n": b"0,2,25.0,C,14,5,35,2000,9,5\r"})
    with transcript.connected("fluke-1529", address=2) as readout:
        for now_s[0] in (0, 300):
            assert (readout.read_c(), readout.warnings) == (25, ())
        now_s[0] = 301
        with pytest.raises(InstrumentError, match="not been measured"):
            readout.read_c()
    with Transcript(FLUKE).connected("fluke-1529", address=2) as unstamped:
        assert "ohms" in unstamped.warnings[0]
