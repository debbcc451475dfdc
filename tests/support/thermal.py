"""Thermal images made to order, with temperatures that are known without the code under test."""

import io
import struct

import numpy as np
from PIL import Image

R1, R2, B, F, OFFSET = 15000.0, 0.0125, 1400.0, 1.0, -5000


def signal(celsius):
    return R1 / (R2 * (np.exp(B / (np.asarray(celsius) + 273.15)) - F)) - OFFSET


def flir_frame(raw, *, storage="plain", order="<", calibrated=True, **settings):
    """A frame of a sequence, whose detector gave the counts `raw`."""
    records = [(0x20, _camera_record(order, **settings))] * calibrated + [
        (1, _raw_record(raw, storage, order))
    ]
    index, body = b"", b""
    for kind, record in records:
        index += struct.pack(">H10xII12x", kind, 64 + 32 * len(records) + len(body), len(record))
        body += record
    return struct.pack(">4s16xIII32x", b"FFF\0", 100, 64, len(records)) + index + body


def flir_jpeg(raw, *, storage="swapped png", chunk=60_000, **settings):
    """A radiometric JPEG whose detector gave the counts `raw`."""
    container = flir_frame(raw, storage=storage, **settings)
    parts = [container[start : start + chunk] for start in range(0, len(container), chunk)]
    segments = b"".join(
        struct.pack(">HH5sBBB", 0xFFE1, len(part) + 10, b"FLIR\0", 1, number, len(parts) - 1) + part
        for number, part in enumerate(parts)
    )
    return photo()[:2] + segments + photo()[2:]


def photo(form="JPEG"):
    file = io.BytesIO()
    Image.new("RGB", (8, 8), "orange").save(file, form)
    return file.getvalue()


def _raw_record(raw, storage, order):
    counts = np.round(raw).astype(np.uint16)
    pixels = counts.astype(order + "u2").tobytes()
    if storage.endswith("jpeg-ls"):
        from imagecodecs import jpegls_encode

        packed = bytes(jpegls_encode(counts, level=20 if storage.startswith("lossy") else 0))
        pixels = packed[:2] + packed[packed.index(b"\xff\xf7") :]  # cameras write no SPIFF header
    elif storage != "plain":
        file = io.BytesIO()
        Image.fromarray(counts.byteswap() if storage == "swapped png" else counts).save(file, "PNG")
        pixels = file.getvalue()
    return struct.pack(order + "3H26x", 2, *counts.shape[::-1]) + pixels


def _camera_record(order, emissivity=1.0, distance_m=0.0, reflected_c=20.0, window=1.0, taken_s=0):
    record = bytearray(0x400)
    for offset, layout, values in (
        (0, "H", [2]),
        (0x20, "6f4xf", [emissivity, distance_m, reflected_c + 273.15, 293.15, 293.15, window, 0.5]),
        (0x58, "3f12x5f", [R1, B, F, 0.006569, 0.01262, -0.002276, -0.00667, 1.9]),
        (0x90, "4f", [393.15, 253.15, 423.15, 233.15]),
        (0xD4, "32s", [b"Example camera"]),
        (0x308, "if", [OFFSET, R2]),
        (0x384, "I", [taken_s]),
    ):
        struct.pack_into(order + layout, record, offset, *values)
    return bytes(record)
