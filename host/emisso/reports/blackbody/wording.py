"""Names, sentences and number formats that the documents share."""

from emisso.blackbody import ModeResult, Verification, VerifyJob
from emisso.blackbody.checks import telling_apart
from emisso.blackbody.conversion import settings_at
from emisso.reports import paper
from emisso.reports.document import Notice
from emisso.reports.wording import NOT_STATED as NOT_STATED
from emisso.reports.wording import fixed as fixed
from emisso.reports.wording import minus as minus
from emisso.reports.wording import party as party
from emisso.reports.wording import short as short
from emisso.reports.wording import signed as signed
from emisso.uncertainty import rounded

PROCEDURE = "OIML TC 11/SC 3/N2"
PROCEDURE_IN_FULL = f"Draft recommendation {PROCEDURE}, blackbody radiators from −50 to 2500 °C"
SUCCESSOR = (
    "The procedure is a draft, which OIML R 147:2016 has succeeded. "
    "This document claims no conformity with R 147."
)
AFTER_ADJUSTMENT = (
    "These corrections are as found. They have since been written to the radiator's controller: "
    "do not apply them again. The adjusted radiator has not been measured."
)
CHANNELS = {"reference": "the reference", "thermometer": "the radiator's own thermometer"}
STANDARDS = {
    "blackbody": "standard blackbody",
    "fixed-point": "fixed point",
    "pyrometer": "standard pyrometer",
    "contact": "contact thermometer",
    "other": "instrument",
}


def document_name(result: Verification) -> str:
    return f"{result.job.kind.capitalize()} certificate" if result.fit else "Notice of unfitness"


def work_done(job: VerifyJob) -> str:
    return " ".join(filter(None, [job.verification, job.kind])).capitalize()


def marks(result: Verification) -> list[str]:
    return paper.marks(result.draft, result.target)


def conclusion(result: Verification) -> str:
    meets = "meets its documented drift, instability and uncertainty"
    if not result.fit:
        return "The radiator is unfit for use."
    if result.out_of_tolerance:
        worst = max(
            result.out_of_tolerance, key=lambda mode: abs(mode.largest_correction_k) / mode.tolerance_k
        )
        return (
            f"As found, the radiator is OUT OF TOLERANCE: at {short(worst.setpoint_c)} °C it needs a "
            f"correction of {largest_correction(worst)} K, and the limit is ±{short(worst.tolerance_k)} K, "
            "twice the permitted uncertainty (6.7.11). It is calibrated, and may be used only with the "
            "corrections."
        )
    needed = ", with these corrections applied" * any(map(result.correction_required, result.modes))
    if result.job.kind == "verification":
        return f"The radiator is fit for use{needed}: it {meets}."
    return f"The radiator is calibrated, and{needed}{',' * bool(needed)} {meets}."


def verdict_notice(result: Verification, start: str = "") -> Notice:
    return Notice(start + conclusion(result), "good" if result.fit and not result.out_of_tolerance else "bad")


def largest_correction(mode: ModeResult) -> str:
    value_k = mode.largest_correction_k
    return "+" * (value_k > 0) + minus(telling_apart(value_k, mode.tolerance_k, decimals(mode)))


def settled(mode: ModeResult) -> str:
    """In minutes."""
    if mode.settled is None:
        return "not in the log"
    return ("" if mode.settled.exact else "≤ ") + short(mode.settled.minutes)


def correction_rule(result: Verification) -> str:
    """What the owner is to do with the corrections."""
    if result.adjusted:
        return AFTER_ADJUSTMENT
    if result.new_corrections:
        return "These corrections replace the documented ones at every mode (6.7.9)."
    if result.job.kind == "verification":
        return "The documented corrections still hold (6.7.9)."
    if any(map(result.correction_required, result.modes)):
        return "The corrections over half the permitted uncertainty must be applied (6.7.8)."
    return "No correction is over half the permitted uncertainty, so none need be applied (6.7.8)."


def uncertainty_statement(job: VerifyJob) -> str:
    return (
        f"The expanded uncertainty U is the combined standard uncertainty times the coverage factor "
        f"k = {job.coverage_factor}, for a coverage probability of about {job.confidence * 100:g} % "
        "(equation 6 of the procedure, and JCGM 100:2008)."
    )


def scope_statement(result: Verification) -> str:
    """What U leaves out, and what the temperatures mean."""
    own = dict.fromkeys(name.replace("_", " ") for mode in result.job.modes for name in mode.u_k)
    terms = f"U includes the laboratory's own terms ({', '.join(own)}). The procedure itself" if own else "U"
    return (
        "The temperatures are radiance temperatures in the bands compared, as means over the comparison. "
        f"{terms} has no term for size of source, distance, absorption in the air, drift of the standard "
        "since its calibration, or the radiator's drift and instability in use."
    )


def adjustments(result: Verification) -> list[str]:
    """What was done to the standards' readings."""
    job, said = result.job, []
    for mode in job.modes:
        standard = job.standard_for(mode)
        name = f'"{standard.name}"' if standard else "the standard"
        if standard and (standard.corrections or standard.band_corrections):
            said.append(f"The readings of {name} have the corrections of its certificate added.")
        if settings := settings_at(job, mode):
            said.append(
                f"The readings of {name} are converted from an emissivity setting of {settings.standard:g} "
                f"to the radiator's {settings.radiator:g}, for surroundings at {short(settings.room_c)} °C. "
                "The results hold at that setting."
            )
    return list(dict.fromkeys(said))


DECISION_RULE = (
    "Simple acceptance, as the procedure prescribes: each measured value is compared with its limit before "
    "rounding, with no guard band."
)


def reference_use(result: Verification) -> str:
    serves = result.job.radiator.serves_as_reference
    if serves is None:
        return NOT_STATED
    if serves and result.out_of_tolerance:
        return "The radiator may serve as a reference only with the corrections."
    return f"The radiator may {'' if serves else 'not '}serve as a reference."


def against(value: float, limit: float) -> str:
    return minus(telling_apart(value, limit))


def expanded(mode: ModeResult) -> str:
    return rounded(mode.correction_k, mode.U_k)[1]


def decimals(mode: ModeResult) -> int:
    """The decimal place of U's second digit, to which a certificate rounds."""
    return len(expanded(mode).partition(".")[2]) if mode.U_k > 1e-4 else 4


def in_order(result: Verification) -> list[ModeResult]:
    return sorted(result.modes, key=lambda mode: mode.setpoint_c)


def file_label(mode: ModeResult) -> str:
    """The mode in a file's name."""
    return f"{mode.setpoint_c:.10g}".replace("-", "minus")
