"""What a survey's readings do not show, as terms of its budget: stored heat, and the room's radiation."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from emisso.files.quantities import UncertaintySpec
from emisso.uncertainty import Input, Part
from emisso.wall.balance import Balance
from emisso.wall.jobs import ThermographyJob
from emisso.wall.survey import Survey

# A foil emits a little itself, and does not stand where the wall does: in K, and per K from the air.
_FOIL_U_K, _FOIL_U_SHARE = 0.1, 0.1
# Paint and plaster emit some 5 % less over the hemisphere than towards the camera, and vary by band.
_HEMISPHERICAL_U = 0.04
_NOT_EVALUATED = ("moisture", "sun", "wind", "thermal_bridges")
# A calm winter spell and steady heating: how far the two days before lay from the survey's temperatures.
_CALM_INDOORS_K, _CALM_OUTDOORS_K = 0.5, 4.0


def radiation_inputs(
    job: ThermographyJob, survey: Survey, mean: Balance, inputs: Mapping[str, Input]
) -> dict[str, Input]:
    """With the foil's temperature the wall's emissivity all but cancels, and these are what is left."""
    if not mean.room_reflected:
        return {}
    found = {"hemispherical_ratio": Input(1.0, _HEMISPHERICAL_U, note="assumed")}
    usual = math.hypot(_FOIL_U_K, _FOIL_U_SHARE * (mean.radiant_k - mean.room_k))
    if job.reflector_u_k or "reflected_c" in survey.series:  # a mean value comes with its own
        foil, view = inputs["reflected_c"], job.reflector_u_k or UncertaintySpec(u=usual, note="assumed")
        parts = {name or "stated": part for name, part in foil.all_parts.items()}
        found["reflected_c"] = replace(foil, parts=parts | {"view": view.to_part()})
    return found


def past_inputs(job: ThermographyJob, mean: Balance) -> dict[str, Input]:
    """A wall answers to a weighted mean of the past temperatures, which lies within their range.

    The paper's form of the balance keeps the paper's budget, unless the job gives those ranges.
    """

    def past(ends: tuple[float, float], now_c: float) -> Input:
        # A mean is likelier near the middle of the range, and the result rests on the moment's value.
        u = math.hypot((ends[1] - ends[0]) / 24**0.5, now_c - sum(ends) / 2)
        return Input(0.0, u, unit="K", note="{:g} to {:g} °C before the survey".format(*ends))

    if job.indoor_past_c and job.outdoor_past_c:
        # The camera's offset would pass for a change in the room.
        indoor_c = sum(job.indoor_past_c) / 2 if mean.indoor_air_c is None else mean.indoor_air_c
        both = past(job.indoor_past_c, indoor_c), past(job.outdoor_past_c, mean.outdoor_c)
    elif mean.room_reflected and not _storage_stated(job):
        both = (
            Input.from_half_width(0.0, _CALM_INDOORS_K, unit="K", note="assumed"),
            Input.from_half_width(0.0, _CALM_OUTDOORS_K, unit="K", note="assumed"),
        )
    else:
        return {}
    return dict(zip(("indoor_past_k", "outdoor_past_k"), both, strict=True))


def _storage_stated(job: ThermographyJob) -> bool:
    return job.influences.get("heat_storage", UncertaintySpec()).to_part().u is not None


def lacks_terms(job: ThermographyJob, mean: Balance) -> bool:
    """Whether stored heat or the room's radiation is missing from the budget."""
    return mean.reflected_c is None or not (past_inputs(job, mean) or _storage_stated(job))


def storage_doubts(job: ThermographyJob, mean: Balance) -> Iterator[str]:
    if job.outdoor_past_c or _storage_stated(job):
        return
    budget = (
        f"The budget assumes calm weather, within ±{_CALM_OUTDOORS_K:g} K, and a room within "
        f"±{_CALM_INDOORS_K:g} K."
        if mean.room_reflected
        else "That is not in the budget, and can exceed all of it."
    )
    yield (
        f"Minutes of readings cannot show the heat that the wall is storing or giving up. {budget} "
        "Give indoor_past_c and outdoor_past_c: the least and greatest temperatures of the two days before."
    )


def influences(job: ThermographyJob, mean: Balance) -> dict[str, Part]:
    parts = dict.fromkeys(
        _NOT_EVALUATED if past_inputs(job, mean) else ("heat_storage", *_NOT_EVALUATED), Part(None)
    )
    if mean.room_reflected:
        # U is referred to the air, but the standards' U to the air and the room's surfaces together.
        shift = abs((mean.surroundings_k - mean.room_k) / mean.difference_k)
        parts["radiant_temperature"] = Part(shift, note="the surroundings against the air")
    return parts
