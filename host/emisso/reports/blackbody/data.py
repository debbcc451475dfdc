"""A verification as JSON and as CSV."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

from emisso.blackbody import ModeResult, Verification
from emisso.blackbody.comparison import Series
from emisso.blackbody.result import ContactLog, expiry
from emisso.reports.blackbody import wording
from emisso.reports.budget import budget_csv, budget_json
from emisso.reports.csvfile import csv_bytes

_RESULT_COLUMNS = (
    "setpoint_c",
    "approach",
    "settling_min",
    "read_from",
    "drift_k",
    "instability_k",
    "correction_k",
    "U_k",
    "k",
    "setter",
    "temperature_c",
    "settled_min",
)


def verification_json(result: Verification) -> dict[str, Any]:
    job, run = result.job, result.run
    data: dict[str, Any] = {
        "kind": job.kind,
        "verification": job.verification,
        "procedure": f"{wording.PROCEDURE} (draft)",
        "number": job.certificate.number,
        "date": job.date,
        "customer": job.customer.name if job.customer else None,
        "radiator": {
            "name": job.radiator.name,
            "serial": job.radiator.serial,
            "emissivity": job.radiator.documented.emissivity,
            "emissivity_setting": job.radiator.emissivity_setting or 1.0,
        },
        "valid_until": expiry(job.date, job.radiator.calibration_interval_months),
        "room_c": job.room.temperature_c,
        "confidence": job.confidence,
        "verdict": result.verdict,
        "in_tolerance": not result.out_of_tolerance if result.modes else None,
        "draft": result.draft,
        "supersedes": job.certificate.supersedes,
        "reasons": [str(check) for check in result.reasons],
        "advice": [str(check) for check in result.advice],
        "new_corrections": result.new_corrections,
        "modes": [_mode_json(result, mode) for mode in result.modes],
        "checks": result.checks,
        "warnings": result.warnings,
    }
    if run:
        data |= {
            "session": run.session,
            "instrument": run.instrument,
            "corrections_found": run.table,
            "corrections_written": run.written_table,
            "instrument_settings": run.settings,
        }
    return data


def csv_files(result: Verification) -> dict[str, Callable[[], bytes]]:
    """The results, and each mode's readings in the form that a job takes them."""
    files: dict[str, Callable[[], bytes]] = {"verify.csv": partial(_results_csv, result)}
    for mode in result.modes:
        label = wording.file_label(mode)
        files[f"verify-budget-{label}.csv"] = partial(budget_csv, mode.budget)
        if result.run:
            files[f"verify-log-{label}.csv"] = partial(_log_csv, mode, result.target)
            files[f"verify-comparison-{label}.csv"] = partial(_pairs_csv, mode, result.target)
        if logs := result.contact_logs(mode):
            files[f"verify-contact-{label}.csv"] = partial(_contact_csv, logs, result.target)
    return files


def _mode_json(result: Verification, mode: ModeResult) -> dict[str, Any]:
    steadiness, comparison = mode.stability, mode.comparison
    return {
        "setpoint_c": mode.setpoint_c,
        "approach": mode.approach,
        "settling_min": mode.settling_min,
        "settled_min": mode.settled and mode.settled.minutes,
        "settled_perhaps_sooner": bool(mode.settled and not mode.settled.exact),
        "read_from": steadiness.channel,
        "readings": len(steadiness.t_s),
        "window_means_c": steadiness.window_means_c,
        "drift_k": mode.drift_k,
        "mean_c": steadiness.mean_c,
        "standard_deviation_k": steadiness.deviation_k,
        "largest_deviation_k": steadiness.largest_deviation_k,
        "instability_k": mode.instability_k,
        "correction_k": mode.correction_k,
        "U_k": mode.U_k,
        "k": mode.budget.k,
        "correction": mode.budget.to_json(),
        "correction_required": result.correction_required(mode),
        "temperature_c": mode.temperature_c,
        "setter": mode.setter,
        "radiator_c": comparison.radiator_c,
        "contacts_c": result.contact_means_c(mode),
        "standard_band_um": mode.standard.band_um if mode.standard else None,
        "limits": mode.limits,
        "series": [_series_json(series) for series in comparison.series],
        **budget_json(mode.budget),
    }


def _series_json(series: Series) -> dict[str, Any]:
    return {
        **series.sight._asdict(),
        "pairs": len(series.pairs),
        "standard_read_c": series.read_c,
        "standard_c": series.standard_c,
        "radiator_c": series.radiator_c,
        "correction_k": series.correction_k,
        "u_k": series.u_k,
    }


def _results_csv(result: Verification) -> bytes:
    job = result.job
    about = {
        "number": job.certificate.number,
        "customer": job.customer.name if job.customer else None,
        "radiator": job.radiator.name,
        "serial": job.radiator.serial,
        "date": job.date,
        "verdict": result.verdict,
        "marks": " ".join(wording.marks(result)),
    }
    modes = [_mode_json(result, mode) for mode in result.modes] or [dict.fromkeys(_RESULT_COLUMNS)]
    rows = [[*about.values(), *(mode[column] for column in _RESULT_COLUMNS)] for mode in modes]
    return csv_bytes([*about, *_RESULT_COLUMNS], rows)


def _log_csv(mode: ModeResult, target: str | None) -> bytes:
    log = mode.log
    channels = {"t_s": log.t_s, "temperature_c": log.thermometer_c, "reference_c": log.reference_c}
    present = {name: values.tolist() for name, values in channels.items() if values is not None}
    return _marked_csv(list(present), list(zip(*present.values(), strict=True)), target)


def _contact_csv(logs: list[ContactLog], target: str | None) -> bytes:
    rows = [(t_s, log.name, reading_c) for log in logs for t_s, reading_c in log.readings]
    return _marked_csv(["t_s", "thermometer", "temperature_c"], sorted(rows, key=lambda row: row[0]), target)


def _pairs_csv(mode: ModeResult, target: str | None) -> bytes:
    steps = mode.comparison.shown_steps
    rows = [
        (*one.sight, *map(_as_shown, pair, steps)) for one in mode.comparison.series for pair in one.pairs
    ]
    return _marked_csv(["band_um", "angle_deg", "location", "standard_c", "radiator_c"], rows, target)


def _as_shown(reading_c: float, step_k: float) -> Decimal:
    """With the display's decimals, by which the file tells its resolution."""
    exact = Decimal(repr(reading_c))
    padded = exact.quantize(Decimal(f"{step_k or 0.0001:g}"))
    return padded if padded == exact else exact


def _marked_csv(columns: list[str], rows: list[tuple[Any, ...]], target: str | None) -> bytes:
    """Readings from the rig say so in a column, which marks every document made from them."""
    if target is None:
        return csv_bytes(columns, rows)
    return csv_bytes([*columns, "simulated"], [(*row, target) for row in rows])
