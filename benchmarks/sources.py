"""Tunes that fail, and false trips and warnings, on random sources unlike the firmware's model.

python benchmarks/sources.py [HOURS]
"""

import itertools
import multiprocessing
import statistics
import sys
from pathlib import Path

from emisso_hil import Rig

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.firmware import finish_tune
from support.sources import arrive, lag_s, ordinary_use, random_source, rig_keys

FIRST_SEED = 1000  # the tests use those below


def trial(seed):
    """The hours simulated, what went wrong, and the overshoot of a cold start."""
    source = random_source(seed)
    with Rig(**rig_keys(source)) as rig:
        rig.run(2)
        rig.send(f"SOUR:TUNE {source.target_c}")
        state, detail = finish_tune(rig)
        if state != "DONE":
            return seed, rig.time_s / 3600, f"failed tune: {detail}", None
        held = arrive(rig, source, 600 + 25 * lag_s(source))
        warning = rig.query("SOUR:PROT:WARN?")
        cause = "cold start" if rig.controller.trip else ordinary_use(rig, source)
        wrong = f"false warning: {warning}" if warning != "NONE" else None
        wrong = f"false trip: {rig.controller.trip} on {cause}" if cause else wrong
        return seed, rig.time_s / 3600, wrong, max(held) - source.target_c


def main(wanted_hours):
    hours, wrongs, overshoots = 0, [], []
    with multiprocessing.Pool() as pool:
        for first in itertools.count(FIRST_SEED, 10):
            for seed, spent, wrong, over_k in pool.imap(trial, range(first, first + 10)):
                hours += spent
                overshoots += [] if over_k is None else [over_k]
                if wrong:
                    wrongs.append(wrong.partition(":")[0])
                    print(f"Source {seed}, {wrong}", flush=True)
            if hours >= wanted_hours:
                break
    counts = ", ".join(
        f"{wrongs.count(kind)} {kind}s" for kind in ("failed tune", "false trip", "false warning")
    )
    print(f"{seed + 1 - FIRST_SEED} sources, {hours:.0f} simulated hours: {counts}")
    print(
        f"Overshoot of a cold start: median {statistics.median(overshoots):.2f} K, "
        f"nine in ten under {statistics.quantiles(overshoots, n=10)[-1]:.2f} K, worst {max(overshoots):.1f} K"
    )


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1000)
