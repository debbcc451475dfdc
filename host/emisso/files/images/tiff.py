"""Temperature TIFFs: floating point, or integers with a stated scale. Each page is a frame."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emisso.errors import InputError
from emisso.files.images.scale import Scale, in_celsius, scale_named, titled_scale
from emisso.files.images.thermogram import MOST_FRAMES, DamagedImage, Pixels, Thermogram, check_pixels
from emisso.files.tables import TableOptions
from emisso.files.tables.units import KELVIN

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_DESCRIPTION, _ORIENTATION, _XMP, _GDAL_METADATA, _GDAL_NO_DATA = 270, 274, 700, 42112, 42113
_GREY = 1
_NO_READING = -9999  # what mapping programs put round a mosaic, or anything lower
_NUMBER = r"([-+]?\d{1,9}(?:\.\d{0,30})?(?:[eE][-+]?\d\d?)?)"


def pages(data: bytes) -> list[Any]:
    """The full-size pages, or none if it is a picture in colours or in 256 greys."""
    import tifffile

    with _library():
        found = []
        for number, page in enumerate(tifffile.TiffFile(io.BytesIO(data)).pages):
            if number >= MOST_FRAMES:
                raise DamagedImage(f"it has more than {MOST_FRAMES:,} frames, the limit")
            found.append(page)
        full: list[Any] = [page for page in found if not getattr(page, "subfiletype", 0)] or found
        return full if full[0].photometric <= _GREY and full[0].bitspersample > 8 else []


def tiff_thermogram(page: Any, data: bytes, path: Path, options: TableOptions, first: Any) -> Thermogram:
    """One page. A stack keeps its description with the `first`."""
    with _library():
        stored, encoded = _pixels(page, data), page.dtype.kind != "f"
        tags = {tag.code: tag.value for each in (first, page) for tag in each.tags}
        stated = _stated_scale(
            {code: _text(tags.get(code, "")) for code in (_DESCRIPTION, _XMP, _GDAL_METADATA)}
        )
        blank = float(tags.get(_GDAL_NO_DATA, "nan"))
        values = np.where(np.isclose(stored, blank, 1e-7, 0) | ~np.isfinite(stored), np.nan, stored)
        if not encoded:
            values[values <= _NO_READING] = np.nan
        values = _upright(values, int(tags.get(_ORIENTATION, 1)))
    celsius, doubts = in_celsius(values, stated, options, path, encoded=encoded)
    return Thermogram(path, celsius, celsius, warnings=tuple(doubts), format="TIFF")


@contextmanager
def _library() -> Iterator[None]:
    """It logs what it finds wrong and reads on, so each error that it logs is taken as damage."""
    errors: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        errors.extend([record] * (record.levelno >= logging.ERROR))
        return False

    logging.getLogger("tifffile").addFilter(collect)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DamagedImage, InputError):
        raise
    except Exception as error:  # the libraries raise almost anything on a damaged file
        raise DamagedImage(f"it is a damaged TIFF ({str(error)[:80]})") from None
    finally:
        logging.getLogger("tifffile").removeFilter(collect)
    if errors:
        raise DamagedImage("it is a TIFF that is damaged or cut short")


def _pixels(page: Any, data: bytes) -> Pixels:
    check_pixels(page.imagewidth * page.imagedepth, page.imagelength)
    if page.is_tiled:
        check_pixels(page.tilewidth * page.tiledepth, page.tilelength)
    has_mask = page.samplesperpixel == 2 and tuple(page.extrasamples) in ((1,), (2,))
    if page.samplesperpixel > 1 + has_mask or page.imagedepth > 1 or page.dtype.kind not in "fiu":
        raise DamagedImage("it has several values for each pixel, and a thermal image has one")
    stretches = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if any(not start or not size or start + size > len(data) for start, size in stretches):
        raise DamagedImage("it is cut short")
    try:
        values = page.asarray(maxworkers=1)
    except (ValueError, ImportError) as error:
        if "imagecodecs" not in str(error):
            raise
        values = _by_pillow(data, page.index)
    if has_mask:
        values, opacity = np.moveaxis(values, page.axes.index("S"), 0)
        values = np.where(opacity > 0, values, np.nan)
    return np.asarray(values, np.float64).reshape(page.imagelength, page.imagewidth)


def _by_pillow(data: bytes, index: int) -> Any:
    """LZW, which tifffile leaves to a large optional package. Pillow knows fewer kinds of number."""
    from PIL import Image

    image: Any = Image.open(io.BytesIO(data), formats=["TIFF"])
    image.seek(index)
    if image.tag_v2.get(_ORIENTATION, 1) != 1 or (data.startswith(b"MM") and image.mode in ("F", "I")):
        raise DamagedImage("its compression needs the package imagecodecs: pip install emisso[csq]")
    return np.asarray(image)


def _upright(values: Pixels, orientation: int) -> Pixels:
    """As a viewer shows it (TIFF 6.0, Orientation)."""
    values = values.T if orientation in (5, 6, 7, 8) else values
    return values[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def _text(value: object) -> str:
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value))[:100_000]


def _stated_scale(texts: dict[int, str]) -> Scale:
    """As FLIR's Tau and Vue cameras, GDAL and ImageJ store it, or as words in the description."""

    def number(code: int, before: str) -> float | None:
        found = re.search(before + _NUMBER, texts[code], re.IGNORECASE)
        return float(found[1]) if found else None

    def scale(named: Scale, factor: float | None, offset: float | None) -> Scale:
        return replace(named, factor=factor or named.factor, offset=offset or 0.0)

    if gain := number(_XMP, r'TlinearGain(?:>|=")'):
        return Scale(KELVIN, gain)
    if re.search(r'role="(scale|offset|unittype)"', texts[_GDAL_METADATA]):
        unit = re.search(r'role="unittype"[^<>]{0,80}>([^<]*)', texts[_GDAL_METADATA])
        numbers = (number(_GDAL_METADATA, rf'role="{role}"[^<>]{{0,80}}>') for role in ("scale", "offset"))
        return scale(scale_named(unit[1] if unit else ""), *numbers)
    description = texts[_DESCRIPTION]
    if description.startswith("ImageJ="):  # its "unit" is one of length
        unit = re.search(r"\nvunit=(?!Gray Value)(.*)", description)
        named = scale_named(unit[1].replace("\\u00B0", "°") if unit else "")
        if number(_DESCRIPTION, r"\ncf="):
            return Scale(words="values on a calibration curve of ImageJ")
        # It shifts signed values by 32768 to keep them, and calls that a calibration.
        is_calibrated = unit and "\ncf=" in description
        return (
            scale(named, number(_DESCRIPTION, r"\nc1="), number(_DESCRIPTION, r"\nc0="))
            if is_calibrated
            else named
        )
    named = titled_scale(re.split(r"[\n;,{}]|\s(?=\w+\s?[=:])", description[:4000].replace('"', "")))
    key = r'(?<![a-z])(?:{})"?\s?[=:]\s?"?'
    factor = number(_DESCRIPTION, key.format("scale|scale[ _]?factor|slope"))
    return scale(named, factor, number(_DESCRIPTION, key.format("offset")))
