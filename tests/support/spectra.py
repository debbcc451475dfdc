"""Small spectrum files of each format, and a made-up FTIR with a known sample."""

import struct

import numpy as np
import tomli_w
from scipy import constants

WAVENUMBERS = np.linspace(400, 5000, 231)
WAVELENGTHS = 1e4 / WAVENUMBERS


def planck_k(wavelength_um, kelvin):
    """In W m⁻² sr⁻¹ µm⁻¹, from SciPy's constants."""
    h, c, k, metres = constants.h, constants.c, constants.k, wavelength_um * 1e-6
    return 2 * h * c**2 / metres**5 / np.expm1(h * c / (metres * k * kelvin)) * 1e-6


def planck(wavelength_um, celsius):
    return planck_k(wavelength_um, celsius + 273.15)


def paint(wavelength_um):
    return 0.92 - 0.15 * np.exp(-((np.log(wavelength_um / 9.5) / 0.2) ** 2))


def signal(celsius, emissivity=None, wavelength_um=WAVELENGTHS, room_c=25.0, room=1.0, blackbody=0.99):
    """Of a sample or, without an emissivity, of the blackbody. Both also reflect the room."""
    own = blackbody if emissivity is None else emissivity
    radiance = own * planck(wavelength_um, celsius) + (1 - own) * room * planck(wavelength_um, room_c)
    return 1e-3 * wavelength_um**2 * (radiance - 0.3 * planck(wavelength_um, 30.0))


def write_columns(path, *columns, x=WAVENUMBERS, header="wavenumber_cm-1,signal"):
    np.savetxt(path, np.column_stack([x, *columns]), delimiter=",", fmt="%.10g", header=header, comments="")
    return path


def write_job(folder, **changes):
    """The paint at 800 °C. A change is named by its path with double underscores; None removes a key."""
    for name, values in {
        "sample": signal(800, paint(WAVELENGTHS)),
        "low": signal(750),
        "high": signal(850),
    }.items():
        if not (folder / f"{name}.csv").exists():
            write_columns(folder / f"{name}.csv", values)
    job = {
        "report_at_um": [10],
        "sample": {"spectrum": "sample.csv", "temperature_c": 800},
        "blackbody": {
            "emissivity": 0.99,
            "low": {"spectrum": "low.csv", "temperature_c": 750},
            "high": {"spectrum": "high.csv", "temperature_c": 850},
        },
        "surroundings": {"temperature_c": 25},
    }
    for name, value in changes.items():
        *tables, key = name.split("__")
        table = job
        for each in tables:
            table = table.setdefault(each, {})
        table.pop(key) if value is None else table.update({key: value})
    (folder / "job.toml").write_text(tomli_w.dumps(job), encoding="utf-8")
    return folder / "job.toml"


def jcamp(table, points, form="XYDATA=(X++(Y..Y))", y_units="TRANSMITTANCE", factor=1):
    """x runs from 1000 in steps of 1."""
    head = f"##TITLE=film\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##YUNITS={y_units}\n##YFACTOR={factor}\n"
    head += f"##FIRSTX=1000\n##LASTX={999 + points}\n##NPOINTS={points} $$ count\n"
    return f"{head}##{form}\n{table}\n##END=\n"


def jasco(x, y, y_units="REFLECTANCE", kind="INFRARED SPECTRUM"):
    head = f"TITLE,film\nDATA TYPE,{kind}\nORIGIN,JASCO\nDATE,26/01/31\nTIME,13:50:40\nXUNITS,1/CM\n"
    head += f"YUNITS,{y_units}\nFIRSTX,{x[0]}\nNPOINTS,  {len(x)}\nXYDATA\n"
    rows = "".join(f"{one:.4f},{value}\n" for one, value in zip(x, y, strict=True))
    return f"{head}{rows}\n##### Extended Information\n[Comments]\nSample name\nAccumulation,16\n"


def omnic(y, x_code=1, y_code=16):
    """From 4000 down to 1000 cm⁻¹, with one value of padding."""
    head = b"Spectral Data File".ljust(30, b"\0") + b"film".ljust(264, b"\0") + struct.pack("<H8x", 2)
    directory = struct.pack("<BxII6xBxII6x", 2, 336, 24, 3, 360, 4 * len(y) + 4)
    return head + directory + struct.pack("<4xIIIff", len(y), x_code, y_code, 4000, 1000) + _floats([*y, 0])


def perkinelmer(y):
    members = {
        35698: struct.pack("<Hdd", 29981, 4000, 1000),
        35701: struct.pack("<HI", 29995, len(y)),
        35703: b"#u\4\0cm-1",
        35704: b"#u\2\0%R",
        35708: struct.pack("<HI", 29974, 8 * len(y)) + np.array(y, "<f8").tobytes(),
    }
    body = b"".join(struct.pack("<Hi", key, len(value)) + value for key, value in members.items())
    return (
        b"PEPE"
        + b"2D constant interval DataSet file".ljust(40, b"\0")
        + struct.pack("<Hi", 120, len(body))
        + body
    )


def spc(*subfiles, order="<", short=False):
    """Integers with the exponent 8, from 4000 down to 1000 cm⁻¹."""
    flags, version = 4 * (len(subfiles) > 1) + short, 0x4B if order == "<" else 0x4C
    head = struct.pack(
        order + "BBxbIddIBB", flags, version, 8, len(subfiles[0]), 4000, 1000, len(subfiles), 1, 2
    )
    scale, kind = (2**8, "i2") if short else (2**24, "i4")
    parts = (
        b"\0\x08".ljust(32, b"\0") + (np.array(y) * scale).astype(order + kind).tobytes() for y in subfiles
    )
    return head.ljust(512, b"\0") + b"".join(parts)


def old_spc(y):
    head = struct.pack("<BBhfffBB", 0, 0x4D, 8, len(y), 4000, 1000, 1, 2).ljust(256, b"\0")
    words = (struct.pack("<i", int(value * 2**24)) for value in y)
    return head + b"".join(word[2:] + word[:2] for word in words)


def opus(**blocks):
    """Blocks a (absorbance), sm and rf (single beams), each padded by one value."""
    kinds = {"a": 4 << 10 | 3 << 2 | 3, "sm": 1 << 10 | 1 << 2 | 3, "rf": 1 << 10 | 2 << 2 | 3}
    records = []
    for name, y in blocks.items():
        status = b"NPT\0" + struct.pack("<hhi", 0, 2, len(y)) + b"DXU\0\3\0\2\0WN\0\0"
        for key, value in {b"FXV": 4000, b"LXV": 1000, b"CSF": 1}.items():
            status += key + struct.pack("<xhhd", 1, 4, value)
        records += [(kinds[name], _floats([*y, 0])), (kinds[name] | 1 << 4, status + b"END\0\0\0\0\0")]
    position, directory = 24 + 12 * len(records), b""
    for kind, body in records:
        directory += struct.pack("<iii", kind, len(body) // 4, position)
        position += len(body)
    head = b"\n\n\xfe\xfe" + struct.pack("<diii", 920622, 24, len(records), len(records))
    return head + directory + b"".join(body for _, body in records)


GLAZING = """{ Units, Wavelength Units } SI Microns
{ Emissivity, front back } Emis= 0.2 0.8
{ Product Name: Coated pane }
5.0   0.05  0.80  0.10
15.0  0.05  0.80  0.10
25.0  0.05  0.80  0.10
"""
ECOSTRESS = """Name: Paving
Measurement: Directional Hemispherical Reflectance
X Units: Wavelength (micrometers)
Y Units:Reflectance (percent)
Number of X Values: 3
Additional Information: none

15.0\t 6.0
10.0\t 6.0
 2.0\t 6.0
"""


def _floats(values):
    return np.array(values, "<f4").tobytes()
