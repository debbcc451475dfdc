import numpy as np
import openpyxl
import pytest

from emisso.errors import InputError
from emisso.files.spectra import is_spectrum, read_spectra, read_spectrum, reader
from emisso.files.tables import TableOptions
from support.spectra import jasco

# Two spectra on unlike axes, of unlike lengths.
XA, YA = [2.5 + n / 2 for n in range(24)], [0.3 + n % 5 / 100 for n in range(24)]
XB, YB = [5.25 + n for n in range(12)], [0.7 - n % 3 / 100 for n in range(12)]
BOTH = [(XA, YA), (XB, YB)]


def rows(*columns, between=",", blank=""):
    length = max(map(len, columns))
    cells = [[str(each[n]) if n < len(each) else blank for each in columns] for n in range(length)]
    return "".join(between.join(row) + "\n" for row in cells)


def in_um(spectra):
    return [tuple(values.round(9).tolist() for values in each.by_wavelength()) for each in spectra]


def rounded(pairs):
    return [(np.round(x, 9).tolist(), np.round(y, 9).tolist()) for x, y in pairs]


A, B, HEAD = rows(XA, YA), rows(XB, YB), "wavelength (um),reflectance\n"
TWO = {
    "side by side": ("µm,R A,µm,R B\n" + rows(XA, YA, XB, YB), ["R A", "R B"]),
    "padded with NaN": ("µm,A,µm.1,B\n" + rows(XA, YA, XB, YB, blank="NaN"), ["A", "B"]),
    "an empty column between": ("µm,a,,µm,b\n" + rows(XA, YA, [], XB, YB), ["a", "b"]),
    "in unlike units": ("µm,a,cm-1,b\n" + rows(XA, YA, [1e4 / x for x in XB], YB), ["a", "b"]),
    "values first": ("a,µm,b,µm\n" + rows(YA, XA, YB, XB), ["a", "b"]),
    "axes first": ("µm a,µm b,a,b\n" + rows(XA, XB, YA, YB), ["a", "b"]),
    "named above": (
        "foil,,paint,\nWavelength (µm),R,Wavelength (µm),R\n" + rows(XA, YA, XB, YB),
        ["foil", "paint"],
    ),
    "units below": (
        "Wave;a;Wave;b\n[µm];[-];[µm];[-]\n" + rows(XA, YA, XB, YB, between=";").replace(".", ","),
        ["a", "b"],
    ),
    "stacked": (HEAD + A + B, ["reflectance 1", "reflectance 2"]),
    "there and back": (HEAD + A + rows(XB[::-1], YB[::-1]), ["reflectance 1", "reflectance 2"]),
    "both descending": (
        HEAD + rows(XA[::-1], YA[::-1]) + rows(XB[::-1], YB[::-1]),
        ["reflectance 1", "reflectance 2"],
    ),
    "header repeated": (HEAD + A + "\n" + HEAD + B, ["reflectance 1", "reflectance 2"]),
    "titled": (f"foil\n{HEAD}{A}\npaint\n{HEAD}{B}", ["foil", "paint"]),
    "only titles": (f"foil\n{HEAD}{A}# paint\n{B}", ["foil", "paint"]),
    "another header": (f"µm,a\n{A}nm,b\n" + rows([1000 * x for x in XB], YB), ["a", "b"]),
    "named in a column": ("sample,µm,R\n" + rows(["a"] * 24 + ["b"] * 12, XA + XB, YA + YB), ["a", "b"]),
    "named and sorted": (
        "µm,R,sample\n"
        + rows(*zip(*sorted(zip(XA + XB, YA + YB, "a" * 24 + "b" * 12, strict=True)), strict=True)),
        ["a", "b"],
    ),
}


@pytest.mark.parametrize("name", TWO)
def test_two_spectra_keep_their_own_axes(saved, name):
    path = saved(TWO[name][0])
    spectra = read_spectra(path)
    assert in_um(spectra) == rounded(BOTH)
    assert [(each.block, each.warnings) for each in spectra] == [(block, ()) for block in TWO[name][1]]
    assert f"to use another ({TWO[name][1][1]})" in read_spectrum(path).warnings[0]
    assert is_spectrum(path) or name == "values first"


def test_the_shorter_spectrum_may_stand_first(saved, tmp_path):
    text = "µm,b,µm,a\n" + rows(XB, YB, XA, YA)
    book = openpyxl.Workbook()
    for line in text.split():
        book.active.append(
            [None, *(float(cell) if "." in cell else cell or None for cell in line.split(","))]
        )
    book.save(tmp_path / "a.xlsx")
    for path in (saved(text), tmp_path / "a.xlsx"):
        assert in_um(read_spectra(path)) == rounded(BOTH[::-1])
    with pytest.raises(InputError, match="row 14 has fewer numbers"):
        read_spectra(saved(text.replace(",", " ")))


def test_a_second_header_far_down_a_long_file(saved):
    x = (np.arange(25_000) + 400).tolist()
    first, second = read_spectra(saved(f"cm-1,a\n{rows(x, x)}note\nnm,b\n{rows(x, x)}Mean,3\n"))
    assert (first.x.tolist(), second.y.tolist(), second.x_unit) == (x, x, "nm")
    assert "left out row 50004" in second.warnings[0]


def test_a_list_of_single_numbers_below_the_data_is_no_part_of_it(saved):
    x = list(range(400, 1000))
    spectrum = read_spectrum(saved(f"nm,a\n{rows(x, x)}Calibration\n{rows([0, 0, 0, 0])}"))
    assert spectrum.x.tolist() == x
    assert "left out rows 602" in spectrum.warnings[0]


def test_an_uncertainty_beside_one_spectrum_is_not_given_to_another(saved):
    assert read_spectrum(saved("µm,a,µm,b,u\n" + rows(XA, YA, XB, YB, YB))).blocks == ("a", "b", "u 1")
    assert read_spectrum(saved("µm,a,u\n" + rows(XA, YA, YA))).blocks == ("a", "u")


def test_a_hidden_row_and_an_ignored_column(tmp_path):
    book = openpyxl.Workbook()
    for row in [("µm", "R", "T1"), *zip(XA, YA, YA, strict=True), (20, 0.9, 0.9)]:
        book.active.append(row)
    book.active.row_dimensions[26].hidden = True
    book.save(path := tmp_path / "a.xlsx")
    spectrum = read_spectrum(path, table=TableOptions(ignore=["t1"]))
    assert spectrum.x.tolist() == XA
    assert ["left out row 26, hidden" in warning for warning in spectrum.warnings] == [True]
    assert read_spectrum(path, table=TableOptions(keep=["hidden"])).x[-1] == 20


def test_an_axis_without_a_heading_is_known_by_its_values(saved):
    spectra = read_spectra(saved(rows(XA, YA, XB, YB)), x_unit="um")
    assert in_um(spectra) == rounded(BOTH)
    assert "column 3 is taken as the x values" in spectra[0].warnings[0]
    rising = [0.1 + n / 100 for n in range(24)]
    assert len(read_spectra(saved(rows(XA, YA, rising, YA)), x_unit="um")) == 3


ONE = {
    "both kinds of axis": "wavelength_um,wavenumber_cm-1,R\n" + rows(XA, [round(1e4 / x, 1) for x in XA], YA),
    "counted rows": ",wavelength (µm),R\n" + rows(range(24), XA, YA),
    "a size as its name": "wavelength (µm),film 50 nm\n" + A,
    "NumPy's header": "# wavelength_um R\n" + rows(XA, YA, between=" "),
    "settings above": "Scans,32\nResolution (cm-1),4\nRange,400,4000\n\n" + HEAD + A,
    "two halves swapped": HEAD + rows(XA[12:] + XA[:12], YA[12:] + YA[:12]),
    "unsorted": HEAD + rows(*([each[n * 11 % 24] for n in range(24)] for each in (XA, YA))),
    "ångström": "Wavelength (Å),R\n" + rows([1e4 * x for x in XA], YA),
    "metres": "wavelength [m],R\n" + rows([1e-6 * x for x in XA], YA),
    "per metre": "Wavenumber (1/m),R\n" + rows([1e6 / x for x in XA], YA),
    "in a row": rows(*zip(["wavelength (µm)", *XA], ["R", *YA], strict=True)),
}


@pytest.mark.parametrize("name", ONE)
def test_one_spectrum_stays_one(saved, name):
    spectra = read_spectra(saved(ONE[name]))
    assert (in_um(spectra), spectra[0].warnings) == (rounded(BOTH[:1]), ())


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (HEAD + A + "Mean,0.32\nSD,0.01\n", "left out rows 26, 27"),
        (HEAD + A.replace("8.0,", "# lamp changed, see the log\n8.0,"), "left out row 13"),
        (HEAD + A.replace("8.0,", HEAD + "8.0,"), "left out row 13"),
        ("µm,R,remark\n" + rows(XA, YA, ["", "noisy"]), 'left out column "remark"'),
        ("µm,R,remark\n" + rows(XA, YA, ["ok", "noisy"] * 12), 'left out column "remark"'),
        ("µm,R,R2\n" + rows(XA, YA, []), 'left out column "R2"'),
        ("µm,R,R2\n" + rows(XA, YA, ["NaN"] * 24), "left out R2"),
        ("µm,R,temperature\n" + rows(XA, YA, YA), "to use another (temperature)"),
        ("µm,coated,uncoated\n" + rows(XA, YA, YA), "to use another (uncoated)"),
    ],
)
def test_what_is_not_used_is_named(saved, text, named):
    spectrum = read_spectrum(saved(text))
    assert in_um([spectrum]) == rounded(BOTH[:1])
    assert [named in warning for warning in spectrum.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + A.replace("8.0,0.31", "8.0,O.31"), 'row 13, column "reflectance": "O.31" is not a number'),
        (HEAD + A.replace("8.0,", "8.O,"), 'row 13, column "wavelength'),
        (HEAD + A.replace("2.5,0.3", "2.5,high", 1), "row 2 is neither"),
        (HEAD + A.removeprefix("2.5"), "row 2 is neither"),
        (HEAD + A.replace("8.0,", ","), "row 13: .* has a value, but"),
        (HEAD + A.replace("8.0,", "8,0,"), "row 13 has more cells"),
        (HEAD + A.replace(".", ","), "decimal marks"),
        (rows(range(400, 430), ["0"] * 30, ["0"] * 30, ["05"] * 30), "decimal marks"),
        ("µm,R,unit\n" + rows(XA, YA, ["%"] * 24), "holds units"),
        ("µm,nm,a,b,c\n" + rows(XA, XB, YA, YA, YB), "which values belong"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_place(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_spectra(saved(text))


def test_a_small_overlap_is_a_seam_and_a_larger_one_another_spectrum(saved):
    def parts(start):
        return read_spectra(saved(HEAD + rows([*range(100, 201), *np.arange(101) + start], [0.5] * 202)))

    (whole,) = parts(190.5)
    assert "turns back at row 103" in whole.warnings[0]
    assert len(parts(189.5)) == 2


@pytest.mark.parametrize("heading", ["Energy (eV)", "Frequency / THz", "Raman shift (cm-1)"])
def test_another_axis_is_never_taken_for_wavelength(saved, heading):
    with pytest.raises(InputError, match="not against wavenumber"):
        read_spectrum(saved(f"{heading},R\n{A}"), x_unit="um").by_wavelength()


def test_percent_is_found_wherever_it_stands(saved):
    for text in (
        "Created,by me\nnm,%R\n" + A,
        "nm,R\nnm,%\n" + A,
        "nm,R\n" + A.replace("\n", "%\n"),
        '"nm","R%"\n' + A,
    ):
        spectrum = read_spectrum(saved(text))
        assert (spectrum.quantity, spectrum.percent, spectrum.x_unit) == ("reflectance", True, "nm")
    assert read_spectrum(saved("nm,R\n" + A), table=TableOptions(units={"R": "%"})).percent


@pytest.mark.parametrize("marks", [",.", "\t.", ";,", "\t,"])
def test_jasco(saved, marks):
    text = jasco(XA, YA).translate(str.maketrans(",.", marks)).replace("Sample name", "試料名")
    spectrum = read_spectrum(saved(text.encode("shift_jis")))
    assert (spectrum.x.tolist(), spectrum.y.tolist(), spectrum.warnings) == (XA, YA, ())
    assert (spectrum.format, spectrum.title, spectrum.x_unit) == ("JASCO text", "film", "cm-1")
    assert (spectrum.quantity, spectrum.percent) == ("reflectance", True)  # even a black sample's 0.3 %


def test_jasco_files_are_counted_and_may_be_joined(saved):
    with pytest.raises(InputError, match="truncated: its header counts 24 points, and it holds 11"):
        read_spectrum(saved(jasco(XA, YA).partition("8.0000")[0]))
    joined = read_spectra(saved(jasco(XA, YA) + jasco(XB, YB, "INTENSITY", "RAMAN SPECTRUM")))
    assert [(each.y.tolist(), each.x_unit) for each in joined] == [(YA, "cm-1"), (YB, "Raman shift")]


@pytest.mark.parametrize("marks", ["\t.", "\t,", " .", ",."])
def test_shimadzu(saved, marks):
    head = "##TITLE=No Description\n##DATA TYPE=INFRARED SPECTRUM\n##XUNITS=1/CM\n##YUNITS=%T\n"
    spectrum = read_spectrum(saved(head + A.translate(str.maketrans(",.", marks))))
    assert (spectrum.x.tolist(), spectrum.y.tolist(), spectrum.warnings) == (XA, YA, ())
    assert (spectrum.format, spectrum.quantity, spectrum.percent) == ("Shimadzu text", "transmittance", True)


def test_ocean_optics_calls_its_reference_r(saved):
    text = (
        f"Date: today\n>>>>>Begin Spectral Data<<<<<\nW,R,P\n{rows(XA, YA, YA)}>>>>>End Spectral Data<<<<<\n"
    )
    found = [(each.quantity, each.x_unit, each.warnings) for each in read_spectra(saved(text))]
    assert found == [("signal", "nm", ()), ("unknown", "nm", ())]


LASER_GRID = 1.928699 * np.arange(208, 2075)


@pytest.mark.parametrize(
    ("x", "unit", "certain"),
    [
        (LASER_GRID, "cm-1", True),
        (LASER_GRID[220:1000], "cm-1", True),
        (1e7 / LASER_GRID, "nm", True),
        (1e4 / LASER_GRID, "um", True),
        (np.linspace(800.44, 2500.14, 999), "nm", False),
        (np.arange(2500, 25001, 50), "nm", False),
        (np.arange(800, 2500, 2), "cm-1", False),
    ],
)
def test_the_unit_of_a_data_point_table_is_told_by_its_steps(saved, x, unit, certain):
    path = saved(rows(x.round(5), np.ones(len(x)), between="\t"), "a.dpt")
    spectrum = read_spectrum(path)
    assert (spectrum.x_unit, not spectrum.warnings) == (unit, certain)
    assert read_spectrum(path, x_unit="nm").x_unit == "nm"


def test_spikes_and_bands_are_no_interferogram(saved):
    at = np.arange(600.0)
    burst = np.cos((at - 40) * 1.1) * np.exp(-(((at - 40) / 6) ** 2))
    band = (at - 300) / 4 * np.exp(-(((at - 300) / 6) ** 2))
    for x, y, quantity in (
        (at, burst + 0.5, "interferogram"),
        (at + 400, burst, "interferogram"),
        (at + 400, 5000 * burst + 20 + at / 20, "unknown"),
        (at + 400, band, "unknown"),
        (400 + at**1.2, burst, "unknown"),
    ):
        assert read_spectrum(saved(rows(x, y))).quantity == quantity
    assert read_spectrum(saved("nm,y\n" + rows(at + 400, burst))).quantity == "unknown"


def test_text_past_a_limit_is_refused_before_it_is_parsed(saved, monkeypatch):
    monkeypatch.setattr(reader, "MOST_POINTS", 100)
    assert len(read_spectrum(saved(rows(range(1100), [1] * 1100))).x) == 1100  # with room for a header
    with pytest.raises(InputError, match="more than 100 points"):
        read_spectrum(saved(rows(range(1101), [1] * 1101)))
    with pytest.raises(InputError, match="a line of over"):
        read_spectrum(saved("1," * 500_000))
