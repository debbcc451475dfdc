"""A scenario run to its end with no host."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from emisso.errors import InputError
from emisso_hil.rig import FilePath, Rig
from emisso_hil.scenario import Scenario
from emisso_hil.simulation import Reply, TraceRow, TripEvent

_PROGRESS_EVERY_S = 60


@dataclass(frozen=True)
class Run:
    """What happened in a scenario.

    Attributes
    ----------
    scenario, target
        What was run, and what ran the firmware.
    seconds
        The simulated time, in s.
    traces
        For each loop, a row a second.
    trips, replies, boots
        As `Rig` has them.
    warnings
        Of events after the end, of a target that stood in for another, and of chips that the firmware
        misused.
    """

    scenario: Scenario
    target: str
    seconds: float
    traces: list[list[TraceRow]]
    trips: list[TripEvent]
    replies: list[Reply]
    boots: int
    warnings: list[str]


def run_scenario(
    scenario: FilePath | Scenario,
    *,
    progress: Callable[[float, float], None] | None = None,
    **arguments: Any,
) -> Run:
    """Run a scenario for its `seconds`, as `emisso rig run` does.

    Parameters
    ----------
    scenario
        A loaded one, or the path of its file.
    progress
        It is called with the simulated seconds that are done, and their total.
    **arguments
        Those of `Rig`.

    Returns
    -------
    Run
        A trip is part of the result, not an error.

    Raises
    ------
    InputError
        If the scenario is faulty, or has no `seconds`.
    FirmwareCrashed
        If the firmware raises an exception that the scenario has not planted.
    """
    rig = Rig(scenario, **arguments)
    seconds = rig.scenario.seconds
    if seconds is None:
        name = "scenario" if isinstance(scenario, Scenario) else scenario
        raise InputError(f"{name}: seconds is missing. Add how long to run, above the first [table].")
    with rig:
        while rig.time_s < seconds - 1e-6:
            rig.run(min(seconds - rig.time_s, _PROGRESS_EVERY_S))
            if progress is not None:
                progress(rig.time_s, seconds)
        late = [
            f"at[{number}] lies at {event.t_s:g} s, after the run's end, and never happened."
            for number, event in enumerate(rig.scenario.at, 1)
            if event.t_s > seconds
        ]
        warnings = rig.notes + late + rig.misuse
        return Run(
            rig.scenario, rig.target, rig.time_s, rig.traces, rig.trips, rig.replies, rig.boots, warnings
        )
