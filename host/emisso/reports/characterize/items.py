"""Each item's section of the report, and its keys in the JSON."""

from collections.abc import Callable
from functools import partial
from typing import Any

from emisso.characterize import Finding
from emisso.characterize.job import ItemName
from emisso.characterize.linearity import Linearity
from emisso.characterize.reflections import Reflections
from emisso.characterize.scatter import Scatter
from emisso.characterize.spectra import Coating, SpectralErrors
from emisso.characterize.spot import Spot
from emisso.characterize.stability import Stability
from emisso.characterize.uniformity import Uniformity
from emisso.emissometer.radiosity import multi_reflection_error
from emisso.reports.budget import budget_blocks, budget_json
from emisso.reports.characterize import plots
from emisso.reports.document import Block, Facts, Figure, Table, Text
from emisso.reports.spectral.labels import LABELS
from emisso.reports.spectral.plots import total_figure
from emisso.reports.spectral.total import total_facts, total_json
from emisso.uncertainty import Quantity, significant
from emisso.uncertainty.quantity import to_places

Section = tuple[list[Block], dict[str, Any]]


def section(name: ItemName, finding: Finding) -> Section:
    return _SECTIONS[name](finding)


def shown(figure: Quantity) -> str:
    """Without an uncertainty where there is none to speak of, and with k where it is not 2."""
    if figure.u <= 1e-6 * abs(figure.value):
        return f"{significant(figure.value, 3)} {figure.unit}".rstrip()
    return str(figure) if figure.k == 2 else f"{figure} (k = {figure.k:.2f})"


def _stability(found: Stability) -> Section:
    duration_s, mean_c = float(found.log.x[-1] - found.log.x[0]), float(found.log.y.mean())
    facts = [
        (
            "Log",
            f"{duration_s / 60:.0f} min at {to_places(mean_c, 2)} °C, a row every {found.interval_s:.3g} s",
        ),
        ("Noise of a row", f"{significant(found.noise_k)} K"),
        (
            "Span of 30-s means",
            f"{shown(found.figure)}, in the 600 s before {to_places(found.worst_end_s / 60, 1)} min",
        ),
    ]
    caption = (
        "The hemisphere's temperature, and the span of its 30-s means over the 600 s before each moment."
    )
    data = {
        "duration_s": duration_s,
        "mean_c": mean_c,
        "noise_k": found.noise_k,
        "worst_end_s": found.worst_end_s,
    }
    return [Facts(facts), Figure("stability", caption, partial(plots.stability, found), 3.4)], data


def _uniformity(found: Uniformity) -> Section:
    facts = [
        ("Mirror's area", f"{found.mirror_deg:g}° from the summit"),
        (
            f"Within {found.around_deg:g}° of it",
            "{:+.2f} to {:+.2f} K from its temperature".format(*found.near_k),
        ),
        ("Everywhere", "{:+.2f} to {:+.2f} K from the summit's".format(*found.whole_k)),
    ]
    caption = (
        "Temperature across the hemisphere, and the region about the area that a mirror shows the detector."
    )
    data = {key: getattr(found, key) for key in ("mirror_deg", "around_deg", "near_k", "whole_k")}
    return [Facts(facts), Figure("uniformity", caption, partial(plots.uniformity, found), 2.7)], data


def _linearity(found: Linearity) -> Section:
    rows = [
        [
            name or "–",
            str(len(sweep.points.x)),
            str(sweep.degree),
            significant(sweep.scatter),
            shown(sweep.spread),
        ]
        for name, sweep in found.sweeps.items()
    ]
    reach = f"The slope is judged where the signal is that of ε below {found.below_emissivity:g}."
    caption = "Signal against the blackbody's radiance, and the fitted slope against the signal."
    blocks: list[Block] = [
        Table(["Distance / mm", "Points", "Degree of fit", "Scatter", "Spread of the slope"], rows),
        Text(reach, "note"),
        Figure("linearity", caption, partial(plots.linearity, found), 2.7),
    ]
    series = [
        {"distance": name, "spread": sweep.spread.to_json(), "degree": sweep.degree, "scatter": sweep.scatter}
        for name, sweep in found.sweeps.items()
    ]
    return blocks, {"below_emissivity": found.below_emissivity, "series": series}


def _spot(found: Spot) -> Section:
    rows = [
        [name or "–", "{:.1f} to {:.1f}".format(*each.base_mm), shown(each.diameter)]
        for name, each in found.passes.items()
    ]
    caption = (
        f"Signal as the {found.strip_mm:g} mm strip crosses the spot; the marks are the feet of each profile."
    )
    axes = [
        {"axis": name, "base_mm": each.base_mm, "diameter_mm": each.diameter.to_json()}
        for name, each in found.passes.items()
    ]
    blocks: list[Block] = [
        Table(["Axis", "Base / mm", "Less the strip"], rows),
        Figure("spot", caption, partial(plots.spot, found), 2.4),
    ]
    return blocks, {"strip_mm": found.strip_mm, "axes": axes}


def _scatter(name: str, meaning: str, found: Scatter) -> Section:
    samples = [
        {"name": sample, "surface": each.surface, "mean": each.mean, "standard_deviation": each.deviation}
        | {"span": each.span, "u": each.term, "values": each.values}
        for sample, each in found.series.items()
    ]
    rows = [
        [sample, each.surface, str(len(each.values)), to_places(each.mean, 4)]
        + [significant(size) for size in (each.deviation, each.span, each.term)]
        for sample, each in found.series.items()
    ]
    blocks: list[Block] = [
        Table(["Sample", "Surface", "Readings", "Mean", "s", "Span", "u"], rows, "llrrrrr"),
        Text(f"{meaning} The largest u of each kind of surface goes into the profile.", "note"),
        Figure(name, "Each reading less its sample's mean.", partial(plots.scatter, found), 2.2),
    ]
    return blocks, {"samples": samples}


def _coating(found: Coating) -> Section:
    facts = [("Total normal ε", shown(found.total.normal)), *total_facts(found.total)]
    blocks: list[Block] = [Facts(facts), total_figure(found.spectrum, found.total)]
    budget = budget_blocks(
        found.total.hemispherical, "coating", "Hemispherical ε", labels=LABELS, diagram=False
    )
    return [*blocks, *budget], total_json(found.total) | {"budget_of": "hemispherical"} | budget_json(
        found.total.hemispherical
    )


def _radiosity(found: Reflections) -> Section:
    given = found.conditions
    table = [
        {"emissivity": emissivity, "multi_reflection_error": multi_reflection_error(emissivity, given)}
        | {**terms._asdict(), "combined": terms.combined}
        for emissivity, terms in found.temperature_terms.items()
    ]
    rows = [
        [f"{row['emissivity']:g}", *(to_places(value, 4) for value in list(row.values())[1:])]
        for row in table
    ]
    facts = [
        ("Hemisphere", f"{given.hemisphere_c:g} °C, coating {to_places(given.coating_emissivity, 3)}"),
        (
            "Surfaces",
            f"{given.room_c:g} °C; standards {given.low_emissivity:g} and {given.high_emissivity:g}",
        ),
        (
            "Their temperatures",
            f"u = {found.sample_u_k:g} K for the sample, {found.standards_u_k:g} K for a standard",
        ),
        ("Reflection error", "{:.6f} ε² {:+.6f} ε {:+.6f}, with ε as indicated".format(*found.quadratic)),
    ]
    columns = ["True ε", "Reflection error", "u, sample's T", "u, high's T", "u, low's T", "u, all three"]
    caption = "The error from multiple reflections, and the uncertainty from the surfaces' temperatures."
    blocks: list[Block] = [
        Facts(facts),
        Table(columns, rows),
        Figure("radiosity", caption, partial(plots.reflections, found), 2.5),
    ]
    return blocks, {"conditions": given, "quadratic": found.quadratic, "table": table}


def _spectral(found: SpectralErrors) -> Section:
    samples = [
        {"name": name, "total": each.total, "reading": each.reading.value, "error": each.error}
        for name, each in found.samples.items()
    ]
    rows = [
        [
            name,
            to_places(each.total, 4),
            to_places(each.reading.value, 4),
            to_places(each.error, 4, sign=True),
            to_places(abs(each.error) / 2, 4),
        ]
        for name, each in found.samples.items()
    ]
    blocks: list[Block] = [Table(["Sample", "True total", "Reading", "Error", "u"], rows)] if rows else []
    standards = None
    if (error := found.standards_error) is not None:
        standards = {"error_at_0": error.y[0], "error_at_1": error.y[-1]}
        at_0, at_1 = (to_places(error.y[end], 4, sign=True) for end in (0, -1))
        effect = f"error on a grey sample: {at_0} at ε = 0, {at_1} at ε = 1"
        blocks.append(Facts([("Standards' spectra", effect)]))
    blocks.append(Text("These errors are not corrected; half of each is its standard uncertainty.", "note"))
    caption = "The spectra, and the instrument's relative response."
    blocks.append(Figure("spectral", caption, partial(plots.spectra, found), 2.7))
    return blocks, {"samples": samples, "standards": standards}


_SECTIONS: dict[ItemName, Callable[[Any], Section]] = {
    "stability": _stability,
    "uniformity": _uniformity,
    "linearity": _linearity,
    "spot": _spot,
    "repeatability": partial(_scatter, "repeatability", "s is the standard deviation at one spot."),
    "homogeneity": partial(_scatter, "homogeneity", "u is what s holds beyond the repeatability."),
    "coating": _coating,
    "radiosity": _radiosity,
    "spectral": _spectral,
}
