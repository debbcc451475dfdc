"""Open a thermal image by its content, whatever the file is called."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from emisso.errors import InputError
from emisso.files.images import fff, tiff
from emisso.files.images.flir import flir_thermogram
from emisso.files.images.matrix import check_matrix_size, matrix_thermogram
from emisso.files.images.thermogram import DamagedImage, Thermogram
from emisso.files.tables import TableOptions, read_table
from emisso.files.text import read_bytes, read_head
from emisso.files.unsupported import refuse_unsupported

_JPEG = b"\xff\xd8\xff"
_OTHER_PICTURES = (b"\x89PNG", b"GIF8", b"RIFF")
_MOST_WARNINGS = 5  # of the frames that are averaged


def is_picture(data: bytes) -> bool:
    """Whether a file's first bytes are a picture of any kind, as against text or a workbook."""
    bitmap = data.startswith(b"BM") and data[6:10] == bytes(4)
    signed = data.startswith((_JPEG, *_OTHER_PICTURES, *tiff.SIGNATURES, *fff.SIGNATURES))
    return signed or bitmap or data[4:8] == b"ftyp"


def read_image(path: str | Path, options: TableOptions | None = None) -> Thermogram:
    """Read a thermal image.

    Parameters
    ----------
    path
        A FLIR radiometric JPEG or sequence (SEQ, CSQ), a TIFF of temperatures, or a matrix in CSV or Excel.
    options
        Of these, `frame` chooses a frame of a sequence (from 1) or their "mean", and `temperature_unit`,
        `pixel_scale` and `pixel_offset` say what a TIFF or a matrix leaves unsaid.

    Returns
    -------
    Thermogram
        With its temperatures in °C.

    Raises
    ------
    InputError
        If the file is damaged, is in another format, or holds no temperatures.
    """
    path, options = Path(path), options or TableOptions()
    if not is_picture(read_head(path)):
        check_matrix_size(path)
        return _chosen_frame(path, options, 1, lambda _: matrix_thermogram(read_table(path, options)))
    data = read_bytes(path)
    try:
        if data.startswith(tiff.SIGNATURES) and (pages := tiff.pages(data)):
            return _chosen_frame(
                path,
                options,
                len(pages),
                lambda n: tiff.tiff_thermogram(pages[n], data, path, options, pages[0]),
            )
        container = fff.container_in(data) if data.startswith(_JPEG) else None
        if container is not None or data.startswith(fff.SIGNATURES):
            return _from_flir(data if container is None else container, path, options)
    except DamagedImage as error:
        raise InputError(
            f"{path} cannot be read: {error}. Copy it from the camera again, or export it as a CSV matrix."
        ) from None
    refuse_unsupported(data, path)
    raise InputError(
        f"{path} is an ordinary photo, or another maker's image: it holds no FLIR radiometric data. "
        "Use the camera's original file, since editing or messaging strips the data. For another maker's "
        "camera, export the temperatures as a CSV or Excel matrix, or as a floating-point TIFF."
    )


def _from_flir(data: bytes, path: Path, options: TableOptions) -> Thermogram:
    frames, unread = fff.frames_in(data)
    if fff.is_jpeg_ls(frames[0]) and not fff.can_decode_jpeg_ls():
        raise InputError(
            f"{path} is a compressed FLIR sequence (CSQ), and needs a JPEG-LS decoder. Install it with "
            'pip install "emisso[csq]", or export the frame as a CSV matrix from FLIR\'s software.'
        )
    image = _chosen_frame(path, options, len(frames), lambda index: flir_thermogram(frames[index], path))
    if unread:
        cut = f"{path.name}: left out what follows frame {len(frames):,}, which is damaged or cut short."
        return replace(image, warnings=(*image.warnings, cut))
    return image


def _chosen_frame(
    path: Path, options: TableOptions, count: int, read: Callable[[int], Thermogram]
) -> Thermogram:
    """The frame that the options name, or the mean of all. Without a choice, the first."""
    if options.frame == "mean":
        return replace(_mean(count, read), frames=count)
    number = 1 if options.frame is None else options.frame
    if not 1 <= number <= count:
        raise InputError(f"{path} has no frame {number}: it has {count:,}, counted from 1. Correct frame.")
    image = replace(read(number - 1), frames=count)
    if count > 1 and options.frame is None:
        unused = (
            f"{path.name} has {count:,} frames, and only the first is used. "
            'Choose with frame = 2 or frame = "mean" under [table].'
        )
        return replace(image, warnings=(*image.warnings, unused))
    return image


def _mean(count: int, read: Callable[[int], Thermogram]) -> Thermogram:
    """One frame at a time, so that memory does not grow with their number."""
    first = read(0)
    shown, apparent = first.temperatures_c.copy(), first.apparent_c.copy()
    warnings = dict.fromkeys(first.warnings)
    for index in range(1, count):
        frame = read(index)
        if frame.apparent_c.shape != apparent.shape:
            raise InputError(
                f"{first.path}: frame {index + 1} differs in size. Choose one frame, not the mean."
            )
        shown += frame.temperatures_c
        apparent += frame.apparent_c
        warnings |= dict.fromkeys(frame.warnings)
    kept = tuple(warnings)[:_MOST_WARNINGS]
    return replace(first, temperatures_c=shown / count, apparent_c=apparent / count, warnings=kept)
