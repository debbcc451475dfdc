"""A thermometer's calibration as a certificate, a record, plots, JSON and CSV."""

from emisso.reports.thermometer.report import calibration_report, file_in_book

__all__ = ["calibration_report", "file_in_book"]
