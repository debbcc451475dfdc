"""From a job and its readings to each thermometer's calibration."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from emisso.errors import InputError
from emisso.files.jobs import load_job
from emisso.files.quantities import monte_carlo_settings
from emisso.particulars import using_register
from emisso.thermometer import doubts
from emisso.thermometer.budget import Setup
from emisso.thermometer.job import CalibrateJob
from emisso.thermometer.readings import Readings, read_points
from emisso.thermometer.result import Calibration, Calibrations, Observation, PointResult
from emisso.thermometer.signals import SakumaHattori, SignalFit, fit_sakuma_hattori
from emisso.thermometer.traceability import BookSource, Verified, find_verification
from emisso.uncertainty import Input, MonteCarloSettings

JobSource = CalibrateJob | str | PathLike[str]


def calibrate(job: JobSource, *, book: BookSource = None, monte_carlo: bool = False) -> Calibrations:
    """Calibrate thermometers from saved readings, as `emisso calibrate` does.

    Parameters
    ----------
    job
        A loaded job, or the path of its file.
    book
        The lab book, open or as a path, if not the usual one. It is read only if the job takes its standard
        or its source's verification from it.
    monte_carlo
        Whether to check each budget by Monte Carlo, even if the job does not ask for it.

    Returns
    -------
    Calibrations
        One calibration for each thermometer of the job.

    Raises
    ------
    InputError
        For a bad job or file, a point that is yet to be measured, a setting at which no reading is possible,
        and a standard or verification that is unfit or has expired.

    Notes
    -----
    A correction is `expected_reading` less the mean reading. Its budget has the inputs of that equation, the
    readings' scatter, the display's resolution and the job's further terms. Signals are fitted by
    `fit_sakuma_hattori`.

    References
    ----------
    Saunders, MSL Technical Guide 22; JCGM 100 (2008) for the budget.
    """
    with using_register(book):
        job, name = open_job(job)
    if job.is_live:
        raise InputError(
            f"{name} has points with only a setpoint_c. Measure them with --port or --sim, or give each its "
            "source_c and readings_c."
        )
    day = job.date or datetime.date.today()
    doubts.require_valid_standard(job, name, day)
    verified = find_verification(job.source, day, book)
    return evaluate(job, name, read_points(job, name), verified, monte_carlo=monte_carlo)


def open_job(job: JobSource) -> tuple[CalibrateJob, str]:
    """The job, and what messages call it."""
    return (job, "the job") if isinstance(job, CalibrateJob) else (load_job(job, CalibrateJob), str(job))


def evaluate(
    job: CalibrateJob, name: str, readings: Readings, verified: Verified | None, *, monte_carlo: bool = False
) -> Calibrations:
    settings = monte_carlo_settings(job.monte_carlo, monte_carlo)
    found = tuple(
        calibration_of(Setup(job, one, verified), name, readings, settings) for one in job.under_test
    )
    if job.signal_table and not any(one.fit for one in found):
        raise InputError(f"{name}: [signal_table] needs points with a signal. Remove it.")
    return Calibrations(
        job, found, verified, readings.target or (verified.record.target if verified else None)
    )


def calibration_of(
    setup: Setup, name: str, readings: Readings, monte_carlo: MonteCarloSettings | None
) -> Calibration:
    job, thermometer = setup.job, setup.thermometer
    observations = [one for one in readings.observations if one.serial == thermometer.serial]
    if not observations:
        raise InputError(f"{name}: {thermometer} has no readings. Add them, or remove it from the job.")
    fit = None
    if thermometer.signal_unit or any(one.signal for one in observations):
        points, fit = _fitted(setup, name, observations, monte_carlo)
    else:
        points = [shown_point(setup, name, one, monte_carlo) for one in observations]
    remarks = [
        *readings.remarks,
        *(doubt for point in points for doubt in doubts.point_doubts(point)),
        *doubts.calibration_doubts(setup, points),
        *(doubts.fit_doubts(fit, thermometer) if fit else ()),
    ]
    return Calibration(
        thermometer,
        job.certificate_of(thermometer),
        job.customer_of(thermometer),
        tuple(points),
        fit,
        tuple(doubts.draft_reasons(setup, points)),
        tuple(dict.fromkeys(remarks)),
    )


def shown_point(
    setup: Setup, name: str, observation: Observation, monte_carlo: MonteCarloSettings | None = None
) -> PointResult:
    """The result at one point of a thermometer that shows a temperature."""
    require_display_keys(setup, name, observation)
    doubts.require_celsius(observation, setup.expected_c(observation))
    return setup.result(observation, setup.mean_reading(observation), monte_carlo)


def require_display_keys(setup: Setup, name: str, observation: Observation) -> None:
    """An image may store its emissivity, and the mean of its pixels has no step."""
    thermometer, key = setup.thermometer, f"{name}: {setup.job.key_of(setup.thermometer)}"
    if not (observation.setting or thermometer.emissivity_setting):
        raise InputError(
            f"{key}.emissivity_setting is missing. Add it; a thermometer that has no such setting is "
            "usually fixed at 0.95, and its manual says."
        )
    if thermometer.resolution_k is None and observation.area is None:
        raise InputError(f"{key}.resolution_k is missing. Add the step of its display, such as 0.1.")


def require_signal_keys(setup: Setup, name: str) -> None:
    thermometer = setup.thermometer
    if thermometer.tolerance or thermometer.adjust or thermometer.emissivity_setting not in (None, 1):
        raise InputError(
            f"{name}: {setup.job.key_of(thermometer)} gives a signal, to which tolerance, adjust and an "
            "emissivity_setting below 1 do not apply. Remove them."
        )


def _fitted(
    setup: Setup, name: str, observations: Sequence[Observation], monte_carlo: MonteCarloSettings | None
) -> tuple[list[PointResult], SignalFit]:
    """An unweighted fit turns the signals' uncertainties into kelvins, which then weight the final one."""
    require_signal_keys(setup, name)
    for one in observations:
        if one.signal is None or one.stage != observations[0].stage:
            raise InputError(
                f"{one.where}: one curve is fitted to {setup.thermometer}, so each of its points needs a "
                "signal, and all the same stage. Make a second job of the others."
            )
    signals = [one.signal for one in observations if one.signal]
    at_c = np.array([setup.radiance_c(one) for one in observations])

    def fit(u_k: np.ndarray, check: MonteCarloSettings | None) -> tuple[list[PointResult], SignalFit]:
        try:
            middle_um = sum(setup.thermometer.band) / 2
            curve = fit_sakuma_hattori(at_c, [float(signal.value) for signal in signals], middle_um, u_k)
        except InputError as error:
            raise InputError(f"{name}: {setup.thermometer}: {error}") from None
        pairs = zip(observations, signals, strict=True)
        points = [setup.result(one, _as_temperature(signal, curve), check) for one, signal in pairs]
        return points, SignalFit(curve, at_c, u_k, [point.correction for point in points])

    equal = np.ones(len(at_c))
    u_k = np.array([point.correction.u for point in fit(equal, None)[0]])
    return fit(u_k if u_k.all() else equal, monte_carlo)


def _as_temperature(signal: Input, curve: SakumaHattori) -> Input:
    shown_c = float(curve.temperature_c(signal.value))
    k_per_unit = -float(curve.slopes(shown_c)[0, 2]) / float(signal.value)  # S and C enter only as C/S
    parts = {
        name or "signal": replace(part, u=None if part.u is None else part.u * k_per_unit)
        for name, part in signal.all_parts.items()
    }
    return Input(shown_c, parts=parts, unit="°C")
