"""U covers the truth about 95 % of the time, in a world that has what the draft leaves out.

The world has a plate that reflects its room, a standard with errors of its own, a comparator, size of source,
coarse displays, and a thermometer that does not read its setpoint. Each is drawn anew for every job.
"""

import math

import numpy as np
import pytest

from emisso.blackbody import VerifyJob
from emisso.blackbody.comparison import Pair, Series, Sight
from emisso.blackbody.evaluation import Readings, evaluate
from emisso.blackbody.stability import Log
from support.blackbody import STANDARD, complete_job
from support.radiator_world import reading_c, signal

BAND_UM = (8, 14)


def certified_error_k(celsius):
    return 0.6 - 0.004 * celsius + 2e-6 * celsius**2


def one_job(random, plate):
    """The mode's result, and the true temperature and correction."""
    setpoint_c = float(random.choice([-15, 35, 120, 250]))
    setting, emissivity = (0.95, random.uniform(0.93, 0.97)) if plate else (1, 0.995)
    room_c = 21 + random.uniform(-1, 1)
    thermometer_c = setpoint_c + random.uniform(-3, 3)
    surface_c = thermometer_c + random.uniform(-1, 1)
    seen = emissivity * signal(surface_c, BAND_UM) + (1 - emissivity) * signal(room_c, BAND_UM)
    true_c = reading_c(seen, BAND_UM, setting, room_c)

    standard_u, comparator_u, source_u, wander_k, noise_k = random.uniform(0.02, [0.15, 0.2, 0.2, 0.2, 0.3])
    standard_step, radiator_step = random.choice([0.01, 0.1, 0.5]), random.choice([0.01, 0.1, 0.5])
    shown_c = reading_c(seen, BAND_UM, 1, room_c) + random.normal(0, standard_u) + random.normal(0, source_u)
    shown_c += 0 if plate else random.normal(0, comparator_u)
    shown_c -= certified_error_k(shown_c)
    swing_k = random.normal(0, 0.01, 10)
    standards_c = (
        np.round((shown_c + swing_k + random.normal(0, noise_k, 10)) / standard_step) * standard_step
    )
    radiators_c = np.round((thermometer_c + swing_k) / radiator_step) * radiator_step

    keys = complete_job((setpoint_c,))
    keys["kind"], keys["verification"] = "calibration", None
    keys["radiator"] |= {"emissivity_setting": setting, "resolution_k": None}
    keys["radiator"]["documented"]["thermometer_instability_k"] = wander_k
    standard = STANDARD | {"limit_k": None, "expanded_uncertainty_k": 2 * standard_u}
    standard |= {"corrections": [[at, certified_error_k(at)] for at in range(-50, 301, 50)]}
    comparator = standard | {"name": "Radiometer", "kind": "comparator", "corrections": []}
    comparator["expanded_uncertainty_k"] = 2 * comparator_u
    keys["references"] = [standard] if plate else [standard | {"kind": "blackbody"}, comparator]
    keys["modes"][0]["u_k"] = {"size_of_source": source_u}
    keys["modes"][0]["log"] = "log.csv"

    t_s = np.arange(0, 2100, 10.0)
    log = Log("log", t_s, thermometer_c + random.normal(0, 0.01, t_s.size))
    series = Series(Sight("8-14"), tuple(map(Pair, standards_c.round(6), radiators_c.round(6))))
    result = evaluate(VerifyJob(**keys), "job", [Readings(log, [series], "pairs")], monte_carlo=False)
    # The certificate is used later, when the thermometer, and the loop with it, has wandered.
    later_k = random.uniform(-wander_k, wander_k)
    return result.modes[0], true_c + later_k, true_c + later_k - thermometer_c


@pytest.mark.slow
@pytest.mark.parametrize("plate", [True, False], ids=["plate and pyrometer", "cavity and comparator"])
def test_u_covers_the_correction_and_the_temperature(plate):
    random, draws = np.random.default_rng(147), 500
    corrections, temperatures = 0, 0
    for _ in range(draws):
        mode, true_c, true_k = one_job(random, plate)
        corrections += abs(mode.correction_k - true_k) <= mode.U_k
        temperatures += abs(mode.temperature_c - true_c) <= mode.U_k
    print(f"correction {corrections / draws:.3f}, temperature {temperatures / draws:.3f}")
    chance = 3 * math.sqrt(0.95 * 0.05 / draws)
    assert corrections / draws == pytest.approx(0.955, abs=chance)
    # U is the correction's, so it holds the radiator's display, which the temperature does not depend on.
    assert 0.95 - chance <= temperatures / draws <= 0.99
