"""A calibration as JSON and as CSV."""

from dataclasses import asdict
from typing import Any

from emisso.reports.budget import budget_json
from emisso.reports.csvfile import csv_bytes
from emisso.reports.paper import marks
from emisso.reports.thermometer.results import signal_rows
from emisso.thermometer import Calibration, Calibrations, PointResult, SignalFit

_POINT_COLUMNS = ("stage", "source_c", "radiance_c", "expected_c", "mean_c", "signal", "emissivity_setting")
_SIGNAL_COLUMNS = ("temperature_c", "signal", "u_k", "U_k", "k", "extrapolated")


def calibrations_json(result: Calibrations) -> dict[str, Any]:
    """One thermometer's keys stand at the top; those of [[thermometers]] in a list of that name."""
    if result.job.thermometer:
        return calibration_json(result, result.thermometers[0])
    judged = any(one.conforms is not None for one in result.thermometers)
    return {
        "conforms": result.favourable if judged else None,
        "thermometers": [calibration_json(result, one) for one in result.thermometers],
        "warnings": result.warnings,
        **_run_json(result),
    }


def calibration_json(result: Calibrations, calibration: Calibration) -> dict[str, Any]:
    thermometer, verified, fit = calibration.thermometer, result.verified, calibration.fit
    return {
        "number": calibration.certificate.number,
        "date": result.job.date,
        "customer": calibration.customer.name if calibration.customer else None,
        "thermometer": {"name": thermometer.name, "serial": thermometer.serial, "band_um": thermometer.band},
        "conforms": calibration.conforms,
        "conforms_as_found": calibration.conforms_at("as found"),
        "conforms_as_left": calibration.conforms_at("as left"),
        "draft": calibration.draft,
        "points": [_point_json(point) for point in calibration.points],
        "fit": _fit_json(result, fit) if fit else None,
        "verification": verified
        and {
            "number": verified.record.number,
            "serial": verified.record.radiator.serial,
            "date": verified.record.date,
            "valid_until": verified.valid_until,
            "origin": verified.origin,
        },
        "warnings": calibration.warnings,
        **_run_json(result),
    }


def _run_json(result: Calibrations) -> dict[str, Any]:
    return {"session": result.run.session, "instrument": result.run.instrument} if result.run else {}


def _point_json(point: PointResult) -> dict[str, Any]:
    observation = point.observation
    return {
        "stage": point.stage,
        "basis": observation.basis,
        "source_c": point.source_c,
        "radiance_c": point.radiance_c,
        "expected_c": point.expected_c,
        "readings_c": observation.readings_c,
        "signal": float(observation.signal.value) if observation.signal else None,
        "mean_c": point.mean_c,
        "emissivity_setting": point.setting,
        "apparent_c": point.apparent_c,
        "apparent_u_k": point.apparent_u_k,
        "correction": point.correction.to_json(),
        "tolerance_k": point.tolerance_k,
        "conformity": None,
        "non_uniformity_k": point.non_uniformity_k,
        "field": [asdict(place) for place in observation.field],
        **budget_json(point.correction),
    }


def _fit_json(result: Calibrations, fit: SignalFit) -> dict[str, Any]:
    return {
        **asdict(fit.curve),
        "largest_residual_k": fit.largest_residual_k,
        "range_c": fit.range_c,
        "table": [dict(zip(_SIGNAL_COLUMNS, row, strict=True)) for row in _signal_rows(result, fit)],
    }


def _signal_rows(result: Calibrations, fit: SignalFit) -> list[tuple[object, ...]]:
    rows = signal_rows(result.job, fit)
    return [(at_c, signal, budget.u, budget.U, budget.k, not inside) for at_c, signal, budget, inside in rows]


def points_csv(result: Calibrations, calibration: Calibration) -> bytes:
    rows = []
    for point in calibration.points:
        data, budget = _point_json(point), point.correction
        judged = (point.tolerance_k, point.conformity.conforms if point.conformity else None)
        rows.append(
            [*(data[key] for key in _POINT_COLUMNS), budget.value, budget.u, budget.U, budget.k, *judged]
        )
    columns = [*_POINT_COLUMNS, "correction_k", "u_k", "U_k", "k", "tolerance_k", "conforms"]
    return _csv(result, calibration, columns, rows)


def budgets_csv(result: Calibrations, calibration: Calibration) -> bytes:
    rows = [
        {"stage": point.stage, "source_c": point.source_c, **row}
        for point in calibration.points
        for row in budget_json(point.correction)["budget"]
    ]
    return _csv(result, calibration, list(rows[0]), [row.values() for row in rows])


def signals_csv(result: Calibrations, calibration: Calibration) -> bytes:
    assert calibration.fit is not None
    return _csv(result, calibration, list(_SIGNAL_COLUMNS), _signal_rows(result, calibration.fit))


def _csv(result: Calibrations, calibration: Calibration, columns: list[str], rows: list[Any]) -> bytes:
    about = {
        "number": calibration.certificate.number,
        "thermometer": calibration.thermometer.name,
        "serial": calibration.thermometer.serial,
        "date": result.job.date,
        "marks": " ".join(marks(calibration.draft, result.target)),
    }
    return csv_bytes([*about, *columns], ([*about.values(), *row] for row in rows))
