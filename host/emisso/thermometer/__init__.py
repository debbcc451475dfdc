"""Calibration of infrared thermometers, pyrometers and cameras against a blackbody."""

from emisso.thermometer.equation import expected_reading
from emisso.thermometer.evaluation import calibrate
from emisso.thermometer.job import CalibrateJob
from emisso.thermometer.result import Calibration, Calibrations, PointResult
from emisso.thermometer.signals import SakumaHattori, SignalFit, fit_sakuma_hattori

__all__ = [
    "CalibrateJob",
    "Calibration",
    "Calibrations",
    "PointResult",
    "SakumaHattori",
    "SignalFit",
    "calibrate",
    "expected_reading",
    "fit_sakuma_hattori",
]
