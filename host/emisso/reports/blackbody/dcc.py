"""A blackbody's certificate as a Digital Calibration Certificate."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from emisso.blackbody import ModeResult, Verification
from emisso.blackbody.checks import exceeds
from emisso.blackbody.result import expiry
from emisso.particulars import Equipment
from emisso.reports import dcc
from emisso.reports.blackbody import wording
from emisso.reports.blackbody.particulars import paper_for
from emisso.reports.dcc import CELSIUS, KELVIN, column, node, quantity, statement, text
from emisso.reports.wording import fixed

_ERROR_RULE = (
    f"Twice the permitted uncertainty, for each band, angle and place (6.7.11). {wording.DECISION_RULE}"
)


def dcc_xml(result: Verification, issued: datetime.date) -> bytes:
    job, radiator = result.job, result.job.radiator
    paper = replace(paper_for(result), certificate=job.certificate.model_copy(update={"issued": issued}))
    conditions = dcc.room(job.room.temperature_c, job.room.humidity_percent)
    if setting := radiator.emissivity_setting:
        conditions.append(dcc.condition("Emissivity setting", "emisso_emissivitySetting", setting, dcc.ONE))
    if result.adjusted:
        conditions.append(dcc.adjustment(wording.AFTER_ADJUSTMENT, before=True))
    measured = dcc.measurement(
        wording.work_done(job),
        (wording.PROCEDURE_IN_FULL, f"{wording.PROCEDURE} (draft)"),
        f"{wording.uncertainty_statement(job)} {wording.scope_statement(result)}",
        [Equipment(**one.model_dump(include=set(Equipment.model_fields))) for one in job.references],
        conditions,
        [_table(result), *_geometry(result), *(_mode(result, mode) for mode in wording.in_order(result))],
    )
    item = dcc.Calibrated("Blackbody radiator", radiator.name, radiator.manufacturer, radiator.serial)
    period = (result.run.began if result.run else None, job.date)
    return dcc.certificate_xml(paper, item, job.customer, period, _statements(result), [measured])


def _statements(result: Verification) -> Iterator[Element]:
    job, modes = result.job, wording.in_order(result)
    said = f"{wording.conclusion(result)} {wording.DECISION_RULE}"
    yield dcc.conformity_statement("Conclusion", said, result.fit and not result.out_of_tolerance)
    yield dcc.validity_range(modes[0].setpoint_c, modes[-1].setpoint_c)
    yield statement("Corrections", wording.correction_rule(result))
    yield statement("Procedure", wording.SUCCESSOR)
    for said in wording.adjustments(result):
        yield statement("Standard's readings", said)
    yield statement("Use as a reference", wording.reference_use(result))
    if months := job.radiator.calibration_interval_months:
        due = expiry(job.date, months)
        when = node("date", str(due)) if due else None, node("period", f"P{months}M")
        yield statement("Calibration interval", f"{months} months", *when, refType="basic_recalibration")
    for remark in (*map(str, result.advice), *result.warnings):
        yield statement("Remark", remark)


def _expanded(result: Verification, mode: ModeResult) -> tuple[str, int, float]:
    return wording.expanded(mode), result.job.coverage_factor, result.job.confidence


def _table(result: Verification) -> Element:
    modes = wording.in_order(result)
    standard, thermometer, error = zip(
        *(
            [
                fixed(one, wording.decimals(m))
                for one in (m.temperature_c, m.comparison.radiator_c, -m.correction_k)
            ]
            for m in modes
        ),
        strict=True,
    )
    setpoints = column("Setpoint", "basic_nominalValue", [mode.setpoint_c for mode in modes], CELSIUS)
    aimed = node(
        "metaData", text("declaration", "Setpoint"), node("data", setpoints), refType="basic_calibrationValue"
    )
    passed = [mode not in result.out_of_tolerance for mode in modes]
    return dcc.table(
        "The radiator's thermometer against the standard",
        column("Standard", "basic_referenceValue", standard, CELSIUS, aimed),
        column("Thermometer", "basic_measuredValue", thermometer, CELSIUS),
        column(
            "Measurement error",
            "basic_measurementError",
            error,
            KELVIN,
            dcc.conformity(_ERROR_RULE, passed, [mode.tolerance_k for mode in modes]),
            expanded=[_expanded(result, mode) for mode in modes],
        ),
    )


def _geometry(result: Verification) -> Iterator[Element]:
    if (geometry := result.job.geometry) and result.job.tests_geometry:
        yield dcc.result(
            "Cavity dimensions",
            "emisso_cavity",
            quantity("Aperture", "emisso_aperture", geometry.aperture_mm, dcc.MILLIMETRE),
            quantity("Depth", "emisso_depth", geometry.depth_mm, dcc.MILLIMETRE),
        )


def _mode(result: Verification, mode: ModeResult) -> Element:
    def judged(name: str, ref_type: str, value_k: float, limit_k: float, shown: str = "") -> Element:
        verdict = dcc.at_most(wording.DECISION_RULE, not exceeds(value_k, limit_k), limit_k)
        return quantity(name, ref_type, shown or wording.against(value_k, limit_k), KELVIN, verdict)

    places, limits, settled = wording.decimals(mode), mode.limits, mode.settled
    times = [
        quantity(f"{mode.approach.capitalize()} time", "emisso_judgedFrom", mode.settling_min, dcc.MINUTE)
    ]
    if settled:
        name = "Settled after" if settled.exact else "Settled after at most"
        times.append(quantity(name, "emisso_settledAfter", settled.minutes, dcc.MINUTE))
    return dcc.result(
        f"Mode at {mode.setpoint_c:g} °C",
        "emisso_mode",
        quantity("Setpoint", "basic_nominalValue", mode.setpoint_c, CELSIUS),
        node(
            "quantity",
            text("name", "Setter position"),
            text("noQuantity", mode.setter),
            refType="emisso_setter",
        ),
        quantity(
            "Temperature at this setter position",
            "emisso_temperature",
            fixed(mode.temperature_c, places),
            CELSIUS,
        ),
        *times,
        judged("Drift", "emisso_drift", mode.drift_k, limits.drift_k),
        judged("Instability", "emisso_instability", mode.instability_k, limits.instability_k),
        judged(
            "Expanded uncertainty",
            "emisso_uncertainty",
            mode.U_k,
            limits.uncertainty_k,
            wording.expanded(mode),
        ),
        quantity(
            "Correction",
            "emisso_correction",
            fixed(mode.correction_k, places),
            KELVIN,
            expanded=_expanded(result, mode),
        ),
    )
