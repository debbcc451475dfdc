"""A board's RAM holds only the drivers and options that its config uses."""

import json
import subprocess
import sys

import pytest

from support.firmware import LIGHT, LIGHT_COUPLE

# A fresh process, since this one has loaded them all.
PROGRAM = """
import json, sys
from emisso_hil import Rig
with Rig(target="cpython", plant=json.loads(sys.argv[1]), firmware=json.loads(sys.argv[2])) as rig:
    rig.send("OUTP 1")
    rig.run(1)
print(*(name.rpartition(".")[2] for name in sys.modules if name.startswith("emisso_fw.")))
"""
CHIPS = {"max31865", "platinum", "max31856", "ads1220", "pyrometer", "ad5662"}
OPTIONAL = CHIPS | {"acquisition", "feedback", "limit", "power", "tuning", "experiment"}
FURNACE = {"base": "furnace", "limit_sensor": "pyrometer", "relay_contact": "NO", "analog_signal": "0-10V"}


@pytest.mark.parametrize(
    ("plant", "firmware", "expected"),
    [
        (LIGHT, {}, "max31865 platinum ads1220 acquisition"),
        (LIGHT_COUPLE, {}, "max31856"),
        (FURNACE, {"power_limit_pct": 50}, "max31856 limit pyrometer ads1220 feedback ad5662 power"),
    ],
)
def test_only_what_the_config_uses_is_loaded(plant, firmware, expected):
    command = [sys.executable, "-c", PROGRAM, json.dumps(plant), json.dumps(firmware)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert OPTIONAL.intersection(loaded) == set(expected.split())
