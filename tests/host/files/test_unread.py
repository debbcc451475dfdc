import io
import zipfile

import pytest

from emisso.errors import InputError
from emisso.files.images import read_image
from emisso.files.spectra import read_spectrum
from emisso.files.unsupported import refuse_unsupported
from emisso.reports.inspection import inspect_file
from support.thermal import photo

BINARY = bytes(range(256))


def compound(*streams):
    return b"\xd0\xcf\x11\xe0".ljust(512, b"\0") + "\0".join(["Root Entry", *streams, ""]).encode("utf-16-le")


def archive(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        for name in names:
            packed.writestr(name, "1,2\n")
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.jws", compound("DataInfo", "Y-Data"), "JASCO .* Spectra Manager"),
        ("renamed.xls", compound("DataInfo", "Y-Data"), "JASCO"),
        ("a", b"L~S " + BINARY, "JASCO"),
        ("a.bsp", compound("Spectra", "IndexTable"), "Agilent .* Resolutions Pro"),
        ("a.seq", b"\0rG\0\0\0\0" + BINARY, "Agilent FTIR image"),
        ("a.ISPD", compound("Data"), "Shimadzu"),
        ("a.xlsx", compound("EncryptedPackage"), "password"),
        ("a.bin", compound("Data"), "another program's own file"),
        ("a.is2", archive("Images/Main/IR.data"), "Fluke .* SmartView"),
        ("a.bmt", photo("BMP"), "Testo .* IRSoft"),
        ("a.ods", archive("META-INF/manifest.xml"), "OpenDocument"),
        ("a.zip", archive("a.csv"), "ZIP archive.* Unpack"),
        ("a.pdf", b"%PDF-1.7\n1 0 obj\n", "PDF"),
        ("a.fsm", b"PEPEDataSet - 4DConst3DInterval" + BINARY, "PerkinElmer image"),
        ("a.jpg", photo()[:2] + b"\xff\xe1\0\x0cExif\0\0DJI\0" + photo()[2:], "DJI"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
@pytest.mark.parametrize("read", [read_spectrum, read_image, inspect_file])
def test_a_format_is_called_by_its_name_whoever_reads_it(tmp_path, read, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name} is .*{words}"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.jws", b"400,0.5\n401,0.6\n"),
        ("a.mat", "400,0.5\n401,0.6\n".encode("utf-16")),
        ("a.bsp", compound("Workbook")),
        ("a.zip", archive("[Content_Types].xml", "xl/workbook.xml")),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_text_and_workbooks_pass_under_any_name(tmp_path, name, data):
    assert refuse_unsupported(data, tmp_path / name) is None
