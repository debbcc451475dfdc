"""The page's requests. Each is a function whose parameters are the request's, checked by their types.

Whatever changes a heater, a file or the lab book is in `ACTIONS`, which only a POST reaches.
"""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

from pydantic import FiniteFloat

from emisso.errors import InputError
from emisso.live import Answer
from emisso.ui import jobs, records
from emisso.ui.desk import Desk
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
def state(desk: Desk) -> dict[str, Any]:
    run, simulation = desk.runs.latest, desk.station.simulation
    view = run and run.view()
    if view and simulation and (operator := simulation.operator):
        view |= {"stand_in": operator.stand_in, "shown": operator.shown}
        view |= {"prompt": None, "may_correct": False} if operator.stand_in else {}
    return {"bench": desk.station.view(), "run": view}


@query
def trend(desk: Desk, loop: int, from_s: FiniteFloat, to_s: FiniteFloat) -> list[list[float | None]]:
    found = desk.station.trends.get(loop)
    return found.between(from_s, to_s) if found else [[], [], [], []]


@action
def off(desk: Desk, loop: int | None = None) -> tuple[str, str]:
    """One loop; or every loop, and any run. Gives the tone and the words of what has been done."""
    if loop is None:
        desk.runs.stop()  # first, lest a run that is just starting switch on again
    left = desk.station.off(loop)
    if left:
        return "warning", left
    about = "This is the simulated bench." if desk.station.simulation else "A source may still be hot."
    return "good", f"Switched off. {about}"


@action
def hold(
    desk: Desk,
    loop: int,
    setpoint_c: FiniteFloat,
    rate_k_min: FiniteFloat | None = None,
    cutout_c: FiniteFloat | None = None,
) -> None:
    desk.station.hold(loop, setpoint_c, rate_k_min, cutout_c)


@action
def clear(desk: Desk, loop: int) -> None:
    desk.station.clear_trip(loop)


@action
def tune(desk: Desk, loop: int, target_c: FiniteFloat) -> None:
    desk.tune(loop, target_c)


@action
def simulate(desk: Desk, on: bool) -> None:
    desk.runs.require_none()
    desk.station.simulate((desk.scenario or example_scenario()) if on else None)


@action
def speed(desk: Desk, times: int) -> None:
    if desk.station.simulation is None or times not in SPEEDS:
        raise InputError("Only the simulated bench can be hurried, at one of the speeds on offer.")
    desk.station.simulation.speed = times


@action
def start(
    desk: Desk,
    method: str,
    path: str,
    switches: dict[str, bool] | None = None,
    resume: bool = False,
    stand_in: bool = False,
) -> None:
    job = jobs.job_path(desk.folder, path)
    desk.start(jobs.method_named(method), job, switches or {}, resume=resume, stand_in=stand_in)


@action
def answer(desk: Desk, run: int, asked: int, line: str = "") -> None:
    desk.runs.console(run).answer(asked, line)


@action
def correct(desk: Desk, run: int, how: Literal["retake", "skip"], seen: int, reason: str = "") -> None:
    desk.runs.console(run).correct(Answer(how, reason.strip()), seen)


@action
def stop(desk: Desk, run: int) -> None:
    desk.runs.console(run).stopping.set()


@action
def hand_over(desk: Desk) -> None:
    """Let the simulated operator answer from now on."""
    simulation = desk.station.simulation
    if not (operator := simulation and simulation.operator):
        raise InputError("Only a run on the simulated bench has a simulated operator.")
    operator.stand_in = True


@query
def catalogue(desk: Desk) -> dict[str, Any]:
    return jobs.catalogue(desk.folder) | {"folder": str(desk.folder.root)}


@query
def job(desk: Desk, method: str, path: str | None = None) -> dict[str, Any]:
    chosen = jobs.method_named(method)
    return jobs.open_job(desk.folder, chosen, path) | {
        "method": jobs.describe(chosen),
        "form": form_of(method),
    }


@query
def files(desk: Desk, path: str) -> list[str]:
    """Those that a job could name."""
    beside = jobs.job_path(desk.folder, path).parent
    return [found.relative_to(beside).as_posix() for found in desk.folder.files(beside)[:500]]


@action
def example(desk: Desk, kind: str) -> dict[str, str]:
    return jobs.copy_example(desk.folder, kind)


@action
def check(desk: Desk, method: str, path: str, keys: dict[str, Any]) -> dict[str, Any]:
    return desk.check(jobs.method_named(method), jobs.job_path(desk.folder, path), from_page(keys))


@action
def save(
    desk: Desk, method: str, path: str, keys: dict[str, Any], opened: str, revision: str | None
) -> dict[str, str]:
    new, old = (jobs.job_path(desk.folder, name) for name in (path, opened))
    saved = jobs.save_job(new, jobs.method_named(method), from_page(keys), old, revision)
    return {"path": desk.folder.name(new), "revision": saved}


@action
def compute(desk: Desk, method: str, path: str, write: bool) -> str:
    return desk.compute(jobs.method_named(method), jobs.job_path(desk.folder, path), write=write)


@action
def inspect(
    desk: Desk,
    path: str,
    name: str,
    table: dict[str, Any],
    block: str | None = None,
    x_unit: str | None = None,
) -> dict[str, Any]:
    job = jobs.job_path(desk.folder, path)
    return desk.results.view(desk.inspect(job, name, from_page(table), block=block, x_unit=x_unit))


@action
def thermogram(desk: Desk, path: str, name: str, table: dict[str, Any]) -> dict[str, Any]:
    return desk.thermogram(jobs.job_path(desk.folder, path), name, from_page(table))


@query
def result(desk: Desk, key: str) -> dict[str, Any]:
    return desk.results.view(key)


@action
def search(desk: Desk, words: str = "") -> dict[str, Any]:
    """An action, since opening a lab book of an earlier release upgrades it."""
    return records.search(desk.book, words)


@action
def record(
    desk: Desk,
    show: Literal["session", "entries", "history", "due", "check"],
    session: int = 0,
    serial: str = "",
) -> dict[str, Any]:
    """A page of the lab book. It is an action because it puts a report among the open ones."""
    report = {
        "session": lambda: records.as_issued(desk.book, session),
        "entries": lambda: records.entries(desk.book, session),
        "history": lambda: records.history(desk.book, serial),
        "due": lambda: records.falling_due(desk.book),
        "check": lambda: records.checked(desk.book),
    }[show]()
    return desk.results.view(desk.results.add(report, downloads=show in ("session", "entries")))
