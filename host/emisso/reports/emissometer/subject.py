"""What the first page of an emissivity report states."""

from collections.abc import Iterator

from emisso.emissometer import EmissivityResult, Journal, SampleResult, Setup
from emisso.particulars import Equipment
from emisso.reports.frame import Stated, Subject


def subject(result: EmissivityResult) -> Subject:
    setup, names = result.setup, [one.name for one in result.samples]
    hemisphere = f"{setup.conditions.hemisphere_c:g} °C"
    objections = []
    if doubted := [one.name for one in result.samples if one.in_doubt]:
        objections.append(f"A check of the emissometer failed, which leaves in doubt: {', '.join(doubted)}.")
    if apart := [one.name for one in result.samples if one.comparison and not one.comparison.agrees]:
        objections.append(f"Not in agreement with the reference value (|En| over 1): {', '.join(apart)}.")
    return Subject(
        ", ".join(names) if len(names) < 4 else setup.plan.title or f"{len(names)} samples, as listed",
        f"Reflection of a hemisphere at {hemisphere}, against two standards (Hameury et al. 2021)",
        [stated for one in result.samples for stated in _stated(one)],
        # A file's own clock may never have been set, so the job's date outranks it.
        measured=result.started.date()
        if result.started and (result.session or not setup.plan.date)
        else None,
        references=standards_used(setup),
        objections=objections,
        plan={"version": Journal.VERSION, **setup.stored()},
    )


def standards_used(setup: Setup) -> list[Equipment]:
    """A standard's keys have fewer bounds than those of equipment, so they are not checked again."""
    return [
        Equipment.model_construct(
            name=one.name or f"{side} standard",
            certificate=one.certificate,
            valid_until=one.expires,
        )
        for side, one in (("Low", setup.low), ("High", setup.high))
    ]


def _stated(sample: SampleResult) -> Iterator[Stated]:
    doubt = "in doubt, not judged" if sample.in_doubt else ""
    remarks = ["provisional"] * sample.provisional
    declared = sample.declaration.value if sample.declaration else None
    said = remarks + ([] if declared is None else [f"declared {declared:g}"])
    yield Stated(f"{sample.name}: near-normal ε", sample.emissivity, remark="; ".join(said), doubt=doubt)
    if sample.hemispherical:
        yield Stated(
            f"{sample.name}: hemispherical ε", sample.hemispherical, remark="".join(remarks), doubt=doubt
        )
