"""A sample's hemispherical emissivity, by a conversion that fits its surface."""

from collections.abc import Iterator

from emisso.emissometer.job import Plan, Sample
from emisso.emissometer.profile import Surface
from emisso.radiometry import Conversion, conversion_doubts, conversion_uncertainty, hemispherical_emissivity
from emisso.uncertainty import Budget, Input, propagate

# The other kinds say nothing of how a surface emits at oblique angles.
_FITTING: dict[Surface, Conversion] = {
    "mirror": "metal",
    "bare-metal": "metal",
    "coated-foil": "coated-metal",
}


def chosen_conversion(plan: Plan, sample: Sample, normal: float) -> Conversion | None:
    """The one asked for. "auto" goes by the kind of surface, unless the value belies that kind."""
    asked = sample.hemispherical or plan.hemispherical
    if asked != "auto":
        return asked
    fitting = _FITTING.get(sample.surface, asked)
    return asked if conversion_doubts(normal, fitting) else fitting


def hemispherical_budget(normal: Budget, conversion: Conversion) -> Budget:
    """Its two rows are the normal value and the conversion's own error."""
    inputs = {
        "normal": Input(normal.value, normal.u, dof=normal.dof),
        "error": Input(0.0, conversion_uncertainty(normal.value, conversion)),
    }
    return propagate(lambda normal, error: hemispherical_emissivity(normal, conversion) + error, inputs)


def conversion_warnings(sample: Sample, normal: float, conversion: Conversion) -> Iterator[str]:
    fitting = _FITTING.get(sample.surface, conversion)
    if doubts := conversion_doubts(normal, conversion):
        yield from doubts
    elif fitting != conversion and not conversion_doubts(normal, fitting):
        yield (
            f'The conversion "{conversion}" gives {hemispherical_emissivity(normal, conversion):.4f}, but '
            f'"{fitting}", which fits a surface of the kind {sample.surface}, gives '
            f'{hemispherical_emissivity(normal, fitting):.4f}. To use that, set hemispherical = "auto".'
        )
