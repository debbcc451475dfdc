"""No saved setting may outrank the config's limits, or pass to a loop that it does not belong to."""

import pytest

from emisso_fw.control.settings import Settings
from support.parts import CONFIG

LIMIT = {"limit": {"sensor": {"chip": "max31856", "type": "K"}}}
CHANGED = {
    "setpoint": 400_000,
    "rate": 5,
    "cutout": 450_000,
    "stability_limit": 50,
    "window_s": 90,
    "corrections": [[0, 100]],
    "gains": [[1, 2, 3, 4]],
    "model": [5],
    "response": [6],
    "power_limit": 9999,
    "power_table": [[0, 5000]],
    "gap": [7],
}


def reloaded(**config):
    before, after = Settings(CONFIG | LIMIT), Settings(CONFIG | LIMIT | config)
    vars(before).update(CHANGED)
    after.load(before.dump())
    return after


def lost(settings):
    return {name for name, value in CHANGED.items() if getattr(settings, name) != value}


def test_a_new_loop_starts_at_its_lowest_setpoint_with_no_ramp_and_no_limit():
    settings = Settings(CONFIG)
    assert (settings.setpoint, settings.rate, settings.plant(), settings.power_tables()) == (
        20_000,
        0,
        None,
        [],
    )
    assert not {"response", "power_limit", "power_table", "gap", "limit_sensor"} & settings.dump().keys()


@pytest.mark.parametrize(
    ("config", "dropped"),
    [
        ({}, set()),
        ({"limit": {"sensor": {"chip": "max31856", "type": "S"}}}, {"gap"}),
        ({"sensor": {"chip": "max31856", "type": "S"}}, {"gap", "corrections"}),
        ({"kind": "hemisphere"}, CHANGED.keys() - {"power_limit", "power_table"}),
    ],
)
def test_what_belongs_to_another_sensor_or_source_is_dropped_but_never_a_power_limit(config, dropped):
    assert lost(reloaded(**config)) == dropped


def test_a_new_config_bounds_the_saved_setpoint_and_cutout():
    lowered = reloaded(max_c=300, cutout_c=350)
    assert (lowered.setpoint, lowered.cutout, reloaded(min_c=420).setpoint) == (300_000, 350_000, 420_000)


def test_the_config_s_power_limit_stands_beside_the_saved_ones():
    assert reloaded(power_limit_pct=40).power_tables() == [[[0, 4000]], [[0, 9999]], [[0, 5000]]]
