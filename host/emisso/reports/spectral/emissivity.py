"""The report of `emisso spectral`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from emisso.reports.budget import (
    budget_blocks,
    budget_csv,
    budget_json,
    budget_table,
    conformity_blocks,
    monte_carlo_blocks,
)
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Facts, Figure, Heading, Notice, Table, Text, slug
from emisso.reports.frame import Stated, Subject, framed
from emisso.reports.report import Report
from emisso.reports.spectral.exports import spectrum_csv, spectrum_jcamp
from emisso.reports.spectral.labels import LABELS, SHORT_LABELS
from emisso.reports.spectral.plots import run_figures, series_figures
from emisso.reports.spectral.total import (
    TOTAL_COLUMNS,
    assessed,
    assumed,
    percent,
    total_band,
    total_facts,
    total_json,
    total_row,
    totals_table,
    with_uncertainty,
)
from emisso.spectral import Point, Run, SpectralResult
from emisso.spectral.quality import ATMOSPHERIC_BANDS_UM, bands_of, bands_text
from emisso.spectral.validity import counts_atmosphere
from emisso.uncertainty import Budget

_STEM = "spectral"
_METHOD = (
    "Normal spectral emissivity by comparison with a blackbody at two temperatures (Honnerová, Martan and "
    "Honner), with what the blackbody reflects. U is the expanded uncertainty, with k = 2 unless stated. "
    "Noise is independent from one wavelength to the next; every other part is shared by all wavelengths. "
    "No value is clipped to 1."
)


def spectral_report(result: SpectralResult) -> Report:
    """The report of a spectral emissivity.

    Parameters
    ----------
    result
        From `emisso.spectral.evaluate_spectral`.

    Returns
    -------
    Report
        One measurement in full, or a series as a summary with each measurement after it in the PDF.
    """
    runs = result.runs
    is_series = len(runs) > 1
    suffixes = [f"-{number}-{slug(run.name)}" if is_series else "" for number, run in enumerate(runs, 1)]
    notices = [Notice(warning) for warning in result.warnings]
    if is_series:
        blocks = [*_series_blocks(runs), *notices, *series_figures(runs)]
        hottest = max(runs, key=lambda run: run.temperature_c.value)
        for run, suffix in zip(runs, suffixes, strict=True):
            figures = run_figures(run, suffix, shares=run is hottest)
            own = [
                Heading(run.name, new_page=True),
                *_results(run),
                *figures,
                *_details(run, suffix, in_full=False),
            ]
            blocks += [replace(block, only="pdf") for block in own]
    else:
        figures = run_figures(runs[0], "", shares=True)
        blocks = [*_results(runs[0]), *notices, *figures, *_details(runs[0], "", in_full=True)]
    data = {
        "kind": "spectral",
        "title": result.title,
        **({"series": [_run_json(run) for run in runs]} if is_series else _run_json(runs[0])),
        "atmospheric_bands_um": ATMOSPHERIC_BANDS_UM,
        "warnings": result.warnings,
    }
    document = Document("Spectral emissivity", [Text(_METHOD, "note", only="pdf"), *blocks], result.title)
    report = Report(_STEM, document, data, _files(result, suffixes), result.favourable)
    subject = Subject(
        ", ".join(dict.fromkeys(filter(None, (run.job.sample.name for run in runs)))) or result.title,
        "FTIR radiometry against a blackbody at two temperatures (Honnerová, Martan and Honner)",
        [stated for run in runs for stated in _stated(run, f"{run.name}: " * is_series)],
    )
    return framed(report, runs[0].job, subject)


def _stated(run: Run, start: str) -> Iterator[Stated]:
    inferred = "inferred, not measured" * (run.temperature_source == "inferred")
    yield Stated(f"{start}Temperature", run.temperature_c, remark=inferred)
    for total in filter(None, (run.total, *run.bands)):
        covered = f"{percent(total.covered)} measured"
        yield Stated(f"{start}Total normal ε, {total_band(total)}", total.normal, remark=covered)
        if total is run.total and total.conversion != "none":
            yield Stated(f"{start}Hemispherical ε, {total_band(total)}", total.hemispherical, remark=covered)
    for point in run.points:
        yield Stated(f"{start}ε at {point.wavelength_um:.4g} µm", point.emissivity, remark=_mark(point))


def _files(result: SpectralResult, suffixes: Sequence[str]) -> dict[str, Callable[[], bytes]]:
    files: dict[str, Callable[[], bytes]] = {}
    for run, suffix in zip(result.runs, suffixes, strict=True):
        title = ", ".join(filter(None, [result.title, run.name]))
        files[f"{_STEM}{suffix}.csv"] = partial(spectrum_csv, run)
        files[f"{_STEM}{suffix}.jdx"] = partial(spectrum_jcamp, run, title)
        if budgets := _budgets(run):
            files[f"{_STEM}{suffix}-budget.csv"] = partial(budget_csv, budgets[0][1])
    totals = [
        [run.name, *total_row(each)] for run in result.runs if run.total for each in (run.total, *run.bands)
    ]
    if totals:
        files[f"{_STEM}-totals.csv"] = partial(csv_bytes, ["name", *TOTAL_COLUMNS], totals)
    return files


def _run_json(run: Run) -> dict[str, Any]:
    result = run.result
    return {
        "name": run.name,
        "sample_temperature_c": run.temperature_c.to_json(),
        "temperature_source": run.temperature_source,
        "coating_emissivity": run.coating_emissivity and run.coating_emissivity.to_json(),
        "at": [_point_json(point) for point in run.points],
        "total": run.total and {**run.total.normal.to_json(), **total_json(run.total)},
        "bands": [{**band.normal.to_json(), **total_json(band)} for band in run.bands],
        "not_evaluated": [f"{source}.{part}".rstrip(".") for source, part in _not_evaluated(run)],
        "usable_um": run.usable_um,
        "assumptions": run.assumptions,
        "files": run.files,
        "resampled": run.resampled,
        "spectrum": {
            "wavelength_um": result.wavelength_um,
            "emissivity": result.budget.value,
            "u": result.budget.u,
            "U": result.budget.U,
            "atmospheric": result.atmospheric,
            "lost_in_noise": result.lost_in_noise,
            "sign_in_doubt": result.sign_in_doubt,
            "usable": run.usable,
        },
    }


def _point_json(point: Point) -> dict[str, Any]:
    return {
        "asked_um": point.asked_um,
        "wavelength_um": point.wavelength_um,
        "emissivity": point.emissivity.to_json(),
        "atmospheric": point.atmospheric,
        "lost_in_noise": point.lost_in_noise,
        "sign_in_doubt": point.sign_in_doubt,
        "usable": point.usable,
        **budget_json(point.emissivity),
    }


def _not_evaluated(run: Run) -> list[tuple[str, str]]:
    inputs = run.result.spectrum.inputs
    return [
        (source, name)
        for source in inputs
        for name, part in inputs[source].all_parts.items()
        if part.u is None
    ]


def _budgets(run: Run) -> list[tuple[str, Budget]]:
    """The total's first, then each point's."""
    points = [(f"ε at {point.wavelength_um:.4g} µm", point.emissivity) for point in run.points]
    return [assessed(run.total), *points] if run.total else points


def _temperature(run: Run) -> str:
    how = {
        "given": "as given",
        "camera": "by thermal camera",
        "inferred": "INFERRED from the peak emissivity, not measured",
    }[run.temperature_source]
    coating = (
        f", on a coating of ε = {with_uncertainty(run.coating_emissivity)}" if run.coating_emissivity else ""
    )
    return f"{with_uncertainty(run.temperature_c)}, {how}{coating}"


def _mark(point: Point) -> str:
    marks = ["lost in noise"] * point.lost_in_noise + ["sign in doubt"] * point.sign_in_doubt
    marks = marks or ["not usable"] * (not point.usable)
    return ", ".join(marks + ["atmospheric band"] * point.atmospheric)


def _usable(run: Run) -> str:
    return bands_text(run.usable_um, most=12) if run.usable_um else "NOWHERE"


def _usable_rule(run: Run) -> Text:
    spec = run.job.usable
    air = "; and outside the atmospheric bands, since the air's effect is not evaluated"
    return Text(
        f"Usable means: U is at most {100 * spec.relative:g} % of ε or {spec.absolute:g}, and so is twice "
        f"the noise; ε is physical and its sign certain{air * (not counts_atmosphere(run.result))}.",
        "note",
    )


def _signal(run: Run, name: str) -> str:
    """The file, and where its signal counts as negative."""
    signs = run.result.signs.get(name)
    negative = signs is not None and (signs < 0) & ~run.result.lost_in_noise
    if not np.any(negative):
        return run.files[name]
    bands = bands_of(run.result.wavelength_um, np.asarray(negative))
    return f"{run.files[name]} (negative at {bands_text(bands)})"


def _largest(budget: Budget) -> str:
    source, share = max(budget.shares().items(), key=lambda item: item[1])
    return f"{LABELS[source]}, {100 * share:.0f} %" if budget.u > 1e-7 else "–"


def _results(run: Run) -> list[Block]:
    job, grid, lost = run.job, run.result.wavelength_um, int(run.result.lost_in_noise.sum())
    blackbody = job.blackbody
    facts = [
        ("Sample", ", ".join(filter(None, [job.sample.name, _signal(run, "sample_signal")]))),
        ("Temperature", _temperature(run)),
        ("Low blackbody", f"{blackbody.low.temperature_c:g} °C, {_signal(run, 'low_signal')}"),
        ("High blackbody", f"{blackbody.high.temperature_c:g} °C, {_signal(run, 'high_signal')}"),
        ("Spectrum", f"{len(grid):,} points from {grid[0]:.4g} to {grid[-1]:.4g} µm, {lost:,} lost in noise"),
        ("Usable range", _usable(run)),
    ]
    blocks: list[Block] = [Facts(facts)]
    if run.points:
        rows = [
            [
                f"{point.wavelength_um:.3f}",
                with_uncertainty(point.emissivity),
                _largest(point.emissivity),
                _mark(point),
            ]
            for point in run.points
        ]
        width = 4 if any(row[3] for row in rows) else 3
        columns = ["λ (µm)", "ε ± U", "Largest source", "Mark"]
        blocks.append(Table(columns[:width], [row[:width] for row in rows], "rrll"[:width]))
    if run.total:
        blocks += [totals_table([run.total, *run.bands]), Facts(total_facts(run.total))]
    return [*blocks, _usable_rule(run), assumed(run.assumptions), *_gaps(_not_evaluated(run))]


def _gaps(missing: Sequence[tuple[str, str]]) -> list[Block]:
    by_source = {
        source: [LABELS.get(part, part) for own, part in missing if own == source] for source, _ in missing
    }
    listed = [
        f"{LABELS[source]} ({', '.join(parts)})" if any(parts) else LABELS[source]
        for source, parts in by_source.items()
    ]
    return [Text(f"Not evaluated, and counted as zero: {'; '.join(listed)}.", "note")] if listed else []


def _origins(run: Run) -> list[Block]:
    """What lies behind the parts that were not simply stated."""
    rows = [
        [f"{SHORT_LABELS[source]}: {LABELS.get(name, name)}".rstrip(": "), part.note]
        for source, given in run.result.spectrum.inputs.items()
        for name, part in given.all_parts.items()
        if part.note and part.u is not None
    ]
    return [Table(["Part", "Evaluated from"], rows, "ll", only="pdf")] if rows else []


def _details(run: Run, suffix: str, *, in_full: bool) -> list[Block]:
    """Every budget. The terminal gets the first one's table, and every verdict."""
    blocks = _origins(run)
    for place, (measurand, budget) in enumerate(_budgets(run)):
        name = f"{slug(measurand.replace('ε', '').replace('µ', 'u'))}{suffix}"
        # What is not evaluated has been listed once, above.
        brief = replace(budget, rows=tuple(row for row in budget.rows if row.evaluated))
        if in_full and place == 0:
            blocks += [
                Heading(f"Budget: {measurand}", 2),
                *budget_blocks(brief, name, measurand, labels=SHORT_LABELS),
            ]
            continue
        checks = [*monte_carlo_blocks(budget, name, measurand), *conformity_blocks(budget, measurand)]
        blocks.append(Heading(f"Budget: {measurand}", 2, only=None if checks else "pdf"))
        blocks.append(replace(budget_table(brief, measurand, labels=SHORT_LABELS), only="pdf"))
        blocks += [block for block in checks if in_full or not isinstance(block, Figure)]
    return blocks


def _series_blocks(runs: Sequence[Run]) -> list[Block]:
    def cell(run: Run, um: float) -> str:
        point = next((point for point in run.points if point.asked_um == um), None)
        return "–" if point is None else with_uncertainty(point.emissivity) + " *" * bool(_mark(point))

    def totals(run: Run) -> list[str]:
        if run.total is None:
            return ["–"] * 3
        total = run.total
        return [with_uncertainty(total.normal), with_uncertainty(total.hemispherical), percent(total.covered)]

    rows = [
        [
            run.name,
            with_uncertainty(run.temperature_c) + " (inferred)" * (run.temperature_source == "inferred"),
            *totals(run),
        ]
        for run in runs
    ]
    blocks: list[Block] = [
        Table(["Measurement", "Temperature", "Total normal ε", "Hemispherical", "Covered"], rows)
    ]
    asked = list(dict.fromkeys(point.asked_um for run in runs for point in run.points))
    for some in (asked[start : start + 4] for start in range(0, len(asked), 4)):
        rows = [[run.name, *(cell(run, um) for um in some)] for run in runs]
        blocks.append(Table(["Measurement", *(f"ε near {um:g} µm" for um in some)], rows))
    if any(_mark(point) for run in runs for point in run.points):
        blocks.append(Text("* In an atmospheric band, or outside the usable range.", "note"))
    blocks.append(Table(["Measurement", "Usable range"], [[run.name, _usable(run)] for run in runs], "ll"))
    blocks += {rule.text: rule for rule in map(_usable_rule, runs)}.values()
    blocks += _gaps(list(dict.fromkeys(key for run in runs for key in _not_evaluated(run))))
    for run in runs:
        for measurand, budget in _budgets(run):
            blocks += conformity_blocks(budget, f"{run.name}: {measurand}")[:1]
    hint = "Budgets, assumptions, filled shares and Monte Carlo checks are in the PDF (--out) and the JSON."
    return [*blocks, Text(hint, "note", only="terminal")]
