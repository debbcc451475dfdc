"""Lines and checked frames, from hosts that misbehave."""

import random
import re

import pytest
import serial

from emisso_fw.link.commands import TABLE
from support.firmware import LIGHT, NO_ERROR, frame, heat, hello, obey, unframe

pytestmark = pytest.mark.rig(plant=LIGHT, autotune_c=100)

# What a fuzzed line may do without being wrong to switch the loop off or change how it heats.
HARMLESS = re.compile(r"SOUR.*:STAB|ACQ|SYSTem:(ERR|TEST|DIAG)|\*(?!RST)|.*\?$")
ODD_VALUES = [
    "",
    "0",
    "1",
    "-1",
    "ON",
    "MAX",
    "MIN",
    "NONE",
    "1e400",
    "1E-400",
    ".",
    "9" * 30,
    "30",
    '"',
    "2.5",
]


@pytest.fixture
def port(rig):
    with serial.serial_for_url(rig.url, timeout=1) as opened:
        yield opened


def ask(rig, *request):
    return unframe(rig.query(frame(*request)))[2:]


def assert_undisturbed(rig, port):
    """The loop has kept its period and its temperature, and the port still works."""
    port.write(b"\n")
    while port.read(4096):
        pass
    ticks, late = map(int, rig.query("SYST:DIAG?").split(",")[:2])
    assert (ticks, late, rig.boots) == (pytest.approx(rig.time_s * 10, abs=1), 0, 1)
    assert rig.query("*CLS;:OUTP?;:SOUR:SPO?") == "1;40.000"
    assert rig.plant.body_c == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize("ending", [b"\r", b"\n", b"\r\n"])
def test_lines_end_in_cr_lf_or_both_and_it_speaks_only_when_asked(rig, port, ending):
    port.write(ending.join([b"SOUR:SPO 50", b"", b"NO", b"SOUR:SPO?", b"*OPC?", b""]))
    assert port.read(100) == b"50.000\n1\n"


def test_a_repeated_frame_gets_the_same_reply_and_acts_once(rig):
    boot, last = hello(rig)
    rig.send("NO")
    rig.send("SOUR:SPO 9999")
    assert [ask(rig, boot, last + 1, "SYST:ERR?")[1][:4] for _ in range(3)] == ["-113"] * 3
    assert ask(rig, boot, last + 2, "SYST:ERR?")[1][:4] == "-222"


def test_a_stale_frame_does_not_act_after_a_reconnect_or_a_reboot(rig):
    boot, last = hello(rig)
    assert ask(rig, boot, last + 1, "OUTP 1") == ("A", "")
    assert hello(rig) == (boot, last + 1)
    assert ask(rig, boot, last + 2, "OUTP 0") == ("A", "")
    assert (
        ask(rig, boot, last + 1, "OUTP 1") == ask(rig, boot, last + 2, "OUTP 1") == ("S", f"{last + 2:04X}")
    )
    rig.inject("power-cycle")
    assert ask(rig, boot, last + 1, "OUTP 1") == ("B", "")
    assert rig.query("OUTP?") == "0"


def test_an_error_comes_back_in_the_frame(rig):
    boot, last = hello(rig)
    assert ask(rig, boot, last + 1, "SOUR:SPO 9999") == ("E", '-222,"Data out of range;0.000 to 200.000"')
    assert rig.query("SYST:ERR?") == NO_ERROR


def test_boot_text_and_half_a_line_before_a_frame_are_skipped(rig):
    boot, last = hello(rig)
    for noise in ("OUTP 1;SOUR:S", "\xff@12", "x" * 3000):
        last += 1
        assert unframe(rig.query(noise + frame(boot, last, "OUTP?")))[1:] == (last, "A", "0")


def test_no_damage_to_one_byte_makes_a_frame_act(rig):
    boot, last = hello(rig)
    whole = frame(boot, last + 1, "*WAI;:OUTP 1;*WAI")
    for at in range(len(whole)):
        for damage in ("", "\n", ";", " ", "@", "~", chr(ord(whole[at]) ^ 1)):
            if damage != whole[at]:
                rig.send(whole[:at] + damage + whole[at + 1 :])
    assert rig.query("OUTP?") == "0"
    assert hello(rig) == (boot, last)


def test_a_host_that_stops_reading_stalls_nothing(rig, port):
    heat(rig, 40, 60)
    with rig.inject("host-stops-reading"):
        for _ in range(100):
            port.write(b"SOUR:STAT?;*IDN?\n" * 5)
            rig.run(0.1)
        port.write(b"OUTP2 1\nSOUR:RATE 7\n")
        rig.run(1)
    assert_undisturbed(rig, port)
    assert rig.query("SOUR:RATE?") == "7.000"


def test_all_byte_values_and_an_endless_line_stall_nothing(rig, port):
    heat(rig, 40, 60)
    for data in (bytes(range(256)) * 4, b"\x03\x03\x04\x01", b"\n", *[b"A" * 500] * 40, b";:OUTP 0"):
        port.write(data)
        rig.run(0.1)
    assert_undisturbed(rig, port)


def fuzzed_line(draw, headers):
    commands = []
    for _ in range(draw.randint(1, 4)):
        header = re.sub(r"[][]", "", draw.choice(headers)).replace("#", draw.choice(["", "", "1", "2"]))
        values = draw.choices(ODD_VALUES, k=draw.choice([0, 0, 1, 1, 1, 2, 4, 7]))
        commands.append(f":{header} {','.join(values)}")
    return ";".join(commands)


def mutated(draw, line):
    data = bytearray(line.encode())
    for _ in range(draw.choice([0, 0, 1, 3])):
        at = draw.randrange(len(data) + 1)
        data[at : at + draw.randint(0, 2)] = draw.randbytes(draw.randint(0, 2))
    return bytes(data) + b"\n"


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_fuzzed_lines_and_frames_leave_a_heating_loop_alone(rig, port, seed):
    draw = random.Random(seed)
    headers = [header for header, _, _ in TABLE if HARMLESS.match(header)]
    heat(rig, 40, 40)
    for _ in range(300):
        boot, last = hello(rig)
        port.write(mutated(draw, fuzzed_line(draw, headers)))
        port.write(mutated(draw, frame(boot, last + draw.choice([0, 1, 1, 2]), fuzzed_line(draw, headers))))
        rig.run(0.1)
        port.reset_input_buffer()
    assert_undisturbed(rig, port)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_no_command_with_any_values_crashes_it(rig, seed):
    draw = random.Random(seed)
    headers = [header for header, _, _ in TABLE if header not in ("SYSTem:REPL", "SYSTem:RECord")]
    for _ in range(600):
        rig.send("SOUR:PROT:CLE;:OUTP 1")
        for command in fuzzed_line(draw, headers).split(";"):
            rig.send(command)
        rig.run(0.1)
    obey(rig, "*CLS;*RST")
    assert rig.boots == 1


@pytest.mark.parametrize("line", ["ROUT:SCAN (@101)", "@", "OUTP 1;@ABCDEF 0001 x", "a@b~1234", "*IDN? @"])
def test_a_plain_line_with_an_at_sign_is_neither_run_nor_answered(rig, line):
    assert rig.query(f"{line}\nOUTP?;:SYST:ERR?") == '0;-101,"Invalid character"'
