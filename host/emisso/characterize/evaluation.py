"""Every item of a job evaluated in turn, each writing into the profile that the next one sees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emisso.characterize import job as specs
from emisso.characterize import tables
from emisso.characterize.assumptions import off_temperature, stale_figures
from emisso.characterize.finding import Finding
from emisso.characterize.job import ItemName, Summary
from emisso.characterize.linearity import linearity
from emisso.characterize.reflections import reflections
from emisso.characterize.scatter import homogeneity, not_random, repeatability
from emisso.characterize.spectra import coating, spectral_errors
from emisso.characterize.spot import spot
from emisso.characterize.stability import stability
from emisso.characterize.uniformity import uniformity_from_image, uniformity_from_scan
from emisso.characterize.work import LiveData, Work
from emisso.emissometer import InstrumentProfile, Setup, terms
from emisso.emissometer.profile import Surface
from emisso.emissometer.saved import SIMULATED, simulated_on
from emisso.errors import InputError
from emisso.files.images import read_image
from emisso.files.quantities import monte_carlo_settings
from emisso.files.tables import Table, read_table
from emisso.uncertainty import Budget, Conformity, Input, MonteCarloSettings, Part, judge, propagate

_OWN_SENSOR = (
    "The log is that of the loop's own sensor, which flatters the coating's stability. "
    "A camera or pyrometer gives an independent one."
)


@dataclass(frozen=True)
class Item:
    """One item of a characterisation.

    Attributes
    ----------
    finding
        What was found.
    source
        The files or the live run behind it.
    conformity
        The decision, if the job gives it limits.
    """

    finding: Finding
    source: str
    conformity: Conformity | None


@dataclass(frozen=True)
class Characterization:
    """What was found of an emissometer.

    Attributes
    ----------
    work, live
        The job, and what was measured live for it.
    setup, profile
        The new profile, with the standards and alone.
    items
        Each item that has a result.
    failed
        Why an item that was measured live has none.
    budget, earlier_budget
        The instrument's terms for the job's [summary], by the new profile and by the old.
    target
        The rig's, if any of the data were simulated.
    warnings
        What may make a figure wrong.
    favourable
        Whether no item failed, and all meet their limits.
    """

    work: Work
    setup: Setup
    items: Mapping[ItemName, Item]
    failed: Mapping[ItemName, str]
    budget: Budget
    earlier_budget: Budget
    live: LiveData | None
    target: str | None
    warnings: tuple[str, ...]

    @property
    def profile(self) -> InstrumentProfile:
        return self.setup.profile

    @property
    def favourable(self) -> bool:
        decisions = [item.conformity for item in self.items.values() if item.conformity]
        return not self.failed and all(decision.conforms for decision in decisions)


def characterize(work: Work, live: LiveData | None = None, *, monte_carlo: bool = False) -> Characterization:
    """Find an emissometer's own figures, and write them into its profile.

    Parameters
    ----------
    work
        From `load_work`.
    live
        What was measured live. A live item without data is left out, with a warning.
    monte_carlo
        Whether to check the budgets by Monte Carlo, even if the job does not ask for it.

    Returns
    -------
    Characterization
        Each item's finding, and the new profile. Every item sees what those before it found.

    Raises
    ------
    InputError
        If an item's file cannot be read or gives no figure.

    References
    ----------
    Hameury et al. (2021), J. Sens. Sens. Syst. 10, 135, sections 3 and 4.
    """
    settings = monte_carlo_settings(work.job.monte_carlo, monte_carlo)
    setup = work.setup
    items: dict[ItemName, Item] = {}
    failed: dict[ItemName, str] = {}
    warnings: list[str] = []
    target = (live.target if live else None) or setup.profile.sources.get(SIMULATED)
    for name, spec in work.job.items.items():
        if spec.is_live and not (live and name in {*live.scans, *live.emissivities}):
            warnings.append(f"{name.capitalize()}: it is to be measured live, and was left out.")
            continue
        reader = _Evaluation(name, setup, live or LiveData(), settings)
        try:
            finding = reader.finding(spec)
        except InputError as error:
            if not spec.is_live:
                raise InputError(f"{work.path}, [{name}]{reader.place(error)}: {error}") from None
            failed[name] = str(error)  # an hour's readings must still reach the report
            warnings.append(f"{name.capitalize()} has no result: {error}")
            continue
        target = target or reader.target
        sources = {name: reader.source} | ({SIMULATED: target} if target else {})
        setup = replace(setup, profile=setup.profile.updated({**finding.changes, "sources": sources}))
        decision = judge(finding.figure, spec.limits.to_limits()) if spec.limits else None
        items[name] = Item(finding, reader.source, decision)
        warnings += [f"{name.capitalize()}: {text}" for text in (*reader.warnings, *finding.warnings)]
    warnings += stale_figures(work.earlier_profile or setup.profile, setup.conditions.hemisphere_c, items)
    budget = instrument_budget(setup, work.job.summary, settings)
    earlier = instrument_budget(work.setup, work.job.summary)
    return Characterization(
        work, setup, items, failed, budget, earlier, live, target, (*warnings, *budget.warnings)
    )


class _Evaluation:
    """One item: gets its data from a file or the live run, and notes where they came from."""

    def __init__(
        self, name: ItemName, setup: Setup, live: LiveData, monte_carlo: MonteCarloSettings | None
    ) -> None:
        self._name = name
        self._setup = setup
        self._live = live
        self._monte_carlo = monte_carlo
        self._files: list[Path] = []
        self.source = live.origin
        self.target: str | None = None
        self.warnings: list[str] = []

    def place(self, error: InputError) -> str:
        """The file to name in front of a message that does not name it."""
        return (
            f", {self._files[0]}" if len(self._files) == 1 and self._files[0].name not in str(error) else ""
        )

    def finding(self, spec: specs.ItemSpec) -> Finding:
        conditions, scans = self._setup.conditions, self._live.scans
        match spec:
            case specs.StabilitySpec(log=Path() as path):
                return stability(tables.read_log(self._table(path, spec)), spec, conditions.hemisphere_c)
            case specs.StabilitySpec():
                self.warnings = [_OWN_SENSOR]
                return stability(scans["stability"][""], spec, conditions.hemisphere_c)
            case specs.UniformitySpec(thermogram=Path() as path):
                self._uses(path)
                image = read_image(path, spec.table)
                self.warnings = list(image.warnings)
                found = uniformity_from_image(image.temperatures_c, spec)
                self.warnings += off_temperature(
                    image.temperatures_c[found.near == 1], conditions.hemisphere_c
                )
                return found
            case specs.UniformitySpec(scan=Path() as path):
                planes = tables.read_angles(table := self._table(path, spec))
                found = uniformity_from_scan(planes, spec)
                if not table.find("difference_k"):
                    self.warnings += off_temperature(next(iter(planes.values())).y, conditions.hemisphere_c)
                return found
            case specs.LinearitySpec(readings=file):
                curves = tables.read_sweeps(self._table(file, spec)) if file else scans["linearity"]
                return linearity(
                    curves,
                    spec.below_emissivity,
                    spec.mirror_signal,
                    conditions.room_c,
                    conditions.hemisphere_c,
                )
            case specs.SpotSpec(scan=file):
                return spot(
                    tables.read_passes(self._table(file, spec)) if file else scans["spot"], spec.strip_mm
                )
            case specs.ScatterSpec():
                return self._scatter(spec)
            case specs.CoatingSpec():
                self._uses(spec.spectrum)
                return coating(spec, conditions, self._monte_carlo)
            case specs.SpectralSpec():
                return self._spectral(spec)
        assert isinstance(spec, specs.RadiositySpec)
        self.source = "the radiosity model"
        return reflections(spec, self._setup)

    def _scatter(self, spec: specs.ScatterSpec) -> Finding:
        readings: Mapping[str, Sequence[float]]
        if spec.readings:
            readings, rows = tables.read_emissivities(self._table(spec.readings, spec), spec.samples)
        else:
            readings, rows = self._live.emissivities[self._name], {}
        profile, same_spot = self._setup.profile, self._name == "repeatability"
        found = repeatability(readings, spec) if same_spot else homogeneity(readings, spec, profile)
        self.warnings += not_random(found, rows, profile, same_spot=same_spot)
        return found

    def _spectral(self, spec: specs.SpectralSpec) -> Finding:
        self._uses(*(each.spectrum for each in (*spec.samples.values(), spec.low, spec.high) if each))
        response = spec.response.name if spec.response else "an approximate response"
        self.source = f"{self.source or 'stated slopes'}; {response}"
        self._files.clear()  # any of them may be at fault, and their readers say which
        return spectral_errors(spec, self._setup.conditions)

    def _table(self, path: Path, spec: specs.TableItem) -> Table:
        self._uses(path)
        table = read_table(path, spec.table)
        self.target = simulated_on(table)
        self.warnings = table.warnings  # the same list, which grows as columns are read
        return table

    def _uses(self, *paths: Path) -> None:
        self._files += paths
        self.source = ", ".join(dict.fromkeys(path.name for path in self._files))


def instrument_terms(setup: Setup, emissivity: float, surface: Surface) -> dict[str, Part]:
    """For one uncorrected reading. The standards' certificates are no part of the instrument."""
    profile, conditions = setup.profile, setup.conditions
    homogeneity = profile.homogeneity.get(surface)
    return {
        "hemisphere_stability": terms.stability(emissivity, profile, conditions),
        "hemisphere_uniformity": terms.uniformity(emissivity, profile, conditions),
        "multi_reflection": terms.multi_reflection(emissivity, profile, conditions),
        "linearity": terms.linearity(emissivity, profile),
        "spectral_response": terms.spectral_response("", surface, profile),
        "standards_spectra": terms.standards_spectra(profile),
        "sample_temperature": terms.sample_temperature(emissivity, profile, conditions),
        "repeatability": terms.repeatability(surface, profile),
        "homogeneity": Part(homogeneity, note="" if homogeneity is None else f"profile, {surface}"),
    }


def instrument_budget(setup: Setup, sample: Summary, monte_carlo: MonteCarloSettings | None = None) -> Budget:
    def model(**errors: Any) -> Any:
        return sample.emissivity + sum(errors.values())

    parts = instrument_terms(setup, sample.emissivity, sample.surface)
    inputs = {name: Input(0.0, parts={"": part}) for name, part in parts.items()}
    return propagate(model, inputs, monte_carlo=monte_carlo)
