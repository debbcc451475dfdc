"""`Rig(model=…)` and `Rig(files=…)`."""

import json
import math
from pathlib import Path

import pytest

from emisso.errors import InputError
from emisso_hil import Rig
from support.firmware import heat, numbers

FORMATS = Path(__file__).parents[1] / "formats"


class Block:
    """It gains 1 K a second at full power, and loses nothing."""

    def __init__(self):
        self.sensor_c = self.body_c = 21.0

    def step(self, drive):
        self.sensor_c = self.body_c = self.body_c + 0.1 * drive


def test_the_model_gets_the_heaters_power_after_relay_and_faults(make_rig):
    block = Block()
    rig = make_rig(model=block, target="cpython")
    with rig.inject("heater-stuck-on"):
        rig.run(2)  # the safety relay is open
    assert block.body_c == 21
    heat(rig, 300, 10)
    assert rig.plant.body_c == block.body_c == pytest.approx(31, abs=0.21)
    with rig.inject("heater-dead"):
        rig.run(5)
    assert block.body_c == pytest.approx(31, abs=0.21)
    assert rig.controller.reading_c == pytest.approx(block.sensor_c, abs=0.1)
    rig.inject("sensor-detached", lag_s=5)
    rig.run(5)
    assert rig.plant.sensor_c == pytest.approx(21 + 10 / math.e, abs=0.3)


def test_the_board_is_told_nothing_about_the_model(make_rig):
    slow = {"base": "pyrometer", "pyrometer_low_c": 600, "body_capacity_j_k": 1e6}
    loop = json.loads(make_rig(model=Block(), plant=slow, target="cpython").files["config.json"])["loops"][0]
    assert not {"response_s", "blind_s"} & loop.keys()


def test_an_autotune_leaves_the_model_as_it_was_given(make_rig):
    block = Block()
    rig = make_rig(model=block, autotune_c=60, target="cpython")
    assert (block.body_c, numbers(rig, "SOUR:MOD?")[0]) == (21, pytest.approx(1, rel=0.05))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model": object()}, "no step"),
        ({"model": type("Bad", (Block,), {"__init__": lambda self: None})()}, "sensor_c is None"),
        (
            {"model": type("Bad", (Block,), {"step": lambda self, _: setattr(self, "body_c", math.nan)})()},
            "nan",
        ),
        (
            {"model": Block(), "at": [{"t_s": 9, "fault": "draught", "loss_factor": 2}]},
            "cannot act on a model",
        ),
        ({"files": {"settings.a": "text"}}, "bytes"),
    ],
)
def test_a_bad_model_or_file_is_named(keys, message):
    with pytest.raises(InputError, match=message), Rig(target="cpython", **keys) as rig:
        rig.run(1)


def test_the_board_boots_from_a_given_flash(make_rig):
    files = {path.name: path.read_bytes() for path in (FORMATS / "firmware-v1").iterdir()}
    saved = json.loads(files["settings.b"].split(b" ", 3)[3])[0]
    rig = make_rig(files=files, target="cpython")
    assert numbers(rig, "SOUR:SPO?") == [saved["setpoint"] / 1000]
    assert rig.query("SOUR:RESP?") == "NONE"
