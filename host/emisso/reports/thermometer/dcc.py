"""A thermometer's certificate as a Digital Calibration Certificate."""

import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from emisso.reports import dcc
from emisso.reports.dcc import CELSIUS, KELVIN, MICROMETRE, ONE, column, quantity, statement
from emisso.reports.paper import Paper
from emisso.reports.thermometer import certificate, results
from emisso.reports.wording import fixed
from emisso.thermometer import Calibration, Calibrations, PointResult, SignalFit
from emisso.thermometer.job import Stage

_COVERAGE = 0.95
_PREFIXES = {
    "": "",
    "m": r"\milli",
    "µ": r"\micro",
    "μ": r"\micro",
    "u": r"\micro",
    "n": r"\nano",
    "p": r"\pico",
}
_UNITS = {"V": r"\volt", "A": r"\ampere", "W": r"\watt"}


def dcc_xml(result: Calibrations, calibration: Calibration, paper: Paper) -> bytes:
    thermometer = calibration.thermometer
    kind = certificate.subtitle(calibration).removeprefix("Calibration of a ").capitalize()
    return dcc.certificate_xml(
        paper,
        dcc.Calibrated(kind, thermometer.name, thermometer.manufacturer, thermometer.serial),
        calibration.customer,
        (result.run.began if result.run else None, result.job.date),
        _statements(result, calibration),
        [_measurement(result, calibration, stage) for stage in calibration.stages],
    )


def _rule(result: Calibrations, calibration: Calibration) -> str:
    rows = (row for facts in results.rule_facts(result.job, calibration) for row in facts.rows)
    return " ".join(f"{label}: {words}." for label, words in rows)


def _statements(result: Calibrations, calibration: Calibration) -> Iterator[Element]:
    for stage in calibration.stages:
        if (conforms := calibration.conforms_at(stage)) is not None:
            said = " ".join(notice.text for notice in results.verdicts_at(calibration, stage))
            yield dcc.conformity_statement(
                stage.capitalize(), f"{said} {_rule(result, calibration)}", conforms
            )
    points = sorted(calibration.points, key=lambda point: point.source_c)
    yield dcc.validity_range(
        *(fixed(end.source_c, results.places(end.correction)) for end in (points[0], points[-1]))
    )
    yield statement("Results", certificate.SIGNALS if calibration.fit else certificate.CORRECTIONS)
    for label, words in certificate.conditions(result, calibration).rows:
        yield statement(label, words)
    for warning in calibration.warnings:
        yield statement("Remark", warning)


def _measurement(result: Calibrations, calibration: Calibration, stage: Stage) -> Element:
    room, thermometer, points = result.job.room, calibration.thermometer, calibration.at(stage)
    conditions = dcc.room(room.temperature_c.estimate, room.humidity_percent)
    for end, wavelength_um in zip(("Min", "Max"), thermometer.band, strict=True):
        name = "Shortest wavelength" if end == "Min" else "Longest wavelength"
        conditions.append(dcc.condition(name, f"emisso_wavelength{end}", wavelength_um, MICROMETRE))
    if thermometer.distance_mm:
        conditions.append(
            dcc.condition("Distance", "emisso_distance", thermometer.distance_mm, dcc.MILLIMETRE)
        )
    if "as left" in calibration.stages:
        conditions.append(dcc.adjustment(f"The instrument {stage}.", before=stage == "as found"))
    if calibration.fit:
        found = list(_fit(calibration, calibration.fit, points))
    else:  # a list of verdicts has no gaps, so points without a tolerance get their own table
        groups = ([one for one in points if bool(one.conformity) is judged] for judged in (True, False))
        rule = _rule(result, calibration)
        found = [_table(group, rule, number) for number, group in enumerate(filter(None, groups), 1)]
    return dcc.measurement(
        stage.capitalize(),
        (certificate.METHOD, "MSL Technical Guide 22"),
        certificate.UNCERTAINTY,
        certificate.references(result),
        conditions,
        found,
    )


def _printed(points: Sequence[PointResult], attribute: str) -> list[str]:
    return [fixed(getattr(point, attribute), results.places(point.correction)) for point in points]


def _expanded(points: Sequence[PointResult]) -> list[tuple[str, str, float]]:
    """Nothing unless every point has an uncertainty, as only a draft's may not."""
    budgets = [point.correction for point in points]
    known = all(budget.U for budget in budgets)
    return [(results.expanded(budget), fixed(budget.k, 2), _COVERAGE) for budget in budgets if known]


def _table(points: Sequence[PointResult], rule: str, number: int) -> Element:
    about = []
    if decisions := [point.conformity for point in points if point.conformity]:
        tolerances = [results.tolerance(point) for point in points]
        accepted = [
            results.told_apart(point, one.acceptance[1]) if one.guard_band else tolerance
            for point, one, tolerance in zip(points, decisions, tolerances, strict=True)
        ]
        about.append(dcc.conformity(rule, [one.conforms for one in decisions], accepted, tolerances))
    errors, corrections = (
        [results.told_apart(p, sign * p.correction.value) for p in points] for sign in (-1, 1)
    )
    expanded = _expanded(points)
    return dcc.table(
        "The thermometer against the source",
        column("Expected reading", "basic_referenceValue", _printed(points, "expected_c"), CELSIUS),
        column("Mean reading", "basic_measuredValue", _printed(points, "mean_c"), CELSIUS),
        column("Measurement error", "basic_measurementError", errors, KELVIN, *about, expanded=expanded),
        column("Correction", "emisso_correction", corrections, KELVIN, expanded=expanded),
        column("Source's temperature", "emisso_temperature", _printed(points, "source_c"), CELSIUS),
        column("Emissivity setting", "emisso_emissivitySetting", [point.setting for point in points], ONE),
        number=number,
    )


def _fit(calibration: Calibration, fit: SignalFit, points: Sequence[PointResult]) -> Iterator[Element]:
    written = calibration.thermometer.signal_unit or ""
    known = re.fullmatch(f"([{''.join(_PREFIXES)}]?)([{''.join(_UNITS)}])", written)
    unit = _PREFIXES[known[1]] + _UNITS[known[2]] if known else ONE
    counted = f", in {written}" if written and not known else ""
    signals = [f"{point.observation.signal.value:.7g}" for point in points if point.observation.signal]
    residuals = [fixed(point.correction.value, results.places(point.correction)) for point in points]
    yield dcc.table(
        "Signal against temperature",
        column("Radiance temperature", "basic_referenceValue", _printed(points, "radiance_c"), CELSIUS),
        column(f"Signal{counted}", "basic_measuredValue", signals, unit),
        column("Residual", "emisso_residual", residuals, KELVIN, expanded=_expanded(points)),
    )
    yield dcc.result(
        f"Sakuma–Hattori equation: {results.EQUATION}",
        "emisso_sakumaHattori",
        quantity("A", "emisso_coefficientA", f"{fit.curve.a_um:.9g}", MICROMETRE),
        quantity("B", "emisso_coefficientB", f"{fit.curve.b_um_k:.9g}", MICROMETRE + KELVIN),
        quantity(f"C{counted}", "emisso_coefficientC", f"{fit.curve.c:.9g}", unit),
    )
