import random

import numpy as np
import pytest

from emisso.errors import InputError
from emisso.files.spectra import is_spectrum, read_spectra, read_spectrum
from support import spectra as make

Y = [1.5, -2.25, 3.0, 40.125]
BINARY = {
    "Omnic": (make.omnic(Y), "transmittance", True),
    "PerkinElmer": (make.perkinelmer(Y), "reflectance", True),
    "SPC": (make.spc(Y), "absorbance", None),
    "SPC big-endian": (make.spc(Y, order=">"), "absorbance", None),
    "SPC 16-bit multifile": (make.spc(Y, [0] * 4, short=True), "absorbance", None),
    "SPC before 1996": (make.old_spc(Y), "absorbance", None),
    "OPUS": (make.opus(sm=[1] * 4, a=Y, rf=[2] * 5), "absorbance", None),
}
PEDS = "PE IR  SPECTRUM  ASCII  PEDS  1.60\n#GR\nCM-1\n%R\n1\n0\n2000\n-1000\n2\n8\n#DATA\n2000\t5\n1000\t6\n"
NK = "DATA:\n  - type: tabulated nk\n    data: |\n        5.0 3.0 4.0\n        9.0 1.0 0.0\n"
TEXT = {
    "JCAMP-DX": make.jcamp("1000AJT%j\n1004BjW\n1009c", 10),
    "glazing": make.GLAZING,
    "ECOSTRESS": make.ECOSTRESS,
    "PEDS": PEDS,
    "n and k": NK,
    "Agilent": "4\n4000\n1000\n1\n129\n4\n1.5\n-2.25\n3\n40.125\n",
    "JASCO": make.jasco(range(1000, 1100, 10), [0.5] * 10),
    "JCAMP-DX with commas": make.jcamp("1000,0 0,5\n1001,0 0,25", 2, "XYPOINTS=(XY..XY)"),
    "side by side and stacked": "A,,B,\nnm,%R,nm,%T\n1,5,4,6\n2,5,5,6\n3,5,,\nC\n1,7,4,8\n2,7,5,8\n3,7,6,8\n",
    "named in a column": "sample;µm;R\n"
    + "".join(f"{name};{x},5;0,{x}\n" for name in "AB" for x in range(9)),
    "in rows": "wavelength,1,2,3,4,5,6,7,8,9\nR,1,1,1,1,1,1,1,1,1\n",
    "columns": "wavelength (nm),R (%)\n" + "".join(f"{x},{x / 100}\n" for x in range(2000, 3200, 100)),
}
FILES = {name: data for name, (data, *_) in BINARY.items()} | {
    name: text.encode() for name, text in TEXT.items()
}


@pytest.mark.parametrize("name", BINARY)
def test_binary_formats_ascend_without_their_padding(saved, name):
    data, quantity, percent = BINARY[name]
    spectrum = read_spectrum(saved(data))
    assert (spectrum.x.tolist(), spectrum.y.tolist()) == ([1000, 2000, 3000, 4000], Y[::-1])
    assert (spectrum.x_unit, spectrum.quantity, spectrum.percent) == ("cm-1", quantity, percent)


@pytest.mark.parametrize("name", BINARY)
def test_a_truncated_binary_file_is_named_so(saved, name):
    with pytest.raises(InputError, match=r"spectrum\.csv is truncated"):
        read_spectrum(saved(BINARY[name][0][:-5]))


def test_opus_blocks_by_name(saved):
    path = saved(FILES["OPUS"])
    assert read_spectrum(path).blocks == ("a", "sm", "rf")
    assert read_spectrum(path, block="Reference").y.tolist() == [2] * 5
    with pytest.raises(InputError, match=r"has no block smm\. Did you mean sm"):
        read_spectrum(path, block="smm")


def test_text_formats(saved):
    assert [(s.block, s.y[0]) for s in read_spectra(saved(make.GLAZING))] == [
        ("front", 0.8),
        ("back", 0.1),
        ("transmittance", 0.05),
    ]
    library = read_spectrum(saved(make.ECOSTRESS))
    assert (library.x.tolist(), library.x_unit, library.percent) == ([2, 10, 15], "um", True)
    assert read_spectrum(saved(PEDS)).y.tolist() == [6, 5]
    assert read_spectrum(saved(NK)).y.tolist() == [12 / 32, 1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Wavenumber (1/cm);Signal\n2000,0;0,5\n1000,0;0,25\n"),
        ("a.txt", "Run 4\n\nwavelength\tsignal\nnm\tV\n10000\t0.25\n5000\t0.5\n"),
        ("a.csv", "signal,λ / µm\n0.5,5\n0.25,10\n"),
        ("a.dpt", "2000.0\t0.5\n1000.0\t0.25\n"),
        ("a.CSV", "1.000000e+003,2.500000e-001\r\n2.000000e+003,5.000000e-001\r\n"),
    ],
)
def test_columns_in_any_unit_and_either_way_up(saved, name, text):
    spectrum = read_spectrum(saved(text, name))
    assert np.array(spectrum.by_wavelength()).tolist() == [[5, 10], [0.5, 0.25]]
    assert spectrum.warnings == ()


def test_an_unclear_unit_is_asked_for(saved):
    path = saved("1000,0.5\n2000,0.25\n")
    with pytest.raises(InputError, match="x_unit"):
        read_spectrum(path).by_wavelength()
    assert read_spectrum(path, x_unit="nm").by_wavelength()[0].tolist() == [1, 2]
    assert "taken as cm⁻¹" in read_spectrum(saved("400,0.5\n4000,0.25\n")).warnings[0]


@pytest.mark.parametrize("cut", [4, 13])
def test_columns_that_stop_within_a_row(saved, cut):
    text = "".join(f"{x},1.234567e-02\n" for x in range(400, 4000, 100))
    with pytest.raises(InputError, match="truncated"):
        read_spectrum(saved(text[:-cut]))


def test_an_unlabelled_interferogram_is_known_by_its_burst(tmp_path):
    burst = np.sinc((np.arange(231) - 100) / 4) * np.cos(np.arange(231) * 1.3) ** 3
    burst *= np.exp(-np.abs(np.arange(231) - 100) / 10)
    assert read_spectrum(make.write_columns(tmp_path / "a.csv", burst)).quantity == "interferogram"


def test_agilent_counts_its_points(saved):
    spectrum = read_spectrum(saved(TEXT["Agilent"].replace(".", ",")))
    assert (spectrum.x.tolist(), spectrum.y.tolist()) == ([1000, 2000, 3000, 4000], Y[::-1])
    assert (spectrum.x_unit, spectrum.quantity, spectrum.format) == ("cm-1", "reflectance", "Agilent .asp")
    with pytest.raises(InputError, match="truncated: its header counts 4 points, and it holds 3"):
        read_spectrum(saved(TEXT["Agilent"].removesuffix("40.125\n")))


def test_a_fixed_header_takes_decimal_commas_and_no_further_column(saved):
    assert read_spectrum(saved(PEDS.replace("\t5", ",0\t5,5").replace("\t6", ",0\t6,5"))).y.tolist() == [
        6.5,
        5.5,
    ]
    with pytest.raises(InputError, match="3 numbers there, and needs 2"):
        read_spectrum(saved(PEDS.replace("\t5", "\t5\t1").replace("\t6", "\t6\t1")))


def test_a_log_and_a_matrix_are_no_spectra(saved):
    assert [name for name, data in FILES.items() if not is_spectrum(saved(data))] == []
    assert not is_spectrum(saved("time_s,temperature_c\n" + "1,20.5\n" * 30))
    assert not is_spectrum(saved("".join(f"{second},20.5\n" for second in range(30))))
    assert not is_spectrum(saved("20.1,20.2,20.3\n" * 30))
    assert not is_spectrum(saved("".join(f"{second}.5,20.5,20.6\n" for second in range(30))))
    assert not is_spectrum(saved("time,gap (µm),t\n" + "".join(f"12:00:{s},{s},20\n" for s in range(10, 40))))
    assert not is_spectrum(saved("band_um,reading_c\n3,550.1\n3,550.2\n"))
    assert is_spectrum(saved("".join(f"{x}{',0.5' * 9}\n" for x in range(400, 430))))


def _mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) or 1) if chance.random() < 0.6 else chance.randrange(32)
        piece = chance.choice(
            [chance.randbytes(1), b"\xff" * 4, b"\0" * 4, b"?", b"\n", b"9e999", b"-", b"##", b",", b""]
        )
        data[at : at + chance.choice([0, 1, len(piece), len(piece), 9999])] = piece
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rounds", [40, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FILES)
def test_fuzzed_files_are_read_or_refused_by_name(saved, name, rounds):
    chance = random.Random(f"{name}{rounds}")
    for _ in range(rounds):
        path = saved(_mutated(FILES[name], chance))
        is_spectrum(path)
        try:
            for spectrum in read_spectra(path):
                assert len(spectrum.x) == len(spectrum.y) > 0
                assert (np.diff(spectrum.x) >= 0).all()
        except InputError as error:
            assert path.name in str(error)
