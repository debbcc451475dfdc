"""U covers the truth about 95 % of the time, where the truth comes from an independent forward model."""

import pytest

from support.emissometer_truth import BENCHES, coverage, draw


@pytest.mark.parametrize("bench", BENCHES)
def test_u_covers_the_truth(bench):
    assert coverage(BENCHES[bench], 60) >= 0.88


@pytest.mark.slow
@pytest.mark.parametrize("bench", BENCHES)
def test_u_is_neither_too_small_nor_too_large(bench):
    """Chance moves a share of 0.95 in 600 draws by 0.009."""
    assert 0.925 <= coverage(BENCHES[bench], 600) <= 0.99


@pytest.mark.parametrize(
    ("bench", "correction"),
    [("good, but drifting", "zero_drift"), ("good, with warm samples", "temperature")],
)
def test_the_model_needs_each_correction(bench, correction):
    results = [draw(BENCHES[bench], seed) for seed in range(30)]
    errors = [(one.emissivity.value - truth, one.effects[correction]) for one, truth in results]
    assert sum(abs(error - effect) for error, effect in errors) > 1.5 * sum(abs(error) for error, _ in errors)
