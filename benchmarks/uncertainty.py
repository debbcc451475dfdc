"""The uncertainty engine beside GTC and bare NumPy. Times are the least CPU time of several runs."""

import itertools
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from emisso.uncertainty import Array, Input, MonteCarloSettings, Part, propagate, propagate_array

WAVELENGTHS_UM = np.linspace(1.38, 26, 7000)
MASS = {
    "reference": Input(100_000, 0.050),
    "difference": Input(1.234, 0.020),
    "air": Input.from_half_width(1.2, 0.1),
    "weight": Input.from_half_width(8000, 1000),
    "standard": Input.from_half_width(8000, 50),
}


def planck(um: Any, kelvin: Any, exp: Any = np.exp) -> Any:
    return 1.191042972e8 / um**5 / (exp(14387.76877 / (um * kelvin)) - 1)


def emissivity(x: dict[str, Any], um: Any = WAVELENGTHS_UM, exp: Any = np.exp) -> Any:
    """The two-temperature method of Honnerová et al., with its nine sources."""
    sample, cold, hot, room = (planck(um, x[name], exp) for name in ("Ts", "T1", "T2", "T0"))
    seen = (x["Vs"] - x["V1"]) / (x["V2"] - x["V1"]) * x["eB"] * (hot - cold) + x["eB"] * cold
    return (seen - x["e0"] * room) / (sample - x["e0"] * room)


def nine_sources() -> dict[str, Input]:
    def signal(radiance: Array) -> Input:
        return Input(radiance, parts={"noise": Part(0.002 * radiance, independent=True)})

    signals = {"Vs": (0.9, 873.0), "V1": (0.99, 573.0), "V2": (0.99, 1073.0)}
    numbers = {
        "Ts": (873, 4),
        "T1": (573, 1),
        "T2": (1073, 2),
        "T0": (296, 1),
        "eB": (0.99, 0.003),
        "e0": (1, 0.05),
    }
    inputs = {
        name: signal(share * planck(WAVELENGTHS_UM, kelvin)) for name, (share, kelvin) in signals.items()
    }
    return inputs | {name: Input(value, u) for name, (value, u) in numbers.items()}


def by_engine(inputs: dict[str, Input]) -> Array:
    """Each source's signed contribution at every wavelength, and their combination."""
    return propagate_array(lambda **x: emissivity(x), inputs).u


def by_gtc(inputs: dict[str, Input]) -> list[float]:
    import GTC

    shared = {name: GTC.ureal(given.value, given.u) for name, given in inputs.items() if not given.parts}
    signals = {name: (given.value, given.parts["noise"].u) for name, given in inputs.items() if given.parts}
    found = []
    for index, um in enumerate(WAVELENGTHS_UM.tolist()):
        here = {name: GTC.ureal(*(np.asarray(x)[index] for x in pair)) for name, pair in signals.items()}
        found.append(emissivity(shared | here, um, GTC.exp).u)
    return found


def mass(reference: Any, difference: Any, air: Any, weight: Any, standard: Any) -> Any:
    """JCGM 101, 9.3."""
    return (reference + difference) * (1 + (air - 1.2) * (1 / weight - 1 / standard)) - 100_000


def draws_by_engine(draws: int) -> object:
    return propagate(mass, MASS, monte_carlo=MonteCarloSettings(draws)).monte_carlo


def draws_by_numpy(draws: int) -> object:
    random = np.random.default_rng(1)
    normal = [random.normal(value, u, draws) for value, u in ((100_000, 0.050), (1.234, 0.020))]
    flat = [random.uniform(low, high, draws) for low, high in ((1.1, 1.3), (7000, 9000), (7950, 8050))]
    results = mass(*normal, *flat)
    return results.mean(), results.std(ddof=1), np.quantile(results, [0.025, 0.975])


def correlated_by_engine(count: int, draws: int) -> object:
    """The sum of rectangular inputs, each correlated with every other."""
    inputs = {f"x{number}": Input.from_half_width(1.0, 0.1) for number in range(count)}
    pairs = [(first, second, 0.3) for first, second in itertools.combinations(inputs, 2)]
    settings = MonteCarloSettings(draws)
    return propagate(lambda **x: sum(x.values()), inputs, correlations=pairs, monte_carlo=settings)


def correlated_by_numpy(count: int, draws: int) -> object:
    """The same through a normal copula, whose coefficient for rectangular inputs is 2 sin(πr/6)."""
    from scipy.special import ndtr

    coefficients = np.full((count, count), 2 * np.sin(np.pi * 0.3 / 6))
    np.fill_diagonal(coefficients, 1)
    normals = np.linalg.cholesky(coefficients) @ np.random.default_rng(1).standard_normal((count, draws))
    results = (0.9 + 0.2 * ndtr(normals)).sum(axis=0)
    return results.mean(), results.std(ddof=1), np.quantile(results, [0.025, 0.975])


def seconds(work: Callable[[], object], runs: int) -> float:
    def once() -> float:
        start = time.thread_time()
        work()
        return time.thread_time() - start

    return min(once() for _ in range(runs))


def peak_megabytes() -> float:
    """Of this whole process, the interpreter included."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> int:
    memory = float(subprocess.check_output([sys.executable, __file__, "--memory"]))
    inputs = nine_sources()
    values = {name: given.value for name, given in inputs.items()}
    gap = float(np.abs(by_engine(inputs) / by_gtc(inputs) - 1).max())
    bare, ours = seconds(lambda: emissivity(values), 200), seconds(lambda: by_engine(inputs), 200)
    gtc = seconds(lambda: by_gtc(inputs), 3)
    plain, drawn = seconds(lambda: draws_by_numpy(10**6), 9), seconds(lambda: draws_by_engine(10**6), 9)
    print(f"Nine sources, 7,000 wavelengths: {ours * 1e3:.2f} ms; NumPy {bare * 1e3:.2f} ms; GTC {gtc:.2f} s")
    print(f"10⁶ draws: {drawn * 1e3:.0f} ms; NumPy alone {plain * 1e3:.0f} ms")
    tied = seconds(lambda: correlated_by_engine(40, 200_000), 3)
    bare_tied = seconds(lambda: correlated_by_numpy(40, 200_000), 3)
    most = seconds(lambda: correlated_by_engine(200, 200_000), 1)
    print(f"40 correlated inputs: {tied:.2f} s; NumPy alone {bare_tied:.2f} s; of 200: {most:.1f} s")
    figures = [
        ("Largest relative difference from GTC", f"{gap:.0e}", "≤ 1e-9", gap <= 1e-9),
        ("Times faster than GTC", f"{gtc / ours:.0f}", "≥ 300", gtc / ours >= 300),
        ("Times one NumPy evaluation", f"{ours / bare:.1f}", "≤ 10", ours / bare <= 10),
        ("10⁶ draws, times NumPy alone", f"{drawn / plain:.2f}", "≤ 1.5", drawn / plain <= 1.5),
        ("40 correlated, times NumPy alone", f"{tied / bare_tied:.2f}", "≤ 1.5", tied / bare_tied <= 1.5),
        ("10⁷ draws, peak MB", f"{memory:.0f}", "< 500", memory < 500),
    ]
    for name, figure, target, met in figures:
        print(f"{name:<38}{figure:>7}   target {target:<8}{'met' if met else 'MISSED'}")
    return 0 if all(met for *_, met in figures) else 1


if __name__ == "__main__":
    if "--memory" in sys.argv:
        draws_by_engine(10**7)
        print(peak_megabytes())
    else:
        sys.exit(main())
