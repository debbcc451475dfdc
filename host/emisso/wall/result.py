"""What the three methods share: the result, the influences on it, and its judgement."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

from emisso.files.quantities import monte_carlo_settings
from emisso.uncertainty import Budget, Correlation, Input, Limits, MonteCarloSettings, Part, propagate
from emisso.uncertainty.inputs import Model
from emisso.uncertainty.quantity import implausibilities
from emisso.wall.jobs import SurfaceResistances, WallJob

U_UNIT = "W/(m²K)"
R_UNIT = "m²K/W"
# ISO 6946's conventional surface resistances.
INSIDE_RESISTANCE = {"up": 0.10, "horizontal": 0.13, "down": 0.17}
OUTSIDE_RESISTANCE = 0.04
SHARED_LABELS = {
    "rsi": "Inside surface",
    "rse": "Outside surface",
    "influences": "Influences",
    **{
        name: name.replace("_", " ")
        for name in ("heat_storage", "thermal_bridges", "air_temperatures", "radiant_temperature")
    },
}


@dataclass(frozen=True, kw_only=True, eq=False)
class WallResult:
    """What every method gives.

    Attributes
    ----------
    method
        "thermography", "heat-flow" or "layers".
    measured
        False for a value from the drawings.
    name
        The wall's, from the job.
    u_value
        The U-value in W/(m² K), with its budget and any verdict.
    notes
        How the job was read, and what is assumed.
    warnings
        What may make the result wrong.
    labels
        A report's words for the budget's sources.
    target
        The rig's, if a simulated result went into this one.
    understated
        Whether the budget is known to lack a large term, which a warning names.
    job
        The job, as it was evaluated.
    """

    method: ClassVar[str]
    measured: ClassVar[bool] = True
    name: str
    u_value: Budget
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    target: str | None = None
    understated: bool = False
    job: WallJob | None = None


def limits_of(job: WallJob) -> Limits | None:
    if job.required_w_m2k:
        return Limits(upper=job.required_w_m2k)
    return job.limits.to_limits() if job.limits else None


def u_value_budget(
    model: Model,
    inputs: Mapping[str, Input],
    job: WallJob,
    influences: Mapping[str, Part],
    correlations: Iterable[Correlation] = (),
    monte_carlo: MonteCarloSettings | None = None,
) -> Budget:
    """The budget of a model's U-value, times a factor of 1 that carries the relative influences."""
    parts = {**influences, **{name: spec.to_part() for name, spec in job.influences.items()}}
    budget = propagate(
        lambda influences, **values: model(**values) * influences,
        {**inputs, "influences": Input(1.0, parts=parts)},
        correlations=[*correlations, *job.correlations],
        unit=U_UNIT,
        monte_carlo=monte_carlo if job.monte_carlo is None else monte_carlo_settings(job.monte_carlo),
        limits=limits_of(job),
    )
    return replace(budget, warnings=(*budget.warnings, *implausibilities(budget, "The U-value", lower=0)))


def side_budget(
    model: Model,
    inputs: Mapping[str, Input],
    job: WallJob,
    unit: str,
    correlations: Iterable[Correlation] = (),
) -> Budget:
    """The budget of a quantity on the way to the U-value."""
    stated = [
        pair for pair in job.correlations if not any(name.startswith("influences") for name in pair[:2])
    ]
    return propagate(model, inputs, correlations=[*correlations, *stated], unit=unit)


def surface_resistances(job: SurfaceResistances) -> dict[str, Input]:
    """The inputs `rsi` and `rse`. The conventional values define U, so they are exact."""
    given = {
        "rsi": (job.inside_resistance_m2k_w, INSIDE_RESISTANCE[job.heat_flow]),
        "rse": (job.outside_resistance_m2k_w, OUTSIDE_RESISTANCE),
    }
    return {
        name: spec.to_input(unit=R_UNIT) if spec else Input(usual, 0.0, unit=R_UNIT, note="ISO 6946")
        for name, (spec, usual) in given.items()
    }
