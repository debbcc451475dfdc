"""The page's requests. Each is a function whose parameters are the request's, checked by their types.

Whatever changes a heater, a file or the lab book is in `ACTIONS`, which only a POST reaches.
"""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

from pydantic import FiniteFloat

from emisso.errors import InputError
from emisso.live import Answer
from emisso.ui import jobs, records
from emisso.ui.actions import Actions
from emisso.ui.forms import form_of
from emisso.ui.jobfile import from_page
from emisso.ui.simulation import SPEEDS, example_scenario

F = TypeVar("F", bound=Callable[..., Any])

QUERIES: dict[str, Callable[..., Any]] = {}
ACTIONS: dict[str, Callable[..., Any]] = {}


def query(function: F) -> F:
    QUERIES[function.__name__] = function
    return function


def action(function: F) -> F:
    ACTIONS[function.__name__] = function
    return function


@query
def state(actions: Actions) -> dict[str, Any]:
    run, simulation = actions.runs.latest, actions.monitor.simulation
    view = run and run.view()
    if view and simulation and (operator := simulation.operator):
        view |= {"stand_in": operator.stand_in, "shown": operator.shown}
        view |= {"prompt": None, "may_correct": False} if operator.stand_in else {}
    return {"bench": actions.monitor.view(), "run": view}


@query
def trend(actions: Actions, loop: int, from_s: FiniteFloat, to_s: FiniteFloat) -> list[list[float | None]]:
    found = actions.monitor.trends.get(loop)
    return found.between(from_s, to_s) if found else [[], [], [], []]


@action
def off(actions: Actions, loop: int | None = None) -> tuple[str, str]:
    """One loop; or every loop, and any run. Gives the tone and the words of what has been done."""
    if loop is None:
        actions.runs.stop()  # first, lest a run that is just starting switch on again
    left = actions.monitor.off(loop)
    if left:
        return "warning", left
    about = "This is the simulated bench." if actions.monitor.simulation else "A source may still be hot."
    return "good", f"Switched off. {about}"


@action
def hold(
    actions: Actions,
    loop: int,
    setpoint_c: FiniteFloat,
    rate_k_min: FiniteFloat | None = None,
    cutout_c: FiniteFloat | None = None,
) -> None:
    actions.monitor.hold(loop, setpoint_c, rate_k_min, cutout_c)


@action
def clear(actions: Actions, loop: int) -> None:
    actions.monitor.clear_trip(loop)


@action
def tune(actions: Actions, loop: int, target_c: FiniteFloat) -> None:
    actions.tune(loop, target_c)


@action
def simulate(actions: Actions, on: bool) -> None:
    actions.runs.require_none()
    actions.monitor.simulate((actions.scenario or example_scenario()) if on else None)


@action
def speed(actions: Actions, times: int) -> None:
    if actions.monitor.simulation is None or times not in SPEEDS:
        raise InputError("Only the simulated bench can be hurried, at one of the speeds on offer.")
    actions.monitor.simulation.speed = times


@action
def start(
    actions: Actions,
    method: str,
    path: str,
    switches: dict[str, bool] | None = None,
    resume: bool = False,
    stand_in: bool = False,
) -> None:
    job = jobs.job_path(actions.folder, path)
    actions.start(jobs.method_named(method), job, switches or {}, resume=resume, stand_in=stand_in)


@action
def answer(actions: Actions, run: int, asked: int, line: str = "") -> None:
    actions.runs.console(run).answer(asked, line)


@action
def correct(actions: Actions, run: int, how: Literal["retake", "skip"], seen: int, reason: str = "") -> None:
    actions.runs.console(run).correct(Answer(how, reason.strip()), seen)


@action
def stop(actions: Actions, run: int) -> None:
    actions.runs.console(run).stopping.set()


@action
def hand_over(actions: Actions) -> None:
    """Let the simulated operator answer from now on."""
    simulation = actions.monitor.simulation
    if not (operator := simulation and simulation.operator):
        raise InputError("Only a run on the simulated bench has a simulated operator.")
    operator.stand_in = True


@query
def catalogue(actions: Actions) -> dict[str, Any]:
    return jobs.catalogue(actions.folder) | {"folder": str(actions.folder.root)}


@query
def job(actions: Actions, method: str, path: str | None = None) -> dict[str, Any]:
    chosen = jobs.method_named(method)
    return jobs.open_job(actions.folder, chosen, path) | {
        "method": jobs.describe(chosen),
        "form": form_of(method),
    }


@query
def files(actions: Actions, path: str) -> list[str]:
    """Those that a job could name."""
    beside = jobs.job_path(actions.folder, path).parent
    return [found.relative_to(beside).as_posix() for found in actions.folder.files(beside)[:500]]


@action
def example(actions: Actions, kind: str) -> dict[str, str]:
    return jobs.copy_example(actions.folder, kind)


@action
def check(actions: Actions, method: str, path: str, keys: dict[str, Any]) -> dict[str, Any]:
    return actions.check(jobs.method_named(method), jobs.job_path(actions.folder, path), from_page(keys))


@action
def save(
    actions: Actions, method: str, path: str, keys: dict[str, Any], opened: str, revision: str | None
) -> dict[str, str]:
    new, old = (jobs.job_path(actions.folder, name) for name in (path, opened))
    saved = jobs.save_job(new, jobs.method_named(method), from_page(keys), old, revision)
    return {"path": actions.folder.name(new), "revision": saved}


@action
def compute(actions: Actions, method: str, path: str, write: bool) -> str:
    return actions.compute(jobs.method_named(method), jobs.job_path(actions.folder, path), write=write)


@action
def inspect(
    actions: Actions,
    path: str,
    name: str,
    table: dict[str, Any],
    block: str | None = None,
    x_unit: str | None = None,
) -> dict[str, Any]:
    job = jobs.job_path(actions.folder, path)
    return actions.results.view(actions.inspect(job, name, from_page(table), block=block, x_unit=x_unit))


@action
def thermogram(actions: Actions, path: str, name: str, table: dict[str, Any]) -> dict[str, Any]:
    return actions.thermogram(jobs.job_path(actions.folder, path), name, from_page(table))


@query
def result(actions: Actions, key: str) -> dict[str, Any]:
    return actions.results.view(key)


@action
def search(actions: Actions, words: str = "") -> dict[str, Any]:
    """An action, since opening a lab book of an earlier release upgrades it."""
    return records.search(actions.book, words)


@action
def record(
    actions: Actions,
    show: Literal["session", "entries", "history", "due", "check"],
    session: int = 0,
    serial: str = "",
) -> dict[str, Any]:
    """A page of the lab book. It is an action because it puts a report among the open ones."""
    report = {
        "session": lambda: records.as_issued(actions.book, session),
        "entries": lambda: records.entries(actions.book, session),
        "history": lambda: records.history(actions.book, serial),
        "due": lambda: records.falling_due(actions.book),
        "check": lambda: records.checked(actions.book),
    }[show]()
    return actions.results.view(actions.results.add(report, downloads=show in ("session", "entries")))
