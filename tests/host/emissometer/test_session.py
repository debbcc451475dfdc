"""Live sessions against the rig's truth."""

from itertools import pairwise
from types import SimpleNamespace

import pytest

from emisso.emissometer import Journal, Request
from emisso.errors import InputError, InstrumentError
from support.emissometer import STANDARDS, SURFACES, Hands, begin, register_mirror, run, targets, values

TRUTH = pytest.approx([0.04, 0.5], abs=0.002)


def heater_is_off(rig):
    rig.run(2)
    return rig.query("OUTP?") == "0" and rig.plant.heater_w == 0


@pytest.mark.parametrize(
    "plant",
    [
        {"thermopile_lag_s": 0.05, "thermopile_mirror_uv": -1500, "thermopile_offset_uv": 120},
        {"thermopile_lag_s": 0.25, "room_c": 25},
        pytest.param({"thermopile_noise_uv": 1.0, "thermopile_mirror_uv": 5000}, marks=pytest.mark.slow),
    ],
)
def test_emissivities_are_within_0_002_of_the_truth(bench, book, plant):
    truths = {0.02: 30, 0.14: 60, 0.3: None, 0.5: 60, 0.75: 100, 0.95: 100}
    samples = {str(e): {"emissivity": e} | ({"capacity_j_m2k": c} if c else {}) for e, c in truths.items()}
    rig = bench(plant={"base": "hemisphere", **plant}, surfaces=SURFACES | samples, seed=7)
    result = run(rig, begin(rig, book, samples=list(samples)))
    assert values(result) == pytest.approx(list(truths), abs=0.002)
    assert result.sample("0.3").uncorrected == pytest.approx(0.3095, abs=0.002)
    assert result.sample("0.75").uncorrected < 0.73
    assert all("quote the interval cut" in warning for warning in result.warnings)
    assert heater_is_off(rig)
    assert max(one.end_s - one.start_s for one in rig.exposures) < 3


@pytest.mark.slow
def test_the_rules_on_time_are_enforced(bench, book):
    rig = bench()
    result = run(rig, begin(rig, book, readings_per_sample=2, rules={"interval_s": 30, "calibration_s": 130}))
    assert targets(result) == "low high check foil foil low high check film film low high"
    assert min(b.start_s - a.end_s for a, b in pairwise(rig.exposures)) >= 30
    assert result.warnings == ()


def test_mistakes_are_rejected_kept_and_made_good(bench, book):
    rig = bench(operator={"pull_away_early": [9]})
    hands = Hands(rig, shows={1: "high", 2: "low", 5: "foil"})
    result = run(rig, begin(rig, book), hands)
    assert targets(result) == "low! high! low high check low high check foil! foil film low high"
    reasons = [one.reading.rejected for one in result.readings]
    assert "swapped" in reasons[1] and "pulled away" in reasons[8]
    assert [check.passed for check in result.checks] == [False, True]
    assert values(result) == TRUTH


@pytest.mark.parametrize(("high", "words"), [(0.01, "same side was read twice"), (0.5, "another surface")])
def test_wrong_standards_end_the_session_with_advice(bench, book, high, words):
    rig = bench(surfaces=SURFACES | {"high": {"emissivity": high}})
    with pytest.raises(InputError, match=f"{words}.*Present the mirror"):
        run(rig, begin(rig, book))
    assert heater_is_off(rig)


@pytest.mark.slow
def test_the_button_a_retake_and_a_skip(bench, book):
    class AtTheButton(Hands):
        def request(self, ready):
            last = self.acknowledged[-1] if self.acknowledged else None
            if last and last.number == 4 and not self.warnings:  # and once too often
                return Request("retake", "creased")
            if ready and self.step and self.step.target == "film":
                return Request("skip")
            return Request("go") if ready and self.step is None else None

        def prompt(self, step):
            self.step = step
            if step:
                rig.run(70)  # longer than the thermopile stays armed
                self.pending = step

        def present(self, step):
            pass

    class Clock:
        """The operator acts while the session waits."""

        def now(self):
            return rig.clock.now()

        def sleep(self, seconds):
            rig.clock.sleep(max(seconds, 1.0) if hands.pending else seconds)
            if step := hands.pending:
                hands.pending = None
                rig.operator.press_button()
                rig.operator.present(step.surface)

    rig = bench()
    hands = AtTheButton(rig)
    hands.pending = None
    result = run(rig, begin(rig, book), hands, Clock())
    assert targets(result) == "low high check foil! foil low high"
    assert result.readings[3].reading.rejected == "creased"
    assert values(result) == pytest.approx([0.04], abs=0.002)
    assert hands.warnings == ["There is nothing to retake now."]
    assert "film has no accepted reading." in result.warnings


def test_ctrl_c_and_a_pulled_cable_lose_nothing(bench, book):
    class Interrupted(Hands):
        def present(self, step):
            if step.target == "film":
                raise KeyboardInterrupt
            super().present(step)

    class Unplugged(Hands):
        def remove(self):
            super().remove()
            if self.presented == 2:
                self.cable = rig.inject("cable-pulled")

    rig = bench()
    with pytest.raises(KeyboardInterrupt):
        run(rig, begin(rig, book), Interrupted(rig))
    assert heater_is_off(rig)

    hands = Unplugged(rig)
    with pytest.raises(InstrumentError):
        run(rig, Journal.resume(book), hands)
    rig.run(125)
    assert rig.plant.heater_w == 0
    hands.cable.end()

    result = run(rig, Journal.resume(book))
    assert targets(result) == "low high check foil low low high check film low high"
    assert values(result) == TRUTH


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("sensor-open", "sensor"),
        ("thermopile-open", "thermopile is open"),
        pytest.param("thermopile-clipping", "clipped", marks=pytest.mark.slow),
        pytest.param("power-cycle", "restarted", marks=pytest.mark.slow),
    ],
)
def test_a_fault_stops_the_session_by_name(bench, book, fault, words):
    rig = bench(at=[{"t_s": 30, "fault": fault}])
    with pytest.raises(InstrumentError, match=words):
        run(rig, begin(rig, book))
    assert heater_is_off(rig)
    assert words in book.entries(1, "stop")[0].data["reason"]


def test_a_hemisphere_that_does_not_settle_is_given_up(bench, book):
    rig = bench()
    with pytest.raises(InstrumentError, match="has not settled"):
        run(rig, begin(rig, book, rules={"warm_up_limit_s": 30}))


@pytest.mark.slow
def test_an_unattended_session_switches_the_heater_off(bench, book):
    class Gone(Hands):
        def request(self, ready):
            return None

    rig = bench()
    clock = SimpleNamespace(now=rig.clock.now, sleep=lambda _: rig.clock.sleep(30))
    with pytest.raises(InputError, match="Nobody has answered"):
        run(rig, begin(rig, book), Gone(rig), clock)
    assert heater_is_off(rig)


def test_one_damaged_byte_in_a_hundred_changes_nothing(bench, book):
    rig = bench(at=[{"t_s": 0, "fault": "line-noise", "rate": 0.01}])
    result = run(rig, begin(rig, book))
    assert values(result) == pytest.approx([0.04, 0.5], abs=0.0007)


def test_an_expired_standard_is_flagged_at_once_and_on_the_result(bench, book, cli):
    register_mirror(cli, 0.011, "C-1", "2020-02-03")
    rig = bench()
    hands = Hands(rig)
    result = run(rig, begin(rig, book, samples=["foil"], standards=STANDARDS | {"low": "M1"}), hands)
    assert "M1" in hands.warnings[0] and "C-1 expired on 2020-02-03" in hands.warnings[0]
    assert result.warnings == tuple(hands.warnings)
