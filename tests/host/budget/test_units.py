"""Units in a model: named where they do not fit, and converted on request."""

import math

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

from emisso.budget import evaluate_budget
from emisso.budget.units import parse_unit
from emisso.errors import InputError
from support.spectra import planck_k

approx = pytest.approx
_TYPED = """
    T 300 K; hot 350 K; dK 0.5 K; dmK 40 mK; rise 100 ΔK; t 80 °C; room 20 degC; corr 0.2 °C; tF 212 °F;
    dF 9 Δ°F; phi 60 °; psi 0.5 rad; lam 10000 nm; d 20 mm; L 2 m; eps 90 %; e 0.9; V 5 mV; R 2 kΩ; h 8 W/m²K;
    n 7 counts; sigma 5.670374419e-8 W m⁻² K⁻⁴; q 1 kW/m2; alpha 11.5 ppm/K; gain 2 mK/counts; bare 0.1;
    k 0.04 W/mK
"""
INPUTS = {name: (float(value), " ".join(unit)) for name, value, *unit in map(str.split, _TYPED.split(";"))}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("units") / "job.toml"

    def evaluate(model, unit="", *, convert=False, inputs=None, **keys):
        words = set("".join(c if c.isalnum() else " " for c in f"{model} {keys}").split())
        known = {name: given for name, given in (INPUTS | (inputs or {})).items() if name in words}
        specs = {name: {"value": v, "u": abs(v) * 1e-4, "unit": u} for name, (v, u) in known.items()}
        job = {"model": model, "unit": unit, "inputs": specs, "convert_units": convert, **keys}
        path.write_text(tomli_w.dumps(job), encoding="utf-8")
        return evaluate_budget(path)

    return evaluate


@pytest.mark.parametrize(
    ("text", "size", "like"),
    [
        *[("mK", 1e-3, "K"), ("m°C", 1e-3, "K"), ("deg F", 5 / 9, "K"), ("millikelvin", 1e-3, "K")],
        *[("W/m2K", 1, "kg s-3 K-1"), ("W/(m²·K)", 1, "W m^-2 K^-1"), ("W/m²/K", 1, "W/(m**2*K)")],
        *[("W/mK", 1, "W m-1 K-1"), ("mK/W", 1e-3, "K/W"), ("m²K/W", 1, "K m2 W-1"), ("J/kgK", 1, "m2/s2/K")],
        *[("uV/(W/m2)", 1e-6, "V m2/W"), ("μm", 1e-6, "m"), ("cm-1", 100, "1/m"), ("MΩ", 1e6, "V/A")],
        *[("kWh", 3.6e6, "J"), ("ms", 1e-3, "s"), ("m s", 1, "s m"), ("min", 60, "s"), ("mOhm", 1e-3, "Ω")],
        *[("psi", constants.psi, "Pa"), ("Torr", constants.torr, "Pa"), ("hPa", 100, "N/m²")],
        *[("Btu/(h ft² °F)", 5.678263, "W/m²K"), ("arcmin", constants.arcmin, "1"), ("1/°C", 1, "K⁻¹")],
        *[("%/K", 0.01, "1/K"), ("degrees", constants.degree, "rad"), ("10^-6/K", 1e-6, "1/K")],
    ],
)
def test_spellings(text, size, like):
    unit = parse_unit(text)
    assert (unit.scale, unit.dimension, unit.unknown_words) == (approx(size), parse_unit(like).dimension, [])


MISFITS = [
    ("T + dmK", "K", 300.04, "dmK (mK)"),
    ("dmK + T", "K", 300.04, "dmK (mK)"),
    ("T + e * dmK", "K", 300.036, "dmK"),
    ("T - 2 * dmK", "mK", 299_920, "dmK"),
    ("max(d, L) + hypot(d, L)", "m", 2 + math.hypot(0.02, 2), "d (mm)"),
    ("dmK", "K", 0.04, "to be in K"),
    ("cos(phi)", "", 0.5, "phi (°)"),
    ("sin(90 - phi)", "", 0.5, "phi"),
    ("sin(pi / 2 - phi)", "", 0.5, "phi"),
    ("radians(psi)", "rad", 0.5, "psi (rad)"),
    ("atan2(d, L)", "°", math.degrees(math.atan(0.01)), "d (mm)"),
    ("planck(lam, T)", "", planck_k(10, 300), "lam (nm)"),
    ("planck(10, t)", "", planck_k(10, 353.15), "t (°C)"),
    ("planck(10, t + corr)", "", planck_k(10, 353.35), "corr"),
    ("planck(10, t - corr + dK)", "", planck_k(10, 353.45), "corr"),
    ("planck(10, (t + room) / 2)", "", planck_k(10, 323.15), "room"),
    ("planck(10, T + (t - room))", "W/(m2 sr nm)", planck_k(10, 360) / 1000, "to be in"),
    ("planck(10, tF)", "", planck_k(10, 373.15), "tF (°F)"),
    ("eps * sigma * (t**4 - T**4)", "W/m²", 0.9 * constants.sigma * (353.15**4 - 300**4), "t (°C)"),
    ("(q / sigma)**0.25", "°C", (1000 / constants.sigma) ** 0.25 - 273.15, "to be in °C"),
    ("t + corr", "K", 353.35, "to be in K"),
    ("T + dK", "°C", 27.35, "to be in °C"),
    ("t + dF", "°F", 185, "dF"),
    ("hot - room", "K", 56.85, "room"),
    ("tF - t", "K", 20, "tF"),
    ("1 - eps", "", 0.1, "eps (%)"),
    ("d / L", "%", 1, "to be in %"),
    ("log(d / L)", "", math.log(0.01), "log needs"),
    ("V / R", "nA", 2500, "to be in nA, but the model gives µA"),
    ("L * (1 + alpha * (t - 20))", "m", 2 * (1 + 11.5e-6 * 60), "alpha"),
    ("T + gain * n", "K", 300.014, "gain"),
    ("k / d + h", "W/(m² K)", 10, "h (W/m²K)"),
]


@pytest.mark.parametrize(("model", "unit", "truth", "named"), MISFITS)
def test_a_misfit_is_named_as_typed_and_converted_on_request(run, model, unit, truth, named):
    assert any(named in warning and "as typed" in warning for warning in run(model, unit).warnings)
    converted = run(model, unit, convert=True)
    assert (converted.result.value, converted.warnings) == (approx(truth), ())


@pytest.mark.parametrize(
    ("model", "unit"),
    [
        *[("t + dK", "°C"), ("t + corr", "°C"), ("t + rise", "°C"), ("t - room", "K"), ("hot - T", "°C")],
        *[("h * (t - room)", "W/m²"), ("h * (t - 20)", "W/m²"), ("t + 273.15", "K"), ("T - 273.15", "°C")],
        *[("sigma * (273.15 + t + corr)**4", "W/m²"), ("cos(radians(phi))", ""), ("cos(psi) * L", "m")],
        *[("h * (T - 273.15)", "W/m²"), ("e * T", "K"), ("d + 0.5", "mm"), ("(t + room) / 2", "°C")],
        *[("degrees(acos(e))", "°"), ("n + n", "counts"), ("t + corr - room", "ΔK"), ("abs(room - t)", "K")],
    ],
)
def test_a_model_whose_units_fit_is_left_alone(run, model, unit):
    typed, converted = run(model, unit), run(model, unit, convert=True)
    assert (typed.warnings, converted.warnings) == ((), ())
    assert (converted.result.value, converted.result.u) == (typed.result.value, typed.result.u)


@pytest.mark.parametrize(
    ("model", "unit", "reason"),
    [
        *[("T + dmK / 1000", "K", "already"), ("1e-3 * e * dmK + T", "K", "already")],
        *[("cos(phi * pi / 180)", "", "already"), ("100 * T / hot", "%", "already")],
        *[("t * 9 / 5 + 32", "°F", "already"), ("(tF - 32) / 1.8", "°C", "already")],
        *[("exp(-14388000 / (lam * T))", "", "must be an input"), ("T + 0.3 * V", "K", "unlike")],
        *[("t + bare", "°C", "their units"), ("V / R + 1", "µA", "mixes units")],
    ],
)
def test_what_the_author_converted_is_accepted_as_typed_and_never_converted_twice(run, model, unit, reason):
    assert run(model, unit).warnings == ()
    with pytest.raises(InputError, match=reason):
        run(model, unit, convert=True)


@pytest.mark.parametrize(
    ("model", "unit", "reason"),
    [
        *[("T + V", "K", "unlike"), ("T + n", "K", '"counts" is not a known'), ("L * d", "m", "to be in m")],
        *[
            ("cos(L)", "", "cos needs"),
            ("planck(T, lam)", "", "planck needs"),
            ("exp(T)", "", "plain number"),
        ],
        *[
            ("h * t", "W/m²", "product"),
            ("1 / t", "", "product"),
            ("t**2", "", "power"),
            ("T + t", "K", "Either"),
        ],
        *[("T - corr", "K", "Either"), ("t + corr - room", "K", "may be"), ("(t - corr)**4", "", "may be")],
        *[("q / h", "°C", "may be"), ("planck(10, 2 * t)", "", "273.15")],
    ],
)
def test_what_cannot_be_settled_is_named_as_typed_and_refused_in_conversion(run, model, unit, reason):
    assert any(reason in warning for warning in run(model, unit).warnings)
    with pytest.raises(InputError, match=f"(?s)job.toml: convert_units.*{reason}"):
        run(model, unit, convert=True)


@pytest.mark.parametrize(("kelvins", "truth"), [(69.9, 69.9), (70, -203.15)])
def test_few_kelvins_are_a_difference(run, kelvins, truth):
    assert run("T", "°C", convert=True, inputs={"T": (kelvins, "K")}).result.value == approx(truth)


@pytest.mark.parametrize(("taken", "doubted"), [(9.9, True), (10, False)])
def test_a_few_degrees_taken_off_may_be_an_error_and_not_a_temperature(run, taken, doubted):
    found = run("t - room", "K", convert=True, inputs={"room": (taken, "°C")})
    assert (found.result.value, bool(found.warnings)) == (approx(80 - taken), doubted)


def test_inputs_keep_their_units_in_the_budget_and_steps_are_converted(run):
    result = run("total", "K", convert=True, steps={"total": "T + dmK"}, monte_carlo={"draws": 20_000}).result
    row = result.row("dmK")
    assert (row.estimate, row.unit, row.u, row.sensitivity) == (40, "mK", approx(0.004), approx(0.001))
    assert result.monte_carlo.value == approx(300.04, abs=0.002)


def test_a_result_without_a_unit_is_given_one(run):
    results = [run(model, convert=True).result for model in ("d + L", "q * d * L", "d / L")]
    assert [(r.value, r.unit) for r in results] == [
        (approx(2.02), "m"),
        (approx(40), "W"),
        (approx(0.01), ""),
    ]


def test_a_constant_without_a_unit_is_taken_for_si_aloud(run):
    found = run("5.67e-8 * t**4", "W/m²", convert=True)
    assert found.result.value == approx(5.67e-8 * 353.15**4)
    assert "SI units" in found.warnings[0]


def test_a_line_has_the_units_of_its_points(run):
    line = {"x": [0, 0.002, 0.004, 0.006], "y": [0.01, 49.99, 99.99, 150.01]}
    with pytest.raises(InputError, match="x_unit"):
        run("cal(V)", convert=True, lines={"cal": line})
    line |= {"x_unit": "V", "y_unit": "°C"}
    assert "cal needs V" in run("cal(V)", "°C", lines={"cal": line}).warnings[0]
    assert run("cal(V)", "K", convert=True, lines={"cal": line}).result.value == approx(398.15)


def test_steps_that_double_each_other_take_no_time(run):
    steps = {"s0": "t"} | {f"s{n + 1}": f"0.3 * s{n} + 0.7 * s{n}" for n in range(100)}
    assert run("s100", "K", convert=True, steps=steps).result.value == approx(353.15)


MODELS = st.recursive(
    st.sampled_from([*INPUTS, "0", "2", "273.15", "1000", "1e200"]),
    lambda part: (
        st.builds("({} {} {})".format, part, st.sampled_from(["+", "-", "*", "/", "**"]), part)
        | st.builds("{}({})".format, st.sampled_from(["sqrt", "cos", "log", "abs", "-", "degrees"]), part)
        | st.builds("{}({}, {})".format, st.sampled_from(["planck", "min", "hypot", "atan2"]), part, part)
    ),
    max_leaves=6,
)
UNIT_TEXTS = st.sampled_from(["", "K", "°C", "m"]) | st.text("mKW°CF/()^-²·10.e %Δ", max_size=8)


@pytest.mark.slow
@settings(max_examples=150, derandomize=True, deadline=None)
@given(MODELS, UNIT_TEXTS, st.booleans())
def test_any_model_and_unit_gives_a_result_or_our_own_error(run, model, unit, convert):
    try:
        result = run(model, unit, convert=convert).result
    except InputError:
        return
    assert math.isfinite(result.value)
