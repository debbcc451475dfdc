"""The result at a glance, for the terminal and the protocol."""

from collections.abc import Callable, Iterator

from emisso.blackbody import Check, ModeResult, Verification
from emisso.blackbody.checks import exceeds
from emisso.reports.blackbody import wording
from emisso.reports.blackbody.wording import against, fixed, short, signed
from emisso.reports.budget import budget_blocks
from emisso.reports.document import Block, Document, Heading, Notice, Table, Text

_SOURCES = {
    "differences": "uA  Scatter of the pairs",
    "standard": "u1  Standard",
    "thermometer": "u2  Thermometer's instability",
    "bands": "u3  Spectral bands",
    "angles": "u4  Bands and angles",
    "locations": "u5  Locations",
    "comparator": "u1  Comparator",
    "standard_display": "Standard's resolution",
    "radiator_display": "Radiator's resolution",
    "room": "Room temperature",
    "laboratory": "Own term",
}
_OUTCOMES = {"pass": "within", "advice": "over: see advice", "fail": "REJECTS"}


def summary(result: Verification) -> Document:
    radiator = result.job.radiator
    blocks: list[Block] = []
    if result.modes:
        blocks += [_modes_table(result), Text(_legend(result), "note")]
        blocks += [Text(said, "note") for said in wording.adjustments(result)]
        worst = least_certain(result)
        for mode in wording.in_order(result):
            if mode is worst or mode.budget.monte_carlo:
                blocks.append(Heading(f"Budget at {short(mode.setpoint_c)} °C"))
                blocks += [block for block in mode_budget(mode) if block.shown_in("terminal")]
    blocks += [*map(Notice, result.warnings), Heading("Verdict"), *verdict_blocks(result)]
    return Document(
        f"{wording.work_done(result.job)} of {radiator.name}, serial {radiator.serial}",
        blocks,
        subtitle=wording.PROCEDURE_IN_FULL,
        target=result.target,
    )


def verdict_blocks(result: Verification) -> Iterator[Block]:
    draft = "DRAFT. " if result.draft else ""
    yield wording.verdict_notice(result, draft)
    if result.fit:
        yield from (Text(str(check)) for check in result.advice)
    yield from (Text(str(check)) for check in result.reasons)
    if result.fit or result.adjusted:
        yield Text(wording.correction_rule(result))
    if result.modes:
        yield Text(wording.DECISION_RULE, "note")


def conformity_blocks(result: Verification) -> Iterator[Block]:
    """Each requirement at the mode where it is nearest to its limit, or furthest beyond."""

    def row(
        name: str,
        pair: Callable[[ModeResult], tuple[float, float]],
        shown: Callable[[ModeResult], str] | None = None,
    ) -> list[str]:
        mode = max(result.modes, key=lambda one: abs(pair(one)[0]) / pair(one)[1])
        value_k, limit_k = pair(mode)
        text = shown(mode) if shown else against(value_k, limit_k)
        outcome = "OVER" if exceeds(abs(value_k), limit_k) else "within"
        return [name, short(mode.setpoint_c), text, short(limit_k), outcome]

    if not result.modes:
        return
    rows = [
        row("Drift (6.5)", lambda mode: (mode.drift_k, mode.limits.drift_k)),
        row("Instability (6.6.4)", lambda mode: (mode.instability_k, mode.limits.instability_k)),
        row(
            "Correction, in any band or place (6.7.11)",
            lambda m: (m.largest_correction_k, m.tolerance_k),
            wording.largest_correction,
        ),
        row("Expanded uncertainty (6.8.4)", lambda m: (m.U_k, m.limits.uncertainty_k), wording.expanded),
    ]
    columns = ["Requirement", "Worst at / °C", "Measured / K", "Limit / K", "Outcome"]
    yield Table(columns, rows, "lrrrl", [index for index, one in enumerate(rows) if one[-1] != "within"])
    yield Text(f"Decision rule. {wording.DECISION_RULE}", "note")


def least_certain(result: Verification) -> ModeResult:
    return max(result.modes, key=lambda mode: mode.U_k / mode.limits.uncertainty_k)


def mode_budget(mode: ModeResult, *, diagram: bool = False) -> list[Block]:
    name = f"budget {wording.file_label(mode)}"
    own = {row.name: f"Own: {row.part.replace('_', ' ')}" for row in mode.budget.rows if row.part}
    return budget_blocks(mode.budget, name, measurand="Correction", labels=_SOURCES | own, diagram=diagram)


def checks_table(result: Verification) -> Table:
    failed = [index for index, check in enumerate(result.checks) if check.outcome == "fail"]
    columns = ["Clause", "T / °C", "Test", "Measured", "Limit", "Outcome"]
    return Table(columns, [_check_row(check) for check in result.checks], "lrlrrl", failed)


def _check_row(check: Check) -> list[str]:
    at = "" if check.setpoint_c is None else short(check.setpoint_c)
    if check.value is None or check.limit is None:
        passed = check.outcome == "pass"
        cells = ["yes" if passed else "no", "", "passed" if passed else _OUTCOMES["fail"]]
    else:
        value = against(check.value, check.limit) if check.unit == "K" else short(round(check.value, 3))
        cells = [f"{value} {check.unit}", f"{short(check.limit)} {check.unit}", _OUTCOMES[check.outcome]]
    return [check.clause, at, check.subject[0].upper() + check.subject[1:], *cells]


def _modes_table(result: Verification) -> Table:
    rows = [
        [
            short(mode.setpoint_c),
            f"{mode.approach} {wording.settled(mode)} ({short(mode.limits.time_min)})",
            f"{against(mode.drift_k, mode.limits.drift_k)} ({short(mode.limits.drift_k)})",
            f"{against(mode.instability_k, mode.limits.instability_k)} ({short(mode.limits.instability_k)})",
            fixed(mode.temperature_c, wording.decimals(mode)),
            signed(mode.correction_k, wording.decimals(mode)),
            f"{wording.expanded(mode)} ({short(mode.limits.uncertainty_k)})",
        ]
        for mode in wording.in_order(result)
    ]
    columns = ["Mode\n°C", "Settled\nmin", "Drift\nK", "Instability\nK", "True\n°C", "Correction\nK", "U\nK"]
    return Table(columns, rows, "rrrrrrr")


def _legend(result: Verification) -> str:
    channels = " and ".join(dict.fromkeys(wording.CHANNELS[mode.stability.channel] for mode in result.modes))
    return f"Limits in brackets; k = {result.job.coverage_factor}. Drift and instability from {channels}."
