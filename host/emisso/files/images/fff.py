"""The container that FLIR cameras put in a JPEG, or in a row as a sequence: raw signal and calibration."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emisso.files.images.thermogram import MOST_FRAMES, CameraSettings, DamagedImage, check_pixels
from emisso.radiometry import ZERO_CELSIUS_K

SIGNATURES = (b"FFF\0", b"AFF\0")
_APP1, _START_OF_SCAN = 0xE1, 0xDA
_RAW_DATA, _CAMERA_INFO = 0x01, 0x20
_HEADER_BYTES, _MOST_RECORDS = 64, 100
_PADDING = 8  # bytes that the last record of a file may count, and lack
# The signature alone turns up among pixels too, so the version is looked for with it.
_NEXT_CONTAINER = re.compile(rb"[AF]FF\0(?:.{16}(?:\0{3}[d-\xc7]|[d-\xc7]\0{3})|.{0,19}\Z)", re.DOTALL)
_JPEG_LS = b"\xff\xd8\xff\xf7"


class Frame(NamedTuple):
    """Its two records, not yet unpacked."""

    raw: memoryview
    camera: memoryview


@dataclass(frozen=True)
class Calibration:
    """A blackbody at T gives the signal r1 / (r2 (exp(b / T) − f)) − offset."""

    r1: float
    r2: float
    b: float
    f: float
    offset: float
    # The air's transmission is the sum of two exponentials, with the weights x and 1 − x.
    alpha: tuple[float, float]
    beta: tuple[float, float]
    x: float
    range_c: tuple[float, float]  # in which it is calibrated
    clip_c: tuple[float, float]  # beyond which it shows nothing


def container_in(jpeg: bytes) -> bytes | None:
    """Join the segments over which the container is spread. An ordinary photo has none."""
    parts: dict[int, bytes] = {}
    last = 0
    for segment in _app1_segments(jpeg):
        if segment.startswith(b"FLIR\0") and len(segment) >= 8:
            parts.setdefault(segment[6], segment[8:])
            last = segment[7]
    if not parts:
        return None
    if sorted(parts) != list(range(max(last + 1, len(parts)))):
        raise DamagedImage("part of its thermal data is missing")
    return b"".join(part for _, part in sorted(parts.items()))


def frames_in(data: bytes) -> tuple[list[Frame], bool]:
    """The frames of one container or of a sequence of them, and whether damage follows the last."""
    if not data.startswith(SIGNATURES):
        raise DamagedImage("its thermal data are in an unknown format")
    frames, camera, start, containers = list[Frame](), None, 0, 0
    while start >= 0 and (found := _records(data, start)):
        records, end = found
        if (containers := containers + 1) > MOST_FRAMES:
            raise DamagedImage(f"it has more than {MOST_FRAMES:,} frames, the limit")
        camera = records.get(_CAMERA_INFO, camera)  # some recorders store it only when it changes
        if _RAW_DATA in records and camera is not None:
            frames.append(Frame(records[_RAW_DATA], camera))
        following = _NEXT_CONTAINER.search(data, end)
        start = following.start() if following else -1
    if not frames:
        cut = start >= 0
        raise DamagedImage(
            "its thermal data are cut short" if cut else "it holds no raw signal or no calibration"
        )
    return frames, start >= 0


def unpack(frame: Frame) -> tuple[NDArray[np.uint16], Calibration, CameraSettings]:
    try:
        return _signal(frame), *_camera(bytes(frame.camera))
    except struct.error:
        raise DamagedImage("its thermal data are cut short") from None


def is_jpeg_ls(frame: Frame) -> bool:
    return bytes(frame.raw[0x20:0x24]) == _JPEG_LS


def compression_loss(frame: Frame) -> int:
    """The most counts by which a pixel may differ from what the detector gave: JPEG-LS's NEAR."""
    scan = re.search(rb"\xff\xda\0\x08\x01..(.)", frame.raw[:400], re.DOTALL) if is_jpeg_ls(frame) else None
    return scan[1][0] if scan else 0


def can_decode_jpeg_ls() -> bool:
    return find_spec("imagecodecs") is not None


def _app1_segments(jpeg: bytes) -> Iterator[bytes]:
    position = 2
    while position + 4 <= len(jpeg) and jpeg[position] == 0xFF and jpeg[position + 1] != _START_OF_SCAN:
        if jpeg[position + 1] == 0xFF:  # padding
            position += 1
            continue
        end = position + 2 + int.from_bytes(jpeg[position + 2 : position + 4])
        if jpeg[position + 1] == _APP1:
            yield jpeg[position + 4 : end]
        position = end


def _records(data: bytes, start: int) -> tuple[dict[int, memoryview], int] | None:
    """The wanted records of the container at `start`, and where it ends; None if no whole one is there."""
    records, end = dict[int, memoryview](), start + _HEADER_BYTES
    try:
        order = next(
            each for each in "><" if 100 <= struct.unpack_from(each + "I", data, start + 0x14)[0] < 200
        )
        index, count = struct.unpack_from(order + "II", data, start + 0x18)
        for entry in range(min(count, _MOST_RECORDS)):
            kind, offset, length = struct.unpack_from(order + "H10xII", data, start + index + 32 * entry)
            if kind in (_RAW_DATA, _CAMERA_INFO) and kind not in records:
                records[kind] = memoryview(data)[start + offset : start + offset + length]
                end = max(end, start + offset + length)
    except (struct.error, StopIteration):
        return None
    return (records, end) if end <= len(data) + _PADDING else None


def _byte_order(record: bytes) -> str:
    """A record starts with the number 2, in its own byte order."""
    return ">" if record.startswith(b"\0\x02") else "<"


def _signal(frame: Frame) -> NDArray[np.uint16]:
    record = bytes(frame.raw)
    order = _byte_order(record)
    width, height = struct.unpack_from(order + "HH", record, 2)
    check_pixels(width, height)
    pixels = record[0x20:]
    if pixels.startswith(b"\x89PNG"):
        return _from_png(pixels, width, height)
    if is_jpeg_ls(frame):
        return _from_jpeg_ls(pixels, width, height)
    if len(pixels) >= 2 * width * height:
        return np.frombuffer(pixels, order + "u2", width * height).reshape(height, width).astype(np.uint16)
    if pixels.startswith(b"\xff\xd8"):
        raise DamagedImage("its signal is compressed in a way that only FLIR's software unpacks")
    raise DamagedImage("its thermal data are cut short")


def _from_jpeg_ls(packed: bytes, width: int, height: int) -> NDArray[np.uint16]:
    bits, *size = struct.unpack_from(">BHHB", packed, 6)
    if bits <= 8 or size != [height, width, 1]:
        raise DamagedImage("its raw signal is not of the size and depth that it states")
    try:
        from imagecodecs import jpegls_decode

        return np.asarray(jpegls_decode(packed), np.uint16).reshape(height, width)
    except (RuntimeError, ValueError, ImportError):
        raise DamagedImage("its raw signal is damaged") from None


def _from_png(png: bytes, width: int, height: int) -> NDArray[np.uint16]:
    from PIL import Image

    if struct.unpack_from(">IIBB", png, 16) != (width, height, 16, 0):
        raise DamagedImage("its raw signal is not of the size and depth that it states")
    try:
        with warnings.catch_warnings(action="ignore"):
            Image.open(io.BytesIO(png), formats=["PNG"]).verify()
            signal = np.asarray(Image.open(io.BytesIO(png), formats=["PNG"])).astype(np.uint16)
    except (OSError, SyntaxError, ValueError, IndexError):
        raise DamagedImage("its raw signal is damaged") from None
    # Most cameras swap the bytes, against the PNG standard. The right order is by far the smoother.
    return min(signal.byteswap(), signal, key=lambda pixels: np.abs(np.diff(pixels.astype(np.int32))).sum())


def _camera(record: bytes) -> tuple[Calibration, CameraSettings]:
    def read(offset: int, layout: str) -> tuple[float, ...]:
        return struct.unpack_from(_byte_order(record) + layout, record, offset)

    def text(offset: int, length: int) -> str:
        return record[offset : offset + length].partition(b"\0")[0].decode("latin-1").strip()

    emissivity, distance_m, reflected_k, air_k, window_k, transmission, humidity = read(0x20, "6f4xf")
    r1, b, f, alpha1, alpha2, beta1, beta2, x = read(0x58, "3f12x5f")
    high, low, clip_high, clip_low = (kelvin - ZERO_CELSIUS_K for kelvin in read(0x90, "4f"))
    offset, r2 = read(0x308, "if")
    seconds = read(0x384, "I")[0] if len(record) >= 0x388 else 0
    air = (alpha1, alpha2), (beta1, beta2), x
    return Calibration(r1, r2, b, f, offset, *air, (low, high), (clip_low, clip_high)), CameraSettings(
        model=text(0xD4, 32),
        serial=text(0x104, 16),
        taken=datetime(1970, 1, 1) + timedelta(seconds=seconds) if seconds else None,
        emissivity=emissivity,
        reflected_c=reflected_k - ZERO_CELSIUS_K,
        distance_m=distance_m,
        air_c=air_k - ZERO_CELSIUS_K,
        humidity=humidity / 100 if humidity > 2 else humidity,  # some cameras store percent
        window_c=window_k - ZERO_CELSIUS_K,
        window_transmission=transmission,
    )
