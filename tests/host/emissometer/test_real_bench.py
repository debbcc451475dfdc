"""Live sessions on benches that drift, with a person in view and a slow hand, against the rig's truth."""

import pytest

from emisso.emissometer import Journal
from emisso.errors import InstrumentError
from support.emissometer import STANDARDS, SURFACES, Hands, begin, run, targets, values

TRUTH = pytest.approx([0.04, 0.5], abs=0.002)


def drift(uv_per_min):
    return {"t_s": 0, "fault": "thermopile-drift", "uv_per_min": uv_per_min}


def test_drift_a_person_a_slow_hand_and_a_warm_sample_at_once(bench, book):
    class InView(Hands):
        def remove(self):
            super().remove()
            if self.presented == 3:
                rig.inject("warm-background", offset_k=9)

    dark = {"emissivity": 0.95, "capacity_j_m2k": 150, "temperature_c": 18}
    rig = bench(
        plant={"base": "hemisphere", "thermopile_mirror_uv": -1500, "thermopile_ohm": 100_000},
        surfaces=SURFACES | {"dark": dark},
        operator={"travel_s": [0.1, 0.3]},
        at=[drift(-20)],
    )
    journal = begin(
        rig,
        book,
        samples={"foil": {}, "film": {}, "dark": {"temperature_c": {"value": 18, "u": 0.1}}},
        standards=STANDARDS | {"temperature_c": {"value": 21, "u": 0.1}},
    )
    result = run(rig, journal, InView(rig))
    assert targets(result) == "low high check foil film dark low high"
    assert values(result) == pytest.approx([0.04, 0.5, 0.95], abs=0.002)
    assert result.sample("foil").uncorrected < 0.037
    assert result.warnings == ()
    assert Journal(book, book.session(1)).result().samples == result.samples


def test_a_wrong_surface_in_the_closing_calibration_is_read_again(bench, book):
    rig = bench()
    result = run(rig, begin(rig, book), Hands(rig, shows={6: "foil"}))
    assert targets(result) == "low high check foil film low high low high"
    assert [one.closing for one in result.readings if one.reading.is_sample] == [3, 3]
    assert values(result) == TRUTH


@pytest.mark.slow
@pytest.mark.parametrize(("pause_s", "provisional"), [(60, False), (1200, True)])
def test_a_session_stopped_before_its_closing_is_closed_only_in_time(bench, book, pause_s, provisional):
    class Interrupted(Hands):
        def prompt(self, step):
            if self.presented == 5:
                raise KeyboardInterrupt

    rig = bench(at=[drift(3)])
    with pytest.raises(KeyboardInterrupt):
        run(rig, begin(rig, book), Interrupted(rig))
    rig.run(pause_s)
    result = run(rig, Journal.resume(book))
    assert targets(result) == "low high check foil film" + " low high" * (not provisional)
    assert [sample.provisional for sample in result.samples] == [provisional] * 2
    assert any("provisional" in warning for warning in result.warnings) == provisional
    assert values(result) == TRUTH


@pytest.mark.slow
def test_the_published_instrument_keeps_the_paper_s_rule(bench, book):
    rig = bench()
    result = run(rig, begin(rig, book, instrument="tir100-2"))
    assert targets(result) == "low high check foil film"
    assert not any(sample.provisional for sample in result.samples)


@pytest.mark.slow
def test_a_zero_that_runs_away_stops_the_session_with_advice(bench, book):
    rig = bench(at=[drift(100)])
    with pytest.raises(InstrumentError, match="detector's case"):
        run(rig, begin(rig, book))
