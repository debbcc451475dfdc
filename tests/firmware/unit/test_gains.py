"""From a model to gains, by the formulae of docs/firmware.md, and how the PID takes new ones."""

import pytest

from emisso_fw.control.model import gains_at
from emisso_fw.kernels.pid import Pid
from support.parts import FULL, model


def test_the_gains_follow_from_the_lags_and_the_dead_time():
    # S = 20 s and D = 2 s, so T = 15 s. Kp = 1 / (0.5 K/s · T), Ti = 4 T and Td = 0.85 S + 0.4 D.
    assert model(rate_k_s=0.5, lags_s=(8, 12), dead_s=2, noise_mk=30).gains(7) == [7, 133_333, 60_000, 17_800]


@pytest.mark.parametrize(
    ("temperature", "gains"), [(0, (10, 400, 70)), (125_000, (20, 300, 70)), (900_000, (50, 0, 70))]
)
def test_they_are_linear_between_the_rows_and_level_beyond(temperature, gains):
    assert gains_at([[100_000, 10, 400, 70], [200_000, 50, 0, 70]], temperature) == gains


def climbing(td_ms):
    """At 0.1 K/s up to 106 °C on half of the power, with 1 % a kelvin and Ti = 10 s."""
    pid = Pid(20_000, 10_000, td_ms)
    pid.seed(100_000)
    for reading in range(100_010, 106_001, 10):
        pid.observe(reading)
        pid.track(FULL // 2)
    return pid


def test_new_gains_keep_the_load_which_is_the_duty_less_what_the_climb_takes():
    pid = climbing(0)
    pid.retune(20_000, 10_000, 20_000, None)
    # The climb takes 0.1 K/s · Ti/2 = 0.5 K worth, and the new Td looks 2 K ahead.
    assert pid.demand(108_000) / FULL == pytest.approx(0.5 - 0.005, abs=0.001)


def test_a_correction_shifts_what_the_pid_sees_at_once():
    pid = climbing(20_000)
    before = pid.demand(110_000)
    pid.shift(3000)
    assert pid.demand(113_000) == before
