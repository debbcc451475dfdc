"""The measured time to settle, and what a calibration says of a large correction."""

import pytest

from emisso.reports.blackbody import verification_report, wording
from emisso.reports.terminal import as_text


def step_log(job, settled_min, first_min=0, last_min=40, step_k=5.0):
    """At 300 °C, which is documented with 10 min: `step_k` low until it has settled."""
    rows = range(6 * first_min, 6 * last_min)
    lines = [f"{10 * row},{300 - step_k * (row < 6 * settled_min) + 0.011 * (-1) ** row:.3f}" for row in rows]
    job.write(300, "log", ["t_s,temperature_c", *lines])
    return job.run().modes[1]


@pytest.mark.parametrize(
    ("log", "shown"),
    [
        ({"settled_min": 4}, "4"),
        ({"settled_min": 6.5}, "7"),
        ({"settled_min": 10}, "10"),
        ({"settled_min": 4, "first_min": 7}, "≤ 7"),
        ({"settled_min": 13}, "13"),
        ({"settled_min": 13, "last_min": 26}, "not in the log"),
        # One minute 0.45 K low moves a 5-min mean by 0.09 K, within the drift; but 2s is 0.2 K.
        ({"settled_min": 4, "step_k": 0.45}, "4"),
        ({"settled_min": 4, "step_k": 0.3}, "3"),
    ],
)
def test_settled_is_measured_and_the_verdict_keeps_to_the_documented_time(job, log, shown):
    mode = step_log(job, **log)
    assert (wording.settled(mode), mode.settling_min) == (shown, 10)


@pytest.mark.parametrize(("correction_k", "out"), [(2.4, False), (-2.41, True), (21, True)])
def test_a_calibrated_radiator_that_is_far_off_does_not_read_as_in_tolerance(job, correction_k, out):
    job.as_calibration()
    job.pairs(300, {",,": correction_k})
    report = verification_report(job.run())
    said = " ".join(as_text(report.document).split())
    assert ("OUT OF TOLERANCE" in said, "the limit is ±2.4 K" in said, "meets its" in said) == (
        out,
        out,
        not out,
    )
    assert report.filing.issues[0].verdict == ("fit only with corrections" if out else "fit")
