"""Controller and calibration suite for thermal-radiation labs."""

__version__ = "0.2.0"
