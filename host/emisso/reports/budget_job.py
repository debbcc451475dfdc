"""The report of `emisso budget`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from emisso.budget import ModelBudget
from emisso.budget.job import LineSpec
from emisso.reports.budget import budget_blocks, budget_csv, budget_json
from emisso.reports.document import Block, Document, Facts, Figure, Heading, Notice, Text, printable
from emisso.reports.frame import Stated, Subject, framed
from emisso.reports.plots import BLUE, SKY
from emisso.reports.report import Report
from emisso.uncertainty import LineFit, rounded, significant

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

__all__ = ["budget_report"]

_UNITS = {
    True: "Units are converted: each input is shown in its own, and its sensitivity includes the conversion.",
    False: "The numbers are used as typed, with no conversion of units.",
}


def budget_report(evaluated: ModelBudget) -> Report:
    """The report of a model's budget.

    Parameters
    ----------
    evaluated
        From `emisso.budget.evaluate_budget`.

    Returns
    -------
    Report
        Its terminal, JSON, CSV and PDF forms.
    """
    job, result = evaluated.job, evaluated.result
    notes = [(row.name, row.note) for row in result.rows if row.note]
    blocks: list[Block] = [
        Text(f"{job.name} = {result} (k = {result.k:.3g})", "strong"),
        Facts([("Model", job.model.strip()), *((f"where {name}", text) for name, text in job.steps.items())]),
        *(Notice(warning) for warning in evaluated.warnings),
        Heading("Budget"),
        *budget_blocks(result, "", job.name),
        Text(f"{_UNITS[job.convert_units]} Inputs with no stated correlation count as independent.", "note"),
    ]
    if notes:
        blocks += [Heading("Notes on the inputs"), Facts(notes)]
    for name, line in evaluated.lines.items():
        blocks += _line_blocks(name, line, job.lines[name])
    data = {
        "name": job.name,
        "model": job.model,
        "steps": job.steps,
        "unit": result.unit,
        "convert_units": job.convert_units,
        "result": {**result.to_json(), "dof": result.dof},
        **budget_json(result),
        "lines": {name: _line_json(line) for name, line in evaluated.lines.items()},
        "warnings": evaluated.warnings,
    }
    files = {"budget.csv": lambda: budget_csv(result, job.name)}
    report = Report("budget", Document(job.title, blocks), data, files, result.favourable)
    method = f"Propagation of uncertainty (JCGM 100:2008) through {job.name} = {job.model.strip()}"
    named = job.title if "title" in job.model_fields_set else ""
    subject = Subject(named, method, [Stated(job.name, result)], "Measurement report")
    if job.k or job.coverage:
        covers = f"It covers {100 * job.coverage:g} %." if job.coverage else "The laboratory has chosen k."
        subject = replace(subject, coverage=covers)
    return framed(report, job, subject)


def _line_json(line: LineFit) -> dict[str, Any]:
    return {
        "intercept": line.intercept.to_json(),
        "slope": line.slope.to_json(),
        "r": line.r,
        "x0": line.x0,
        "scatter": line.scatter,
        "dof": line.dof,
        "residuals": line.residuals,
    }


def _line_blocks(name: str, line: LineFit, points: LineSpec) -> list[Block]:
    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        x = np.linspace(min(points.x), max(points.x), 41)
        fitted = [line.at(place) for place in x]
        y, band = np.array([each.value for each in fitted]), np.array([each.U for each in fitted])
        axes.fill_between(x, y - band, y + band, color=SKY, alpha=0.4, linewidth=0, label="± U of the line")
        axes.plot(x, y, color=BLUE, label="Least squares")
        axes.plot(points.x, points.y, "ko", label="Points")
        axes.set(xlabel="x", ylabel=printable(f"{name}(x)"))
        axes.legend()

    facts = [
        (f"Intercept at x = {line.x0:g}", ", u = ".join(rounded(line.intercept.value, line.intercept.u))),
        ("Slope", ", u = ".join(rounded(line.slope.value, line.slope.u))),
        ("Their correlation", f"{line.r:.3f}"),
        ("Scatter of a point", f"{significant(line.scatter)}, with {line.dof} degrees of freedom"),
    ]
    figure = Figure(f"line {name}", f"The straight line {name} and its {len(points.x)} points.", draw, 2.6)
    return [Heading(f"Straight line {name}"), Facts(facts), figure]
