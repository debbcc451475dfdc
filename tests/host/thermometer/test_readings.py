"""Corrections, budgets and conformity, against quadrature, finite differences and sums by hand."""

import datetime
import math

import pytest

from emisso.errors import InputError
from emisso.reports.terminal import as_text
from emisso.reports.thermometer import calibration_report
from emisso.thermometer import calibrate, expected_reading
from emisso_hil.radiance import glow, glowing_at_c
from support.thermometers import (
    HANDHELD,
    PAPERWORK,
    evaluate,
    job_keys,
    perfect_c,
    planck,
    refusal,
    write_job,
)
from support.walls import warned

BLACK = HANDHELD | {"emissivity_setting": 1}  # on a black source, it should show the source's temperature


def point(source_c, *readings_c, **keys):
    return {"source_c": {"value": source_c, "u": 0.05}, "readings_c": list(readings_c), **keys}


@pytest.mark.parametrize(
    ("source_c", "band", "setting"),
    [
        (-40, (8, 14), 0.95),
        (500, (8, 14), 0.95),
        (35, (3, 5), 0.6),
        (300, (0.7, 1.1), 0.3),
        (2500, (0.65, 0.65), 0.4),
        (100, (0.5, 20), 0.9),
        (1500, (2, 2.6), 0.1),
    ],
)
def test_the_expected_reading_is_that_of_quadrature_and_the_rig_agrees(source_c, band, setting):
    found_c = expected_reading(source_c, band, setting, source_emissivity=0.97, room_c=18, detector_c=27)
    assert found_c == pytest.approx(perfect_c(source_c, setting, 0.97, 18, 27, band), abs=1e-3)
    ratio = planck(source_c, band) / planck(200, band)
    assert glowing_at_c(ratio * glow(200, band), band) == pytest.approx(source_c, abs=1e-5)


def test_the_function_refuses_what_has_no_reading():
    for arguments in [(-50, (8, 14), 0.3), (20, (14, 8)), (20, 10, 0), (-300, 10), (-272, 0.3)]:
        with pytest.raises(InputError):
            expected_reading(*arguments)


def test_each_contribution_is_its_finite_difference(tmp_path):
    source = {"emissivity": {"value": 0.96, "u": 0.01}}
    thermometer = HANDHELD | {"detector_c": {"value": 25, "u": 2}, "band_u_um": 0.4, "u_k": {"air": 0.3}}
    u_k = {"air": 9, "uniformity": [[-50, 0.1], [50, 0.5]], "own": {"half_width": 0.3}, "distance": 9}
    typed = point(-10, -9.9, -10.3, -10.1, u_k={"distance": 0.2})
    [found] = evaluate(tmp_path, typed, source=source, thermometer=thermometer, u_k=u_k).points
    at = {"source_c": -10, "emissivity": 0.96, "room_c": 21, "detector_c": 25}
    expected_c = perfect_c(**at)

    def slope(key):
        return (perfect_c(**at | {key: at[key] + 1e-5}) - expected_c) / 1e-5

    edges = [(perfect_c(**at, band=band) - expected_c) / 1e-3 for band in ((8.001, 14), (8, 14.001))]
    wanted = {
        "source": 0.05 * slope("source_c"),
        "emissivity": 0.01 * slope("emissivity"),
        "room": slope("room_c"),
        "detector": 2 * slope("detector_c"),
        "reading.readings": -0.2 / math.sqrt(3),
        "reading.resolution": -0.1 / math.sqrt(12),
        "further.air": 0.3,
        "further.uniformity": 0.26,
        "further.own": 0.3 / math.sqrt(3),
        "further.distance": 0.2,
        "further.band": 0.4 * math.hypot(*edges),
    }
    budget = found.correction
    assert {row.name: row.contribution for row in budget.rows if row.evaluated} == pytest.approx(
        wanted, rel=5e-3
    )
    assert budget.value == pytest.approx(expected_c + 10.1, abs=1e-4)
    assert budget.u == pytest.approx(math.hypot(*wanted.values()), rel=1e-3)
    left_out = {row.part for row in budget.rows if not row.evaluated}
    assert left_out == {"heat_exchange", "size_of_source", "alignment", "drift"}


def test_a_reference_is_a_radiance_temperature_with_its_own_corrections_and_setting(tmp_path):
    standard = {"band_um": [8, 14], "corrections": [[0, 0], [400, 0.8]], "u_k": {"U": 0.4, "k": 2}}
    typed = {"reference_c": 300, "readings_c": [310, 310.2]}
    found = evaluate(tmp_path, typed, standard=standard, source={"emissivity": 0.9})
    assert found.points[0].expected_c == pytest.approx(perfect_c(300.6), abs=1e-4)
    assert found.points[0].correction.row("source", "calibration").u == 0.2
    assert not warned(found, "another band")
    alike = evaluate(tmp_path, typed, standard={"emissivity_setting": 0.95, "band_um": [3, 5]})
    assert alike.points[0].expected_c == pytest.approx(300, abs=1e-4)
    assert warned(alike, "another band (3–5 µm)")


@pytest.mark.parametrize(
    ("tolerance", "source_c", "limit_k"),
    [
        ({"k": 1.5, "percent": 1}, 50, 1.5),
        ({"k": 1.5, "percent": 1}, 396, 4),  # of the reading, 400 °C
        ({"percent": 5}, -42, 2),
        ({"k": 1, "percent": 1, "add": True}, 98, 2),
        ([{"k": 3, "up_to_c": 0}, {"k": 1}], -20, 3),
        ([{"k": 3, "up_to_c": 0}, {"k": 1}], 20, 1),
    ],
)
def test_each_side_of_a_tolerance(tolerance, source_c, limit_k, tmp_path):
    points = [point(source_c, *[source_c + limit_k + step] * 2) for step in (-0.002, 0.002)]
    found = evaluate(tmp_path, *points, thermometer=BLACK | {"tolerance": tolerance})
    assert [one.conformity.conforms for one in found.points] == [True, False]


def test_an_error_exactly_on_its_tolerance_passes(tmp_path):
    points = [point(c, *[round(c + k, 1)] * 2) for c in (-20, 36.6, 100, 250.3, 1200) for k in (1.5, -1.5)]
    assert evaluate(tmp_path, *points, thermometer=BLACK | {"tolerance": {"k": 1.5}}).conforms


@pytest.mark.parametrize(
    ("tolerance", "guard_factor", "read", "said", "verdict"),
    [
        # An error must not carry its point into a wider tolerance, or out of all.
        ([{"k": 1, "up_to_c": 100}, {"k": 3}], 0, {98: 100.8}, "OUT OF TOLERANCE at 98", "out of tolerance"),
        ({"k": 1, "up_to_c": 100}, 0, {95: 116}, "OUT OF TOLERANCE at 95", "out of tolerance"),
        ({"k": 1, "up_to_c": 100}, 0, {120: 99}, "OUT OF TOLERANCE at 120", "out of tolerance"),
        ({"k": 1, "up_to_c": 100}, 0, {100: 100.5}, "In tolerance at 100", "in tolerance"),
        ({"k": 1, "up_to_c": 100}, 0, {50: 50, 200: 221}, "NOT JUDGED at 200", "in tolerance where judged"),
        # U is 0.115 K.
        ({"k": 1}, -1, {50: 51.1}, "BEYOND THE TOLERANCE", "beyond tolerance, not rejected"),
        ({"k": 1}, -1, {50: 51.2}, "OUT OF TOLERANCE at 50", "out of tolerance"),
        ({"k": 1}, 1, {50: 50.9}, "NOT ACCEPTED at 50", "not accepted"),
    ],
)
def test_the_words_are_true_of_the_error(tmp_path, tolerance, guard_factor, read, said, verdict):
    keys = job_keys(
        *(point(source_c, reading_c, reading_c) for source_c, reading_c in read.items()),
        thermometer=BLACK | {"tolerance": tolerance},
        decision={"guard_factor": guard_factor},
    )
    report = calibration_report(calibrate(write_job(tmp_path, keys)))
    shown = " ".join(as_text(report.document).split())
    assert said in shown
    assert ("In tolerance" in shown) == verdict.startswith("in tolerance")
    assert report.filing.issues[0].verdict == verdict


def test_a_guard_band_rejects_what_simple_acceptance_passes(tmp_path, cli):
    # u = √(0.05² + 0.1²/12) = 0.0577 K, so the band is 0.115 K wide.
    keys = job_keys(point(50, 51.37, 51.37), point(60, 61.4, 61.4), thermometer=BLACK)
    assert cli("calibrate", write_job(tmp_path, keys)).status == 0
    outcome = cli("calibrate", write_job(tmp_path, keys | {"decision": {"guard_factor": 1}}))
    assert outcome.status == 1
    assert (
        "NOT ACCEPTED at 60 °C" in outcome.out and "OUT OF" not in outcome.out and "less 1 × U" in outcome.out
    )


def test_an_adjustment_does_not_hide_how_it_was_found(tmp_path, cli):
    points = [point(50, 71, 71), point(90, 93, 93), point(50, 50.1, 50.1, stage="as left")]
    path = write_job(tmp_path, job_keys(*points, thermometer=BLACK))
    shown, outcome = cli("calibrate", path).out, cli("calibrate", path, "--json")
    assert "As found: OUT OF TOLERANCE at 50, 90 °C" in shown and "As left: In tolerance at 50 °C" in shown
    verdicts = [outcome.json[key] for key in ("conforms", "conforms_as_found", "conforms_as_left")]
    assert (outcome.status, verdicts) == (1, [False, False, True])
    assert (
        "At 90 °C the thermometer failed as found, and was not measured as left." in outcome.json["warnings"]
    )


def test_without_a_tolerance_nothing_is_judged(tmp_path, cli):
    path = write_job(tmp_path, job_keys(point(50, 55, 55), thermometer=BLACK | {"tolerance": None}))
    outcome = cli("calibrate", path, "--json")
    assert (outcome.status, outcome.json["conforms"], outcome.json["points"][0]["conformity"]) == (
        0,
        None,
        None,
    )


def test_monte_carlo_confirms_the_budget(tmp_path):
    [found] = evaluate(tmp_path, point(200, *[206, 206.1] * 5), monte_carlo={"draws": 20_000}).points
    assert found.correction.monte_carlo.u == pytest.approx(found.correction.u, rel=0.03)


GOOD = point(100, 103, 103.1)


@pytest.mark.parametrize(
    ("points", "keys", "words"),
    [
        (
            [point(-50, -60)],
            {"thermometer": HANDHELD | {"emissivity_setting": 0.3}},
            "No reading is possible",
        ),
        ([GOOD], {"thermometer": HANDHELD | {"band_um": [8000, 14000]}}, "write 8000 nm as 8"),
        ([GOOD], {"thermometer": HANDHELD | {"band_um": None, "wavelength_um": 650}}, "650 nm as 0.65"),
        ([GOOD], {"thermometer": HANDHELD | {"band_um": [8e-6, 14e-6]}}, "in micrometres"),
        ([GOOD], {"thermometer": HANDHELD | {"band_um": [14, 8]}}, "lower limit first"),
        ([GOOD], {"thermometer": HANDHELD | {"band_um": None}}, "needs band_um"),
        ([GOOD], {"thermometer": HANDHELD | {"emissivity_setting": None}}, "emissivity_setting is missing"),
        ([GOOD], {"thermometer": HANDHELD | {"emissivity_setting": 95}}, "emissivity_setting must"),
        ([GOOD], {"thermometer": HANDHELD | {"resolution_k": None}}, "resolution_k is missing"),
        ([GOOD], {"thermometer": HANDHELD | {"detector_c": 72}}, "not in kelvin or °F"),
        ([GOOD], {"thermometer": HANDHELD | {"driver": "scpi"}}, "both driver and port"),
        ([GOOD], {"thermometer": HANDHELD | {"unit": "F"}}, "Typed readings are in °C"),
        ([GOOD], {"room": {"temperature_c": 68}}, "not in kelvin or °F"),
        ([GOOD], {"source": {"emissivity": 99.5}}, "as 0.995"),
        ([GOOD], {"source": None}, "needs source.emissivity"),
        ([GOOD, point(200, 403, 403.2)], {}, "points[2]: the readings look like °F"),
        ([point(100, 376.2)], {}, "look like kelvin"),
        ([point(106, 109)], {"source": {"emissivity": 1, "range_c": [30, 100]}}, "outside source.range_c"),
        ([GOOD], {"standard": {"corrections": [[0, 0], [94, 0.1]]}}, "not extrapolated"),
        ([GOOD], {"standard": {"kind": "radiation"}}, "whose reading is reference_c"),
        ([GOOD], {"standard": {"valid_until": datetime.date(2020, 1, 1)}}, "expired on 2020-01-01"),
        ([GOOD | {"reference_c": 100}], {}, "either source_c"),
        ([GOOD | {"signal": 1}], {}, "one of readings_c"),
        ([GOOD | {"serial": "2"}], {}, "is no thermometer's"),
        ([{"setpoint_c": 50}], {}, "--port or --sim"),
        ([], {}, "needs [[points]]"),
        ([GOOD], {"thermometer": None, "thermometers": [HANDHELD, HANDHELD]}, "one serial"),
        ([GOOD], {"thermometer": None, "thermometers": [HANDHELD, BLACK | {"serial": 2}]}, "must say whose"),
    ],
)
def test_bad_input_names_its_cause(points, keys, words, tmp_path):
    message = refusal(tmp_path, *points, **keys)
    assert words in message and "job.toml" in message


@pytest.mark.parametrize(
    ("doubtful", "sound", "words"),
    [
        (point(100, 110.5, 110.5), point(100, 109.5, 109.5), "K off"),
        (point(-15, 5, 5), point(-15, -3, -3), "may be in °F"),
        (point(100, 100, 100.1, 102.3), point(100, 100, 100.1, 101.9), "far from the others"),
        (point(100, 100), point(100, 100, 100), "one reading"),
        (point(100, 100, 100, u_k={"air": 0.76}), point(100, 100, 100, u_k={"air": 0.73}), "U is larger"),
        (point(206, 206, 206), point(204, 204, 204), "outside its range_c"),
    ],
)
def test_each_side_of_a_warning(doubtful, sound, words, tmp_path):
    keys = {"thermometer": BLACK | {"range_c": [-30, 200]}}
    assert warned(evaluate(tmp_path, doubtful, **keys), words)
    assert not warned(evaluate(tmp_path, sound, **keys), words)


def test_a_certificate_is_a_draft_until_it_is_traceable(tmp_path):
    day = datetime.date(2026, 3, 14)
    standard = {"certificate": "S-1", "valid_until": day}
    keys = PAPERWORK | {"date": day, "standard": standard}
    assert evaluate(tmp_path, GOOD, **keys).warnings == []
    assert warned(evaluate(tmp_path, GOOD, **keys | {"customer": None}), "lacks customer")
    scattered = GOOD | {"source_c": {"readings": [100, 100.01]}}
    assert warned(evaluate(tmp_path, scattered, **keys), "lacks the uncertainty of the source")
    assert not evaluate(tmp_path, scattered, **keys | {"standard": standard | {"u_k": 0.03}}).draft


@pytest.mark.parametrize(
    "table",
    [
        "source_c,reading_c\n50,51.1\n50,51.3\n100,103.2\n100,103.6\n",
        "Source (°C);Reading 1;Reading 2\n50;51,1;51,3\n100;103,2;103,6\n",
        "source_c,reading_c\n50,51.1\n,51.3\n100,103.2\n,103.6\n",
        "source_c,reading (°F)\n50,123.98\n50,124.34\n100,217.76\n100,218.48\n",
        "point,source_c,reading_c\nlow,49.99,51.1\nlow,50.01,51.3\nhigh,100,103.2\nhigh,100,103.6\n",
    ],
)
def test_a_table_in_any_of_its_shapes(table, tmp_path):
    (tmp_path / "readings.csv").write_text(table, "utf-8")
    found = evaluate(tmp_path, readings="readings.csv")
    wanted = [perfect_c(50) - 51.2, perfect_c(100) - 103.4]
    assert [one.correction.value for one in found.points] == pytest.approx(wanted, abs=1e-4)
    assert found.points[1].correction.row("reading", "readings").u == pytest.approx(0.2)
    assert not warned(found, "readings.csv")


def test_a_steady_display_is_no_repeat_but_a_pasted_point_is(tmp_path):
    rows = ["50,51.3"] * 12 + ["50,51.4"] + ["100,103.2"] * 3
    (tmp_path / "readings.csv").write_text("\n".join(["source_c,reading_c", *rows, *rows]))
    found = evaluate(tmp_path, readings="readings.csv")
    assert [len(one.observation.readings_c) for one in found.points] == [13, 3]
    assert warned(found, "left out the point from row 18")


def test_serials_of_words_and_of_numbers_lose_neither_the_first_row_nor_the_last(tmp_path):
    rows = ["B,50,51", "42,50,53", "42,50,52", "42,50,54", "42,50,53", "42,50,52", "B,50,50"]
    (tmp_path / "readings.csv").write_text("\n".join(["serial,source_c,reading_c", *rows]))
    two = [BLACK | {"serial": "B"}, BLACK | {"serial": "42"}]
    found = evaluate(tmp_path, readings="readings.csv", thermometer=None, thermometers=two)
    assert found.points[0].observation.readings_c == (51, 50)


def test_as_found_and_as_left_may_stand_side_by_side(tmp_path):
    (tmp_path / "readings.csv").write_text(
        "source_c,As found,As left (°C)\n50,54,51\n100,103,\n150,160,155\n"
    )
    found = evaluate(tmp_path, readings="readings.csv")
    assert [[one.mean_c for one in found.at(stage)] for stage in found.stages] == [[54, 103, 160], [51, 155]]


def test_a_table_holds_several_thermometers_and_stages(tmp_path):
    rows = ["42,found,50,53", "B,found,50,50.5", "42,found,50,53.2", "B,found,50,50.7", "42,As left,50,50.1"]
    table = tmp_path / "readings.csv"
    table.write_text("\n".join(["serial,stage,source_c,reading_c", *rows]))
    two = [BLACK | {"serial": "0042"}, BLACK | {"serial": "B"}]
    keys = {"thermometer": None, "thermometers": two, "readings": table.name}
    first, second = calibrate(write_job(tmp_path, job_keys(**keys))).thermometers
    assert [(one.stage, one.observation.readings_c) for one in (*first.points, *second.points)] == [
        ("as found", (53, 53.2)),
        ("as left", (50.1,)),
        ("as found", (50.5, 50.7)),
    ]
    for row, words in [
        ("C,found,50,50", 'serial "C"'),
        ("B,new,50,50", "the stage is"),
        ("B,left,50,", "no reading"),
    ]:
        table.write_text("\n".join(["serial,stage,source_c,reading_c", *rows[:4], row, rows[4]]))
        message = refusal(tmp_path, **keys)
        assert "readings.csv, row 6" in message and words in message
