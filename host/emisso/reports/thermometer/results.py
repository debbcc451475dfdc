"""A calibration's results as blocks, the same in the terminal, the record and the certificate."""

import math
from collections.abc import Iterator, Sequence

from emisso.blackbody.checks import exceeds
from emisso.reports.budget import chance
from emisso.reports.budget_plots import row_label
from emisso.reports.document import Block, Facts, Notice, Table, Text
from emisso.reports.wording import fixed, minus, short, signed
from emisso.thermometer import CalibrateJob, Calibration, PointResult, SignalFit
from emisso.thermometer.budget import FURTHER_TERMS
from emisso.thermometer.job import Stage, Thermometer, Tolerance
from emisso.uncertainty import Budget, Row, rounded, significant
from emisso.uncertainty.quantity import to_places

LABELS = {
    "source": "Source",
    "room": "Room temperature",
    "emissivity": "Source's emissivity",
    "detector": "Detector's temperature",
    "reflected": "Reflected temperature",
    "reading": "Thermometer",
    "further": "Further",
    "source.stated": "Source",
    "source.calibration": "Standard's calibration",
    "source.readings": "Standard's scatter",
    "source.resolution": "Standard's resolution",
    "reading.readings": "Thermometer's scatter",
    **{f"further.{term}": term.replace("_", " ").capitalize() for term in FURTHER_TERMS},
    "further.band": "Band's edges",
    "further.air": "Absorption in the air",
    "further.drift": "Drift of the standard",
}
EQUATION = "S = C / (exp(c₂ / (A T + B)) − 1), with T in K and c₂ = 14388 µm·K"
_POINTS_A_TABLE = 6
_TABLE_ROWS = 20  # about so many, unless the job asks for its own


def verdicts(calibration: Calibration) -> Iterator[Notice]:
    """One for each stage, so that an adjustment never hides how the instrument arrived."""
    for stage in calibration.stages:
        yield from verdicts_at(calibration, stage)
    if calibration.conforms is None:
        yield Notice("No tolerance is stated, so no statement of conformity is made.", "info")


def verdicts_at(calibration: Calibration, stage: Stage) -> Iterator[Notice]:
    points = calibration.at(stage)
    judged = [point for point in points if point.conformity]
    failed = [point for point in judged if not point.correction.favourable]
    start = f"{stage.capitalize()}: " if calibration.stages != ["as found"] else ""
    if outside := [point for point in failed if point.out_of_tolerance]:
        worst = max(outside, key=lambda point: abs(point.correction.value) / (point.tolerance_k or 1))
        error = f"{told_apart(worst, -worst.correction.value)} K at {_at([worst])}"
        yield Notice(
            f"{start}OUT OF TOLERANCE at {_at(outside)}. Furthest out is the error of {error}, where the "
            f"tolerance is ±{tolerance(worst)} K.",
            "bad",
        )
    if guarded := [point for point in failed if not point.out_of_tolerance]:
        yield Notice(f"{start}NOT ACCEPTED at {_at(guarded)}: the error is within the guard band.", "bad")
    if spared := [point for point in judged if point.out_of_tolerance and point not in failed]:
        yield Notice(
            f"{start}At {_at(spared)} the error is BEYOND THE TOLERANCE, but within the guard band, so the "
            "decision rule does not reject it.",
            "info",
        )
    if not failed and (inside := [point for point in judged if not point.out_of_tolerance]):
        yield Notice(f"{start}In tolerance at {_at(inside)}.", "good" if inside == points else "info")
    if calibration.conforms is not None and (free := [point for point in points if not point.conformity]):
        yield Notice(f"{start}NOT JUDGED at {_at(free)}, where no tolerance is stated.", "info")


def rule_facts(job: CalibrateJob, calibration: Calibration) -> Iterator[Facts]:
    if calibration.conforms is None:
        return
    size = job.decision.guard_factor or job.decision.guard_band_k
    band = f"{abs(size):g} × U" if job.decision.guard_factor else f"{abs(size):g} K"
    rule = "Simple acceptance (JCGM 106): a point passes if its error is within the tolerance"
    if size:
        kind, side = ("acceptance", "less") if size > 0 else ("rejection", "plus")
        rule = f"{rule.replace('Simple acceptance', f'Guarded {kind}')} {side} {band}"
    yield Facts([("Tolerance", _tolerances(calibration.thermometer)), ("Decision rule", rule)])


def results(calibration: Calibration) -> Iterator[Block]:
    if calibration.fit:
        yield from _fit(calibration, calibration.fit)
        return
    for stage in calibration.stages:
        yield _corrections(calibration, stage)
    if placed := [point for point in calibration.points if point.non_uniformity_k is not None]:
        yield _field(placed)


def _corrections(calibration: Calibration, stage: Stage) -> Table:
    columns = ["Source\n/ °C", "Expected\n/ °C", "Reading\n/ °C", "Correction\n/ K", "U\n/ K", "k"]
    points, rows = calibration.at(stage), []
    for point in points:
        budget, decimals = point.correction, places(point.correction)
        temperatures = (fixed(c, decimals) for c in (point.source_c, point.expected_c, point.mean_c))
        row = [*temperatures, told_apart(point, budget.value), expanded(budget), f"{budget.k:.2f}"]
        if calibration.conforms is not None:
            row += [f"±{tolerance(point)}", _outcome(point)] if point.conformity else ["–", "not judged"]
        rows.append(row)
    return Table(
        columns + (["Tolerance\n/ K", "Result"] if calibration.conforms is not None else []),
        rows,
        "r" * len(rows[0]),
        [index for index, point in enumerate(points) if not point.correction.favourable],
        stage.capitalize() if calibration.stages != ["as found"] else "",
    )


def _field(points: Sequence[PointResult]) -> Table:
    rows = []
    for point in points:
        differences_k = [0.0, *(place.mean_c - point.mean_c for place in point.observation.field)]
        extremes = (signed(pick(differences_k), 2) for pick in (min, max))
        spread = fixed(point.non_uniformity_k or 0, 2)
        rows.append([_heading(point, points), str(len(differences_k)), *extremes, spread])
    columns = [
        "Source",
        "Places",
        "Lowest less\ncentre / K",
        "Highest less\ncentre / K",
        "Non-uniformity\n/ K",
    ]
    return Table(columns, rows, title="Across the field; the corrections hold for the centre")


def _fit(calibration: Calibration, fit: SignalFit) -> Iterator[Block]:
    curve, (low, high) = fit.curve, fit.range_c
    yield Facts(
        [
            ("Sakuma–Hattori equation", EQUATION),
            ("A", f"{curve.a_um:.9g} µm"),
            ("B", f"{minus(f'{curve.b_um_k:.9g}')} µm·K"),
            ("C", f"{curve.c:.9g} {calibration.thermometer.signal_unit or ''}".rstrip()),
            ("Calibrated from", minus(f"{to_places(low, 1)} to {to_places(high, 1)} °C")),
            ("Largest residual", f"{to_places(fit.largest_residual_k, 3)} K"),
        ]
    )
    rows = []
    for point in calibration.at(calibration.stages[0]):
        budget, decimals, signal = point.correction, places(point.correction), point.observation.signal
        assert signal is not None
        temperatures = (fixed(c, decimals) for c in (point.source_c, point.radiance_c))
        residual = signed(budget.value, decimals)
        rows.append([*temperatures, f"{signal.value:.7g}", residual, expanded(budget), f"{budget.k:.2f}"])
    columns = [
        "Source / °C",
        "Radiance\ntemperature / °C",
        _signal(calibration),
        "Residual / K",
        "U / K",
        "k",
    ]
    yield Table(columns, rows, "rrrrrr")


def signal_rows(job: CalibrateJob, fit: SignalFit) -> list[tuple[float, float, Budget, bool]]:
    """Temperature, signal, the budget there, and whether that is within the calibrated range."""
    low, high = fit.range_c
    if asked := job.signal_table:
        count = math.floor((asked.to_c - asked.from_c) / asked.step_k + 1e-9) + 1
        temperatures_c = [round(asked.from_c + index * asked.step_k, 9) for index in range(count)]
    else:
        least_k = (high - low) / _TABLE_ROWS
        step_k = next(s for power in range(-1, 4) for d in (1, 2, 5) if (s := d * 10.0**power) >= least_k)
        steps = range(math.floor(low / step_k) - 1, math.ceil(high / step_k) + 2)
        temperatures_c = [round(index * step_k, 9) for index in steps]
    return [
        (c, float(fit.curve.signal(c)), fit.at(c), low <= c <= high) for c in temperatures_c if fit.reaches(c)
    ]


def signal_table(job: CalibrateJob, calibration: Calibration) -> Iterator[Block]:
    if calibration.fit:
        rows = [
            [
                short(at_c),
                f"{signal:.6e}",
                expanded(budget),
                f"{budget.k:.2f}",
                "" if inside else "extrapolated",
            ]
            for at_c, signal, budget, inside in signal_rows(job, calibration.fit)
        ]
        columns = ["Radiance temperature / °C", _signal(calibration), "U / K", "k", ""]
        yield Table(columns, rows, "rrrrl", title="Signal against temperature")


def contributions(calibration: Calibration) -> Iterator[Block]:
    """Every point's budget side by side, and what none of them has evaluated."""
    ordered = [point for stage in calibration.stages for point in calibration.at(stage)]
    rows = [row for point in ordered for row in point.correction.rows]
    names = dict.fromkeys(label(row) for row in rows if row.evaluated and row.contribution)
    stages = [ordered] if len(ordered) <= _POINTS_A_TABLE else map(calibration.at, calibration.stages)
    for points in (some for stage in stages for some in _in_even_tables(stage)):
        lines = [[name, *(_contribution(point.correction, name) for point in points)] for name in names]
        lines.append(["Combined, u", *(significant(point.correction.u) for point in points)])
        if calibration.conforms is not None:
            chances = (chance(p.conformity.probability) if p.conformity else "–" for p in points)
            lines.append(["Probability of conformity", *chances])
        columns = ["Standard uncertainty / K", *(_heading(point, ordered) for point in points)]
        yield Table(columns, lines, strong_rows=[len(names)])
    if unknown := [
        name for name in dict.fromkeys(label(row) for row in rows if not row.evaluated) if name not in names
    ]:
        yield Text(f"Not evaluated, and so not in U: {'; '.join(unknown).lower()}.")


def _in_even_tables(points: Sequence[PointResult]) -> Iterator[Sequence[PointResult]]:
    count = math.ceil(len(points) / _POINTS_A_TABLE)
    return (points[len(points) * n // count : len(points) * (n + 1) // count] for n in range(count))


def label(row: Row) -> str:
    if row.source == "further" and row.name not in LABELS:
        return row.part.replace("_", " ")
    return row_label(row, LABELS)


def _contribution(budget: Budget, name: str) -> str:
    rows = [row for row in budget.rows if label(row) == name]
    if not any(row.evaluated for row in rows):
        return "not evaluated" if rows else "–"
    return to_places(math.hypot(*(row.contribution for row in rows)), places(budget) + 1)


def _heading(point: PointResult, among: Sequence[PointResult]) -> str:
    stage = f"\n{point.stage}" if any(one.stage == "as left" for one in among) else ""
    return f"{fixed(point.source_c, 0)} °C{stage}"


def _signal(calibration: Calibration) -> str:
    return " / ".join(filter(None, ["Signal", calibration.thermometer.signal_unit]))


def _at(points: Sequence[PointResult]) -> str:
    return f"{', '.join(dict.fromkeys(fixed(point.source_c, 0) for point in points))} °C"


def _outcome(point: PointResult) -> str:
    if point.correction.favourable:
        return "not rejected" if point.out_of_tolerance else "pass"
    return "FAIL" if point.out_of_tolerance else "GUARD BAND"


def expanded(budget: Budget) -> str:
    return rounded(budget.value, budget.U)[1] if budget.U else "–"


def places(budget: Budget) -> int:
    """The decimal place of U's second digit."""
    return len(expanded(budget).partition(".")[2]) if budget.U > 1e-3 else 4


def _deciding_places(point: PointResult) -> int:
    """More than U asks for where an error just beyond its tolerance or acceptance would print as on it."""
    decimals, error_k = places(point.correction), abs(point.correction.value)
    limits_k = [point.tolerance_k or 0, point.conformity.acceptance[1]] if point.conformity else []
    passed_k = [limit_k for limit_k in limits_k if exceeds(error_k, limit_k)]
    while decimals < 6 and any(fixed(error_k, decimals) == fixed(one, decimals) for one in passed_k):
        decimals += 1
    return decimals


def told_apart(point: PointResult, value_k: float) -> str:
    return signed(value_k, _deciding_places(point))


def tolerance(point: PointResult) -> str:
    return fixed(point.tolerance_k or 0, max(_deciding_places(point), 1))


def _tolerances(thermometer: Thermometer) -> str:
    def text(one: Tolerance) -> str:
        sizes = [f"±{one.k:g} K"] * bool(one.k) + [f"±{one.percent:g} % of the reading in °C"] * bool(
            one.percent
        )
        words = (
            " plus ".join(sizes)
            if one.add
            else " or ".join(sizes) + ", whichever is greater" * (len(sizes) - 1)
        )
        if one.up_to_c is not None:
            return f"Up to {short(one.up_to_c)} °C: {words}"
        return f"Above: {words}" if len(thermometer.tolerance) > 1 else words

    return "\n".join(map(text, thermometer.tolerance))
