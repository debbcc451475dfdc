"""With errors drawn as the budget describes them, U covers the truth 95 % of the time."""

import numpy as np
import pytest

from emisso.spectral import Measurement, spectral_emissivity, total_emissivity
from emisso.uncertainty import Input, Part
from support.spectra import paint, planck, signal

GRID = 1e4 / np.linspace(5000, 400, 116)
TRIALS = 500


def measure(chance, noise, shared):
    def seen(truth):
        value = truth * (1 + 0.003 * shared * chance.normal() + noise * chance.normal(size=len(GRID)))
        parts = {"stability": Part(0.003 * shared * value), "noise": Part(noise * value, independent=True)}
        return Input(value, parts=parts)

    def told(truth, u):
        return Input(truth + u * shared * chance.normal(), u * shared)

    inputs = {
        "sample_signal": seen(signal(800, paint(GRID), GRID, room=0.95)),
        "low_signal": seen(signal(750, None, GRID)),
        "high_signal": seen(signal(850, None, GRID)),
        "sample_temperature": told(1073.15, 3),
        "low_temperature": told(1023.15, 0.9),
        "high_temperature": told(1123.15, 1.1),
        "surroundings_temperature": told(298.15, 5),
        "blackbody_emissivity": told(0.99, 0.003),
        "surroundings_emissivity": told(0.95, 0.03),
    }
    return spectral_emissivity(Measurement(GRID, inputs))


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "shared"), [(0.002, 1.0), (0.003, 0.02)], ids=["shared errors", "noise"])
def test_intervals_cover_the_truth(noise, shared):
    chance, fine = np.random.default_rng(7), np.linspace(2, 25, 20_000)
    truth = np.average(paint(fine), weights=planck(fine, 800))
    points, totals = [], []
    for _ in range(TRIALS):
        result = measure(chance, noise, shared)
        total = total_emissivity(result.spectrum, 800, fill="none").normal
        points.append(np.abs(result.budget.value - paint(GRID)) <= result.budget.U)
        totals.append(abs(total.value - truth) <= total.U)
    chosen = np.mean(points, axis=0)[[result.nearest(um) for um in (3, 10, 20)]]
    print(f"covered at 3, 10 and 20 µm: {chosen}; total: {np.mean(totals)}")
    assert [*chosen, np.mean(totals)] == pytest.approx([0.9545] * 4, abs=0.028)  # three binomial deviations
