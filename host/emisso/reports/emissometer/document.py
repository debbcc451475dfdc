"""What an emissivity report says."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

from emisso.emissometer import EmissivityResult, SampleResult, Standard
from emisso.emissometer.budget import TERM_OF
from emisso.emissometer.job import CORRECTIONS, Correction
from emisso.emissometer.results import ReadingResult
from emisso.radiometry import CONVERSIONS, Conversion, conversion_uncertainty
from emisso.reports.budget import budget_blocks, decision_rule, judged_value, limits_text
from emisso.reports.document import Block, Document, Facts, Heading, Notice, Table, Text
from emisso.reports.emissometer.plots import drift_figures, hemisphere_figures, waveform_figures
from emisso.uncertainty import rounded, significant
from emisso.uncertainty.quantity import to_places

_MOST_VALUES = 30
_CORRECTIONS: dict[Correction, str] = {
    "warming": "Warming of the sample",
    "drift": "Drift of the hemisphere",
    "zero_drift": "Drift of the detector's zero",
    "temperature": "Temperature of the sample",
    "multi_reflection": "Multiple reflections",
}
TERMS = {
    "hemisphere_stability": "Hemisphere stability",
    "hemisphere_uniformity": "Hemisphere uniformity",
    "multi_reflection": "Multiple reflections",
    "linearity": "Linearity",
    "spectral_response": "Spectral response",
    "standards": "Standards",
    "standards_spectra": "Standards' spectra",
    "sample_temperature": "Sample temperature",
    "sample_warming": "Sample warming",
    "zero_drift": "Zero drift",
    "repeatability": "Repeatability",
    "homogeneity": "Homogeneity",
}


def result_document(result: EmissivityResult) -> Document:
    """The terminal ends with the results, where the eye is; the PDF begins with them."""
    blocks: list[Block] = [Facts(list(_facts(result))), *_summary(result, "pdf")]
    blocks += [
        *_assumptions(result, "pdf"),
        *hemisphere_figures(result),
        *drift_figures(result),
        *waveform_figures(result),
    ]
    for number, sample in enumerate(result.samples):
        blocks += _sample_blocks(sample, result, first=number == 0)
    blocks += [Heading("Readings", new_page=True, only="pdf"), _readings_table(result)]
    blocks += [*_assumptions(result, "terminal"), *_summary(result, "terminal")]
    return Document("Total near-normal emissivity", blocks, result.setup.plan.title or "", result.target)


def _facts(result: EmissivityResult) -> Iterator[tuple[str, str]]:
    setup = result.setup
    if result.session:
        yield "Session", str(result.session.number)
    if result.started:
        yield "Date", f"{result.started:%Y-%m-%d %H:%M}"
    if setup.plan.operator_name:
        yield "Operator", setup.plan.operator_name
    yield (
        "Method",
        f"reflection of a hemisphere at {setup.conditions.hemisphere_c:g} °C (Hameury et al. 2021)",
    )
    yield "Instrument profile", setup.profile.name
    if result.session:
        yield "Controller", result.session.controller
    yield "Low standard", _standard(setup.low)
    yield "High standard", _standard(setup.high)
    if (r := setup.plan.standards.correlation) is not None:
        yield "Their correlation", f"{r:g}"
    if temperature := setup.plan.standards.temperature_c:
        yield "Their temperature", f"{temperature.estimate:g} °C"
    if result.checks:
        worst = max((check.deviation for check in result.checks), key=abs)
        passed = sum(check.passed for check in result.checks)
        limit = setup.plan.rules.check_tolerance
        yield (
            "Checks",
            f"{passed} of {len(result.checks)} within ±{limit:g}; largest deviation {_signed(worst)}",
        )
    if result.longest_exposure_s is not None:
        yield "Longest exposure", f"{to_places(result.longest_exposure_s, 1)} s"


def _standard(standard: Standard) -> str:
    parts = [
        standard.name,
        f"ε = {standard.emissivity:g}, u = {standard.u:g}",
        standard.certificate and f"certificate {standard.certificate}",
        standard.expires and f"valid until {standard.expires}",
    ]
    return "; ".join(str(part) for part in parts if part)


def _assumptions(result: EmissivityResult, only: Literal["pdf", "terminal"]) -> list[Block]:
    lines = (
        Text(f"{number}. {text}", "note", only=only) for number, text in enumerate(result.assumptions, 1)
    )
    return [Heading("Assumed, and not checked", only=only), *lines]


def _summary(result: EmissivityResult, only: Literal["pdf", "terminal"]) -> list[Block]:
    optional: dict[str, Callable[[SampleResult], str | None]] = {
        "Hemispherical": lambda one: str(one.hemispherical) if one.hemispherical else None,
        "Declared": _declared,
        "Truth" if _knows_truth(result) else "Reference": _reference,
        "En": lambda one: _signed(one.comparison.normalised_error, 2) if one.comparison else None,
        "Limits": lambda one: limits_text(found) if (found := one.emissivity.conformity) else None,
        "Outcome": _verdict,
        "Status": lambda one: "CHECK FAILED" if one.in_doubt else "provisional" if one.provisional else None,
    }
    shown = {name: cell for name, cell in optional.items() if any(map(cell, result.samples))}
    rows = [
        [
            one.name,
            str(len(one.values)),
            to_places(one.uncorrected, 4),
            str(one.emissivity),
            f"{one.emissivity.k:.3g}",
            *(cell(one) or "–" for cell in shown.values()),
        ]
        for one in result.samples
    ]
    return [
        Heading("Results", only=only),
        Table(["Sample", "Readings", "Uncorrected", "Emissivity ± U", "k", *shown], rows, only=only),
        *(Text(note, "note", only=only) for note in _summary_notes(result)),
        *(Notice(warning, only=only) for warning in result.warnings),
    ]


def _knows_truth(result: EmissivityResult) -> bool:
    """Only a simulation has reference values that are exact."""
    return bool(result.target) and not any(
        one.comparison.reference.u for one in result.samples if one.comparison
    )


def _declared(sample: SampleResult) -> str | None:
    if sample.declaration is None:
        return None
    if sample.declaration.value is None:
        return "none" if sample.in_doubt else "too few"
    return f"{sample.declaration.value:g}"


def _reference(sample: SampleResult) -> str | None:
    if sample.comparison is None:
        return None
    reference = sample.comparison.reference
    return str(reference) if reference.u else to_places(reference.value, 4)


def _verdict(sample: SampleResult) -> str | None:
    if sample.emissivity.conformity is None:
        return None
    if sample.in_doubt:
        return "not judged"
    unrounded = judged_value(sample.emissivity, sample.emissivity.conformity)
    word = "conforms" if sample.emissivity.conformity.conforms else "FAILS"
    return f"{word} ({unrounded})" if unrounded else word


def _summary_notes(result: EmissivityResult) -> Iterator[str]:
    plan = result.setup.plan
    yield "U is the expanded uncertainty, for a coverage of about 95 %."
    judged: dict[str, list[str]] = {}
    for one in result.samples:
        if decision := one.emissivity.conformity:
            judged.setdefault(decision_rule(decision, one.emissivity, each=True), []).append(one.name)
    for said, names in judged.items():
        yield f"Decision rule{' for ' + ', '.join(names) if len(judged) > 1 else ''}: {said}."
    if compared := [one.comparison for one in result.samples if one.comparison]:
        agree = f"{sum(one.agrees for one in compared)} of {len(compared)}"
        if _knows_truth(result):
            yield f"En is the error as a share of U: {agree} results are within U of the simulated truth."
        else:
            yield f"En is the difference from the reference as a share of its U: {agree} agree, within ±1."
    converted: dict[Conversion, list[str]] = {}
    for one in result.samples:
        if formula := one.hemispherical_conversion:
            u = significant(conversion_uncertainty(one.emissivity.value, formula))
            converted.setdefault(formula, []).append(f"{one.name} (u = {u})")
    for formula, names in converted.items():
        yield f"Hemispherical by {CONVERSIONS[formula]}. U includes its own error: {', '.join(names)}."
    if rule := plan.declaration:
        way = "up" if rule.rounding == "up" else "to the nearest"
        yield (
            f"Declared: the mean of at least {rule.min_readings} reading(s), rounded {way} in steps of "
            f"{rule.step:g}, and not below {rule.floor:g}. These are the job's settings; no compliance with "
            "a standard is claimed."
        )


def _sample_blocks(sample: SampleResult, result: EmissivityResult, *, first: bool) -> list[Block]:
    budget = sample.emissivity
    values = ", ".join(to_places(x, 4) for x in sample.values[:_MOST_VALUES]) + " …" * (
        len(sample.values) > _MOST_VALUES
    )
    warm = f", at {given.estimate:g} °C" if (given := sample.sample.temperature_c) else ""
    about = [sample.sample.description, f"Surface: {sample.sample.surface}{warm}. Readings: {values}"]
    doubt = "A check failed, so this result is in doubt, and is judged against no limit."
    basis = " ".join(f"{_label(row.source, row.part)} ({row.note})." for row in budget.rows)
    return [
        Heading(f"{sample.name}: ε = {budget}", new_page=True),
        *(Text(line, "note") for line in about if line),
        *([Notice(doubt, "bad")] if sample.in_doubt else []),
        _corrections_table(sample, result),
        *_comparison(sample),
        # Every sample has the same causes, so one diagram serves.
        *budget_blocks(
            replace(budget, conformity=None) if sample.in_doubt else budget,
            sample.name,
            "ε",
            labels=TERMS,
            diagram=first,
        ),
        Text(f"Basis of each term: {basis}", "note", only="pdf"),
    ]


def _label(source: str, part: str) -> str:
    return f"{TERMS[source]}: {part}" if part else TERMS[source]


def _corrections_table(sample: SampleResult, result: EmissivityResult) -> Table:
    rows = [["Uncorrected (two-point formula)", to_places(sample.uncorrected, 4), ""]]
    for name in CORRECTIONS:
        terms = [row for row in sample.emissivity.rows if row.source == TERM_OF[name]]
        if name in result.corrections and not any(row.evaluated for row in terms):
            rows.append([_CORRECTIONS[name], "no data", ""])
        elif name in result.corrections:
            residual = math.hypot(*(row.u for row in terms))
            rows.append([_CORRECTIONS[name], _signed(sample.effects[name]), to_places(residual, 4)])
        else:
            rows.append([_CORRECTIONS[name], "off" if name in sample.effects else "no data", ""])
    rows.append(["Emissivity", to_places(sample.emissivity.value, 4), ""])
    return Table(["Correction", "Value", "Residual u"], rows, strong_rows=[-1])


def _comparison(sample: SampleResult) -> list[Block]:
    if (found := sample.comparison) is None:
        return []
    difference = rounded(found.difference, sample.emissivity.U)[0]
    shared = (
        f", allowing for the shared standards (r = {to_places(found.correlation, 2)})"
        if found.correlation
        else ""
    )
    text = (
        f"Against {found.label} ({_reference(sample)}): difference {difference}, En = "
        f"{_signed(found.normalised_error, 2)}{shared}. They {'agree' if found.agrees else 'do NOT agree'}."
    )
    return [Notice(text, "good" if found.agrees else "bad")]


def _readings_table(result: EmissivityResult) -> Table:
    """Columns that no reading has are left out."""
    rows = [_reading_cells(one) for one in result.readings]
    columns = [name for name in rows[0] if any(row[name] for row in rows)]
    align = "".join("l" if name in ("Target", "Rejected because") else "r" for name in columns)
    return Table(columns, [[row[name] for name in columns] for row in rows], align, only="pdf")


def _reading_cells(one: ReadingResult) -> dict[str, str]:
    reading, conversion = one.reading, one.conversion
    return {
        "No.": str(reading.number),
        "Time": "" if reading.time_s is None else "{}:{:02}".format(*divmod(round(reading.time_s), 60)),
        "Target": reading.target,
        "Cal.": _number(one.calibration, 0) + (f"–{one.closing}" if one.closing else ""),
        "Signal (µV)": "" if reading.displayed else _number(reading.value, 1),
        "Hemisphere (°C)": _number(reading.hemisphere_c, 2),
        "Uncorrected": _number(conversion.uncorrected if conversion else None, 4),
        "ε": _number(conversion.value if conversion else None, 4),
        "Rejected because": reading.rejected or "",
    }


def _number(value: float | None, places: int) -> str:
    return "" if value is None or math.isnan(value) else to_places(value, places)


def _signed(value: float, places: int = 4) -> str:
    return to_places(value, places, sign=True)
