"""The Eurotherm driver against the handbook's frames, damaged frames, and a pymodbus server."""

import asyncio
import contextlib
import struct
import threading

import pytest
from pymodbus import FramerType
from pymodbus.framer import FramerRTU
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from emisso.errors import InputError, InstrumentError
from emisso.instrument import Wire
from emisso.instrument.modbus import Modbus
from support.transcripts import Transcript

RUBBISH = b"\x80\x00\x80\x00"


def framed(data):
    return data + FramerRTU.compute_CRC(data).to_bytes(2)


class Controller(Transcript):
    """A float is a temperature, bytes are sent as they are, and None is refused. `words` are unscaled."""

    def __init__(self, changes=(), words=()):
        super().__init__({})
        self.values = {1: 183.4, 2: 50.0, 111: 550.0, 112: 0.0, 525: 1} | dict.fromkeys(
            [75, 258, 273, 516], 0
        )
        self.values |= dict(changes)
        self.words, self.written, self.takes, self.spoil = (
            dict(words),
            [],
            lambda value: value,
            lambda reply: reply,
        )

    def reply_to(self, request):
        assert framed(request[:-2]) == request
        function, register, count = struct.unpack(">xBHH", request[:6])
        number = register if register < 0x8000 else (register - 0x8000) // 2
        if function == 16:
            self.written.append((register, value := struct.unpack(">f", request[7:11])[0]))
            self.values[number] = self.takes(value)
            return framed(request[:6])
        if (value := self.values.get(number, RUBBISH)) is None:
            return framed(b"\x01\x83\x02")
        if isinstance(value, float) and count == 2:
            value = struct.pack(">f", value)
        elif not isinstance(value, bytes):
            word = value if isinstance(value, int) else self.words.get(number) or round(10 * value)
            value = struct.pack(">h", word)
        return self.spoil(framed(bytes([1, 3, 2 * count]) + value[: 2 * count]))


def reading_c(controller):
    with controller.connected("eurotherm") as source:
        return source.read_c()


def test_the_frames_are_those_of_the_handbook():
    request, reply = bytes.fromhex("02 03 00 01 00 02 95 F8"), bytes.fromhex("02 03 04 00 B2 00 D8 69 4E")
    with Wire(Transcript({request: reply}).port, 9600) as wire:
        assert struct.unpack(">hh", Modbus(wire, 2).read(1, 2)) == (178, 216)


@pytest.mark.parametrize(
    ("changes", "words", "expected_c"),
    [
        ({}, {}, 183.4),
        ({1: -12.34}, {1: -1234}, -12.34),
        ({1: 572.0, 516: 1}, {1: 572}, 300),
        ({1: 1357.77, 516: 2}, {}, 1084.62),
        ({1: 0.0}, {}, 0),
        ({1: 420.53}, {1: 32767}, 420.53),
        ({1: 183.4}, {1: 1853}, 183.4),
        ({75: None, 525: None}, {}, 183.4),
        ({258: RUBBISH, 273: 1}, {}, 183.4),
    ],
)
def test_a_reading_is_in_degrees_celsius_at_any_scale(changes, words, expected_c):
    controller = Controller(changes, words)
    assert (reading_c(controller), controller.written) == (pytest.approx(expected_c, abs=1e-6), [])


@pytest.mark.parametrize(
    ("changes", "words", "message"),
    [
        ({258: 1}, {}, "sensor break"),
        ({75: 32, 258: None}, {}, "sensor break"),
        ({75: RUBBISH, 258: RUBBISH}, {}, "whether its sensor is whole"),
        ({516: 3}, {}, "the unit 3"),
        ({516: RUBBISH}, {}, "the unit -32768"),
        ({1: RUBBISH}, {}, "80 00 80 00"),
        ({1: b"\x7f\xc0\x00\x00"}, {}, "7f c0"),
        ({1: None}, {}, "exception 2"),
        ({1: 3276.7}, {}, "32767 as a word"),
        ({1: 25.0}, {1: 32767}, "32767 as a word"),
        ({1: 0.0}, {1: 183}, "183 as a word"),
        ({1: 183.4}, {1: 1855}, "1855 as a word"),
    ],
)
def test_a_fault_or_a_model_that_differs_gives_no_temperature(changes, words, message):
    with pytest.raises(InstrumentError, match=message):
        reading_c(Controller(changes, words))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda reply: reply[:3] + bytes([reply[3] ^ 1]) + reply[4:],
        lambda reply: reply[:-1],
        lambda reply: b"",
        lambda reply: b"\x00\x01\x03" + reply + b"\x00",
        lambda reply: framed(b"\x02\x03\x02\x00\x01"),
        lambda reply: (0.5, reply[:2], 0.3, reply[2:]),
        lambda reply: (2.2, reply),
    ],
    ids=["a bit", "cut", "lost", "in noise", "another address", "slow", "late"],
)
@pytest.mark.parametrize("nth", [1, 4, 6, 7])
def test_one_bad_reply_is_ridden_through(spoil, nth):
    controller = Controller()
    controller.spoil = lambda reply: spoil(reply) if len(controller.sent) == nth else reply
    assert reading_c(controller) == 183.4


def test_replies_that_are_always_late_are_not_taken_for_those_to_later_requests():
    controller = Controller({516: 1, 1: 212.0})
    controller.spoil = lambda reply: (2.3, reply)
    assert reading_c(controller) == 100


def test_only_the_setpoint_is_written_within_the_limits_and_off_is_a_safe_one():
    controller = Controller({516: 1, 111: 1022.0, 112: 32.0})
    with controller.connected("eurotherm") as source:
        source.preset(300)
        for beyond_c in (-0.01, 550.01):
            with pytest.raises(InputError, match="0 to 550 °C"):
                source.hold(beyond_c)
        source.hold(550)
        assert source.state()[1:] == (550, True)
        source.off()
        source.off()
        controller.values[112] = 392.0
        assert source.safe_setpoint_c() == 200
    assert controller.written == [(0x8004, 1022), (0x8004, 68)]


@pytest.mark.parametrize(("held", "taken"), [(200.0, True), (200.1, False), (50.0, False)])
def test_a_setpoint_may_be_rounded_but_not_dropped(held, taken):
    controller = Controller()
    controller.takes = lambda _: held
    refusal = contextlib.nullcontext() if taken else pytest.raises(InstrumentError, match="did not take")
    with controller.connected("eurotherm") as source, refusal:
        source.hold(200.04)
    assert len(controller.written) == 1


@pytest.mark.parametrize("changes", [{273: 1}, {276: 1}, {258: 1}, {111: RUBBISH}, {111: 0.0}])
def test_a_controller_that_would_not_control_is_given_no_setpoint(changes):
    controller = Controller(changes)
    with controller.connected("eurotherm") as source, pytest.raises(InstrumentError):
        source.hold(100)
    assert controller.written == []


def test_off_works_with_a_broken_sensor_and_owns_up_to_manual_mode():
    controller = Controller({258: 1, 273: 1})
    with controller.connected("eurotherm") as source, pytest.raises(InstrumentError, match="go on heating"):
        source.off()
    assert controller.values[2] == 20


@pytest.fixture
def pymodbus_port():
    """RTU frames over a socket, as a serial device server passes them on. Other registers are refused."""
    words = {1: 7925, 2: 2500, 75: 0, 258: 0, 273: 0, 516: 1, 525: 1, 12550: 0}
    floats = {1: 792.5, 2: 250.0, 111: 2012.0, 112: 32.0}
    data = [SimData(n, values=value, datatype=DataType.INT16) for n, value in words.items()]
    data += [SimData(0x8000 + 2 * n, values=value, datatype=DataType.FLOAT32) for n, value in floats.items()]

    async def mirror(function, start, address, count, registers, written):
        if written and address == 0x8004:
            registers[2 - start] = round(10 * struct.unpack(">f", struct.pack(">HH", *written))[0])

    async def listening():
        server = ModbusTcpServer(
            SimDevice(2, data, action=mirror), framer=FramerType.RTU, address=("127.0.0.1", 0)
        )
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(listening())
    (thread := threading.Thread(target=loop.run_forever)).start()
    yield f"socket://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(10)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


def test_the_commands_work_against_a_pymodbus_server(cli, pymodbus_port):
    def emisso(*arguments):
        return cli(*arguments, "--driver", "eurotherm", "--address", 2, "--port", pymodbus_port, "--json")

    assert [emisso("read").json[key] for key in ("temperature_c", "unit", "decimals")] == [422.5, "F", 1]
    assert emisso("set", 660.25).json["setpoint_c"] == pytest.approx(660.25, abs=1e-4)
    assert emisso("set", 1101).status == 2
    assert "setpoint is now 20 °C" in emisso("off").json["warnings"][0]
    assert emisso("status").json["setpoint_c"] == 20
