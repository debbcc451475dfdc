"""From a wall's job to its result."""

import math
from dataclasses import replace
from pathlib import Path

from emisso.errors import InputError
from emisso.files.jobs import parse_job, read_toml, suggestion
from emisso.wall.dynamic import by_dynamics
from emisso.wall.heat_flow import by_heat_flow
from emisso.wall.jobs import HeatFlowJob, LayersJob, ThermographyJob, WallJob
from emisso.wall.layers import by_layers
from emisso.wall.result import WallResult
from emisso.wall.thermography import by_thermography

_JOBS: dict[str, type[WallJob]] = {
    "thermography": ThermographyJob,
    "heat-flow": HeatFlowJob,
    "layers": LayersJob,
}


def load_wall_job(path: str | Path) -> WallJob:
    """Read and check a wall's job.

    Parameters
    ----------
    path
        The job's TOML file.

    Returns
    -------
    WallJob
        A `ThermographyJob`, a `HeatFlowJob` or a `LayersJob`, as its key `method` says.

    Raises
    ------
    InputError
        If the file cannot be read, or a key is missing, unknown or out of range.
    """
    data = read_toml(path)
    method = str(data.get("method", ""))
    if method not in _JOBS:
        problem = f'method "{method}" is not known.' if method else "method is missing."
        raise InputError(f"{path}: {problem} {suggestion(method, list(_JOBS))}")
    return parse_job(data, _JOBS[method], path)


def evaluate_wall(
    job: WallJob | str | Path, *, monte_carlo: bool = False, required_w_m2k: float | None = None
) -> WallResult:
    """A wall's U-value with its budget, as `emisso wall` finds it.

    Parameters
    ----------
    job
        A loaded job, or the path of its file.
    monte_carlo
        Whether to check the budget by Monte Carlo, even if the job does not ask for it.
    required_w_m2k
        The greatest U-value allowed, in W/(m² K). It takes the place of the job's limits.

    Returns
    -------
    WallResult
        Of the class that belongs to the job's method. Read its `warnings`.

    Raises
    ------
    InputError
        If the job or its files cannot be read, or give no U-value.

    Notes
    -----
    Each method has its own model::

        ThermographyResult   U = [ε σ (Trefl⁴ − Tw⁴) + αc (Tin − Tw)] / (Tin − Tout)
        HeatFlowResult       R = ΣΔT / Σq, over whole days
        DynamicResult        R = the sum of a fitted chain's resistances
        LayersResult         1 / U = Rsi + Σ d/λ + Rse

    References
    ----------
    In that order: Papadakos et al. (2021), equation 2; ISO 9869-1; Gori et al. (2017); ISO 6946.
    """
    if required_w_m2k is not None and not 0 < required_w_m2k < math.inf:
        raise InputError(f"The required U-value must be above 0, not {required_w_m2k:g}.")
    loaded = job if isinstance(job, WallJob) else load_wall_job(job)
    if monte_carlo and not loaded.monte_carlo:
        loaded = loaded.model_copy(update={"monte_carlo": True})
    if required_w_m2k:
        loaded = loaded.model_copy(update={"required_w_m2k": required_w_m2k, "limits": None})
    try:
        return replace(_by_method(loaded), job=loaded)
    except InputError as error:
        if isinstance(job, WallJob):
            raise
        raise InputError(f"{job}: {error}") from None


def _by_method(job: WallJob) -> WallResult:
    if isinstance(job, ThermographyJob):
        return by_thermography(job)
    if isinstance(job, HeatFlowJob):
        return by_dynamics(job) if job.analysis == "dynamic" else by_heat_flow(job)
    if isinstance(job, LayersJob):
        return by_layers(job)
    raise TypeError("A wall's job is a ThermographyJob, a HeatFlowJob or a LayersJob.")
