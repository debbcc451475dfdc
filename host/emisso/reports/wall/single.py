"""The report of one method."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from emisso.reports.budget import budget_blocks, budget_csv, budget_json, conformity_blocks
from emisso.reports.document import Block, Document, Facts, Heading, Notice, Text
from emisso.reports.frame import Stated, Subject, framed
from emisso.reports.report import Report
from emisso.reports.wall.dynamic import dynamic_section
from emisso.reports.wall.heat_flow import heat_flow_section
from emisso.reports.wall.layers import layers_section
from emisso.reports.wall.section import Section
from emisso.reports.wall.thermography import thermography_section
from emisso.wall import DynamicResult, HeatFlowResult, LayersResult, ThermographyResult, WallJob, WallResult

STEM = "wall"
_METHODS: dict[type[WallResult], str] = {
    ThermographyResult: "Internal infrared thermography (Papadakos et al. 2021)",
    HeatFlowResult: "Heat-flow meter, by the average method of ISO 9869-1",
    DynamicResult: "Heat-flow meter, by a fitted dynamic model (Gori et al. 2017)",
    LayersResult: "Calculation from the layers (ISO 6946)",
}


def wall_report(result: WallResult) -> Report:
    """The report of a wall's U-value.

    Parameters
    ----------
    result
        From `emisso.wall.evaluate_wall`.

    Returns
    -------
    Report
        The U-value with its budget and plots.
    """
    section = whole_section(result)
    report = Report(
        STEM,
        Document(f"U-value {section.title}", section.blocks, result.name, result.target),
        {"kind": "wall", **section.data},
        {f"{STEM}-{name}": make for name, make in section.files.items()},
        result.u_value.favourable,
    )
    subject = Subject(result.name, method_of(result), [stated(result, "U-value")])
    return framed(report, result.job or WallJob(), subject)


def method_of(result: WallResult) -> str:
    return _METHODS[type(result)]


def stated(result: WallResult, name: str, *more: str) -> Stated:
    remarks = ["calculated, not measured"] * (not result.measured) + [
        "U lacks a large term"
    ] * result.understated
    return Stated(name, result.u_value, remark="; ".join([*remarks, *more]))


def whole_section(result: WallResult, *, judged: bool = True) -> Section:
    """A method's own blocks, between the result and the budget. Unless `judged`, they state no conformity."""
    own, budget = _own_section(result), result.u_value
    blocks: list[Block] = [
        Text(f"U-value = {budget} (k = {budget.k:.3g})", "strong"),
        *(conformity_blocks(budget, "U-value") if judged else ()),
        Facts(own.facts),
        *(Notice(warning) for warning in result.warnings),
        *(Text(note, "note") for note in result.notes),
        *own.blocks,
        Heading("Uncertainty budget", 2),
        *budget_blocks(replace(budget, conformity=None), "", "U-value", labels=result.labels),
    ]
    data = {
        "method": result.method,
        "name": result.name,
        "u_value": budget.to_json(),
        **own.data,
        **budget_json(budget),
        "notes": list(result.notes),
        "warnings": list(result.warnings),
    }
    files: dict[str, Callable[[], bytes]] = {"budget.csv": partial(budget_csv, budget), **own.files}
    return Section(own.title, own.facts, blocks, data, files)


def _own_section(result: WallResult) -> Section:
    if isinstance(result, ThermographyResult):
        return thermography_section(result)
    if isinstance(result, HeatFlowResult):
        return heat_flow_section(result)
    if isinstance(result, DynamicResult):
        return dynamic_section(result)
    assert isinstance(result, LayersResult)
    return layers_section(result)
