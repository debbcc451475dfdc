import numpy as np
import pytest

from emisso.emissometer import Reading
from emisso.emissometer.reduction import reduce_record
from emisso.emissometer.waveform import Waveform, fit_waveform
from emisso.instrument.thermopile import Flag, Record

TIMES = np.arange(50) * 0.052
MIRROR = Reading(1, "low", 2000.0, open_uv=0.0, lag_s=0.085)


def detector(level, lag_s=0.085, seed=0):
    """Step a first-order detector through `level(t)`, and average it as the converter does."""
    fine = np.arange(-0.1, 2.7, 0.001)
    output = [float(level(-1.0))]
    for t in fine[:-1]:
        output.append(output[-1] + (level(t + 0.0005) - output[-1]) * (1 - np.exp(-0.001 / lag_s)))
    means = np.mean(
        [np.interp(TIMES + shift, fine, output) for shift in np.linspace(-0.0225, 0.0225, 10)], axis=0
    )
    return tuple(means + np.random.default_rng(seed).normal(0, 0.3, TIMES.size))


def reduced(level, flags=0):
    record = Record(Flag(flags), tuple(TIMES), detector(level), 0.05, 100.0, 100.0, 100.0, 21.0, 0.0)
    return reduce_record(record, Reading(2, "foil", 0.0), MIRROR)[0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("lag_s", [0.05, 0.12, 0.25])
def test_a_warming_sample_is_fitted_back_to_its_edge(lag_s, sign):
    mirror = fit_waveform(
        Waveform(tuple(TIMES), detector(lambda t: 30 + sign * 2000 * (t > 0.43), lag_s), 0.05)
    )
    assert mirror.lag_s == pytest.approx(lag_s, abs=0.001)

    def film(t):
        return 30 + sign * (t > 0.371) * (200 + 900 * (1 - np.exp(-(t - 0.371) / 8)))

    fit = fit_waveform(Waveform(tuple(TIMES), detector(film, lag_s, seed=1), 0.05), mirror.lag_s)
    assert fit.edge_s == pytest.approx(0.371, abs=0.01)
    assert fit.initial_uv == pytest.approx(30 + sign * 200, abs=2)
    assert abs(fit.settled_uv - fit.initial_uv) > 100
    assert fit.open_uv == pytest.approx(30, abs=0.5)


def sliding(start_s, travel_s):
    """The share of the view that a surface fills. The hand speeds up and slows down, unlike the fit's."""
    return lambda t: (1 - np.cos(np.pi * np.clip((t - start_s) / travel_s, 0, 1))) / 2


@pytest.mark.parametrize(("mirror_s", "film_s"), [(0.4, 0.05), (0.05, 0.4), (0.25, 0.25)])
def test_a_slow_hand_is_not_taken_for_lag_or_warming(mirror_s, film_s):
    covered = sliding(0.4, mirror_s)
    mirror = fit_waveform(Waveform(tuple(TIMES), detector(lambda t: 2000 * covered(t)), 0.05))
    assert (mirror.initial_uv, mirror.lag_s) == (pytest.approx(2000, abs=2), pytest.approx(0.085, rel=0.1))

    covered = sliding(0.37, film_s)
    film = detector(lambda t: covered(t) * (1000 + 60 * max(t - 0.37 - film_s / 2, 0)), seed=2)
    assert fit_waveform(Waveform(tuple(TIMES), film, 0.05), mirror.lag_s).initial_uv == pytest.approx(
        1000, abs=3
    )


@pytest.mark.parametrize(("travel_s", "accepted"), [(0.5, True), (0.7, False)])
def test_a_hand_can_be_too_slow(travel_s, accepted):
    rejected = reduced(lambda t: 1900 * np.clip((t - 0.4) / travel_s, 0, 1)).rejected
    assert rejected is None if accepted else "more briskly" in rejected


def test_a_dark_surface_may_hide_a_person_but_may_not_leave_early():
    assert reduced(lambda t: 150.0 if t < 0.4 else 60.0).initial_uv == pytest.approx(60, abs=1)
    warming = reduced(lambda t: 150.0 if t < 0.4 else 60 + 50 * (t - 0.4), Flag.PULLED_AWAY)
    assert (warming.rejected, warming.initial_uv) == (None, pytest.approx(60, abs=1))
    assert "unsteady" in reduced(lambda t: 60.0 if 0.4 < t < 2.1 else 150.0, Flag.PULLED_AWAY).rejected
    assert "taken away" in reduced(lambda t: 400.0 if t < 0.4 else 60.0).rejected


@pytest.mark.parametrize(
    ("person_uv", "person_s", "film_s", "creep"),
    [(170, 0.13, 0.69, 80), (87, 0.32, 0.61, 80), (156, 0.4, 0.79, 0)],
)
def test_a_person_s_edge_is_not_taken_for_the_surface_s(person_uv, person_s, film_s, creep):
    assert reduced(
        lambda t: 140 + creep * (t - film_s) if t > film_s else person_uv * (t > person_s)
    ).rejected


def test_a_clean_record_is_accepted():
    reading = reduced(lambda t: 60.0 * (t > 0.4))
    assert reading.rejected is None
    assert (reading.value, reading.exposure_s) == pytest.approx((60, 2.148), abs=0.2)


@pytest.mark.parametrize(
    ("level", "reason"),
    [
        (lambda t: 0.0, "no surface"),
        (lambda t: 1900.0, "no surface"),
        (lambda t: 1000.0 + 30 * t, "no surface"),
        (lambda t: 1900.0 * (t > -0.05), "no surface"),
        (lambda t: 1900.0 * (t > 1.9), "too late"),
        (lambda t: 1900.0 * (0.4 < t < 1.9), "unsteady"),
        (lambda t: 1900.0 * (t < 0.4), "taken away"),
        (lambda t: 60.0 * (t < 0.4), "taken away"),
    ],
)
def test_a_mishandled_surface_never_becomes_a_number(level, reason):
    assert reason in reduced(level).rejected


@pytest.mark.parametrize(("flag", "reason"), [(1, "clipped"), (2, "open"), (4, "pulled"), (32, "converter")])
def test_the_controller_s_flags_reject(flag, reason):
    assert reason in reduced(lambda t: 900.0 * (t > 0.4), flag).rejected
