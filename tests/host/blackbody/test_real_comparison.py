"""What a real comparison adds to the draft, and what the procedure takes for granted."""

import math

import pytest

from emisso.blackbody.readings import shown_step, written_step
from emisso.errors import InputError
from support.blackbody import STANDARD, Job, clauses
from support.radiator_world import reading_c, signal

approx = pytest.approx
VARIANCE = 0.01**2 + (0.3**2 + 0.4**2) / 3  # uA, u1 and u2 of the usual job


def expanded(*variances):
    return 2 * math.sqrt(VARIANCE + sum(variances))


def pairs(job, setpoint, rows, header="standard_c,radiator_c"):
    job.write(setpoint, "comparison", [header, *rows])


def log(job, setpoint, channels, header="t_s,temperature_c"):
    """`channels` gives a row's readings from the minutes since the change of setpoint."""
    rows = [[t, *(c + 0.003 * (-1) ** (t // 10) for c in channels(t / 60))] for t in range(0, 2100, 10)]
    job.write(setpoint, "log", [header, *(",".join(f"{cell:.4f}" for cell in row) for row in rows)])


def said(job, words):
    return any(words in warning for warning in job.run().warnings)


def unstated(job):
    del job.radiator["resolution_k"], job.keys["references"][0]["resolution_k"]


def test_the_true_temperature_is_the_standards_and_not_setpoint_plus_correction(job):
    job.log(300, lambda after_s: -4)
    pairs(job, 300, ["296.35,296.01", "296.29,295.99"] * 5)
    result = job.run()
    assert (result.modes[1].temperature_c, result.modes[1].correction_k) == approx((296.32, 0.32))
    assert ["not its setpoint" in warning for warning in result.warnings] == [True]


def test_a_remark_rounds_a_half_as_the_tables_do(job):
    job.log(300, lambda after_s: -4)
    pairs(job, 300, ["296.35,296.12", "296.29,296.13"] * 5)
    assert any("reads 296.13 °C, not its setpoint" in warning for warning in job.run().warnings)


def test_at_a_fixed_point_the_setter_position_is_the_adjusted_one(tmp_path):
    job = Job(tmp_path, (50, 232, 550))
    job.keys["references"].append(STANDARD | {"name": "Tin", "kind": "fixed-point", "temperature_c": 231.928})
    for mode, name in zip(job.keys["modes"], ("Pyrometer", "Tin", "Pyrometer"), strict=True):
        mode["reference"] = name
    job.log(232, lambda after_s: -1)  # the thermometer reads 1 K under the setter
    job.write(232, "comparison", ["radiator_c", *["231.5", "231.56"] * 5])
    mode = job.run().modes[1]
    assert (mode.setter, mode.temperature_c) == ("232.53 °C", approx(231.928))


@pytest.mark.parametrize(("worst", "reasons"), [(2.4, []), (2.401, ["6.7.11"]), (-2.401, ["6.7.11"])])
@pytest.mark.parametrize(
    ("setpoint", "sights"), [(550, ("2-5,,", "8-14,,")), (50, (",0,", ",9,")), (50, (",,top", ",,centre"))]
)
def test_each_band_angle_and_location_must_meet_6_7_11(job, setpoint, sights, worst, reasons):
    job.pairs(setpoint, {sights[0]: worst, sights[1]: 0.8 * worst})
    assert clauses(job.run().reasons) == reasons


def test_the_comparator_joins_u1_where_it_served(job):
    bath = STANDARD | {"name": "Bath", "kind": "blackbody", "resolution_k": 0}
    job.keys["references"] += [bath, STANDARD | {"name": "Radiometer", "kind": "comparator", "limit_k": 0.6}]
    for mode, name in zip(job.keys["modes"], ("Bath", "Bath", "Pyrometer"), strict=True):
        mode["reference"] = name
    assert [mode.U_k for mode in job.run().modes] == approx([expanded(0.12), expanded(0.12), expanded()])
    job.keys["references"].append(STANDARD | {"name": "Fine", "kind": "spectrocomparator", "limit_k": 0.3})
    job.mode(300)["comparator"] = "Fine"
    assert [mode.U_k for mode in job.run().modes[:2]] == approx([expanded(0.12), expanded(0.03)])
    assert said(job, 'least certain one, "Radiometer"')
    del job.keys["references"][-1]["limit_k"]
    assert said(job, '"Fine" has no uncertainty')
    job.mode(300)["comparator"] = "Finer"
    with pytest.raises(InputError, match="Did you mean Fine"):
        job.run()


def test_the_laboratorys_own_terms_are_standard_uncertainties(job):
    job.mode(300)["u_k"] = {"size_of_source": 0.15, "standard": 0.2}
    assert [mode.U_k for mode in job.run().modes[:2]] == approx([expanded(), expanded(0.15**2, 0.2**2)])
    job.keys["references"].append(STANDARD | {"name": "Voltmeter", "kind": "other"})
    assert said(job, '"Voltmeter" is not in U')


@pytest.mark.parametrize(
    ("rows", "header", "steps", "warned"),
    [
        (["300,300"] * 10, "standard_c,radiator_c", (1, 1), True),
        (["300.0,300", "301.0,300"] * 5, "standard_c,radiator_c", (1, 1), True),
        (["300.5,300.00", "300.0,300.00"] * 5, "standard_c,radiator_c", (0.5, 0.01), True),
        (["300.2,300.00", "300.4,300.00"] * 5, "standard_c,radiator_c", (0.2, 0.01), False),
        (["300.21,300", "300.2,300.01"] * 5, "standard_c,radiator_c", (0.01, 0.01), False),
        (["300.20,300.00"] * 10, "standard_c,radiator_c", (0.01, 0.01), True),
        (["573,572", "574,573"] * 5, "standard_k,radiator_f", (1, 5 / 9), True),
    ],
)
def test_the_displays_steps_are_inferred_for_each_file_and_column(job, rows, header, steps, warned):
    unstated(job)
    for setpoint in (50, 550):
        job.edit(setpoint, "comparison", lambda lines: [lines[0], *(f"{line}.00" for line in lines[1:])])
    pairs(job, 300, rows, header)
    budget = job.run().modes[1].budget
    found = [budget.row(f"{name}_display").u for name in ("standard", "radiator")]
    assert found == approx([step / math.sqrt(12) for step in steps])
    assert said(job, "resolution_k") is warned


def test_a_stated_resolution_holds_but_is_questioned_if_the_file_is_coarser(job):
    job.radiator["resolution_k"], job.keys["references"][0]["resolution_k"] = 0.1, 0.2
    pairs(job, 300, ["300,300"] * 10)
    assert job.run().modes[1].U_k == approx(expanded(-(0.01**2), 0.05 / 12))
    assert not said(job, "resolution_k")
    pairs(job, 300, ["300,300", "301,300"] * 5)
    assert said(job, "U counts the job's resolution_k of 0.2 K")


def test_steps_in_a_loggers_notations():
    assert shown_step([300.100006, 300.200012, 299.899994]) == 0.1
    assert (shown_step([21.0625, 21.125]), shown_step([21.00013, 21.1])) == (0.0625, 0)
    cells = ["+1.50000E+02", "150,25 °C", "1,500.5", "150"]
    assert [written_step([cell]) for cell in cells] == approx([0.001, 0.01, 0.1, 1])


def test_the_standards_corrections_are_interpolated_for_each_band(job):
    standard = job.keys["references"][0]
    standard |= {
        "corrections": [[600, -0.3], [0, 0.3]],
        "band_corrections": {"2–5 µm": [[500, 0.1], [600, 0.1]]},
    }
    result = job.run()
    assert [mode.correction_k for mode in result.modes] == approx([0.4498, 0.1998, (0.3 - 0.0502) / 2])
    assert (result.modes[0].temperature_c, result.modes[0].comparison.read_c) == approx((50.4498, 50.2))
    assert result.warnings == []
    del standard["corrections"]
    with pytest.raises(InputError, match="none for the pairs taken with no band"):
        job.run()


def test_corrections_are_never_extrapolated(job):
    job.keys["references"][0]["corrections"] = [[0, 0], [545, 0.3]]
    assert job.run().modes[2].correction_k == approx(0.5)
    assert said(job, "outside its corrections from 0 to 545 °C")
    job.keys["references"][0]["corrections"] = [[0, 0], [544.9, 0.3]]
    with pytest.raises(InputError, match=r"at 550 °C.*not extrapolated"):
        job.run()


@pytest.fixture
def plate(tmp_path):
    job = Job(tmp_path, (35, 100, 250))
    job.radiator["emissivity_setting"], job.documented["emissivity"] = 0.95, 0.95
    return job


def view_plate(job, band, limits_um, setting):
    for setpoint in (35, 100, 250):
        seen = 0.95 * signal(setpoint, limits_um) + 0.05 * signal(21, limits_um)
        shown_c = reading_c(seen, limits_um, setting, 21)
        rows = [f"{band},{shown_c + 0.01 * (-1) ** row:.4f},{setpoint}" for row in range(10)]
        pairs(job, setpoint, rows, "band_um,standard_c,radiator_c")


@pytest.mark.parametrize("setting", [1, 0.9])
@pytest.mark.parametrize(
    ("band", "limits_um"), [("8-14", (8, 14)), ("3.9", (3.899, 3.901)), ("Total", (0.5, 3000)), ("", (3, 5))]
)
def test_a_correct_flat_plate_needs_no_correction(plate, band, limits_um, setting):
    plate.keys["references"][0] |= {"emissivity_setting": setting, "band_um": [3, 5]}
    view_plate(plate, band, limits_um, setting)
    result = plate.run()
    assert [mode.correction_k for mode in result.modes] == approx([0, 0, 0], abs=0.002)
    assert (result.verdict, result.warnings) == ("fit", [])


def test_the_conversion_carries_the_standards_uncertainty_and_the_rooms(plate):
    """In total radiation T⁴ = Tw⁴ + (Ts⁴ − Tw⁴)/0.95, which is easy to differentiate."""
    view_plate(plate, "total", (0.5, 3000), 1)
    mode = plate.run().modes[0]
    shown_k = mode.comparison.read_c + 273.15
    assert mode.budget.row("standard").sensitivity == approx((shown_k / 308.15) ** 3 / 0.95, rel=1e-4)
    room_u = -(1 / 0.95 - 1) * (294.15 / 308.15) ** 3 / math.sqrt(3)
    assert mode.budget.row("room").contribution == approx(room_u, rel=1e-3)
    assert said(plate, "taken to be set to an emissivity of 1")


def test_a_plate_without_its_setting_or_its_band_is_told_what_it_lacks(plate):
    view_plate(plate, "", (8, 14), 1)
    with pytest.raises(InputError, match=r"needs their wavelengths"):
        plate.run()
    del plate.radiator["emissivity_setting"]
    assert not plate.run().fit
    assert said(plate, "give radiator.emissivity_setting")


def test_a_reading_that_the_room_alone_exceeds_is_bad_input(tmp_path):
    job = Job(tmp_path, (-40, 0, 50))
    job.radiator["emissivity_setting"], job.keys["references"][0]["band_um"] = 0.5, [3, 5]
    with pytest.raises(InputError, match="the room alone"):
        job.run()


@pytest.mark.parametrize(
    ("course", "own"),
    [
        (lambda m: 300 - 250 * math.exp(-m / 30), True),  # slow
        (lambda m: 50 + 3 * m, True),  # at full power, and far from there
        (lambda m: 300 + 200 * math.exp(-m / 15), True),  # from above
        (lambda m: 300 + 40 * math.sin(m / 3), True),  # a loop that hunts
        (lambda m: 550 + 0.06 * m, False),
        (lambda m: 150 + 0.06 * m, False),
        (lambda m: 150 - 130 * math.exp(-m / 8), False),  # slow, and on its way to another mode
        (lambda m: 400 + 3 * m, False),
    ],
)
def test_a_drifting_log_is_unfit_if_it_is_on_its_way_and_else_another_modes(job, course, own):
    log(job, 300, lambda minutes: [course(minutes)])
    if own:
        assert "6.5.5" in clauses(job.run().reasons)
    else:
        with pytest.raises(InputError, match=r"log-300\.csv has the radiator at"):
            job.run()


def test_a_radiator_that_never_arrives_is_unfit_but_another_modes_pairs_are_refused(job):
    log(job, 300, lambda minutes: [240 - 190 * math.exp(-minutes / 5)])
    pairs(job, 300, ["240.2,240", "240.1,240"] * 5)
    assert "6.5.5" in clauses(job.run().reasons)
    log(job, 300, lambda minutes: [50 + 0.06 * minutes])
    job.mode(300)["comparison"] = "comparison-50.csv"
    with pytest.raises(InputError, match=r"comparison-50\.csv has the radiator at 50\.0"):
        job.run()


@pytest.mark.parametrize("keys", [["log"], ["comparison"], ["log", "comparison"]])
def test_the_files_of_a_close_neighbour_are_refused(tmp_path, keys):
    job = Job(tmp_path, (32, 37, 42))
    assert job.run().fit
    job.mode(32).update({key: f"{key}-42.csv" for key in keys})
    with pytest.raises(InputError, match=r"-42\.csv has the radiator at 42\.0 °C, where 32\.0"):
        job.run()


def test_a_reading_is_another_modes_when_four_times_nearer_to_it(tmp_path):
    job = Job(tmp_path, (32, 42, 100))
    job.log(32, lambda after_s: 7.9)
    assert said(job, "taken at one setting")
    job.log(32, lambda after_s: 8.1)
    with pytest.raises(InputError, match=r"log-32\.csv has the radiator at 40\.1"):
        job.run()


@pytest.mark.parametrize(("off_k", "named"), [(0.82, False), (0.84, True), (-0.84, True)])
def test_a_log_that_contradicts_the_pairs_is_named(job, off_k, named):
    """The slack is U and the documented drift and instability: 0.578 + 0.1 + 0.15 K."""
    log(job, 300, lambda minutes: [300, 300.2 + off_k], "t_s,temperature_c,reference_c")
    assert said(job, "reference in log-300.csv implies") is named
    log(job, 300, lambda minutes: [300.2 + off_k], "t_s,reference_c")
    assert said(job, "log-300.csv implies") is named
    log(job, 300, lambda minutes: [300 + off_k])
    assert said(job, "taken at one setting") is named


@pytest.mark.parametrize(
    ("differences", "words"),
    [
        ([0.2, 0.22] * 4 + [0.2, 2.0], "pair 10 of"),
        ([0.1 * n for n in range(10)], "first half"),
        ([-0.9, 0.9] * 5, None),
        ([-2.5, 2.5] * 5, "Take more pairs"),
        ([0.2, 0.22] * 4 + [0.2, 0.4], None),
    ],
)
def test_pairs_that_ua_does_not_describe_are_named(job, differences, words):
    pairs(job, 300, [f"{300 + difference:.3f},300" for difference in differences])
    assert said(job, words) if words else job.run().warnings == []


def test_a_column_copied_into_the_other_is_named(job):
    pairs(job, 300, [f"300.0{n},300.0{n}" for n in range(10)])
    assert said(job, "a copy of the other")


@pytest.mark.parametrize(("lowest", "named"), [(10.3, False), (10.1, True)])
def test_a_mode_below_the_dew_point_is_named_unless_purged(tmp_path, lowest, named):
    """At 21 °C and 50 %, psychrometric tables give a dew point of 10.2 °C."""
    job = Job(tmp_path, (lowest, 50, 100))
    assert said(job, "dew point") is named
    job.radiator["purged"] = True
    assert not said(job, "dew point")


def test_a_radiator_without_automatic_control_is_unfit(job):
    assert "3.1.3" not in clauses(job.run().checks)
    job.radiator["automatic_control"] = True
    assert (job.run().fit, job.run().checks[0].clause) == (True, "3.1.3")
    job.radiator["automatic_control"] = False
    assert clauses(job.run().reasons) == ["3.1.3"]
