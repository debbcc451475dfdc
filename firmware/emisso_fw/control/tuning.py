"""An autotune's dealings with its loop, between ticks: starting, resuming, and taking over the result."""

from emisso_fw.clock import TICK_MS, TICKS_PER_S
from emisso_fw.control.autotune import DONE, RUNNING, Autotune, Failure
from emisso_fw.control.experiment import Experiment
from emisso_fw.control.loop import ON, TUNING
from emisso_fw.control.model import MAX_GAIN_ROWS, Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from emisso_fw.control.identify import Findings
    from emisso_fw.control.loop import Loop

_SAME_PLACE_MK = 10_000
_EARLIER_HEAT_MS = 120_000  # how long heat may be on its way, in a source that has no model yet
_GENTLER_PCT = 67  # a source that needs this share of the gain when cold gets a row for that too


def start(loop: "Loop", target: int, save: "Callable[[Loop], bool]") -> None:
    model = loop.settings.plant()
    earlier_ms = (4 * model.slowest_ms if model else _EARLIER_HEAT_MS) if loop.running else 0
    timeout_s = loop.timeout_s
    loop.switch_off()
    loop.timeout_s = timeout_s
    loop.change_setpoint(target)
    tune = loop.autotune = Autotune(
        target, min(earlier_ms // TICK_MS, 600 * TICKS_PER_S), model.rate if model else 0
    )
    tune.state, tune.steps = RUNNING, _run(loop, Experiment(loop, tune), save)
    tune.enter("wait", 0, 0)
    loop.state = TUNING
    loop.apply_model()


def attend(loop: "Loop") -> None:
    """Resume the autotune; once it is over, put the loop back on its settings."""
    tune = loop.autotune
    if tune.state == RUNNING and tune.steps is not None:
        tune.ticks += 1
        for _ in tune.steps:
            return
    tune.steps = None
    loop.change_setpoint(loop.setpoint)
    loop.apply_model()


def _run(loop: "Loop", experiment: Experiment, save: "Callable[[Loop], bool]") -> "Iterator[None]":
    tune = loop.autotune
    try:
        found = yield from experiment.run()
        yield None
        _take_over(loop, found, save)
    except Failure as failure:
        tune.fail(failure.args[0])
        loop.switch_off()


def _take_over(loop: "Loop", found: "Findings", save: "Callable[[Loop], bool]") -> None:
    settings, tune = loop.settings, loop.autotune
    old = settings.gains, settings.model, settings.response, settings.gap
    if loop.limit_sensor:
        settings.gap = loop.limit_sensor.learnt()
    settings.model, settings.response = found.rows(found.hot)
    model = Model(settings.model, settings.response)
    new = [model.gains(tune.target)]
    cold = Model(*found.rows(found.cold)).gains(found.start)
    if 100 * cold[1] < _GENTLER_PCT * new[0][1] and tune.target - found.start > _SAME_PLACE_MK:
        new.append(cold)
    # Rows from other temperatures stay, so that tuning at several builds a schedule.
    rows = [row for row in settings.gains if all(abs(row[0] - at[0]) >= _SAME_PLACE_MK for at in new)]
    rows.sort(key=lambda row: -abs(row[0] - tune.target))
    settings.gains = sorted(rows[: MAX_GAIN_ROWS - len(new)] + new)
    if not save(loop):
        settings.gains, settings.model, settings.response, settings.gap = old
        raise Failure("not-saved")
    loop.steer(model, new[0], tune.target, found.load)
    tune.misfit_ppm = max(found.hot.misfit_ppm, found.climb_misfit_ppm(found.hot))
    tune.enter(tune.remark, 100, None)
    tune.state, loop.state = DONE, ON
    if tune.remark != "NONE":
        loop.switch_off()  # it would stay at full power
