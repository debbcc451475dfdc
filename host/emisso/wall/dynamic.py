"""A wall's U-value from a heat-flow log in any weather, by fitting its resistances and heat capacities."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from emisso.errors import InputError
from emisso.radiometry.planck import Numeric
from emisso.uncertainty import Correlation, Input, Part
from emisso.wall import meter
from emisso.wall.chain import LONG_GAP_H, Chain, Readings, fit_chains
from emisso.wall.flux_log import DAY_H, FluxLog, read_flux_log
from emisso.wall.jobs import HeatFlowJob
from emisso.wall.result import R_UNIT, surface_resistances

# A fourth mass moves R by less than the spread between two and three, and doubles the time.
_USUAL_MASSES = 3
# A day shows one whole swing of the weather, and a chain has up to 13 unknowns.
_SHORTEST_H, _FEWEST_STEPS = 24.0, 24
_MOST_STRETCHES = 20
# A few lost rows do not shorten a test.
_LEAST_LOGGED = 0.95
# A chain whose score is within this of the best explains the log about as well.
_RIVAL_SCORE = 10.0
# The expanded uncertainty of the fit may be as large as what ISO 9869-1 allows for stored heat.
LOOSEST_FIT = 0.10
# A wall that only conducts and stores leaves less than this share of its flux unexplained.
_POOR_FIT = 0.2
# Turning a meter round must shrink the residuals to this share, to show that it faced the other way.
_REVERSED = 0.5
# Between the room's air and any mass lies the inner surface, with at least this share of its usual R.
_LEAST_SURFACE = 0.7


@dataclass(frozen=True, kw_only=True, eq=False)
class DynamicResult(meter.MeterResult):
    """A `WallResult` from a chain of resistances and heat capacities that is fitted to the log.

    Attributes
    ----------
    resistance, total_resistance
        From surface to surface, and from air to air, in m² K/W.
    log, readings
        The rows that were used, and their means over the steps of the fit.
    chain, chains
        The fit that gives the result, and all that bear on its uncertainty.
    fit_uncertainty
        The relative expanded uncertainty of R, from the fit and the spread between chains.
    average_resistance
        The average method's value between the sensors in m² K/W, if the log allows one.
    complete
        Whether the log is long enough, and the fit tight and close enough.
    """

    analysis: ClassVar[str] = "dynamic"
    readings: Readings
    chain: Chain
    chains: tuple[Chain, ...]
    fit_uncertainty: float
    average_resistance: float | None

    @property
    def complete(self) -> bool:
        return not any(_shortcomings(self.log, self.readings, self.chain, self.fit_uncertainty))


def by_dynamics(job: HeatFlowJob) -> DynamicResult:
    log = read_flux_log(job)
    readings = Readings.from_log(log)
    _check_enough(log, readings, job)
    found = fit_chains(readings, max(job.masses or 0, _USUAL_MASSES))
    _check_directions(readings, found[0], job)
    chain = next(each for each in found if job.masses in (None, each.masses))
    chains = _relevant_chains(found, chain)
    fit = _fit_parts(chain, chains)
    inputs = {
        "fit": Input(chain.resistance, parts=fit, unit=R_UNIT),
        **{name: Input(1.0, parts=meter.meter_parts(job)) for name in chain.sensitivities if "flux" in name},
        **meter.sensor_inputs(log, job),
    }

    def between_sensors(fit: Numeric, **values: Numeric) -> Numeric:
        """The fit, as it would come out had an instrument been off."""
        return fit * np.exp(
            sum(chain.sensitivities[key] * (x - inputs[key].value) for key, x in values.items())
        )

    # Two meters mostly come from one maker's calibration.
    alike = [Correlation("flux.calibration", "outside_flux.calibration", 1.0)] * (len(readings.fluxes) - 1)
    u_value, resistance, total = meter.budgets(between_sensors, inputs, job, {}, alike)
    fit_uncertainty = _expanded(fit) / chain.resistance
    average = log.resistance(0, log.days or 1)
    return DynamicResult(
        name=job.name,
        u_value=u_value,
        resistance=resistance,
        total_resistance=total,
        log=log,
        readings=readings,
        chain=chain,
        chains=chains,
        fit_uncertainty=fit_uncertainty,
        average_resistance=average if average > 0 else None,
        notes=(*log.notes, *_notes(readings, chain), *meter.meter_notes(job)),
        warnings=(
            *log.warnings,
            *_shortcomings(log, readings, chain, fit_uncertainty),
            *(_sensor_doubts(chain, job) if fit_uncertainty <= LOOSEST_FIT else ()),
            *_meter_conflicts(readings, chain, inputs["flux"]),
            *meter.meter_doubts(log, job, resistance),
            *u_value.warnings,
        ),
        labels=meter.LABELS | {"fit": "Fitted resistance"},
    )


def _check_enough(log: FluxLog, readings: Readings, job: HeatFlowJob) -> None:
    if round(log.logged_h, 3) < _SHORTEST_H or len(readings.hours) < _FEWEST_STEPS:
        raise InputError(
            f"{job.log} has {len(log.hours)} rows over {log.logged_h:.1f} h, but a dynamic analysis needs at "
            f"least {_FEWEST_STEPS} over {_SHORTEST_H:g} h. Log for 72 h, every hour or more often."
        )
    if len(readings.firsts) > _MOST_STRETCHES:
        raise InputError(
            f"{job.log} has {len(readings.firsts) - 1} gaps of over {LONG_GAP_H:g} h, too many to follow the "
            "wall through. Use a stretch of it that was logged day and night."
        )
    for name, flux in zip(("flux", "outside_flux"), readings.fluxes, strict=False):
        if np.abs(flux).max() < 1e-6:
            raise InputError(f"{job.log}: the heat flux is zero. Check columns.{name} and the meter's leads.")
    if np.abs(readings.inside_c - readings.outside_c).max() < 0.05:
        raise InputError(
            f"{job.log}: the indoor and outdoor temperatures are equal, so they show no U-value. "
            "Check columns.inside and columns.outside."
        )


def _check_directions(readings: Readings, best: Chain, job: HeatFlowJob) -> None:
    """Stored heat can turn a mean flux against the temperatures, so a fit must decide."""
    difference_k = np.mean(readings.inside_c - readings.outside_c)
    against = readings.fluxes.mean(axis=1) * difference_k < 0
    if not against.any():
        return
    turned = replace(readings, fluxes=np.where(against[:, None], -readings.fluxes, readings.fluxes))
    if np.sum(fit_chains(turned, best.masses)[0].rms) * _REVERSED < np.sum(best.rms):
        keys = [
            key
            for key, wrong in zip(("reverse_flux", "reverse_outside_flux"), against, strict=False)
            if wrong
        ]
        remedy = " and ".join(f"{key} = {str(not getattr(job, key)).lower()}" for key in keys)
        raise InputError(
            f"{job.log}: the heat flows from cold to warm, and stored heat does not explain it. Check that "
            "inside and outside are not swapped. Flux counts outwards; if the meter faced the other way, "
            f"set {remedy}."
        )


def _relevant_chains(found: list[Chain], chain: Chain) -> tuple[Chain, ...]:
    """The chosen chain, its rivals, and the best of each other order."""
    bests = {each.masses: each for each in reversed(found)}
    kept = [each for each in found if each.score <= found[0].score + _RIVAL_SCORE or each in bests.values()]
    return tuple(sorted(kept, key=lambda each: (each.masses, each.score)))


def _fit_parts(chain: Chain, chains: tuple[Chain, ...]) -> dict[str, Part]:
    """One mass is too few for most walls, and widens the spread only where it fits as well as more do."""
    best = min(each.score for each in chains)
    counted = [each for each in chains if each.masses > 1 or each.score <= best + _RIVAL_SCORE]
    spread = max(abs(each.resistance - chain.resistance) for each in counted)
    return {
        "residuals": Part(chain.relative_u * chain.resistance, note="with their autocorrelation"),
        "orders": Part(spread, note="the farthest other chain"),
    }


def _expanded(parts: Mapping[str, Part]) -> float:
    return 2 * math.hypot(*(float(part.u or 0) for part in parts.values()))


def _sensor_doubts(chain: Chain, job: HeatFlowJob) -> Iterator[str]:
    surface = float(surface_resistances(job)["rsi"].value)
    if job.temperatures == "air" and chain.resistances[0] < _LEAST_SURFACE * surface:
        yield (
            f"Only {chain.resistances[0]:.3f} {R_UNIT} lies between the inside sensor and the wall's mass, "
            f"less than the surface alone has ({surface:g}). If the sensors were on the wall, set "
            'temperatures = "surface".'
        )


def _meter_conflicts(readings: Readings, chain: Chain, scale: Input) -> Iterator[str]:
    """A heavy mass can take up what two meters differ by, and leave no trace in the residuals."""
    if len(readings.fluxes) < 2:
        return
    found = fit_chains(replace(readings, fluxes=readings.fluxes[:1]), _USUAL_MASSES)
    alone = found[0].resistance
    fit = _expanded(_fit_parts(found[0], _relevant_chains(found, found[0]))) / alone
    if abs(math.log(chain.resistance / alone)) > math.hypot(
        fit, _expanded(scale.parts), 2 * chain.relative_u
    ):
        yield (
            f"The two meters disagree: the inner one alone gives {alone:.3f} {R_UNIT}, and both give "
            f"{chain.resistance:.3f}. Check the outer one's sensitivity and contact, and that it is as dark "
            "as the wall."
        )


def _notes(readings: Readings, chain: Chain) -> Iterator[str]:
    yield (
        f"The {chain.residuals.size} residuals are autocorrelated, and count as {chain.independent:.0f} "
        "independent ones. The chain's single resistances and capacities are not those of the wall's layers."
    )
    if gaps := len(readings.firsts) - 1:
        yield f"After {gaps} gap(s) of over {LONG_GAP_H:g} h, the masses' temperatures are fitted anew."


def _shortcomings(log: FluxLog, readings: Readings, chain: Chain, fit_uncertainty: float) -> Iterator[str]:
    if round(log.logged_h, 3) < _LEAST_LOGGED * meter.LEAST_DAYS * DAY_H:
        yield (
            f"The log counts {log.logged_h:.1f} h, and ISO 9869-1 asks for {meter.LEAST_DAYS * DAY_H:g} h. "
            "A heavy wall still answers to the weather before so short a log. Go on logging."
        )
    if fit_uncertainty > LOOSEST_FIT:
        yield (
            f"The log does not tell stored heat from heat passing through: the fit alone leaves R open by "
            f"{100 * fit_uncertainty:.0f} % ({100 * LOOSEST_FIT:g} % is allowed). Go on logging, and let the "
            "room's temperature change for some hours, or add a meter on the outer face."
        )
    unexplained = chain.rms / np.sqrt(np.mean(readings.fluxes**2, axis=1))
    for face, share in zip(("inner", "outer"), unexplained, strict=False):
        if share > _POOR_FIT:
            yield (
                f"The fit leaves {100 * share:.0f} % of the {face} flux unexplained. See in the residuals "
                "whether sun, rain, a heater or a loose sensor acted on the wall."
            )
