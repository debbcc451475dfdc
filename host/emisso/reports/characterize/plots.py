"""The plot of each item."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from emisso.characterize.evaluation import instrument_terms
from emisso.characterize.linearity import Linearity
from emisso.characterize.reflections import Reflections
from emisso.characterize.scatter import Scatter
from emisso.characterize.spectra import BAND_UM, SpectralErrors
from emisso.characterize.spot import Spot
from emisso.characterize.stability import WINDOW_S, Stability
from emisso.characterize.uniformity import Uniformity
from emisso.emissometer import Setup
from emisso.emissometer.profile import Surface
from emisso.reports.emissometer.document import TERMS
from emisso.reports.plots import BLUE, COLOURS, GREY, ORANGE, SKY, legend_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas


def stability(found: Stability, canvas: Canvas) -> None:
    upper, lower = canvas.subplots(2, sharex=True, height_ratios=(3, 2))
    upper.plot(found.log.x / 60, found.log.y, color=SKY, linewidth=0.3, label="Logged")
    upper.plot(found.means.x / 60, found.means.y, color=BLUE, label="30-s mean")
    worst = ((found.worst_end_s - WINDOW_S) / 60, found.worst_end_s / 60)
    upper.axvspan(*worst, color=ORANGE, alpha=0.2, linewidth=0, label="Worst 600 s")
    upper.set_ylabel("Temperature / °C")
    lower.plot(found.spans.x / 60, found.spans.y, color=ORANGE)
    lower.set(xlabel="Time / min", ylabel="Span / K", ylim=(0, 1.15 * found.figure.value or None))
    canvas.legend(loc="outside upper left", ncols=3)


def uniformity(found: Uniformity, canvas: Canvas) -> None:
    axes = canvas.add_subplot(1, 1 if found.map_k is None else 2, 1)
    for name, curve in found.planes.items():
        axes.plot(*curve, ".-" if found.map_k is None else "-", label=legend_label(name or "Scan"))
    reach = np.clip([found.mirror_deg - found.around_deg, found.mirror_deg + found.around_deg], -90, 90)
    axes.axvspan(*reach, color=GREY, alpha=0.12, linewidth=0)
    axes.axvline(found.mirror_deg, color=GREY, linestyle="--", label="Mirror's area")
    axes.set(xlabel="Angle from the summit / °", ylabel="From the summit / K")
    axes.legend()
    if found.map_k is not None and found.near is not None:
        picture = canvas.add_subplot(1, 2, 2)
        size = float(np.nanpercentile(np.abs(found.map_k), 99)) or 1.0
        image = picture.imshow(found.map_k, "coolwarm", vmin=-size, vmax=size, interpolation="nearest")
        picture.contour(found.near, [0.5], colors="black", linewidths=0.8)
        picture.grid(visible=False)
        canvas.colorbar(image, label="From the mirror's area / K")


def linearity(found: Linearity, canvas: Canvas) -> None:
    left, right = canvas.subplots(1, 2)
    for name, sweep in found.sweeps.items():
        left.plot(*sweep.points, "o-", label=legend_label(f"{name} mm" if name else "Blackbody"))
        right.plot(sweep.slope.x, 100 * (sweep.slope.y - 1))
    left.set(xlabel="Total radiance / W m⁻² sr⁻¹", ylabel="Normalised signal")
    left.legend()
    right.axvspan(1 - found.below_emissivity, 1, color=GREY, alpha=0.12, linewidth=0)
    right.set(xlabel="Normalised signal", ylabel="Change of slope / %")


def spot(found: Spot, canvas: Canvas) -> None:
    axes = canvas.subplots()
    for (name, each), colour in zip(found.passes.items(), cycle(COLOURS)):
        axes.plot(*each.profile, ".-", color=colour, label=legend_label(name or "Scan"))
        axes.plot(each.base_mm, [0, 0], "|", color=colour, markersize=16)
    axes.set(xlabel="Position of the strip / mm", ylabel="Relative signal")
    axes.legend()


def scatter(found: Scatter, canvas: Canvas) -> None:
    axes = canvas.subplots()
    for name, each in found.series.items():
        axes.plot(
            range(1, len(each.values) + 1), np.subtract(each.values, each.mean), "o", label=legend_label(name)
        )
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Reading", ylabel="ε less the mean")
    canvas.legend(loc="outside right center")


def reflections(found: Reflections, canvas: Canvas) -> None:
    left, right = canvas.subplots(1, 2)
    left.plot(*found.error)
    left.set(xlabel="True emissivity", ylabel="Indicated less true")
    by_surface = zip(*found.temperature_terms.values(), strict=True)
    for name, values in zip(("Sample", "High standard", "Low standard"), by_surface, strict=True):
        right.plot(list(found.temperature_terms), values, label=legend_label(name))
    right.set(xlabel="True emissivity", ylabel="u from its temperature")
    right.legend()


def spectra(found: SpectralErrors, canvas: Canvas) -> None:
    axes: Axes = canvas.subplots()
    curves = dict(zip(("Low standard", "High standard"), found.standards, strict=False))
    for name, spectrum in [*found.spectra.items(), *curves.items()]:
        axes.plot(spectrum.wavelength_um, spectrum.value, label=legend_label(name))
    response = found.response
    relative = response.sensitivity / response.sensitivity.max()
    axes.fill_between(response.wavelength_um, relative, color=GREY, alpha=0.15, linewidth=0, label="Response")
    axes.set(
        xscale="log",
        xlim=BAND_UM,
        ylim=(-0.02, 1.05),
        xlabel="Wavelength / µm",
        ylabel="ε, relative response",
    )
    canvas.legend(loc="outside right center")


def terms(setup: Setup, surface: Surface, canvas: Canvas) -> None:
    axes, grid = canvas.subplots(), np.linspace(0, 1, 51)
    parts = [instrument_terms(setup, float(emissivity), surface) for emissivity in grid]
    sizes = {
        name: np.array([each[name].u for each in parts])
        for name, part in parts[0].items()
        if part.u is not None
    }
    for name, values in sizes.items():
        axes.plot(grid, values, label=TERMS[name])
    axes.plot(grid, np.sqrt(sum(values**2 for values in sizes.values())), "k--", label="Combined")
    axes.set(xlabel="Emissivity", ylabel="Standard uncertainty")
    canvas.legend(loc="outside right center")
