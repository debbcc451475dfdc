"""What is known of one emissometer. A figure that has not been measured keeps its published value."""

from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, NonNegativeFloat

from emisso.errors import InputError
from emisso.files.jobs import JobModel, parse_job, read_toml

PROFILE_VERSION = 1

Surface = Literal["mirror", "bare-metal", "coated-foil", "structured-foil", "other"]
Fraction = Annotated[float, Field(ge=0, le=1)]


class Hemisphere(JobModel):
    temperature_c: Annotated[float, Field(ge=50, le=300)] = 100.0
    stability_k: NonNegativeFloat | None = None  # span of 30-s means over 600 s
    uniformity_k: NonNegativeFloat | None = None
    coating_emissivity: Annotated[float, Field(ge=0.3, le=1)] | None = None
    coating_u: Fraction = 0.015


class Detector(JobModel):
    linearity: Fraction = 0.003  # relative spread of the slope
    linearity_below: Fraction = 0.2  # the emissivity up to which that is established
    spot_mm: NonNegativeFloat = 20.0


class Temperatures(JobModel):
    room_c: Annotated[float, Field(ge=-20, le=45)] = 20.0
    sample_u_k: NonNegativeFloat = 3.0
    standards_u_k: NonNegativeFloat = 1.0


class Residuals(JobModel):
    """The standard uncertainty that each correction leaves, as a share of the effect that it removes."""

    # The platinum sensor sits in the wall and lags the coating.
    drift: Fraction = 0.33
    # The diffuse model is taken to be right within ±50 % (rectangular) on a specular surface.
    multi_reflection: Fraction = 0.29
    # A polynomial does not follow every sample's warming, and nobody presents one in no time.
    warming: Fraction = 0.1


class InstrumentProfile(JobModel):
    """What is known of one emissometer, from which the terms of a budget follow.

    The tables by surface and by sample hold standard uncertainties of emissivity.
    """

    version: Literal[1] = 1
    name: str
    corrects: bool = True  # false: every correction is off unless a job asks for it
    standards_spectra: Fraction = 0.001
    hemisphere: Hemisphere = Field(default_factory=Hemisphere)
    detector: Detector = Field(default_factory=Detector)
    temperatures: Temperatures = Field(default_factory=Temperatures)
    residuals: Residuals = Field(default_factory=Residuals)
    spectral_response: dict[Surface, Fraction] = Field(default_factory=dict)
    repeatability: dict[Surface, Fraction] = Field(default_factory=dict)
    homogeneity: dict[Surface, Fraction] = Field(default_factory=dict)
    sample_spectral_response: dict[str, Fraction] = Field(default_factory=dict)
    sources: dict[str, str] = Field(default_factory=dict)

    def stated(self) -> dict[str, Any]:
        """The keys of its file: only what was given, so that the rest stay marked as published."""
        return {"version": self.version, **self.model_dump(exclude_unset=True, exclude_none=True)}

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with these keys set; a table is merged with the one that it updates."""
        keys = self.stated()
        for key, value in changes.items():
            keys[key] = {**keys.get(key, {}), **value} if isinstance(value, Mapping) else value
        return parse_job(keys, type(self), f"profile {self.name}")


BUILT_IN_PROFILES: Mapping[str, Mapping[str, Any]] = {
    "emisso": {"name": "emisso"},
    "tir100-2": {"name": "tir100-2", "corrects": False},
}


def load_profile(source: str | PathLike[str]) -> InstrumentProfile:
    """Load what is known of an emissometer.

    Parameters
    ----------
    source
        "emisso" or "tir100-2" for a built-in profile, or the path of a TOML file.

    Returns
    -------
    InstrumentProfile
        Any figure that it leaves out has its published value.

    Raises
    ------
    InputError
        If the file cannot be read, a key is wrong, or it is from a newer emisso.
    """
    if isinstance(source, str) and source.lower() in BUILT_IN_PROFILES:
        return InstrumentProfile.model_validate(BUILT_IN_PROFILES[source.lower()])
    keys = read_toml(source)
    version = keys.get("version")
    if isinstance(version, int) and version > PROFILE_VERSION:
        raise InputError(
            f"{source} is a profile of version {version}, from a newer emisso; this one reads up to "
            f"version {PROFILE_VERSION}. Upgrade emisso."
        )
    return parse_job(keys, InstrumentProfile, source)


def profile_toml(profile: InstrumentProfile) -> str:
    """The text of a profile's file.

    Parameters
    ----------
    profile
        Any profile.

    Returns
    -------
    str
        TOML with only the keys that were stated, which `load_profile` reads.
    """
    return tomli_w.dumps(profile.stated())
