"""Reports of an autotune and of a fitted step test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

from emisso.control import Gains, StepFit, Tuning
from emisso.reports import plots
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Facts, Figure, Notice, Table, Text
from emisso.reports.monitor import trend
from emisso.reports.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas


def tuning_report(tuning: Tuning, target: str | None = None, *, holding: bool = False) -> Report:
    model = tuning.model
    facts = [
        ("Heating at full power", f"{model.rate_k_s * 60:.4g} K/min"),
        *(
            [("Cooling at full power", f"{model.cool_rate_k_s * 60:.4g} K/min")]
            if model.cool_rate_k_s
            else []
        ),
        ("Lags", f"{model.lag1_s:.1f} s and {model.lag2_s:.1f} s"),
        ("Dead time", f"{model.dead_time_s:.1f} s"),
        (f"Loss at {tuning.target_c:g} °C", f"{-model.slope_k_s(tuning.target_c, 0) * 60:.3g} K/min"),
        ("Model against readings", f"{tuning.rms_k:.2f} K rms over {tuning.t_s[-1] / 60:.1f} min"),
        ("The model is", f"{tuning.quality}, with a misfit of {tuning.misfit_percent:.1f} %"),
    ]
    drive = tuning.duty_percent or (0.0,) * len(tuning.t_s)
    warnings = _doubts(tuning)
    ending = f"It is on, set to {tuning.target_c:g} °C." if holding else "The heater is off."
    blocks: list[Block] = [
        Facts(facts),
        _gains_table(tuning.gains),
        *_fit_blocks(tuning.t_s, tuning.reading_c, tuning.model_c, drive),
        *map(Notice, warnings),
        Notice(f"The gains and the guards' model are saved on the board. {ending}", "good"),
    ]
    data = {
        "loop": tuning.loop,
        "target_c": tuning.target_c,
        "duration_s": tuning.t_s[-1],
        "model": asdict(model),
        "gains": tuning.gains,
        "pulses": tuning.pulses,
        "rms_k": tuning.rms_k,
        "misfit_percent": tuning.misfit_percent,
        "quality": tuning.quality,
        "reached": tuning.reached,
        "warnings": warnings,
    }
    document = Document(f"Autotune of loop {tuning.loop} at {tuning.target_c:g} °C", blocks, target=target)
    table = partial(_fit_csv, tuning.t_s, drive, tuning.reading_c, tuning.model_c, target)
    return Report("tune", document, data, {"tune.csv": table})


def _doubts(tuning: Tuning) -> list[str]:
    doubts = []
    if not tuning.reached:
        doubts.append(
            f"At full power the source levelled off at {tuning.reading_c[-1]:.0f} °C, short of "
            f"{tuning.target_c:g} °C. Check its supply and insulation, and tune again at a temperature that "
            "it can hold."
        )
    if tuning.quality == "rough":
        doubts.append(
            "This source is not one body behind two lags: its lining may soak up heat, its sensor may feel "
            "the heater, or its power may change with temperature. The gains come from how it answered the "
            "pulses, and do not rest on the rest of the model. Tune it at each temperature where you use it."
        )
    return doubts


def step_fit_report(fit: StepFit, target: str | None = None, *, saved: bool = False) -> Report:
    facts = [
        ("Gain", f"{fit.gain_k_per_unit:.4g} K a unit of drive"),
        ("Time constant", f"{fit.time_constant_s:.4g} s"),
        ("Dead time", f"{fit.dead_time_s:.1f} s"),
        ("Model against readings", f"{fit.rms_k:.2f} K rms over {len(fit.t_s)} rows"),
    ]
    ending = "The gains are saved on the board." if saved else "Add --save to store these gains on the board."
    blocks: list[Block] = [
        Facts(facts),
        _gains_table([fit.gains]),
        Text(
            f"PI gains by Skogestad's rule (2003), with a drive of {fit.full_drive:g} as full power.", "note"
        ),
        *_fit_blocks(fit.t_s, fit.reading_c, fit.model_c, fit.drive),
        *map(Notice, fit.warnings),
        Text(ending, only="terminal"),
    ]
    data = {
        "gain_k_per_unit": fit.gain_k_per_unit,
        "time_constant_s": fit.time_constant_s,
        "dead_time_s": fit.dead_time_s,
        "rms_k": fit.rms_k,
        "full_drive": fit.full_drive,
        "gains": [fit.gains],
        "saved": saved,
        "warnings": fit.warnings,
    }
    table = partial(_fit_csv, fit.t_s, fit.drive, fit.reading_c, fit.model_c, None)
    return Report(
        "tune", Document("Fit of a step test", blocks, fit.source, target), data, {"tune.csv": table}
    )


def _gains_table(gains: Sequence[Gains]) -> Table:
    rows = [
        [f"{row.at_c:.0f}", f"{row.kp_per_k * 100:.3g}", f"{row.ti_s:.1f}", f"{row.td_s:.1f}"]
        for row in gains
    ]
    return Table(["Gains at (°C)", "Kp (% per K)", "Ti (s)", "Td (s)"], rows)


def _fit_blocks(
    t_s: Sequence[float], reading_c: Sequence[float], model_c: Sequence[float], drive: Sequence[float]
) -> list[Block]:
    def draw(canvas: Canvas) -> None:
        minutes = [t / 60 for t in t_s]
        top, middle, bottom = canvas.subplots(3, sharex=True, height_ratios=[3, 1.2, 1])
        top.plot(minutes, reading_c, color=plots.BLUE, label="read")
        top.plot(minutes, model_c, "--", color=plots.ORANGE, label="model")
        top.set_ylabel("Temperature (°C)")
        top.legend()
        middle.plot(minutes, [a - b for a, b in zip(reading_c, model_c, strict=True)], color=plots.GREY)
        middle.set_ylabel("Read − model (K)")
        bottom.step(minutes, drive, where="post", color=plots.RED)
        bottom.set(xlabel="Time (min)", ylabel="Drive")

    return [
        Text("\n".join(trend(reading_c, 66, 8)), only="terminal"),
        Text(f"The readings in °C, over {(t_s[-1] - t_s[0]) / 60:.1f} min.", "note", only="terminal"),
        Figure("fit", "The readings, and the fitted model run on the same drive.", draw, height_in=4.6),
    ]


def _fit_csv(
    t_s: Sequence[float],
    drive: Sequence[float],
    reading_c: Sequence[float],
    model_c: Sequence[float],
    target: str | None,
) -> bytes:
    columns = {"t_s": t_s, "drive": drive, "temperature_c": reading_c, "model_c": model_c}
    mark = {"simulated": [target] * len(t_s)} if target else {}
    return csv_bytes([*columns, *mark], zip(*columns.values(), *mark.values(), strict=True))
