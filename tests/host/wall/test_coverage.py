"""Each method's expanded uncertainty against the truth, on six kinds of wall in drawn weather."""

import numpy as np
import pytest
from scipy.stats import binom

from support import wall_trials as walls

pytestmark = pytest.mark.slow


def assert_covers(outcomes, widest):
    """A true 95 % would fall short of this count once in 100 seeds. Nor may U cover by being wide."""
    assert walls.coverage(outcomes) * len(outcomes) >= binom.ppf(0.01, len(outcomes), 0.95)
    assert np.median(walls.relative_uncertainties(outcomes)) < widest


def test_layers(tmp_path):
    assert_covers(walls.trials(walls.by_layers, tmp_path, 60), widest=0.15)


@pytest.mark.parametrize(("past", "widest"), [(True, 0.45), (False, 0.55)])
def test_camera(tmp_path, past, widest):
    outcomes = walls.trials(walls.by_camera, tmp_path, 48, past=past)
    assert_covers(outcomes, widest)
    # The paper's form of the radiation is some 25 % high here.
    assert abs(np.median([result.u_value.value / truth - 1 for result, truth in outcomes])) < 0.1


def test_average_method(tmp_path):
    outcomes = walls.trials(walls.by_meter, tmp_path, 120)
    assert_covers(outcomes, widest=0.3)
    complete = [(result, truth) for result, truth in outcomes if result.complete]
    assert len(complete) > 10 and walls.relative_errors(complete).max() < 0.13


def test_dynamic_analysis(tmp_path):
    # Perfect instruments leave the fit's own terms nothing to hide behind.
    outcomes = walls.trials(
        walls.by_meter, tmp_path, 24, analysis="dynamic", hours=(24, 48, 72), perfect=True
    )
    assert_covers(outcomes, widest=0.07)
    assert np.median(walls.relative_errors(outcomes)) < 0.02
