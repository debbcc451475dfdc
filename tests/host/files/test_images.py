import contextlib
import io
import random
import struct
import sys
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import tifffile
from PIL import Image

from emisso.errors import InputError
from emisso.files.images import matrix, read_image, reader
from emisso.files.tables import TableOptions
from support.thermal import flir_frame, flir_jpeg, photo, signal

SCENE_C = np.add.outer(np.linspace(0, 3, 9), np.linspace(10, 40, 12)).round(2)
ONE_COUNT_K = 0.01


@pytest.fixture
def read(tmp_path):
    def saved(content, **options):
        (path := tmp_path / "IR_1").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_image(path, TableOptions(**options))

    return saved


@pytest.mark.parametrize("storage", ["swapped png", "png", "plain", "jpeg-ls"])
@pytest.mark.parametrize("order", "<>")
def test_each_way_of_storing_the_signal_gives_the_scene(read, storage, order):
    image = read(flir_jpeg(signal(SCENE_C), storage=storage, order=order, chunk=500, taken_s=86400))
    assert image.temperatures_c == pytest.approx(SCENE_C, abs=ONE_COUNT_K)
    assert (image.width, image.height, image.warnings) == (12, 9, ())
    assert (image.camera.model, image.camera.taken) == ("Example camera", datetime(1970, 1, 2))


def test_the_stored_emissivity_air_and_window_are_undone(read):
    # By hand, for 100 m at 20 °C and 50 %: 8.564 g/m³ of water, and 1.9 e^0.000916 − 0.9 e^0.06899.
    air, window = 0.93746, 0.8
    leaving = 0.7 * signal(SCENE_C) + 0.3 * signal(50)
    raw = window * (air * leaving + (1 - air) * signal(20)) + (1 - window) * signal(20)
    image = read(flir_jpeg(raw, emissivity=0.7, reflected_c=50, distance_m=100, window=window))
    assert image.temperatures_c == pytest.approx(SCENE_C, abs=2 * ONE_COUNT_K)
    assert signal(image.apparent_c) == pytest.approx(leaving, abs=1)


def test_doubtful_settings_and_pixels_are_warned_of(read):
    assert "298 °C. It may be kelvin" in read(flir_jpeg(signal(SCENE_C), reflected_c=298)).warnings[0]
    sky = read(flir_jpeg(signal([[-55, -30, 20]])))
    assert sky.temperatures_c[0] == pytest.approx([-40.01, -30, 20], abs=ONE_COUNT_K)
    assert "2 pixel(s) lie outside the camera's calibrated range" in sky.warnings[0]


@pytest.mark.parametrize("form", ["JPEG", "PNG", "TIFF", "BMP"])
def test_an_ordinary_photo_is_named_as_one(read, form):
    with pytest.raises(InputError, match="ordinary photo"):
        read(photo(form))


def test_damage_is_named(read):
    sound = flir_jpeg(signal(SCENE_C), storage="plain", chunk=500)
    huge = sound.replace(struct.pack("<3H", 2, 12, 9), struct.pack("<3H", 2, 60000, 60000))
    for content, cause in (
        (sound[:900], "missing"),
        (huge, "limit"),
        (flir_jpeg([[9000]], emissivity=0), "emissivity"),
    ):
        with pytest.raises(InputError, match=cause):
            read(content)


def lines(separator, scene=SCENE_C, before="", after=""):
    rows = (separator.join(f"{value:.3f}" for value in row) for row in scene)
    return "".join(f"{before.format(n)}{row}{after}\n" for n, row in enumerate(rows, 1))


def bordered(across, down, corner="", all_round=False):
    edge = ",".join(map(str, [corner, *across])) + "," * all_round + "\n"
    rows = (
        f"{n},{row}" + f",{n}" * all_round + "\n" for n, row in zip(down, lines(",").split(), strict=True)
    )
    return edge + "".join(rows) + edge * all_round


MATRICES = {
    "plain": lines(","),
    "decimal commas": lines(";", after=";").replace(".", ","),
    "tabs and commas": lines("\t").replace(".", ","),
    "frame label": "File:,IR_1.jpg\n\nFrame 1" + lines(",", before=","),
    "numbered": "IR_1\n\n\t"
    + "\t".join(map(str, range(1, 13)))
    + "\n"
    + lines("\t", before="{}\t", after="\t°C"),
    "named axes": "Y/X," + ",".join(map(str, range(12))) + "\n" + lines(",", before="{},"),
    "numbers of a cut-out": bordered(range(51, 63), range(40, 49)),
    "a number in the corner": bordered(range(51, 63), range(40, 49), corner=0),
    "rows counted upward": bordered(range(12), range(8, -1, -1), corner="y\\x"),
    "positions in mm": bordered(np.arange(12) * 2.5 - 10, np.arange(9) * 2.5),
    "positions with a corner": bordered(np.arange(12) * 0.25, np.arange(9) * 0.25, corner="mm"),
    "numbers all round": bordered(range(1, 13), range(1, 10), all_round=True),
    "labels as decimals": bordered([f"{n:.3e}" for n in range(51, 63)], np.arange(40.0, 49), corner=0.0),
    "only columns numbered": ",".join(map(str, range(100, 112))) + "\n" + lines(","),
    "only rows numbered": "".join(f"{n},{row}\n" for n, row in enumerate(lines(",").split(), 40)),
    "lettered": ",".join("ABCDEFGHIJKL") + "\n" + lines(","),
    "double spaced": lines(",", after="\n"),
    "centikelvin": "Units = centikelvin\n\n" + lines(",", (SCENE_C + 273.15) * 100),
    "tenths": "Unit: 0.1 °C\n\n" + lines(",", SCENE_C * 10),
    "a setting in another unit": "Reflected: 20 °C\nUnits = K\n\n" + lines(",", SCENE_C + 273.15),
    "kelvin": "[Settings]\nImageWidth=12\nTempUnit=K\n\n[Data]\n" + lines("\t", SCENE_C + 273.15),
    "fahrenheit": "Units = Temperature (F)\n\n" + lines(",", SCENE_C * 1.8 + 32),
}


@pytest.mark.parametrize("text", MATRICES.values(), ids=MATRICES)
def test_each_layout_of_a_matrix_gives_the_scene(read, cli, text):
    image = read(text)
    assert image.temperatures_c == pytest.approx(SCENE_C)
    assert image.warnings == ()
    assert cli("inspect", image.path, "--json").json["kind"] == "image"


def test_a_matrix_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in SCENE_C.tolist():
        book.active.append(row)
    book.save(tmp_path / "image.xlsx")
    assert read_image(tmp_path / "image.xlsx").temperatures_c == pytest.approx(SCENE_C)


def test_an_area_must_lie_in_the_image_and_have_readings(read):
    image = read("1,2,3\n4,5,6\n7,8,\n")
    assert image.mean((1, 0, 2, 2)) == 4
    for area, cause in (
        ((2, 0, 2, 1), "outside"),
        ((-1, 0, 2, 1), "outside"),
        ((1, 1, 2, 2), "without a reading"),
    ):
        with pytest.raises(InputError, match=cause):
            image.cut(area)
    with pytest.raises(InputError, match="not a thermal image"):
        read("time,wall\n1,2\n")


def test_a_gradient_of_one_degree_a_pixel_is_no_row_of_labels(read):
    scene = np.add.outer(np.arange(9.0), np.arange(20.0, 32))
    text = lines(",", scene).replace(".000", "")
    assert read(text).temperatures_c == pytest.approx(scene)
    assert read(lines(",", scene).removeprefix("20.000")).height == 9  # a blank is no corner here
    assert read(bordered([51, "", *range(53, 63)], range(40, 49))).temperatures_c == pytest.approx(SCENE_C)


def test_a_matrix_of_too_many_pixels_is_refused_before_it_is_loaded(read, monkeypatch):
    monkeypatch.setattr(matrix, "MAX_PIXELS", 6000)
    assert read(lines(",", np.full((100, 60), 20.5))).height == 100
    with pytest.raises(InputError, match="more than 6,000 pixels"):
        read(lines(",", np.full((101, 60), 20.5)))
    monkeypatch.setattr(reader, "read_table", None)
    with pytest.raises(InputError, match="more than 6,000 pixels"):
        read(lines(",", np.full((160, 60), 20.5)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Units = Counts\n\n" + lines(","), "holds Counts"),
        ("Units = Radiance (W/sr/cm2)\n\n" + lines(","), "holds Radiance"),
        ("Reflected 20 °C\n\n" + lines(",", (SCENE_C * 100).round()), "look like counts"),
        (lines(",", (SCENE_C + 273.15) * 100 + 0.5), "look like counts"),
        (lines(",", (SCENE_C * 10 + 2731).round()), "look like counts"),
        (lines(",", SCENE_C - 290), "0 from the left and 0 from the top, -280, is below absolute zero"),
        (lines(",") + "\n" + lines(","), r"several frames \(another starts at row 11"),
        (lines(",", np.column_stack([np.arange(9) * 35.5 + 400, SCENE_C / 100])), "is an axis"),
    ],
    ids=lambda each: each[:24],
)
def test_what_is_no_image_in_degrees_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_whole_numbers_are_doubted_by_their_size(read):
    def around(typical, levels=5, **options):
        return read(lines(",", typical - 2 + np.arange(100).reshape(10, 10) * 7 % 11 % levels), **options)

    assert around(148).warnings == around(800, levels=4).warnings == ()
    assert "tenths of a degree" in around(149).warnings[0]
    assert "tenths of a degree" in around(2931, levels=4).warnings[0]
    assert "tenths of a degree" in around(1000).warnings[0]
    assert "kelvin" in around(293).warnings[0]
    with pytest.raises(InputError, match="counts"):
        around(1001)
    assert around(1001, temperature_unit="C").warnings == around(1000.5).warnings == ()


def test_a_scale_from_the_job(read):
    counts = "Units = Counts\n\n" + lines(",", (SCENE_C + 100) * 100)
    image = read(counts, pixel_scale=0.01, pixel_offset=-100, temperature_unit="C")
    assert (image.temperatures_c, image.warnings) == (pytest.approx(SCENE_C), ())
    with pytest.raises(InputError, match="needs temperature_unit"):
        read(counts, pixel_scale=0.01)
    titled = read("Units = °C\n\n" + lines(","), temperature_unit="F")
    assert titled.temperatures_c == pytest.approx(SCENE_C)
    assert "its own unit" in titled.warnings[0]


def sequence(storage="plain"):
    """Three frames, each 1 K warmer than the last. Only the first holds the calibration."""
    return b"".join(flir_frame(signal(SCENE_C + n), storage=storage, calibrated=not n) for n in range(3))


def tiff(values, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, values, **{"photometric": "minisblack", "metadata": None} | options)
    return file.getvalue()


def pillow_tiff(values, **options):
    file = io.BytesIO()
    Image.fromarray(values).save(file, "TIFF", **options)
    return file.getvalue()


@pytest.mark.parametrize("form", ["plain", "jpeg-ls", "tiff"])
def test_frames_are_chosen_or_averaged(read, form):
    content = tiff(np.stack([SCENE_C + n for n in range(3)])) if form == "tiff" else sequence(form)
    first = read(content)
    assert (first.frames, first.temperatures_c) == (3, pytest.approx(SCENE_C, abs=ONE_COUNT_K))
    assert "has 3 frames, and only the first is used" in first.warnings[0]
    for frame, warmer_k in ((3, 2), ("mean", 1)):
        image = read(content, frame=frame)
        assert (image.apparent_c, image.warnings) == (pytest.approx(SCENE_C + warmer_k, abs=ONE_COUNT_K), ())
    for frame in (0, 4):
        with pytest.raises(InputError, match=f"no frame {frame}"):
            read(content, frame=frame)


def test_a_sequence_that_is_cut_short_says_so(read):
    image = read(sequence()[:-9], frame=1)
    assert image.frames == 2
    assert "left out what follows frame 2" in image.warnings[0]
    assert read(sequence()[:-8], frame=1).frames == 3


def test_the_loss_of_a_compressed_frame_is_stated(read):
    # By hand, at the median of 26.5 °C: 179 counts a kelvin, so 20 counts are 0.11 K.
    image = read(flir_frame(signal(SCENE_C), storage="lossy jpeg-ls"))
    assert "by up to 0.11 K" in image.warnings[0]
    assert 0.05 < np.abs(image.temperatures_c - SCENE_C).max() < 0.14


def test_a_compressed_sequence_names_the_extra_that_it_needs(read, monkeypatch):
    content = sequence("jpeg-ls")
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    with pytest.raises(InputError, match=r"emisso\[csq\]"):
        read(content)


CENTIKELVIN = (SCENE_C * 100 + 27315).round().astype("u2")
GDAL = "".join(
    f'<Item name="{role.upper()}" sample="0" role="{role}">{value}</Item>'
    for role, value in (("scale", 0.01), ("offset", -273.15), ("unittype", "degC"))
)
TIFFS = {
    "single precision": pillow_tiff(SCENE_C.astype("f4")),
    "LZW": pillow_tiff(SCENE_C.astype("f4"), compression="tiff_lzw"),
    "double, big-endian, deflated": tiff(SCENE_C, byteorder=">", compression="zlib"),
    "BigTIFF in tiles": tiff(SCENE_C, bigtiff=True, tile=(16, 16)),
    "kelvin": tiff(SCENE_C + 273.15, description="Temperature (K)"),
    "turned": tiff(np.rot90(SCENE_C), extratags=[(274, "H", 1, 6)]),
    "FLIR": pillow_tiff(CENTIKELVIN, tiffinfo={700: b"<Camera:TlinearGain>0.01</Camera:TlinearGain>"}),
    "GDAL": pillow_tiff(CENTIKELVIN, tiffinfo={42112: f"<GDALMetadata>{GDAL}</GDALMetadata>"}),
    "ImageJ": tiff(CENTIKELVIN, description="ImageJ=1.53\nunit=mm\ncf=0\nc0=-273.15\nc1=0.01\nvunit=C"),
    "words": tiff(CENTIKELVIN, description="scale=0.01 offset=-273.15 unit=C"),
    "JSON": tiff((SCENE_C * 100).round().astype("i2"), metadata={"unit": "degC", "scale": 0.01}),
}


@pytest.mark.parametrize("content", TIFFS.values(), ids=TIFFS)
def test_each_kind_of_tiff_gives_the_scene(read, content):
    image = read(content)
    assert (image.temperatures_c, image.warnings) == (pytest.approx(SCENE_C, abs=1e-5), ())
    assert image.format == "TIFF"


def test_integers_in_a_tiff_need_a_scale(read):
    unscaled = pillow_tiff(
        CENTIKELVIN // 100, tiffinfo={700: b"<Camera:TlinearGain>0.00</Camera:TlinearGain>"}
    )
    with pytest.raises(InputError, match=r"holds counts .* pixel_scale"):
        read(unscaled, temperature_unit="K")
    assert read(tiff(CENTIKELVIN), pixel_scale=0.01, temperature_unit="K").apparent_c == pytest.approx(
        SCENE_C
    )
    assert "a scale of its own" in read(TIFFS["FLIR"], pixel_scale=0.04, temperature_unit="K").warnings[0]


def test_pixels_that_a_tiff_marks_as_empty_have_no_reading(read):
    mask = np.where(SCENE_C == 10, 0, 255.0)
    for content in (
        tiff(SCENE_C, extratags=[(42113, "s", 0, "10")]),
        tiff(np.where(mask, SCENE_C, -10000)),
        tiff(np.dstack([SCENE_C, mask]), extrasamples=[2], planarconfig="contig"),
    ):
        image = read(content)
        assert np.argwhere(np.isnan(image.temperatures_c)).tolist() == [[0, 0]]
        assert "1 pixel(s) have no reading" in image.warnings[0]


def test_a_damaged_tiff_is_refused(read):
    huge = TIFFS["single precision"].replace(
        struct.pack("<HHII", 256, 4, 1, 12), struct.pack("<HHII", 256, 4, 1, 10**7)
    )
    for content, cause in ((TIFFS["kelvin"][:-9], "cut short"), (huge, "limit is 25,000,000")):
        with pytest.raises(InputError, match=cause):
            read(content)


FUZZED = {
    "JPEG": flir_jpeg(signal(SCENE_C), distance_m=1),
    "SEQ": sequence(),
    "CSQ": sequence("jpeg-ls"),
    "TIFF": TIFFS["GDAL"],
    "packed TIFF": TIFFS["double, big-endian, deflated"],
    "matrix": ("Units = °C\n" + MATRICES["numbers all round"]).encode(),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rounds", [100, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FUZZED)
def test_a_fuzzed_image_gives_temperatures_or_a_message(read, name, rounds):
    sound, chance, survivors = FUZZED[name], random.Random(f"{name}{rounds}"), 0
    for _ in range(rounds):
        content = bytearray(sound)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(chance.choice([320, len(sound)]))
            piece = chance.choice([chance.randbytes(4), bytes(4), b"\xff" * 4, b"\x7f" * 4, b"7", b",", b""])
            content[at : at + (len(piece) or 4)] = piece
        with contextlib.suppress(InputError):
            celsius = read(bytes(content), frame="mean").temperatures_c
            assert -273.2 < np.nanmin(celsius) <= np.nanmax(celsius) < 5001
            survivors += 1
    assert 0 < survivors < rounds
