"""Radiation thermometry from first principles. It shares no code with the product."""

import numpy as np
from scipy import constants, integrate, optimize

_C2_UM_K = 1e6 * constants.h * constants.c / constants.k


def signal(celsius, band_um):
    um = np.geomspace(*band_um, 61 if band_um[1] < 10 * band_um[0] else 1001)
    return integrate.trapezoid(um**-4 / np.expm1(_C2_UM_K / (um * (celsius + 273.15))), np.log(um))


def reading_c(seen, band_um, setting, detector_c):
    """What a thermometer shows that takes its detector's temperature for that of the surroundings."""
    emitted = (seen - (1 - setting) * signal(detector_c, band_um)) / setting
    return optimize.brentq(lambda celsius: signal(celsius, band_um) / emitted - 1, -150, 3000, xtol=1e-6)
