"""One report with several methods side by side."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from emisso.particulars import Certificate
from emisso.reports.budget import chance, conformity_blocks, conformity_json
from emisso.reports.document import Block, Document, Figure, Heading, Notice, Table, Text, slug
from emisso.reports.frame import Stated, Subject, framed, require_valid
from emisso.reports.plots import BLUE, GREEN, RED, shortened
from emisso.reports.report import Report
from emisso.reports.wall.section import U_AXIS
from emisso.reports.wall.single import STEM, method_of, stated, whole_section
from emisso.uncertainty import Budget, rounded
from emisso.uncertainty.quantity import to_places
from emisso.wall import Agreement, WallComparison, WallJob

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_MEAN = "weighted mean"


def comparison_report(comparison: WallComparison) -> Report:
    """The report of several results for one wall.

    Parameters
    ----------
    comparison
        From `emisso.wall.compare_walls`.

    Returns
    -------
    Report
        The summary, and then in the PDF each method's whole report.
    """
    blocks, methods = _summary(comparison), []
    files: dict[str, Callable[[], bytes]] = {}
    for name, result in comparison.results.items():
        section, prefix = whole_section(result, judged=name in comparison.judged_alone), slug(name)
        title = f"U-value {section.title}" + name.removeprefix(result.method)
        blocks += [_in_pdf(block, prefix) for block in (Heading(title, new_page=True), *section.blocks)]
        methods.append({"label": name, **section.data})
        files |= {f"{STEM}-{prefix}-{file}": make for file, make in section.files.items()}
    mean, results = comparison.u_value, comparison.results.values()
    data: dict[str, Any] = {
        "kind": "wall-comparison",
        "u_value": mean.to_json() if mean else None,
        **({"conformity": conformity_json(mean.conformity)} if mean and mean.conformity else {}),
        "averaged": list(comparison.averaged),
        "comparisons": [asdict(pair) | {"agree": pair.agree} for pair in comparison.agreements],
        "methods": methods,
        "warnings": list(comparison.warnings),
    }
    names = ", ".join(dict.fromkeys(result.name for result in results if result.name))
    target = next((result.target for result in results if result.target), None)
    report = Report(
        STEM,
        Document("U-value by several methods", blocks, names, target),
        data,
        files,
        comparison.favourable,
    )
    jobs = [result.job for result in results if result.job]
    for job in jobs:
        require_valid(job.equipment, job.date or datetime.date.today())
    main = _particulars(jobs)
    subject = Subject(
        names,
        "\n".join(dict.fromkeys(map(method_of, results))),
        list(_stated(comparison, main.date)),
        equipment=list(dict.fromkeys(one for job in jobs for one in job.equipment)),
        objections=[
            f"The results {pair.first} and {pair.second} do NOT agree."
            for pair in comparison.agreements
            if pair.agree is False
        ],
    )
    return framed(report, main, subject)


def _stated(comparison: WallComparison, day: datetime.date | None) -> Iterator[Stated]:
    for name, result in comparison.results.items():
        own_day = result.job.date if result.job and result.measured else None
        one = stated(result, f"U-value, {name}", *[f"measured on {own_day}"] * (own_day not in (None, day)))
        alone = name in comparison.judged_alone or not one.decision
        yield one if alone else replace(one, doubt="not judged alone")
    if comparison.u_value:
        understated = any(comparison.results[name].understated for name in comparison.averaged)
        yield Stated(f"U-value, {_MEAN}", comparison.u_value, remark="U lacks a large term" * understated)


def _particulars(jobs: list[WallJob]) -> WallJob:
    """Those of the job that has a number, less its equipment. Of several numbers it takes none."""
    numbered = [job for job in jobs if job.certificate.number]
    first = next(iter([*numbered, *(job for job in jobs if job.for_a_customer), *jobs]), WallJob())
    changes: dict[str, Any] = {"equipment": ()}
    if len({job.certificate.number for job in numbered}) > 1:
        changes["certificate"] = Certificate()
    return first.model_copy(update=changes)


def _in_pdf(block: Block, prefix: str) -> Block:
    if isinstance(block, Figure):
        block = replace(block, name=f"{prefix}-{block.name}")
    return replace(block, only="pdf")


def _summary(comparison: WallComparison) -> list[Block]:
    mean = comparison.u_value
    budgets = {name: result.u_value for name, result in comparison.results.items()} | (
        {_MEAN: mean} if mean else {}
    )
    rows = [_result_row(name, budget) for name, budget in budgets.items()]
    columns = ["Method", U_AXIS, "±", "k", "Probability that it conforms"][: len(rows[0])]
    return [
        Table(columns, rows, strong_rows=[-1] if mean else []),
        *(conformity_blocks(mean, "U-value") if mean else []),
        *(said for name in comparison.judged_alone for said in conformity_blocks(budgets[name], name)),
        *(Text(note, "note") for note in _basis(comparison)),
        Table(["Pair", "Difference", "En", "Agree"], [_pair_row(pair) for pair in comparison.agreements]),
        Text(
            "En is the difference over its expanded uncertainty. Different methods count as independent.",
            "note",
        ),
        Figure("comparison", "Each result with its expanded uncertainty.", partial(_draw, budgets), 2.2),
        *(Notice(warning) for warning in comparison.warnings),
    ]


def _basis(comparison: WallComparison) -> Iterator[str]:
    if comparison.averaged:
        yield f"The weighted mean rests on {', '.join(comparison.averaged)}."
    if len({result.measured for result in comparison.results.values()}) > 1:
        yield (
            "The layers give what the wall should have been. They are compared with the measurements, but "
            "not averaged with them."
        )


def _result_row(name: str, budget: Budget) -> list[str]:
    value, spread = (
        rounded(budget.value, budget.U) if budget.u else (to_places(budget.value, 3), "not evaluated")
    )
    row = [name, value, spread, f"{budget.k:.3g}"]
    return [*row, chance(budget.conformity.probability)] if budget.conformity else row


def _pair_row(pair: Agreement) -> list[str]:
    error = "–" if pair.normalised_error is None else to_places(pair.normalised_error, 2, sign=True)
    verdict = {True: "yes", False: "NO", None: "–"}[pair.agree]
    return [f"{pair.first} less {pair.second}", to_places(pair.difference, 3, sign=True), error, verdict]


def _draw(budgets: dict[str, Budget], canvas: Canvas) -> None:
    axes = canvas.subplots()
    for place, (name, budget) in enumerate(budgets.items()):
        axes.errorbar(
            budget.value, place, xerr=budget.U, fmt="o", capsize=3, color=GREEN if name == _MEAN else BLUE
        )
    axes.set_yticks(range(len(budgets)), [shortened(name, 40) for name in budgets])
    axes.set(xlabel=U_AXIS, ylim=(len(budgets) - 0.5, -0.5))
    if conformity := next(iter(budgets.values())).conformity:
        for limit in filter(None, (conformity.limits.lower, conformity.limits.upper)):
            axes.axvline(limit, color=RED, linestyle="--", label=f"Limit: {limit:g}")
        canvas.legend(loc="outside upper right", ncols=2)
