"""An emissivity result for programs and spreadsheets, with every digit."""

from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any

import tomli_w

from emisso.emissometer import EmissivityResult, Reading, SampleResult, profile_toml
from emisso.emissometer.comparison import RESULT_KIND, RESULT_VERSION, standards_share
from emisso.emissometer.job import CORRECTIONS, Correction
from emisso.emissometer.results import ReadingResult
from emisso.files.quantities import QuantitySpec
from emisso.reports.budget import budget_json
from emisso.reports.csvfile import csv_bytes

_MEASURED = ("hemisphere_c", "detector_c", "open_uv", "initial_uv", "initial_u_uv", "exposure_s", "lag_s")
# Columns that were added later come last, so that a spreadsheet's references to the others hold.
_FIRST_CORRECTIONS: tuple[Correction, ...] = ("warming", "drift", "multi_reflection")
_ONCE = ("certificate", "laboratory", "customer", "date")
_BUDGET_COLUMNS = (
    "name",
    "estimate",
    "distribution",
    "u",
    "sensitivity",
    "contribution",
    "share",
    "dof",
    "note",
)


def result_json(result: EmissivityResult) -> dict[str, Any]:
    setup = result.setup
    return {
        "kind": RESULT_KIND,
        "version": RESULT_VERSION,
        "title": setup.plan.title,
        "operator": setup.plan.operator_name,
        "session": result.session.number if result.session else None,
        "started": result.started,
        "instrument": setup.profile.name,
        "standards": {"low": setup.low.model_dump(), "high": setup.high.model_dump()},
        "standards_correlation": setup.plan.standards.correlation,
        "standards_temperature_c": _estimate(setup.plan.standards.temperature_c),
        "corrections": result.corrections,
        "hemispherical_conversion": setup.plan.hemispherical,
        "samples": [_sample_json(sample, result) for sample in result.samples],
        "calibrations": [
            {
                "number": one.number,
                "time_s": one.last.time_s,
                "low": _reading_json(one.low),
                "high": _reading_json(one.high),
            }
            for one in result.calibrations
        ],
        "checks": [
            {
                "reading": check.reading.number,
                "calibration": check.calibration,
                "emissivity": check.emissivity,
                "deviation": check.deviation,
                "passed": check.passed,
            }
            for check in result.checks
        ],
        "readings": [_reading_json(one.reading) | _outcome(one) for one in result.readings],
        "longest_exposure_s": result.longest_exposure_s,
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def _estimate(given: QuantitySpec | None) -> float | None:
    return given.estimate if given else None


def _sample_json(sample: SampleResult, result: EmissivityResult) -> dict[str, Any]:
    declared, compared = sample.declaration, sample.comparison
    return {
        "name": sample.name,
        "surface": sample.sample.surface,
        "description": sample.sample.description,
        "emissivity": sample.emissivity.to_json(),
        "in_doubt": sample.in_doubt,
        "provisional": sample.provisional,
        "temperature_c": _estimate(sample.sample.temperature_c),
        "uncorrected": sample.uncorrected,
        "corrections": {
            name: {"applied": name in result.corrections, "effect": sample.effects.get(name)}
            for name in CORRECTIONS
        },
        "values": sample.values,
        "standards_u": standards_share(sample.emissivity),
        "hemispherical": sample.hemispherical and sample.hemispherical.to_json(),
        "hemispherical_conversion": sample.hemispherical_conversion,
        "declared": declared
        and {"value": declared.value, "floor_applied": declared.floor_applied, **declared.rule.model_dump()},
        "comparison": compared
        and {
            "label": compared.label,
            "reference": compared.reference.to_json(),
            "difference": compared.difference,
            "correlation": compared.correlation,
            "normalised_error": compared.normalised_error,
            "agrees": compared.agrees,
        },
        **budget_json(sample.emissivity),
    }


def _reading_json(reading: Reading) -> dict[str, Any]:
    return {
        "number": reading.number,
        "time_s": reading.time_s,
        "target": reading.target,
        "signal_uv": None if reading.displayed else reading.value,
        **{name: getattr(reading, name) for name in _MEASURED},
        "rejected": reading.rejected,
    }


def _outcome(one: ReadingResult) -> dict[str, Any]:
    return {
        "calibration": one.calibration,
        "uncorrected": one.conversion and one.conversion.uncorrected,
        "emissivity": one.conversion and one.conversion.value,
        "closing": one.closing,
        "converter_c": one.reading.converter_c,
    }


def result_files(result: EmissivityResult) -> dict[str, Callable[[], bytes]]:
    """The CSV files; of a live session also all that `emisso emissivity` needs to compute it again."""
    files = {
        "emissivity.csv": lambda: _samples_csv(result),
        "emissivity-budget.csv": lambda: _budget_csv(result),
        "emissivity-readings.csv": lambda: _readings_csv(result),
    }
    if result.session is None:
        return files
    return files | {
        "emissivity-waveforms.csv": lambda: _waveforms_csv(result),
        "emissivity-profile.toml": lambda: profile_toml(result.setup.profile).encode(),
        "emissivity-job.toml": lambda: _job_toml(result).encode(),
    }


def _samples_csv(result: EmissivityResult) -> bytes:
    def made(sample: SampleResult, names: Iterable[Correction]) -> dict[str, float | None]:
        return {name: sample.effects[name] if name in result.corrections else None for name in names}

    rows = [
        {
            "sample": one.name,
            "surface": one.sample.surface,
            "readings": len(one.values),
            "emissivity": one.emissivity.value,
            "u": one.emissivity.u,
            "U": one.emissivity.U,
            "k": one.emissivity.k,
            "uncorrected": one.uncorrected,
            **made(one, _FIRST_CORRECTIONS),
            "hemispherical": one.hemispherical and one.hemispherical.value,
            "hemispherical_U": one.hemispherical and one.hemispherical.U,
            "declared": one.declaration and one.declaration.value,
            "normalised_error": one.comparison and one.comparison.normalised_error,
            "conforms": one.emissivity.conformity and one.emissivity.conformity.conforms,
            **made(one, (name for name in CORRECTIONS if name not in _FIRST_CORRECTIONS)),
            "in_doubt": one.in_doubt,
            "provisional": one.provisional,
            "hemispherical_conversion": one.hemispherical_conversion,
        }
        for one in result.samples
    ]
    return _csv(rows, result)


def _budget_csv(result: EmissivityResult) -> bytes:
    rows = [
        {"sample": sample.name, **{key: row[key] for key in _BUDGET_COLUMNS}}
        | ({} if row["evaluated"] else {"distribution": "not evaluated", "u": None, "contribution": None})
        for sample in result.samples
        for row in budget_json(sample.emissivity)["budget"]
    ]
    return _csv(rows, result)


def _readings_csv(result: EmissivityResult) -> bytes:
    rows = []
    for one in result.readings:
        row = _reading_json(one.reading) | _outcome(one)
        if result.started:
            moment = result.started + timedelta(seconds=row.pop("time_s"))
            row = {"time": moment.isoformat(" ", "milliseconds"), **row}
        rows.append(row)
    return _csv(rows, result)


def _waveforms_csv(result: EmissivityResult) -> bytes:
    assert result.session is not None
    rows = [
        {"reading": number, "t_s": time_s, "signal_uv": signal_uv}
        for number, waveform in result.session.waveforms.items()
        for time_s, signal_uv in zip(waveform.times_s, waveform.signal_uv, strict=True)
    ]
    return _csv(rows, result)


def _csv(rows: list[dict[str, Any]], result: EmissivityResult) -> bytes:
    mark = {"simulated": result.target} if result.target else {}
    return csv_bytes([*rows[0], *mark], ([*row.values(), *mark.values()] for row in rows))


def _job_toml(result: EmissivityResult) -> str:
    keys = {"instrument": "emissivity-profile.toml", "readings": "emissivity-readings.csv"}
    keys |= {"simulated": result.target} if result.target else {}
    heading = "# Computes this session again: emisso emissivity emissivity-job.toml\n"
    # A document's number is not to be used again, and the readings carry the date.
    plan = {key: value for key, value in result.setup.plan_keys().items() if key not in _ONCE}
    return heading + tomli_w.dumps(keys | plan)
