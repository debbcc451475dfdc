import json
from pathlib import Path

import pytest
import tomli_w

from emisso.boards import board_names, load_board
from emisso.bundle import BOARD_CONFIGS
from emisso.errors import InputError
from emisso.files.jobs import read_toml
from emisso.starters import write_starter
from emisso_fw.app import App
from emisso_hil.agent.board import VirtualBoard
from emisso_hil.agent.circuit import Circuit
from emisso_hil.scenario import ChipSwitches

PYROMETER = {"chip": "ads1220", "cs_pin": 13, "low_mv": 400, "low_c": 0, "high_mv": 2000, "high_c": 1000}


@pytest.fixture
def edited(tmp_path):
    """A built-in config with some keys changed, as a file of the lab's own."""

    def write(changes, board="pico"):
        keys = read_toml(BOARD_CONFIGS / f"{board}.toml")
        for key, value in changes.items():
            *parents, last = (int(part) if part.isdigit() else part for part in key.split("."))
            table = keys
            for part in parents:
                table = table[part]
            if value is None:
                del table[last]
            else:
                table[last] = value
        path = tmp_path / "our board.toml"
        path.write_text(tomli_w.dumps(keys))
        return path

    return write


def test_there_is_a_config_for_each_board():
    assert board_names() == ["esp32-s3", "pico", "pico2", "pyboard"]
    assert [load_board(name).board for name in board_names()] == board_names()


@pytest.mark.parametrize(("typed", "name"), [("Pico", "pico"), ("pico-2", "pico2"), ("ESP32S3", "esp32-s3")])
def test_a_name_may_be_typed_as_on_the_box(typed, name):
    assert load_board(typed).board == name


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean pyboard"):
        load_board("piboard")


def test_the_starter_is_the_pico_config(tmp_path):
    write_starter("board", tmp_path)
    assert load_board(tmp_path / "job.toml") == load_board("pico")


def test_a_file_of_format_1_gives_the_firmware_its_keys():
    config = load_board(Path(__file__).parents[2] / "formats" / "board-1.toml")
    assert json.loads(config.firmware_json()) == {
        "version": 1,
        "board": "pico",
        "mains_hz": 60,
        "watchdog_ms": 2000,
        "spi": {"id": 1, "sck": 10, "mosi": 11, "miso": 12},
        "loops": [
            {
                "kind": "blackbody",
                "heater_pin": 2,
                "cooler_pin": 4,
                "relay_pin": 3,
                "min_c": -10,
                "max_c": 80,
                "cutout_c": 90,
                "sensor": {"chip": "max31865", "cs_pin": 13, "r0_ohm": 1000, "rref_ohm": 4300, "wires": 3},
            }
        ],
    }


def test_the_pyboard_is_told_its_supply_switch_and_not_its_fixed_spi_pins():
    assert json.loads(load_board("pyboard").firmware_json())["spi"] == {"id": 1, "supply": "EN_3V3"}


@pytest.mark.parametrize(
    ("board", "changes", "said"),
    [
        ("pico", {"format": 2, "novelty": 1}, "format 2; this emisso reads format 1. Upgrade"),
        ("pico", {"board": "pico3"}, "board is pico3"),
        ("pico", {"mains_hz": 55}, "mains_hz must be 50 or 60"),
        ("pico", {"watchdog_ms": 9000}, "watchdog_ms must"),
        ("pico", {"loops.0.heaterpin": 6}, "Did you mean heater_pin"),
        ("pico", {"loops.0.relay_pin": None}, "loops[1].relay_pin is missing"),
        ("pico", {"loops.0.heater_pin": True}, "loops[1].heater_pin must be a number"),
        (
            "pico",
            {"loops.1.heater_pin": 3},
            "loops[2].heater_pin is 3, which loops[1].relay_pin uses already",
        ),
        ("pico", {"thermopile.cs_pin": 18}, "thermopile.cs_pin is 18, which spi.sck_pin uses already"),
        ("pico", {"loops.0.heater_pin": 25}, "drives the board's LED"),
        ("pico", {"loops.0.heater_pin": 40}, "is not a pin of the Raspberry Pi Pico"),
        ("pico", {"loops.0.heater_pin": "X1"}, "is not a pin of the Raspberry Pi Pico"),
        ("pico", {"spi.sck_pin": 10}, "cannot carry SCK for SPI bus 0. Use one of: 2, 6, 18, 22."),
        ("pico2", {"spi.mosi_pin": 16, "spi.miso_pin": 19}, "cannot carry MISO"),
        ("pico", {"spi.id": 2}, "spi.id is 2"),
        ("esp32-s3", {"loops.0.relay_pin": 0}, "strapping pin"),
        ("esp32-s3", {"spi.miso_pin": 37}, "PSRAM"),
        ("esp32-s3", {"loops.0.heater_pin": 19}, "carries USB"),
        ("esp32-s3", {"loops.0.heater_pin": 23}, "is not a pin"),
        ("pyboard", {"loops.0.heater_pin": "X9"}, "pull-up"),
        ("pyboard", {"spi.sck_pin": "Y6"}, "Use one of: 'X6'"),
        ("pico", {"loops.0.min_c": 120}, "not below max_c"),
        ("pico", {"loops.0.cutout_c": 120}, "not above max_c"),
        ("pico", {"loops.0.setpoint_c": 125}, "setpoint_c is 125 °C"),
        ("pico", {"loops.0.min_c": -60}, "loops[1].min_c must"),
        ("pico", {"loops.0.cutout_c": 900}, "reads from -200 to 850 °C"),
        # IEC 60751: a Pt100 has 349.92 Ω at 715 °C and 350.23 Ω at 716 °C.
        ("pico", {"loops.0.sensor.rref_ohm": 350, "loops.0.cutout_c": 720}, "to 715 °C"),
        ("pico", {"loops.0.sensor.r0_ohm": 1000}, "does not suit a Pt1000"),
        ("pico", {"loops.1.sensor.type": "T"}, "a type T thermocouple reads from -200 to 400 °C"),
        ("pico", {"loops.1.cutout_c": 1372}, "Keep it below 1372 °C"),
        ("pico", {"loops.1.sensor.type": "B"}, "min_c is 20 °C"),
        ("pico", {"loops.1.sensor.chip": "max6675"}, "max31856"),
        ("pico", {"loops.1.sensor": PYROMETER | {"high_c": 500}}, "the pyrometer reads from 0 to 500 °C"),
        ("pico", {"loops.1.sensor": PYROMETER | {"high_mv": 10_000}}, "high_mv must"),
        ("pico", {"loops.1.sensor": PYROMETER | {"high_mv": 400}}, "low_mv below high_mv"),
        ("pico", {"loops.0.kind": "blackbody"}, "thermopile needs exactly one loop"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(edited, board, changes, said):
    with pytest.raises(InputError) as refusal:
        load_board(edited(changes, board))
    assert said in str(refusal.value)
    assert "our board.toml" in str(refusal.value)


def test_the_pins_on_offer_are_free_ones(edited):
    with pytest.raises(InputError, match=r"free pin: 0, 1, 2, 6, 7, 8, 9, 10, 11, 14, 26, 27, 28\.$"):
        load_board(edited({"loops.0.heater_pin": 23}))


def test_a_bad_config_is_refused_before_any_port_is_opened(cli, edited):
    result = cli("flash", edited({"loops.0.heater_pin": 3}), "--port", "no-such-port", "--json")
    assert (result.status, result.out) == (2, "")
    assert "uses already" in result.err


@pytest.mark.parametrize(
    ("typed", "name"), [("ESP32-S3", "esp32-s3"), ("Raspberry Pi Pico 2", "pico2"), ("Pyboard D", "pyboard")]
)
def test_a_config_may_name_its_board_as_on_the_box(edited, typed, name):
    assert load_board(edited({"board": typed}, name)) == load_board(typed) == load_board(name)


LIMIT = {"cutout_c": 570, "sensor": {"chip": "max31856", "cs_pin": 10, "type": "K"}}
ANALOG = {"chip": "ad5662", "cs_pin": 1, "signal": "4–20 mA"}
CERTIFICATE = {
    "loops.0.sensor.r0_ohm": 100.0225,
    "loops.0.sensor.a": 3.9155e-3,
    "loops.0.sensor.b": -6.469e-7,
}


def test_every_option_reaches_the_firmware(edited):
    options = {"limit": LIMIT, "analog": ANALOG, "feedback_pin": 27, "heater_pin": None}
    options["power_limit_pct"] = [[20, 25], [400, 100]]
    config = load_board(edited(CERTIFICATE | {f"loops.1.{key}": value for key, value in options.items()}))
    files = {"config.json": config.firmware_json()}
    circuit = Circuit(json.loads(files["config.json"]), ChipSwitches().model_dump())
    first, second = App(VirtualBoard(circuit, files, 0, 1)).loops
    assert first.probe.curve == (100_022_500, 39155 * 10**11, -6469 * 10**8, -4_183_000, 430 * 10**6)
    assert (second.limit_sensor.cutout, second.most, second.outputs.feedback.closed) == (
        570_000,
        1 << 22,
        False,
    )
    second.outputs.rest()
    assert second.outputs.signal() == 4000


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"loops.1.heater_pin": None}, r"loops\[2\].heater_pin is missing"),
        ({"loops.1.analog": ANALOG, "loops.1.cooler_pin": 6}, "only heats"),
        ({"loops.1.analog": ANALOG | {"cs_pin": 13}}, "sensor.cs_pin uses already"),
        ({"loops.1.feedback_contact": "nc"}, "needs feedback_pin"),
        ({"loops.1.limit": LIMIT | {"cutout_c": 500}}, "limit.cutout_c is 500 °C, not above"),
        ({"loops.1.limit": LIMIT | {"cutout_c": 1372}}, "reads from -200 to 1372"),
        ({"loops.1.power_limit_pct": 0.5}, "a percentage from 1 to 100"),
        ({"loops.1.power_limit_pct": [[400, 100], [20, 25]]}, "rising temperatures"),
        ({"loops.0.sensor.r0_ohm": 102.1}, "within 2 %"),
        ({"loops.0.sensor.a": 3.9155e-3}, "both a and b"),
        (CERTIFICATE | {"loops.0.sensor.b": 6.469e-7}, r"sensor\.b"),
    ],
)
def test_a_wrong_option_is_refused(edited, changes, said):
    with pytest.raises(InputError, match=said):
        load_board(edited(changes))
