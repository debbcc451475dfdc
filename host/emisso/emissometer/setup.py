"""A plan with all that it refers to looked up, so that it can be stored and needs no other file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from os import PathLike
from typing import Any, Self

from emisso.emissometer.comparison import stated_reference
from emisso.emissometer.job import Correction, Job, Plan, Sample, Standard
from emisso.emissometer.profile import InstrumentProfile, load_profile
from emisso.emissometer.radiosity import PUBLISHED_CONDITIONS, Conditions
from emisso.emissometer.register import look_up_standard
from emisso.errors import InputError
from emisso.files.jobs import parse_job
from emisso.particulars import Certificate
from emisso.particulars.register import opened_register
from emisso.uncertainty import Limits

_LEAST_SPAN = 0.1
# Nearer to the hemisphere's temperature, a surface's own emission hides its reflection.
_LEAST_CONTRAST_K = 20.0


@dataclass(frozen=True)
class Setup:
    """A plan with all that it refers to looked up. Get one from `prepare`.

    Attributes
    ----------
    plan
        It states both standards and every reference value in full.
    profile
        The instrument's.
    low, high
        The two standards.
    conditions
        The temperatures and emissivities that the model of the hemisphere needs.
    """

    plan: Plan
    profile: InstrumentProfile

    @property
    def low(self) -> Standard:
        assert isinstance(self.plan.standards.low, Standard)
        return self.plan.standards.low

    @property
    def high(self) -> Standard:
        assert isinstance(self.plan.standards.high, Standard)
        return self.plan.standards.high

    @property
    def conditions(self) -> Conditions:
        hemisphere = self.profile.hemisphere
        return Conditions(
            hemisphere.temperature_c,
            self.profile.temperatures.room_c,
            hemisphere.coating_emissivity or PUBLISHED_CONDITIONS.coating_emissivity,
            self.low.emissivity,
            self.high.emissivity,
        )

    def limits_of(self, sample: Sample) -> Limits | None:
        """A sample's own limits, or else the plan's."""
        limits = sample.limits or self.plan.limits
        return limits.to_limits() if limits else None

    def readings_of(self, name: str) -> int:
        """How many readings a session takes of a sample."""
        return self.plan.samples[name].readings or self.plan.readings_per_sample

    def expired(self, on: date) -> list[str]:
        """A warning for each standard whose certificate had run out by that day."""
        return [
            f"The {side} standard{f' {standard.name}' if standard.name else ''} is out of calibration: its "
            f"certificate{f' {standard.certificate}' if standard.certificate else ''} expired on "
            f"{standard.expires}. Have it calibrated again."
            for side, standard in (("low", self.low), ("high", self.high))
            if standard.expired(on)
        ]

    def plan_keys(self, *, for_json: bool = False) -> dict[str, Any]:
        """Every setting but the instrument, defaults included, since those may change with a release."""
        unsaid = {"certificate"} if self.plan.certificate == Certificate() else set()
        unsaid |= set() if self.plan.equipment else {"equipment"}
        return self.plan.model_dump(
            mode="json" if for_json else "python",
            include=set(Plan.model_fields) - {"instrument"} - unsaid,
            exclude_none=True,
        )

    def stored(self) -> dict[str, Any]:
        """The plan and the profile, as the lab book keeps them."""
        return {"plan": self.plan_keys(for_json=True), "profile": self.profile.stated()}

    @classmethod
    def restored(cls, stored: Mapping[str, Any], source: str) -> Self:
        """The inverse of `stored`; `source` is what an error calls the data."""
        return cls(
            parse_job(stored["plan"], Plan, source), parse_job(stored["profile"], InstrumentProfile, source)
        )


def prepare(
    plan: Plan,
    *,
    source: str | PathLike[str] = "The plan",
    instrument: str | PathLike[str] | None = None,
    without: Collection[Correction] = (),
    monte_carlo: bool = False,
    book: str | PathLike[str] | None = None,
) -> Setup:
    """Look up a plan's profile, standards and references. The keywords override its own keys.

    Parameters
    ----------
    plan
        What is measured.
    source
        What messages call the plan.
    instrument
        A built-in profile's name, or the path of a profile.
    without
        The corrections to switch off: "warming", "drift", "zero_drift", "temperature", "multi_reflection".
    monte_carlo
        Whether to check each budget by Monte Carlo.
    book
        The lab book, if not the usual one. It is opened only if a standard is given by its name in the
        register.

    Returns
    -------
    Setup
        It needs no other file.

    Raises
    ------
    InputError
        If something that the plan names is missing, the standards are less than 0.1 apart, or a surface is
        within 20 K of the hemisphere.
    """
    day = plan.date if isinstance(plan, Job) else None  # a plan is measured today
    low, high = (_standard(given, book, day) for given in (plan.standards.low, plan.standards.high))
    if high.emissivity - low.emissivity < _LEAST_SPAN:
        raise InputError(
            f"{source}: the low standard ({low.emissivity:g}) must lie at least {_LEAST_SPAN:g} below the "
            f"high one ({high.emissivity:g}). In [standards], low is the mirror and high the black surface."
        )
    samples = {
        name: sample.model_copy(update={"reference": stated_reference(sample.reference, name)})
        if sample.reference
        else sample
        for name, sample in plan.samples.items()
    }
    changes = {
        "standards": plan.standards.model_copy(update={"low": low, "high": high}),
        "samples": samples,
        "corrections": plan.corrections.model_copy(update=dict.fromkeys(without, False)),
        "monte_carlo": plan.monte_carlo or monte_carlo,
    }
    setup = Setup(plan.model_copy(update=changes), load_profile(instrument or plan.instrument))
    _check_temperatures(setup, source)
    return setup


def _check_temperatures(setup: Setup, source: str | PathLike[str]) -> None:
    """Raise InputError for a surface that is nearly as warm as the hemisphere."""
    hemisphere_c = setup.conditions.hemisphere_c
    given = {"standards": setup.plan.standards.temperature_c}
    given |= {f'samples."{name}"': sample.temperature_c for name, sample in setup.plan.samples.items()}
    for key, temperature in given.items():
        if temperature and temperature.estimate > hemisphere_c - _LEAST_CONTRAST_K:
            raise InputError(
                f"{source}: {key}.temperature_c is {temperature.estimate:g} °C, less than "
                f"{_LEAST_CONTRAST_K:g} K below the hemisphere's {hemisphere_c:g} °C. "
                "Let the surface cool, or correct the value."
            )


def _standard(given: Standard | str, book: str | PathLike[str] | None, day: date | None) -> Standard:
    if isinstance(given, Standard):
        return given
    with opened_register(book, given) as opened:
        return look_up_standard(opened, given, day)
