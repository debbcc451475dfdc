"""Short emissometer sessions on the rig."""

import tomli_w

from emisso.emissometer import Journal, Operator, Plan, measure, prepare
from emisso.instrument import Controller

STANDARDS = {"low": {"emissivity": 0.01, "u": 0.011}, "high": {"emissivity": 0.97, "u": 0.01}}
SURFACES = {
    "low": {"emissivity": 0.01},
    "high": {"emissivity": 0.97},
    "foil": {"emissivity": 0.04, "capacity_j_m2k": 100},
    "film": {"emissivity": 0.5, "capacity_j_m2k": 120},
}


def plan_keys(samples=("foil", "film"), rules=None, **keys):
    return {
        "readings_per_sample": 1,
        "standards": STANDARDS,
        "samples": samples if isinstance(samples, dict) else {name: {} for name in samples},
        "rules": {"interval_s": 5, "steady_s": 10, **(rules or {})},
        **keys,
    }


def write_session(folder, plan=None, **scenario):
    """The arguments of `emisso measure` for a plan and a scenario."""
    (folder / "plan.toml").write_text(tomli_w.dumps(plan or plan_keys()))
    (folder / "bench.toml").write_text(
        tomli_w.dumps({"plant": "hemisphere", "surfaces": SURFACES, **scenario})
    )
    return folder / "plan.toml", "--sim", folder / "bench.toml", "--target", "cpython"


def register_mirror(cli, u, certificate, expires):
    options = ["--emissivity", 0.01, "--u", u, "--certificate", certificate, "--expires", expires]
    cli("standards", "add", "M1", *options)


class Hands(Operator):
    """`shows` maps the count of presentations to the surface that is shown by mistake."""

    def __init__(self, rig, shows=None):
        self.rig = rig
        self.shows = shows or {}
        self.presented = 0
        self.acknowledged = []
        self.warnings = []

    def present(self, step):
        self.presented += 1
        self.rig.operator.present(self.shows.get(self.presented, step.surface))

    def remove(self):
        self.rig.operator.remove()

    def acknowledge(self, reading, emissivity):
        self.acknowledged.append(reading)

    def warn(self, text):
        self.warnings.append(text)


def values(result):
    return [sample.emissivity.value for sample in result.samples]


def targets(result):
    return " ".join(one.reading.target + "!" * bool(one.reading.rejected) for one in result.readings)


def begin(rig, book, **keys):
    setup = prepare(Plan.model_validate(plan_keys(**keys)), book=book.path)
    return Journal.begin(book, setup, at=rig.clock.now(), target=rig.target)


def run(rig, journal, operator=None, clock=None):
    with Controller(rig.url) as controller:
        return measure(journal, controller, operator or Hands(rig), clock or rig.clock)
