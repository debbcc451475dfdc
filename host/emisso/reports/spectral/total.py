"""The report of `emisso total`, and the part on totals that `emisso spectral` shares with it."""

import math
from collections.abc import Sequence
from typing import Any

from emisso.radiometry import CONVERSIONS
from emisso.reports.budget import budget_blocks, budget_csv, budget_json
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Facts, Heading, Notice, Table, Text
from emisso.reports.report import Report
from emisso.reports.spectral.labels import LABELS
from emisso.reports.spectral.plots import total_figure
from emisso.spectral import EmissivitySpectrum, Prediction, Total
from emisso.spectral.weighting import Filled
from emisso.uncertainty import Budget, Quantity, significant
from emisso.uncertainty.quantity import to_places

TOTAL_COLUMNS = (
    *("temperature_c", "from_um", "to_um", "covered"),
    *(f"{kind}{figure}" for kind in ("normal", "hemispherical") for figure in ("", "_u", "_expanded", "_k")),
)

_FRESNEL = "Fresnel’s equations from n and k, integrated over the hemisphere"


def total_report(
    spectrum: EmissivitySpectrum,
    total: Total,
    bands: Sequence[Total] = (),
    prediction: Prediction | None = None,
) -> Report:
    """The report of a total emissivity.

    Parameters
    ----------
    spectrum
        What the total was taken of.
    total, bands
        From `emisso.spectral.total_emissivity`: the one whose budget is shown, and any others.
    prediction
        From `emisso.spectral.predict_reading`.

    Returns
    -------
    Report
        The total with its budget, and beside it the band values and the predicted reading.
    """
    every = (total, *bands)
    warnings = [*spectrum.warnings, *(warning for each in every for warning in each.warnings)]
    if not any(row.evaluated for row in total.normal.rows if not row.source.startswith("fill_")):
        warnings.append(
            "The spectrum's own uncertainty is not evaluated, so U is too small. State it with --u."
        )
    warnings = list(dict.fromkeys([*warnings, *(prediction.warnings if prediction else ())]))
    measurand, budget = assessed(total)
    blocks: list[Block] = [totals_table(every), Facts(total_facts(total))]
    blocks += [Text(note, "note") for note in spectrum.notes]
    assumptions = (
        f"The spectrum holds for the surface as it is at {total.temperature_c:.5g} °C; a metal's rises with "
        "its temperature.",
        "It was taken near the normal and without a polariser, and runs straight between its points.",
    )
    blocks.append(assumed(assumptions))
    blocks += [total_figure(spectrum, total), *(_prediction_blocks(prediction) if prediction else ())]
    blocks += [Heading("Uncertainty budget", 2), *budget_blocks(budget, "", measurand, labels=LABELS)]
    blocks += map(Notice, warnings)
    data = {
        "kind": "total",
        "file": spectrum.name,
        **total_json(total),
        "bands": [total_json(band) for band in bands],
        "prediction": prediction and _prediction_json(prediction),
        "notes": spectrum.notes,
        "assumptions": assumptions,
        "warnings": warnings,
    }
    files = {
        "total.csv": lambda: csv_bytes(TOTAL_COLUMNS, map(total_row, every)),
        "total-budget.csv": lambda: budget_csv(budget),
    }
    return Report("total", Document("Total emissivity", blocks, spectrum.name), data, files, total.favourable)


def assumed(assumptions: Sequence[str]) -> Text:
    return Text(f"Assumed, and not checked: {' '.join(assumptions)}", "note")


def assessed(total: Total) -> tuple[str, Budget]:
    """The value that limits or Monte Carlo were applied to, else the normal one."""
    if total.hemispherical.conformity or total.hemispherical.monte_carlo:
        return "Hemispherical ε", total.hemispherical
    return "Total normal ε", total.normal


def total_json(total: Total) -> dict[str, Any]:
    return {
        "normal": total.normal.to_json(),
        "hemispherical": total.hemispherical.to_json(),
        "temperature_c": total.temperature_c,
        "from_um": total.from_um,
        "to_um": total.to_um,
        "measured_um": total.measured_um,
        "covered": total.covered,
        "covered_of_all": total.covered_of_all,
        "fill": total.fill,
        "filled": total.filled,
        "conversion": total.conversion,
        "u_conversion": total.u_conversion,
        "budget_of": "normal" if assessed(total)[1] is total.normal else "hemispherical",
        **budget_json(assessed(total)[1]),
    }


def total_row(total: Total) -> list[float]:
    figures = (figure for each in (total.normal, total.hemispherical) for figure in each.to_json().values())
    return [total.temperature_c, total.from_um, total.to_um, total.covered, *figures]


def totals_table(totals: Sequence[Total]) -> Table:
    rows = [
        [
            total_band(each),
            with_uncertainty(each.normal),
            with_uncertainty(each.hemispherical),
            percent(each.covered),
        ]
        for each in totals
    ]
    return Table(["Total over", "Normal ε ± U", "Hemispherical ε ± U", "Covered"], rows, strong_rows=[0])


def total_facts(total: Total) -> list[tuple[str, str]]:
    low, high = total.measured_um
    covers = f"{low:.4g}–{high:.4g} µm: {percent(total.covered_of_all)} of all the radiation"
    if total.from_um or not math.isinf(total.to_um):
        covers += f", {percent(total.covered)} of the band's"
    filled = [_filled(each, total) for each in total.filled if each.share >= 5e-4]
    conversion = _FRESNEL if total.conversion == "fresnel" else CONVERSIONS[total.conversion]
    rest = "; ".join(filled) or ("none to speak of" if total.filled else "none")
    return [
        ("Weighted for", f"a blackbody at {total.temperature_c:.5g} °C"),
        ("Data used", covers),
        (
            "Filled in",
            "nothing: the band is cut to the data" if total.fill == "none" and not filled else rest,
        ),
        ("Conversion", f"{conversion}; it adds u = {significant(total.u_conversion)}"),
    ]


def with_uncertainty(quantity: Quantity) -> str:
    """With k where it is not 2, and to four places where no uncertainty is known."""
    if not quantity.u > 1e-7:
        return f"{to_places(quantity.value, 2 if quantity.unit else 4)} {quantity.unit}".rstrip()
    return str(quantity) if quantity.k == 2 else f"{quantity} (k = {quantity.k:.2f})"


def percent(share: float) -> str:
    return f"{to_places(100 * share, 1)} %"


def total_band(total: Total) -> str:
    if math.isinf(total.to_um):
        return f"from {total.from_um:.4g} µm" if total.from_um else "all wavelengths"
    return f"{total.from_um:.4g}–{total.to_um:.4g} µm"


def _filled(filled: Filled, total: Total) -> str:
    if filled.where == "gaps":
        return f"gaps ({percent(filled.share)}) by straight lines"
    place, origin = {
        "short": (f"below {filled.to_um:.4g} µm", "the mean of the first points"),
        "long": (f"beyond {filled.from_um:.4g} µm", "the mean of the last micrometre"),
    }[filled.where]
    how = origin if total.fill == "edge" else "as stated"
    return f"{place} ({percent(filled.share)}) with {to_places(filled.value, 3)}, {how}"


def _prediction_blocks(prediction: Prediction) -> list[Block]:
    standards = (
        f"standards of {to_places(prediction.low_standard, 3)} and {to_places(prediction.high_standard, 3)}"
    )
    conditions = (
        f"hemisphere at {prediction.hemisphere_c:g} °C, sample at {prediction.sample_c:g} °C, {standards}"
    )
    facts = [
        ("Predicted reading", with_uncertainty(prediction.reading)),
        ("True total, 3–50 µm", to_places(prediction.total, 4)),
        ("Spectral error", "+" * (prediction.error > 0) + significant(round(prediction.error, 6))),
        ("Conditions", conditions),
        ("Response", prediction.response.name),
    ]
    return [Heading("On the hemisphere emissometer", 2), Facts(facts)]


def _prediction_json(prediction: Prediction) -> dict[str, Any]:
    plain = ("total", "error", "low_standard", "high_standard", "sample_c", "hemisphere_c")
    return {
        "reading": prediction.reading.to_json(),
        **{name: getattr(prediction, name) for name in plain},
        "response": prediction.response.name,
    }
