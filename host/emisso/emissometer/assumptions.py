"""What a result rests on that no reading can show. The report states each."""

from collections.abc import Iterator

from emisso.emissometer.results import EmissivityResult


def assumptions(result: EmissivityResult) -> Iterator[str]:
    """One sentence for each that applies to this result."""
    setup, samples = result.setup, result.samples
    profile, plan = setup.profile, setup.plan

    def names(chosen: list[str]) -> str:
        return "each sample" if len(chosen) == len(samples) else ", ".join(chosen)

    yield (
        "Each sample is opaque in the infrared. A film that transmits shows what lies behind it, even if it "
        "looks opaque to the eye. To test one, read it on the mirror and on the black standard."
    )
    yield (
        f"Each sample is flat, lies where the standards lay, and fills the detector's spot of "
        f"{profile.detector.spot_mm:.0f} mm. The value is for 12° from the normal."
    )
    yield (
        f"Each sample is nearly grey. The method weights its spectrum for a source at "
        f"{setup.conditions.hemisphere_c:g} °C and by the detector's response; the budget covers a usual "
        "difference from the total at room temperature, but not that of a selective coating."
    )
    unknown = [one.name for one in samples if not one.sample.temperature_c]
    if unknown:
        yield (
            f"The temperature of {names(unknown)} is that of the standards, with u = "
            f"{profile.temperatures.sample_u_k:g} K. With temperature_c for both, a difference is corrected."
        )
    if plan.standards.correlation is None:
        yield "The errors of the two standards' values are independent, and neither standard has changed."
    else:
        yield "Neither standard has changed since its certificate was issued."
    if "warming" not in samples[0].effects:
        yield "No sample warmed while it was read. A thin, dark film does so within a second, and reads low."
    if "zero_drift" not in samples[0].effects or not any(one.closing for one in result.readings):
        yield "The detector's zero stood still after each calibration. The budget has nothing for its drift."
    if not result.checks:
        yield "The calibration held: there is no check reading."
    one_spot = [one.name for one in samples if not one.emissivity.row("homogeneity").evaluated]
    if one_spot:
        yield f"The value of {names(one_spot)} holds for the spot that was read, since no other was."
    outside = [
        one.name
        for one in samples
        if not setup.low.emissivity - one.emissivity.U
        <= one.emissivity.value
        <= setup.high.emissivity + one.emissivity.U
    ]
    if outside:
        yield f"The scale is straight beyond the standards, where the value of {names(outside)} lies."
