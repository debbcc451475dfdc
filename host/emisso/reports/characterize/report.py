"""An overview, a section for each item, the instrument's budget, and the profile."""

import datetime
from functools import partial
from typing import Any

from emisso.characterize import Characterization, Item, LiveData
from emisso.characterize.assumptions import ASSUMED
from emisso.characterize.job import ItemName
from emisso.characterize.tables import SCAN_COLUMNS
from emisso.emissometer import profile_toml
from emisso.emissometer.saved import SIMULATED
from emisso.reports.budget import budget_blocks, budget_json, conformity_blocks, conformity_json
from emisso.reports.characterize import plots
from emisso.reports.characterize.items import section, shown
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Figure, Heading, Notice, Table, Text
from emisso.reports.emissometer.document import TERMS
from emisso.reports.emissometer.subject import standards_used
from emisso.reports.frame import Stated, Subject, framed
from emisso.reports.report import Report
from emisso.uncertainty import significant

STEM = "characterize"
PROFILE_FILE = "profile.toml"

# Each item's heading, and the name of its one figure.
_TITLES: dict[ItemName, tuple[str, str]] = {
    "stability": ("Stability", "Span in 600 s"),
    "uniformity": ("Uniformity", "Largest deviation"),
    "linearity": ("Linearity", "Spread of the slope"),
    "spot": ("Spot size", "Diameter at the base"),
    "repeatability": ("Repeatability", "Largest u of a reading"),
    "homogeneity": ("Homogeneity", "Largest u of a spot"),
    "coating": ("Coating", "Hemispherical ε"),
    "radiosity": ("Radiosity", "Largest reflection error"),
    "spectral": ("Spectral errors", "Largest error"),
}


def characterize_report(result: Characterization) -> Report:
    """The report of a characterisation.

    Parameters
    ----------
    result
        From `emisso.characterize.characterize`.

    Returns
    -------
    Report
        Its files include the profile, and the readings of a live run.
    """
    blocks: list[Block] = [_overview(result), *map(Notice, result.warnings)]
    items = {}
    for name, item in result.items.items():
        heading, figure_name = _TITLES[name]
        shown_blocks, details = section(name, item.finding)
        blocks += [Heading(heading), *shown_blocks, Text(f"Assumed: {ASSUMED[name]}", "note")]
        blocks += conformity_blocks(item.finding.figure, figure_name, item.conformity)
        items[name] = _item_json(item) | details | {"assumption": ASSUMED[name]}
    data = {
        "kind": STEM,
        "items": items,
        "failed": result.failed,
        "profile": result.profile.stated(),
        "summary": _summary_json(result),
        "warnings": result.warnings,
    }
    files = {PROFILE_FILE: lambda: profile_toml(result.profile).encode()}
    if live := result.live:
        files |= {
            f"{STEM}-{name}.csv": partial(_live_csv, live, name) for name in (*live.scans, *live.emissivities)
        }
    document = Document(
        "Characterisation of an emissometer", blocks + _summary(result), result.profile.name, result.target
    )
    return framed(Report(STEM, document, data, files, result.favourable), result.work.job, _subject(result))


def _subject(result: Characterization) -> Subject:
    return Subject(
        result.profile.name,
        "Characterisation of a hemisphere emissometer, after Hameury et al. 2021",
        [
            Stated(": ".join(_TITLES[name]), item.finding.figure, item.conformity, digits=3)
            for name, item in result.items.items()
        ],
        measured=datetime.date.today() if result.live else None,
        references=standards_used(result.setup) if result.work.job.standards else (),
        objections=[f"{_TITLES[name][0]} has no result." for name in result.failed],
    )


def _overview(result: Characterization) -> Table:
    rows = [[*_TITLES[name], shown(item.finding.figure), item.source] for name, item in result.items.items()]
    rows += [[*_TITLES[name], "no result", ""] for name in result.failed]
    return Table(["Item", "Figure", "Value ± U", "From"], rows, "llrl")


def _summary(result: Characterization) -> list[Block]:
    sample, before, now = result.work.job.summary, result.earlier_budget, result.budget
    rows = [
        [TERMS[new.source], *(significant(row.u) if row.evaluated else "–" for row in (old, new)), new.note]
        for old, new in zip(before.rows, now.rows, strict=True)
    ]
    rows.append(["Combined", significant(before.u), significant(now.u), ""])
    caption = f"The instrument's terms against emissivity, for a surface of the kind {sample.surface}."
    return [
        Heading("The instrument's share of a budget"),
        Text(
            f"Standard uncertainties of one uncorrected reading of ε = {sample.emissivity:g} "
            f"({sample.surface}). A measurement adds the standards; its corrections shrink some terms."
        ),
        Table(["Source", "Before", "Now", "Basis"], rows, "lrrl", strong_rows=[-1]),
        Figure("terms", caption, partial(plots.terms, result.setup, sample.surface)),
        *(budget_blocks(now, "instrument", "ε", labels=TERMS) if now.monte_carlo else []),
        Text(
            f"--out DIR writes {PROFILE_FILE}, for the --instrument of `measure` and `emissivity`.",
            "note",
            only="terminal",
        ),
    ]


def _item_json(item: Item) -> dict[str, Any]:
    data = {"figure": item.finding.figure.to_json(), "unit": item.finding.figure.unit, "source": item.source}
    return data | ({"conformity": conformity_json(item.conformity)} if item.conformity else {})


def _summary_json(result: Characterization) -> dict[str, Any]:
    return {
        "surface": result.work.job.summary.surface,
        "emissivity": result.budget.to_json(),
        "emissivity_before": result.earlier_budget.to_json(),
        **budget_json(result.budget),
    }


def _live_csv(live: LiveData, name: ItemName) -> bytes:
    """In the columns that a job reads, so that the readings can be evaluated again."""
    rows: list[list[object]]
    if name in live.scans:
        columns = list(SCAN_COLUMNS[name])
        rows = [[key, x, y] for key, curve in live.scans[name].items() for x, y in zip(*curve, strict=True)]
        if not any(live.scans[name]):  # one series, without a name
            columns, rows = columns[1:], [row[1:] for row in rows]
    else:
        columns = ["sample", "emissivity"]
        rows = [[sample, value] for sample, values in live.emissivities[name].items() for value in values]
    if live.target:
        columns, rows = [*columns, SIMULATED], [[*row, live.target] for row in rows]
    return csv_bytes(columns, rows)
