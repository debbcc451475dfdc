"""The sources that speak text, against the exchanges that their manuals give."""

import pytest

from emisso.errors import InputError, InstrumentError
from support.transcripts import HART_9132, Transcript

FLUKE = {
    b"*IDN?\n": b"FLUKE,4180,A12345,1.05\r",
    b"UNIT:TEMP?\n": b"C\r",
    b"SOUR:SENS:DATA?\n": b"100.050\r",
    b"SOUR:SPO?\n": b"25.000\r",
    b"SOUR:PROT:TRIP?\n": b"0\r",
    b"OUTP:STAT?\n": b"0\r",
    b"SOUR:EMIS?\n": b"0.950\r",
}


def orders(transcript):
    return [line for line in transcript.sent if b"=" in line or (b" " in line and b"?" not in line)]


def test_a_fluke_in_fahrenheit_is_read_set_and_switched():
    fluke = Transcript(FLUKE | {b"UNIT:TEMP?\n": b"F\r", b"SOUR:SENS:DATA?\n": b"212.090\r"})
    fluke.on(b"SOUR:SPO 176.000\n", {b"SOUR:SPO?\n": b"176.000\r"})
    for state in (b"0", b"1"):
        fluke.on(b"OUTP:STAT %s\n" % state, {b"OUTP:STAT?\n": state + b"\r"})
    with fluke.connected("fluke-4180") as source:
        source.hold(80)
        assert (source.state(), source.safe_setpoint_c()) == ((100.05, 80, True), None)
        assert source.settings() == {"unit": "F", "emissivity_setting": 0.95}
        source.off()
    assert orders(fluke) == [b"SOUR:SPO 176.000\n", b"OUTP:STAT 1\n", b"OUTP:STAT 0\n"]


@pytest.mark.parametrize(
    ("more", "low_c", "high_c"),
    [
        ({}, -15, 120),
        ({b"*IDN?\n": b"FLUKE,4181,A1,1.05\r"}, 35, 500),
        ({b"SOUR:SPO? MIN\n": b"-10\r", b"SOUR:SPO? MAX\n": b"110\r"}, -10, 110),
        ({b"SOUR:SPO? MIN\n": b"25.000\r", b"SOUR:SPO? MAX\n": b"25.000\r"}, -15, 120),
    ],
    ids=["4180", "4181", "it tells them", "it ignores MIN and MAX"],
)
def test_a_fluke_is_sent_no_setpoint_beyond_its_limits_and_is_not_switched_on_at_another(more, low_c, high_c):
    fluke = Transcript(FLUKE | more)
    with fluke.connected("fluke-4180") as source:
        for beyond_c in (low_c - 0.01, high_c + 0.01, float("nan")):
            with pytest.raises(InputError, match=f"limits are {low_c} to {high_c} °C"):
                source.hold(beyond_c)
        for limit_c in (low_c, high_c):
            with pytest.raises(InstrumentError, match=r"did not take .* holds 25 °C"):
                source.hold(limit_c)
    assert set(orders(fluke)) == {b"SOUR:SPO %.3f\n" % limit_c for limit_c in (low_c, high_c)}


@pytest.mark.parametrize(
    ("request_", "reply", "message"),
    [(b"SOUR:PROT:TRIP?\n", b"1\r", "cutout"), (b"UNIT:TEMP?\n", b"", "did not answer UNIT")],
)
def test_a_fluke_that_has_tripped_or_hides_its_unit_gives_no_reading(request_, reply, message):
    fluke = Transcript(FLUKE | {request_: reply})
    with fluke.connected("fluke-4180") as source, pytest.raises(InstrumentError, match=message):
        source.read_c()


def test_another_radiator_with_those_commands_need_not_tell_its_unit():
    other = Transcript(FLUKE | {b"*IDN?\n": b"Example,B1,7,1\r", b"UNIT:TEMP?\n": b"", b"SOUR:EMIS?\n": b""})
    with other.connected("fluke-4180") as source:
        assert (source.read_c(), source.settings()) == (100.05, {"unit_assumed": "C"})
        assert "°C is assumed" in source.warnings[0]


def test_a_hart_in_full_duplex_with_samples_is_set_in_its_own_unit():
    hart = Transcript(
        {b"t\r": b"t\rt: 302.90 F\r", b"s\r": b"s\rt: 302.90 F\rset: 122.00 F\r", b"hl\r": b"hl: 572\r"}
    )
    hart.on(b"s=572.00\r", {b"s\r": b"s=572.00\rs\rt: 302.90 F\rset: 572.00 F\r"})
    with hart.connected("hart-9132") as source:
        source.preset(200)
        with pytest.raises(InputError, match="to 300 °C"):
            source.hold(300.01)
        source.hold(300)
        assert source.state() == (150.5, 300, True)
    assert orders(hart) == [b"s=572.00\r"]


@pytest.mark.parametrize(
    ("held", "taken"), [(b"150.04", True), (b"150.0", True), (b"150.03", False), (b"150.1", False)]
)
def test_a_hart_s_setpoint_is_read_back_to_its_last_digit(held, taken):
    hart = Transcript(HART_9132)
    hart.on(b"s=150.04\r", {b"s\r": b"set: %s C\r\n" % held})
    with hart.connected("hart-9132") as source:
        if taken:
            source.hold(150.04)
            assert source.state().setpoint_c == float(held)
        else:
            with pytest.raises(InstrumentError, match="did not take"):
                source.hold(150.04)


@pytest.mark.parametrize(("version", "safe"), [(b"ver.9132,1.20\r", 50), (b"ver.9133,1.20\r", 20), (b"", 50)])
def test_a_hart_goes_off_to_a_setpoint_that_its_model_takes(version, safe):
    hart = Transcript(HART_9132 | {b"*ver\r": version})
    hart.on(b"s=%d.00\r" % safe, {b"s\r": b"set: %d.00 C\r" % safe})
    with hart.connected("hart-9132") as source:
        source.off()
        assert source.state().setpoint_c == source.safe_setpoint_c() == safe
