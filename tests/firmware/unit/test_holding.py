"""The warning of more or less power than usual. support/parts.py gives the source's figures."""

import pytest

from emisso_fw.control.holding import HoldingPower
from support.parts import FULL, MINUTE, PERCENT, ROOM, SECOND, evidence, model

SETTLING = 90 * SECOND + 40 * SECOND + 1  # and four lags
CONFIRMING = MINUTE + 20 * SECOND  # and two lags


class Hold:
    def __init__(self, tuned=True, **figures):
        self.guard = HoldingPower()
        usual = {"lag": 10 * SECOND, "heat": 20 * PERCENT, "level": 200_000}
        self.seen = evidence(model() if tuned else None, **usual | figures)

    def run(self, ticks, **figures):
        """The tick on which the warning changes; or None."""
        vars(self.seen).update(figures)
        before = self.guard.warning
        for tick in range(1, ticks + 1):
            self.guard.follow(self.seen)
            if self.guard.warning != before:
                return tick
        return None

    def learnt(self):
        assert self.run(2 * SETTLING) is None
        return self

    def verdict(self, percent, **figures):
        self.run(4 * MINUTE, heat=round(percent * PERCENT), **figures)
        return self.guard.warning


@pytest.mark.parametrize(
    ("percent", "warning"), [(29.1, "more-power"), (28.9, ""), (9.5, "less-power"), (11, "")]
)
def test_35_percent_and_2_points_more_or_less_than_it_took_is_warned_of(percent, warning):
    assert Hold().learnt().verdict(percent) == warning


def test_a_cooler_is_judged_alike():
    assert Hold(heat=-20 * PERCENT).learnt().verdict(-29.1) == "more-power"


@pytest.mark.parametrize(("tuned", "warning"), [(True, ""), (False, "more-power")])
def test_heat_that_the_model_sees_lift_the_reading_is_not_needed_to_hold_it(tuned, warning):
    assert Hold(tuned).learnt().verdict(50, slope=30 * PERCENT) == warning


def test_the_warning_comes_and_goes_after_a_minute_and_two_lags():
    hold = Hold().learnt()
    # The need is smoothed over 20 s, so it passes 29 % after 20 s · ln 2, and falls back from 38 % as soon.
    assert hold.run(5 * MINUTE, heat=38 * PERCENT) == pytest.approx(138 + CONFIRMING, abs=1)
    hold.run(3 * MINUTE)
    assert hold.run(5 * MINUTE, heat=20 * PERCENT) == pytest.approx(138 + CONFIRMING, abs=1)


def test_what_was_learnt_follows_a_soaking_lining_down_in_20_minutes():
    for percent, warning in ((24.1, ""), (24.5, "more-power")):
        hold = Hold().learnt()
        hold.run(20 * MINUTE, heat=14 * PERCENT)  # to 14 + 6/e = 16.2 %, and on to 16.1 % as the need climbs
        assert hold.verdict(percent - 0.4) == warning


@pytest.mark.parametrize(("ticks", "warning"), [(2 * SETTLING - 1, ""), (2 * SETTLING, "more-power")])
def test_it_learns_only_after_two_steady_spells_of_90_s_and_four_lags(ticks, warning):
    hold = Hold()
    hold.run(ticks)
    assert hold.verdict(50, error=1000) == warning


@pytest.mark.parametrize(("second", "warning"), [(19.3, "more-power"), (19.1, "")])
def test_nor_while_the_need_still_falls_by_4_percent_a_spell(second, warning):
    hold = Hold()
    hold.run(SETTLING)
    hold.run(SETTLING, heat=round(second * PERCENT))
    assert hold.verdict(50, error=1000) == warning


@pytest.mark.parametrize(
    ("figures", "steady"),
    [
        ({"error": 999}, True),
        ({"error": 1000}, False),
        ({"error": -1000}, False),
        ({"error": 9000, "heat": 95 * PERCENT + 1, "slope": PERCENT - 1}, True),
        ({"error": 9000, "heat": 95 * PERCENT}, False),
        ({"error": 9000, "heat": FULL, "slope": PERCENT}, False),
        ({"error": 9000, "heat": FULL // 2, "limit": FULL // 2}, True),
    ],
)
def test_steady_is_within_1_k_of_the_setpoint_or_levelled_off_flat_out(figures, steady):
    assert Hold(**figures).learnt().verdict(0, error=9000, slope=0) == ("less-power" if steady else "")


def test_one_unsteady_tick_starts_the_spell_again():
    for ticks, warning in ((SETTLING - 1, ""), (SETTLING, "more-power")):
        hold = Hold()
        hold.run(SETTLING + MINUTE)
        hold.run(1, error=1000)
        hold.run(ticks, error=0)
        assert hold.verdict(50, error=1000) == warning


@pytest.mark.parametrize(
    ("level", "load", "heat", "warning"),
    [
        (120_000, 10, 20.1, "more-power"),
        (120_000, 10, 19.9, ""),
        (120_000, -10, -19.9, ""),
        (144_999, 10, 21, "more-power"),
        (145_000, 10, 21, ""),
        (ROOM, 10, 21, ""),
    ],
)
def test_so_is_60_percent_and_4_points_more_than_the_model_says_where_it_is_known(level, load, heat, warning):
    hold = Hold(level=level, load=load * PERCENT, heat=round(heat * PERCENT))
    assert hold.learnt().verdict(heat) == warning


@pytest.mark.parametrize(
    ("error", "percent", "warning"), [(-6001, 42, ""), (-6001, 43, "more-power"), (-6000, 42, "more-power")]
)
def test_a_source_that_came_from_above_may_come_to_need_the_models_load(error, percent, warning):
    hold = Hold(level=150_000, load=30 * PERCENT)
    hold.run(1, error=error)
    hold.seen.error = 0
    assert hold.learnt().verdict(percent) == warning


def test_a_new_setpoint_forgets_the_warning_and_what_was_learnt():
    hold = Hold().learnt()
    hold.verdict(50)
    hold.guard.forget()
    assert (hold.guard.warning, hold.run(5 * MINUTE)) == ("", None)


def test_what_is_learnt_is_never_more_than_the_heater_has():
    assert Hold(heat=FULL, slope=-FULL // 2).learnt().verdict(100) == "more-power"
