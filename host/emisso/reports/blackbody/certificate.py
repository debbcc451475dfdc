"""What a certificate says (the ten items of OIML 6.9.3), and what a notice of unfitness says."""

from collections.abc import Iterator

from emisso.blackbody import ModeResult, Verification
from emisso.reports.blackbody import particulars, summary, wording
from emisso.reports.blackbody.wording import against, fixed, short, signed
from emisso.reports.document import Block, Facts, Heading, Table, Text
from emisso.reports.wording import VALIDITY, qualified

_ROUNDING = "Each column is rounded by itself."


def cover(result: Verification) -> Iterator[Block]:
    yield particulars.subject_facts(result)
    yield Heading("Conclusion")
    yield wording.verdict_notice(result)
    if result.fit:
        yield from summary.conformity_blocks(result)
        yield Text(wording.correction_rule(result))
        yield from (Text(f"{check.text} ({check.clause})") for check in result.advice if check.unit != "K")
    else:
        yield from _reasons(result)
    yield from qualified(len(result.remarks), "remarks")
    if result.job.certificate.remarks:
        yield Text(result.job.certificate.remarks)
    yield Text(
        f"{wording.SUCCESSOR} The results relate only to this radiator, at the time and under the conditions "
        f"of measurement. {VALIDITY}",
        "note",
    )


def body(result: Verification) -> Iterator[Block]:
    yield Heading("Conditions and references")
    yield from particulars.conditions(result)
    if result.fit:
        yield Heading("Results")
        yield from _geometry(result)
        yield from _times(result)
        yield from _steadiness(result)
        yield from _corrections(result)
        yield from _use(result)
    if result.warnings:
        yield Heading("Remarks")
        yield from map(Text, result.warnings)


def _reasons(result: Verification) -> Iterator[Block]:
    yield Table(["Clause", "Reason"], [[check.clause, check.text] for check in result.reasons], "ll")
    if result.modes:
        yield Text(f"Decision rule. {wording.DECISION_RULE}", "note")
    yield Text("No certificate is issued (6.9.2). The protocol of the same number holds the readings.")
    if result.adjusted:
        yield Text("New corrections have since been written to the controller. Verify the radiator again.")


def _geometry(result: Verification) -> Iterator[Block]:
    job, documented = result.job, result.job.radiator.documented
    yield Heading("Cavity dimensions", 2)
    if job.geometry and job.tests_geometry:
        rows = [
            ["Aperture", short(job.geometry.aperture_mm), short(documented.aperture_mm)],
            ["Depth", short(job.geometry.depth_mm), short(documented.depth_mm)],
        ]
        yield Table(["", "Measured / mm", "Documented / mm"], rows)
    else:
        why = "Not measured" if job.tests_geometry else "Not measured in a periodic verification"
        sizes = [("aperture", documented.aperture_mm), ("depth", documented.depth_mm)]
        known = ", ".join(f"{name} {short(size)} mm" for name, size in sizes if size is not None)
        yield Text(f"{why}. Documented: {known or wording.NOT_STATED}.")


def _times(result: Verification) -> Iterator[Block]:
    for title, approach in (("Warm-up time", "warm-up"), ("Transition time", "transition")):
        rows = [
            [
                f"To {short(mode.setpoint_c)} °C",
                wording.settled(mode),
                short(mode.limits.time_min),
                short(mode.settling_min),
            ]
            for mode in wording.in_order(result)
            if mode.approach == approach
        ]
        yield Heading(title, 2)
        columns = ["", "Settled after / min", "Documented / min", "Judged from / min"]
        yield Table(columns, rows) if rows else Text("Not applicable.")
    yield Text(
        "Settled after: the measured time, to a minute, since which drift and instability kept within their "
        "limits; ≤ where the log shows nothing earlier. The values below are those from the time judged.",
        "note",
    )


def _steadiness(result: Verification) -> Iterator[Block]:
    rows = [
        [
            short(mode.setpoint_c),
            against(mode.drift_k, mode.limits.drift_k),
            short(mode.limits.drift_k),
            against(mode.instability_k, mode.limits.instability_k),
            short(mode.limits.instability_k),
            mode.stability.channel,
        ]
        for mode in wording.in_order(result)
    ]
    yield Heading("Drift and instability", 2)
    yield Table(["Mode / °C", "Drift / K", "Limit / K", "Instability / K", "Limit / K", "Read from"], rows)
    yield Text(
        "Drift: the largest difference of three 5-min means. Instability: twice the standard deviation.",
        "note",
    )


def _corrections(result: Verification) -> Iterator[Block]:
    yield Heading("Corrections and their expanded uncertainty", 2)
    columns = [
        "Mode / °C",
        "Thermometer / °C",
        "Standard / °C",
        "Correction / K",
        "U / K",
        "Permitted\nU / K",
    ]
    rows = [_correction_row(result, mode) for mode in wording.in_order(result)]
    yield Table(
        [*columns, "Apply" if result.job.kind == "calibration" else "Documented\ncorrection / K"], rows
    )
    yield Text(f"Temperature = thermometer reading + correction. {wording.correction_rule(result)}")
    yield from map(Text, wording.adjustments(result))
    yield Text(f"{wording.uncertainty_statement(result.job)} {_ROUNDING} {_sights(result)}", "note")
    yield Text(wording.scope_statement(result), "note")


def _correction_row(result: Verification, mode: ModeResult) -> list[str]:
    places = wording.decimals(mode)
    if result.job.kind == "verification":
        last = signed(mode.documented_correction_k, places)
    else:
        last = "written" if result.adjusted else "yes" if result.correction_required(mode) else "no"
    return [
        short(mode.setpoint_c),
        fixed(mode.comparison.radiator_c, places),
        fixed(mode.comparison.standard_c, places),
        signed(mode.correction_k, places),
        wording.expanded(mode),
        short(mode.limits.uncertainty_k),
        last,
    ]


def _sights(result: Verification) -> str:
    """What the corrections are means of, modes of the same sights together."""
    modes_by_sights: dict[str, list[str]] = {}
    for mode in wording.in_order(result):
        if (sights := "; ".join(str(series.sight) for series in mode.comparison.series)) != "on the axis":
            modes_by_sights.setdefault(sights, []).append(short(mode.setpoint_c))
    return " ".join(f"Compared at {', '.join(at)} °C: {sights}." for sights, at in modes_by_sights.items())


def _use(result: Verification) -> Iterator[Block]:
    rows = [
        [mode.setter, fixed(mode.temperature_c, wording.decimals(mode)), wording.expanded(mode)]
        for mode in wording.in_order(result)
    ]
    months = result.job.radiator.calibration_interval_months
    yield Heading("Setter positions" + (", before the adjustment" if result.adjusted else ""), 2)
    yield Table(["Setter position", "Temperature / °C", "U / K"], rows)
    if any(mode.at_fixed_point for mode in result.modes):
        yield Text("At a fixed point, the position is that at which the signals were equal (6.7.6).", "note")
    yield Heading("Use as a reference, and calibration interval", 2)
    yield Facts(
        [
            ("Use as a reference", wording.reference_use(result)),
            ("Calibration interval", f"{months} month{'s' * (months > 1)}" if months else wording.NOT_STATED),
        ]
    )
