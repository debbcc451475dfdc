"""`emisso spectral` and `emisso total`."""

import math
import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from emisso.cli.common import Book, Json, MonteCarlo, Out, Output, Overwrite
from emisso.errors import InputError

commands = typer.Typer()

_FILE, _UNCERTAINTY, _PREDICTION, _LIMITS = "The file", "Uncertainty", "Hemisphere emissometer", "Limits"

Side = StrEnum("Side", ["front", "back"])
XUnit = StrEnum("XUnit", ["cm-1", "um", "nm"])
Measured = StrEnum("Measured", ["emissivity", "reflectance"])
Conversion = StrEnum("Conversion", ["auto", "en12898", "metal", "coated-metal", "dielectric", "none"])
Judged = StrEnum("Judged", ["normal", "hemispherical"])


def _option(text: str, panel: str | None = None, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, metavar=metavar, callback=_finite)


def _finite(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        raise typer.BadParameter("must be a finite number.")
    return value


@commands.command()
def spectral(
    job: Annotated[Path, typer.Argument(help="The job file; `emisso init spectral` writes one.")],
    monte_carlo: MonteCarlo = False,
    book: Book = None,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Spectral emissivity from FTIR spectra of a sample and a blackbody, with a budget at each wavelength."""
    from emisso.reports.spectral import spectral_report
    from emisso.spectral import evaluate_spectral

    output = Output(json, out, overwrite)
    output.check("spectral")
    output.issue(lambda: spectral_report(evaluate_spectral(job, monte_carlo=monte_carlo)), book)


@commands.command()
def total(
    file: Annotated[Path, typer.Argument(help="A spectrum of emissivity or reflectance.")],
    temperature_c: Annotated[float, _option("Weight with a blackbody at this temperature.")],
    from_um: Annotated[float, _option("The short end of the total.")] = 0.0,
    to_um: Annotated[float | None, _option("The long end; without it, there is none.")] = None,
    band: Annotated[list[str] | None, _option("A further band in µm; repeatable.", metavar="8-14")] = None,
    fill: Annotated[str, _option("Beyond the data: edge, none, or an emissivity.")] = "edge",
    conversion: Annotated[
        Conversion,
        _option(
            "To hemispherical: auto (Fresnel, if the file has n and k), metal, coated-metal, dielectric, "
            "en12898 or none.",
            metavar="NAME",
        ),
    ] = Conversion.auto,
    side: Annotated[Side | None, _option("Of a glazing.", _FILE)] = None,
    block: Annotated[str | None, _option("The block or column, by name or number.", _FILE)] = None,
    x_unit: Annotated[XUnit | None, _option("Where the file states none.", _FILE)] = None,
    quantity: Annotated[
        Measured | None, _option("The values are: emissivity or reflectance.", _FILE, metavar="NAME")
    ] = None,
    percent: Annotated[
        bool | None, _option("The scale of the values.", _FILE, "--percent/--fraction")
    ] = None,
    u: Annotated[float | None, _option("Standard uncertainty of ε, shared.", _UNCERTAINTY, "--u")] = None,
    u_noise: Annotated[float | None, _option("The same, independent at each point.", _UNCERTAINTY)] = None,
    u_fill: Annotated[float | None, _option("That of what is filled in.", _UNCERTAINTY)] = None,
    u_conversion: Annotated[float | None, _option("Replaces that of the conversion.", _UNCERTAINTY)] = None,
    predict: Annotated[
        bool, _option("Predict its reading on this sample.", _PREDICTION, "--predict")
    ] = False,
    response: Annotated[
        Path | None, _option("Its spectral response; implies --predict.", _PREDICTION)
    ] = None,
    hemisphere_c: Annotated[float, _option("Its temperature.", _PREDICTION)] = 100.0,
    low_standard: Annotated[str, _option("An emissivity, or a spectrum file.", _PREDICTION)] = "0.01",
    high_standard: Annotated[str, _option("An emissivity, or a spectrum file.", _PREDICTION)] = "0.97",
    lower: Annotated[float | None, _option("The least total that conforms.", _LIMITS)] = None,
    upper: Annotated[float | None, _option("The greatest total that conforms.", _LIMITS)] = None,
    guard_factor: Annotated[float, _option("A guard band of so many times U.", _LIMITS)] = 0.0,
    limits_on: Annotated[Judged, _option("The total that is judged.", _LIMITS)] = Judged.normal,
    monte_carlo: MonteCarlo = False,
    json: Json = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Total and band emissivity of a spectrum, normal and hemispherical, weighted with Planck's law."""
    from emisso import spectral
    from emisso.reports.spectral import total_report
    from emisso.uncertainty import Limits, MonteCarloSettings

    output = Output(json, out, overwrite)
    output.check("total")
    spectrum = spectral.read_emissivity(
        file,
        block=block,
        side=_word(side),
        x_unit=_word(x_unit),
        quantity=_word(quantity),
        percent=percent,
        u=u,
        u_noise=u_noise,
    )
    filling = {"fill": _number_or_word(fill), "u_fill": u_fill}
    common = {**filling, "conversion": _word(conversion), "u_conversion": u_conversion}
    whole = spectral.total_emissivity(
        spectrum,
        temperature_c,
        from_um=from_um,
        to_um=math.inf if to_um is None else to_um,
        monte_carlo=MonteCarloSettings() if monte_carlo else None,
        limits=None if lower is None and upper is None else Limits(lower, upper, guard_factor=guard_factor),
        limits_on=_word(limits_on),
        **common,
    )
    bands = [
        spectral.total_emissivity(spectrum, temperature_c, **_band(text), **common) for text in band or ()
    ]
    prediction = None
    if predict or response:
        prediction = spectral.predict_reading(
            spectrum,
            response=spectral.read_response(response) if response else spectral.APPROXIMATE_RESPONSE,
            low=_standard(low_standard),
            high=_standard(high_standard),
            sample_c=temperature_c,
            hemisphere_c=hemisphere_c,
            **filling,
        )
    output.deliver(total_report(spectrum, whole, bands, prediction))


def _word(choice: StrEnum | None) -> Any:
    return choice and choice.value


def _number_or_word(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text


def _band(text: str) -> dict[str, Any]:
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*[-–:]\s*(\d+\.?\d*|\.\d+)", text.strip())
    if not found:
        raise InputError(f"--band takes two wavelengths in µm, such as 8-14, not {text}.")
    return {"from_um": float(found[1]), "to_um": float(found[2])}


def _standard(text: str) -> Any:
    from emisso.spectral import read_emissivity

    value = _number_or_word(text)
    return read_emissivity(value) if isinstance(value, str) else value
