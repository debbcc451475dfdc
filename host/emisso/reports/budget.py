"""A budget as every method shows it: one table, its figures, the Monte Carlo check and the decision."""

import math
from collections.abc import Mapping

from emisso.reports.budget_data import budget_csv, budget_json, conformity_json
from emisso.reports.budget_plots import (
    cause_effect_figure,
    histogram_figure,
    pair_label,
    row_label,
    shares_figure,
)
from emisso.reports.document import Block, Facts, Notice, Table, Text
from emisso.uncertainty import Budget, Conformity, Quantity, Row, rounded, significant

__all__ = [
    "budget_blocks",
    "budget_csv",
    "budget_json",
    "budget_table",
    "cause_effect_figure",
    "chance",
    "conformity_blocks",
    "conformity_json",
    "decision_rule",
    "histogram_figure",
    "judged_value",
    "limits_text",
    "monte_carlo_blocks",
    "shares_figure",
]

_COLUMNS = ("Source", "Estimate", "Distribution", "u", "Sensitivity", "Contribution", "Share", "ν")
_BASES = {"normal": "normal distribution", "student-t": "Student's t", "monte-carlo": "Monte Carlo"}


def budget_blocks(
    budget: Budget,
    name: str = "",
    measurand: str = "Result",
    *,
    labels: Mapping[str, str] | None = None,
    diagram: bool = True,
) -> list[Block]:
    """All there is to show of a budget, but for its warnings.

    `name` tells its figures from those of other budgets in one report. `labels` gives readable text
    for a source, a part, or a "source.part".
    """
    blocks: list[Block] = [
        budget_table(budget, measurand, labels=labels),
        Text(_coverage_sentence(budget, measurand), "note"),
    ]
    if budget.u > 0:
        blocks.append(shares_figure(budget, name, measurand, labels=labels))
    if diagram and budget.rows:
        blocks.append(cause_effect_figure(budget, name, measurand, labels=labels))
    return blocks + monte_carlo_blocks(budget, name, measurand) + conformity_blocks(budget, measurand)


def budget_table(
    budget: Budget, measurand: str = "Result", *, labels: Mapping[str, str] | None = None, title: str = ""
) -> Table:
    """A row for each part and each correlation, and last the result with its combined uncertainty."""
    labels = labels or {}
    rows = [[row_label(row, labels), _estimate(row, budget), *_cells(row)] for row in budget.rows]
    for term in budget.correlations:
        pair = pair_label(term, labels)
        rows.append(
            [
                pair,
                f"{term.r:.3f}",
                "correlation",
                "",
                "",
                f"({significant(term.variance)})",
                _share(term.share),
                "",
            ]
        )
    value = _with_unit(rounded(budget.value, budget.U)[0], budget.unit)
    whole = _share(1.0) if budget.u else ""
    rows.append([measurand, value, "combined", "", "", significant(budget.u), whole, _dof(budget.dof)])
    return Table(_COLUMNS, rows, "lrlrrrrr", strong_rows=[-1], title=title)


def monte_carlo_blocks(budget: Budget, name: str = "", measurand: str = "Result") -> list[Block]:
    """The Monte Carlo results and their histogram; nothing where it was not run."""
    run = budget.monte_carlo
    if run is None:
        return []
    # From the interval, since the standard deviation of a long-tailed result can be anything.
    scale = (run.interval[1] - run.interval[0]) / 4

    def interval(ends: tuple[float, float]) -> str:
        return _with_unit(" to ".join(rounded(end, scale, 3)[0] for end in ends), budget.unit)

    percent = f"{100 * run.probability:g} %"
    verdict = "confirmed" if run.linear_valid else "NOT confirmed"
    facts = [
        ("Monte Carlo (JCGM 101)", f"{run.draws:,} draws, seed {run.seed}"),
        ("Mean, standard deviation", _with_unit(", ".join(rounded(run.value, run.u)), budget.unit)),
        (f"Symmetric {percent} interval", interval(run.interval)),
        (f"Shortest {percent} interval", interval(run.shortest_interval)),
        (f"Linear {percent} interval", interval(run.linear_interval)),
        ("Linear result", f"{verdict} to within {_with_unit(significant(run.tolerance, 1), budget.unit)}"),
    ]
    return [Facts(facts), *([histogram_figure(budget, name, measurand)] if scale > 0 else [])]


def conformity_blocks(
    result: Quantity, measurand: str = "The result", conformity: Conformity | None = None
) -> list[Block]:
    """The statement of conformity with its decision rule; nothing where no limits were given."""
    decision = conformity or (result.conformity if isinstance(result, Budget) else None)
    if decision is None:
        return []
    tolerance = _with_unit(limits_text(decision), result.unit)
    verdict = "conforms" if decision.conforms else "does not conform"
    facts = [("Decision rule (JCGM 106)", decision_rule(decision, result))]
    if decision.guard_band:
        accepted = _with_unit(_range(decision.acceptance, result.U), result.unit)
        overlap = decision.acceptance[0] > decision.acceptance[1]
        facts.append(("Accepted", "nothing: the guard bands overlap" if overlap else accepted))
    facts.append(("Probability of conformity", f"{chance(decision.probability)} ({_BASES[decision.basis]})"))
    statement = f"{measurand} = {result} {verdict} (limits: {tolerance}; {decision.rule})."
    if unrounded := judged_value(result, decision):
        statement += f" It is judged before rounding, as {_with_unit(unrounded, result.unit)}."
    return [Notice(statement, "good" if decision.conforms else "bad"), Facts(facts)]


def _estimate(row: Row, budget: Budget) -> str:
    """Rounded to the uncertainty of its whole source, so that it reads the same for every part."""
    u = math.hypot(*(part.u for part in budget.rows if part.source == row.source))
    text = rounded(row.estimate, u)[0] if u and row.estimate else f"{row.estimate:.7g}"
    return _with_unit(text, row.unit)


def _cells(row: Row) -> list[str]:
    sensitivity = significant(row.sensitivity, 3) if math.isfinite(row.sensitivity) else "–"
    if not row.evaluated:
        return ["not evaluated", "–", sensitivity, "–", "–", "–"]
    distribution: str = row.distribution
    if row.u == 0 and math.isinf(row.dof):
        distribution = "exact"
    elif distribution == "normal" and math.isfinite(row.dof):
        distribution = "t"
    contribution = significant(row.contribution)
    return [distribution, significant(row.u), sensitivity, contribution, _share(row.share), _dof(row.dof)]


def _coverage_sentence(budget: Budget, measurand: str) -> str:
    text = f"{measurand} = {budget} (k = {budget.k:.3g}). "
    text += "Shares are of the variance; ν is the degrees of freedom."
    if budget.correlations:
        text += " A correlation's term, in brackets, is a variance."
    if not all(row.evaluated for row in budget.rows):
        text += " What is not evaluated counts as zero."
    return text


def decision_rule(decision: Conformity, result: Quantity, *, each: bool = False) -> str:
    """In words. With `each` it holds for other results too, so a multiple of U is not worked out."""
    if not decision.guard_band:
        return "simple acceptance: the measured value must lie within the limits"
    width = _with_unit(significant(abs(decision.guard_band)), result.unit)
    if factor := abs(decision.limits.guard_factor):
        width = f"{factor:g} × U" if each else f"{factor:g} × U = {width}"
    side = "inside" if decision.guard_band > 0 else "outside"
    return f"{decision.rule}: a guard band of {width} {side} each limit"


def limits_text(decision: Conformity) -> str:
    return _range(decision.limits.bounds, 0.0)


def judged_value(result: Quantity, decision: Conformity) -> str | None:
    """The value with more digits, where the rounded one would seem to contradict the decision."""
    lower, upper = decision.acceptance
    for digits in range(2, 12):
        text = rounded(result.value, result.U, digits)[0]
        if (lower <= float(text) <= upper) == decision.conforms:
            return text if digits > 2 else None
    return None


def _range(ends: tuple[float, float], spread: float) -> str:
    lower, upper = (rounded(end, spread)[0] for end in ends)
    if math.isinf(ends[0]):
        return f"at most {upper}"
    return f"at least {lower}" if math.isinf(ends[1]) else f"{lower} to {upper}"


def chance(probability: float) -> str:
    if probability > 0.999:
        return "over 99.9 %"
    return "under 0.1 %" if probability < 0.001 else f"{100 * probability:.1f} %"


def _share(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:.1f} %"


def _dof(dof: float) -> str:
    if dof >= 1e4:
        return "∞" if math.isinf(dof) else ">9999"
    return f"{round(dof, 1):g}"


def _with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}".rstrip()
