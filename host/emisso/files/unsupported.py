"""Formats that are not read: what each is called, and how to export from it."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from emisso.errors import InputError


class Format(NamedTuple):
    """It is known by its first bytes, by a part inside a container or, if it is no text, by its suffix."""

    name: str
    remedy: str
    suffixes: str = ""
    start: bytes = b""  # a regular expression
    part: str = ""


def _spectrum(program: str, form: str = "JCAMP-DX or text") -> str:
    return f"Open it in {program}, and export the spectrum as {form}"


def _image(program: str) -> str:
    return f"Open it in {program}, and export the temperatures as a CSV or Excel matrix"


def _log(program: str) -> str:
    return f"Open it in {program}, and export the readings as CSV"


_SHEET = "Save it as .xlsx or CSV"
_ARRAYS = "Write its numbers to CSV with the program that made it"
_UNPACK = "Unpack it, and name a file from inside it"
_DOCUMENT = "Use the file that the instrument wrote, or copy the table into a spreadsheet"

FORMATS = (
    Format(
        "a JASCO .jws file", _spectrum("Spectra Manager", "CSV or text"), "jws jrs jwb", b"L~S ", "Y-Data"
    ),
    Format(
        "an Agilent Resolutions Pro file (.bsp, .dmt)",
        _spectrum("Resolutions Pro", "CSV or SPC"),
        "bsp dmt",
        part="IndexTable",
    ),
    Format("an Agilent FTIR image", _spectrum("Resolutions Pro", "CSV or SPC"), "dms dmd drd", rb"\0rG\0{4}"),
    Format("an Agilent MicroLab result", _spectrum("MicroLab", ".asp, SPC or CSV"), "a2r"),
    Format("an Agilent Cary file", _spectrum("Cary WinUV", "CSV"), "bsw dsw", rb".Varian UV-VIS"),
    Format("a Shimadzu LabSolutions file", _spectrum("LabSolutions"), "ispd vspd"),
    Format("a Shimadzu IRsolution file", _spectrum("IRsolution"), "smf"),
    Format("a Shimadzu UVProbe file", _spectrum("UVProbe", "text"), part="DataStorage1"),
    Format("an Omnic time series or map", "Extract its spectra in Omnic as .spa files", "", b"Spectral Exte"),
    Format("a PerkinElmer image (.fsm)", _spectrum("SpectrumIMAGE", ".sp"), "fsm", b"PEPEDataSet - 4D"),
    Format("a Renishaw WiRE file", _spectrum("WiRE", "SPC or text"), "wdf", rb"WDF1\x01"),
    Format("a Horiba LabSpec file", _spectrum("LabSpec", "SPC or text"), "l6s l6m ngs"),
    Format("an ASD FieldSpec file", _spectrum("ViewSpec Pro", "text"), "asd"),
    Format(
        "an Avantes file", _spectrum("AvaSoft", "text"), "trm roh drk abs rfl8 raw8 irr8", rb"AVS8\d[\0-\7]"
    ),
    Format("an Ocean Optics .ProcSpec file", _spectrum("OceanView"), "procspec", part="OOIVersion.txt"),
    Format("the header of an ENVI image", _spectrum("the program that made it"), start=rb"ENVI\r?\n"),
    Format("a Gwyddion field", _spectrum("Gwyddion", "text"), "gsf gwy", b"Gwyddion Simple Field"),
    Format("a Fluke thermal image", _image("SmartView or Fluke Connect"), "is2 is3"),
    Format("a Testo thermal image", _image("IRSoft"), "bmt vmt"),
    Format("an InfraTec thermal image", _image("IRBIS"), "irb", rb"\xffIRB\0"),
    Format("an Optris recording", _image("PIX Connect"), "ravi"),
    Format("a HIKMICRO recording", _image("HIKMICRO Analyzer"), "hrv"),
    Format("a FLIR Public Format image", _image("FLIR Research Studio"), "fpf", b"F(PF|LIR) Public Image"),
    Format("a FLIR research recording", _image("FLIR Research Studio"), "ats sfmov ptw", b"FLIR ATS-"),
    Format("a Graphtec binary log", _log("Graphtec's GL-Connection"), "gbd", rb"\$Common\s"),
    Format("a HOBO logger's file", _log("HOBOware"), "hobo hproj dtf"),
    Format("a PicoLog recording", _log("PicoLog"), "plw picolog"),
    Format("a Campbell binary table", "Convert it to TOA5 with CardConvert", start=rb'"TOB[123]",'),
    Format("a LabVIEW TDMS file", _log("LabVIEW or NI's add-in for Excel"), "tdms", rb"TDSm..\0\0"),
    Format("an OpenDocument file", _SHEET, "ods", part="META-INF/manifest.xml"),
    Format("a binary Excel workbook (.xlsb)", _SHEET, part="xl/workbook.bin"),
    Format("a workbook with a password", f"{_SHEET}, without the password", part="EncryptedPackage"),
    Format("an Excel 2003 XML workbook", _SHEET, start=rb'.{0,80}<\?mso-application progid="Excel'),
    Format("an Apple Numbers file", _SHEET, "numbers", part="Index/Document.iwa"),
    Format("an Origin project", "Export its worksheet as CSV", "opj opju", rb"CPYU?A \d"),
    Format("a Word document", _DOCUMENT, part="word/document.xml"),
    Format("a Word document", _DOCUMENT, part="WordDocument"),
    Format("a PDF document", _DOCUMENT, start=b"%PDF-"),
    Format("a MATLAB file", _ARRAYS, "mat", rb"MATLAB \d\.\d MAT-file"),
    Format("an HDF5 file", _ARRAYS, start=rb"\x89HDF\r\n"),
    Format("a NumPy file", _ARRAYS, "npz", rb"\x93NUMPY"),
    Format("a Parquet file", _ARRAYS, "parquet"),
    Format("an SQLite database", _ARRAYS, start=rb"SQLite format 3\0"),
    Format("a gzip archive", _UNPACK, start=rb"\x1f\x8b\x08"),
    Format("a compressed archive", _UNPACK, start=rb"\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|BZh\d1AY"),
    Format("a video", _image("the camera's software"), start=rb"RIFF....AVI |\0...ftyp(isom|mp4|qt)"),
)
_ZIP_ARCHIVE = Format("a ZIP archive", _UNPACK)
_COMPOUND_FILE = Format("another program's own file, and no Excel workbook", "Export it as CSV or text")
# Their radiometric JPEGs hold the temperatures in forms that they have not published.
_CAMERA_PROGRAMS = {
    "DJI": "the DJI Thermal Analysis Tool",
    "HIKMICRO": "HIKMICRO Analyzer",
    "Testo": "IRSoft",
    "Fluke": "SmartView or Fluke Connect",
    "Workswell": "Workswell's software",
    "InfiRay": "InfiRay's software",
    "Autel": "Autel's software",
}
_ZIP, _COMPOUND, _JPEG = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xd8\xff"
_HEAD_BYTES = 4096


def refuse_unsupported(data: bytes, path: Path) -> None:
    """Raise InputError if these are the bytes of a format that is known but not read, with how to export.

    Text and Excel workbooks pass, whatever their file is called.
    """
    if found := next(_formats_of(data, path), None):
        raise InputError(f"{path} is {found.name}, which emisso does not read. {found.remedy}.")


def _formats_of(data: bytes, path: Path) -> Iterator[Format]:
    """The formats that it could be in, the surest first."""
    head, parts = data[:_HEAD_BYTES], _parts(data)
    if parts & {"Workbook", "WORKBOOK", "Book", "xl/workbook.xml"}:
        return
    yield from (each for each in FORMATS if each.start and re.match(each.start, head, re.DOTALL))
    yield from (each for each in FORMATS if each.part in parts)
    suffix = path.suffix.lower().lstrip(".")
    if _is_binary(head):
        yield from (each for each in FORMATS if suffix in each.suffixes.split())
    if head.startswith(_JPEG):
        for maker, program in _CAMERA_PROGRAMS.items():
            if re.search(rf"(?i)\0{maker}[\0 ]".encode(), head):
                yield Format(f"a picture from a camera by {maker}", _image(program))
    # A workbook that is damaged shows no parts, and is left to its own reader.
    if parts and "[Content_Types].xml" not in parts and not suffix.startswith("xls"):
        yield _ZIP_ARCHIVE if data.startswith(_ZIP) else _COMPOUND_FILE


def _is_binary(head: bytes) -> bool:
    """Text in UTF-16 has zeros too, but no other control characters, and no long runs of zeros."""
    return len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > 4 or bytes(16) in head.rstrip(b"\0")


def _parts(data: bytes) -> set[str]:
    """The names inside a ZIP archive, or the telling ones inside a Microsoft compound file."""
    if data.startswith(_COMPOUND):
        names = {"Root Entry", "Workbook", "WORKBOOK", "Book", *(each.part for each in FORMATS if each.part)}
        return {name for name in names if f"{name}\0".encode("utf-16-le") in data}
    if not data.startswith(_ZIP):
        return set()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return set(archive.namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        return set()
