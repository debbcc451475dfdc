import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emisso.errors import InputError
from emisso.files.spectra import jcamp as parser
from emisso.files.spectra import read_spectra, read_spectrum
from support.spectra import jcamp

VALUES = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "film.jdx").write_text(text)
        return read_spectrum(tmp_path / "film.jdx", **options)

    return from_text


@pytest.mark.parametrize(
    "table",
    [
        "1000 1 2 3 3 2\n1005 1 0 -1 -2 -3",
        "1000 1.0E+00,2.0E0,3,3,0.2e1\n1005 1 0 -1 -2 -30E-1",
        "1000+1+2+3+3+2\n1005+1+0-1-2-3",
        "1000ABCCB\n1005A@abc",
        "1000AJJ%j\n1004Bjjjjj\n1009c",
        "1000AJT%jX $$ a remark\n1009c",
        "1000AJJ%j\n1005Ajjjj",
    ],
    ids=["AFFN", "exponents", "PAC", "SQZ", "DIF", "DIFDUP", "DIF without checks"],
)
def test_every_form_gives_the_same_values(read, table):
    spectrum = read(jcamp(table, 10, factor=0.5))
    assert spectrum.y.tolist() == [value / 2 for value in VALUES]
    assert spectrum.x.tolist() == list(range(1000, 1010))
    assert (spectrum.x_unit, spectrum.quantity, spectrum.warnings) == ("cm-1", "transmittance", ())


def test_a_squeezed_five_is_no_exponent(read):
    assert read(jcamp("1000E12E3e4", 3)).y.tolist() == [512, 53, -54]


def test_a_repeat_count_of_two_digits_and_a_missing_value(read):
    spectrum = read(jcamp("1000AS2?B", 14))
    np.testing.assert_array_equal(spectrum.y, [1] * 12 + [np.nan, 2])
    assert "1 of its 14 points have no value" in spectrum.warnings[0]


@settings(max_examples=40)
@given(st.lists(st.integers(-(10**9), 10**9), min_size=2, max_size=30))
def test_differences_of_any_size_are_undone(values):
    def coded(number, positive, negative):
        digits = str(abs(number))
        return (negative if number < 0 else positive)[int(digits[0])] + digits[1:]

    table = coded(values[0], "@ABCDEFGHI", " abcdefghi")
    table += "".join(coded(step, "%JKLMNOPQR", " jklmnopqr") for step in np.diff(values))
    assert parser.parse(jcamp(f"1000{table}", len(values)))[0].y.tolist() == values


def test_a_failed_check_is_a_warning_on_the_last_line_and_an_error_above_it(read):
    assert "fails the file's own check" in read(jcamp("1000AJJ\n1002@", 3)).warnings[0]
    with pytest.raises(InputError, match="damaged before line 11"):
        read(jcamp("1000AJJ\n1002DJ\n1003E", 4))


def test_pairs(read):
    spectrum = read(jcamp("1002, 0.3; 1001, 0.2\n1000, 0.1", 3, "XYPOINTS=(XY..XY)"))
    assert (spectrum.x.tolist(), spectrum.y.tolist()) == ([1000, 1001, 1002], [0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("table", "form"),
    [
        ("1000,0 0,5\n1001,0 -1,25\n1002,0 2,0", "XYPOINTS=(XY..XY)"),
        ("1000,0, 0,5; 1001,0, -1,25\n1002,0, 2", "XYPOINTS=(XY..XY)"),
        ("1000,0,0,5\n1001,0,-1,25\n1002,0,2,0", "XYPOINTS=(XY..XY)"),
        ("1000,0 0,5 -1,25\n1002,0 2,0", "XYDATA=(X++(Y..Y))"),
        ("1000 5,0E-01 -1,25E+00 2", "XYDATA=(X++(Y..Y))"),
    ],
)
@pytest.mark.parametrize("counted", [True, False])
def test_decimal_commas(read, table, form, counted):
    spectrum = read(jcamp(table, 3, form).replace("##NPOINTS", "##NPOINTS" if counted else "##OWNER"))
    assert (spectrum.x.tolist(), spectrum.y.tolist()) == ([1000, 1001, 1002], [0.5, -1.25, 2])


def test_commas_between_whole_numbers_stay_separators(read):
    assert read(jcamp("1000,5 1001,6\n1002,7 1003,8", 4, "XYPOINTS=(XY..XY)")).y.tolist() == [5, 6, 7, 8]
    assert read(jcamp("1000,5,6 7,8", 4)).y.tolist() == [5, 6, 7, 8]


def test_two_spectra_in_one_table_of_pairs(read):
    table = "\n".join(f"{x}, {y}" for y in (1.5, 2.5) for x in range(1000, 1004))
    assert read(jcamp(table, 8, "XYPOINTS=(XY..XY)"), block=2).y.tolist() == [2.5] * 4


def test_linked_blocks_are_chosen_by_number(read):
    text = f"##TITLE=two\n##DATA TYPE=LINK\n{jcamp('1000 1 2', 2)}{jcamp('1000 3 4 5', 3)}##END=\n\x1a"
    assert read(text, block=2).y.tolist() == [3, 4, 5]
    assert "block 1 is used" in read(text).warnings[0]


def test_ntuples_pages(tmp_path):
    (tmp_path / "pages.dx").write_text(
        "##TITLE=pages\n##NTUPLES=IR\n##SYMBOL=X,R,I\n##VAR_DIM=3,3,3\n##UNITS=MICROMETERS,REFLECTANCE,ARBITRARY\n"
        "##FIRST=2,1,4\n##LAST=4,3,6\n##FACTOR=1,0.1,2\n##PAGE=N=1\n##DATA TABLE=(X++(R..R)), XYDATA\n2ABC\n"
        "##PAGE=N=2\n##DATA TABLE=(X++(I..I)), XYDATA\n2DEF\n##END NTUPLES=IR\n##END=\n"
    )
    real, imaginary = read_spectra(tmp_path / "pages.dx")
    assert (real.x.tolist(), real.x_unit, real.quantity) == ([2, 3, 4], "um", "reflectance")
    assert real.y == pytest.approx([0.1, 0.2, 0.3])
    assert imaginary.y.tolist() == [8, 10, 12]


def test_too_few_points_mean_a_truncated_file(read):
    with pytest.raises(InputError, match="truncated: its header counts 10 points, and it holds 5"):
        read(jcamp("1000ABCCB", 10))


def test_an_enormous_repeat_count_is_refused_before_it_is_expanded(read):
    with pytest.raises(InputError, match="the limit is 4,000,000"):
        read(jcamp("1000As99999999999", 10))
