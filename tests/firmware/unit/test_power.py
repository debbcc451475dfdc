"""The power limit, and what it tells the guards."""

import pytest

from emisso_fw.control.power import PowerLimit
from support.parts import FULL, PERCENT, evidence, model

HALF = [[0, 5000]]
GENTLE_START = [[20_000, 2500], [320_000, 10_000]]
DIP = [[100_000, 9000], [200_000, 1250], [300_000, 9000]]


def limited(*tables, **figures):
    seen = evidence(model(), **figures)
    limit = PowerLimit(seen)
    limit.use(list(tables))
    return limit, seen


@pytest.mark.parametrize(("reading", "share"), [(None, 0.25), (0, 0.25), (70_000, 0.375), (400_000, 0.5)])
def test_the_lowest_limit_holds_and_a_source_with_no_reading_counts_as_cold(reading, share):
    for tables in ((HALF, GENTLE_START), (GENTLE_START, HALF)):
        limit, seen = limited(*tables)
        assert limit.follow(reading) == seen.limit == share * FULL


def test_with_no_table_there_is_no_limit():
    assert PowerLimit(evidence()).follow(100_000) == PowerLimit(evidence()).least(0, 100_000) == FULL


@pytest.mark.parametrize(
    ("table", "low", "high", "share"),
    [
        (DIP, 0, 400_000, 0.125),
        (DIP, 0, 100_000, 0.9),
        (DIP, 300_000, 400_000, 0.9),
        (DIP, 0, 180_000, 0.28),
        (DIP, 220_000, 400_000, 0.28),
        (GENTLE_START, None, 400_000, 0.25),
    ],
)
def test_the_least_on_the_way_counts_both_ends_and_the_corners_between(table, low, high, share):
    assert limited(table)[0].least(low, high) / FULL == pytest.approx(share, abs=1e-4)


def starved(limit, seen, **figures):
    vars(seen).update(figures)
    limit.follow(seen.level)
    return seen.starved


@pytest.mark.parametrize("figure", ["load", "heat"])
@pytest.mark.parametrize(("need", "expected"), [(FULL // 2, False), (FULL // 2 + 1, True)])
def test_a_limit_below_the_load_or_the_heat_until_now_explains_a_fall(figure, need, expected):
    assert starved(*limited(HALF, **{figure: need})) == expected


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"heat": FULL // 8 * 3}, True),
        ({"heat": FULL // 8 * 3 - 1}, False),
        ({"level": 101_080}, True),
        ({"level": 101_081}, False),
    ],
)
def test_until_it_is_held_on_three_quarters_of_the_limit_or_rises_1_k_from_its_lowest(figures, expected):
    limit, seen = limited(HALF, heat=80 * PERCENT)
    assert starved(limit, seen, heat=FULL // 2, level=100_000)
    assert starved(limit, seen, level=100_500)
    assert starved(limit, seen, **figures) == expected
    assert starved(limit, seen, heat=FULL // 2, level=100_000) == expected


@pytest.mark.parametrize(("heat", "expected"), [(FULL // 32 * 17 + 1, True), (FULL // 32 * 17, False)])
def test_a_rise_counts_only_once_the_heat_has_come_down_to_the_limit(heat, expected):
    assert starved(*limited(HALF, heat=80 * PERCENT), heat=heat, level=125_000) == expected


def test_setting_it_again_does_not_forget_what_was_taken_away():
    limit, seen = limited(HALF, heat=80 * PERCENT)
    starved(limit, seen, heat=FULL // 2)
    limit.use([HALF])
    assert starved(limit, seen)
