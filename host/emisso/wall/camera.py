"""The calibration of one camera against another, as a straight line."""

from dataclasses import dataclass

from emisso.errors import InputError
from emisso.files.quantities import UncertaintySpec
from emisso.files.tables import TableOptions, read_table
from emisso.uncertainty import Array, Correlation, Input, LineFit, fit_line
from emisso.wall.jobs import CameraCalibration


@dataclass(frozen=True, eq=False)
class CameraLine:
    """reference = intercept + slope · camera, in °C, with the pairs that it rests on.

    A calibration's result may also give the `uniformity_k` of the field, and a simulated one its `target`.
    """

    fit: LineFit
    camera_c: Array
    reference_c: Array
    warnings: tuple[str, ...]
    uniformity_k: UncertaintySpec | None = None
    target: str | None = None


def fit_camera(calibration: CameraCalibration | None, options: TableOptions) -> CameraLine | None:
    if calibration is None or calibration.pairs is None:
        return None
    table = read_table(calibration.pairs, options).complete("camera_c", "reference_c", keep_wild=True)
    camera_c, reference_c = table.temperatures_c("camera_c"), table.temperatures_c("reference_c")
    try:
        fit = fit_line(camera_c, reference_c)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    if not 0.6 < fit.slope.value < 1.6:
        raise InputError(
            f"{table.path} gives a slope of {fit.slope.value:.3g}, but two cameras agree far better. "
            "Check that each row is one pair, and the units of both columns."
        )
    return CameraLine(fit, camera_c, reference_c, tuple(table.warnings))


def camera_inputs(
    calibration: CameraCalibration | None, line: CameraLine | None
) -> tuple[dict[str, Input], list[Correlation]]:
    """The inputs `camera_slope` and, if the camera is calibrated, `camera_intercept_c`."""
    if line:
        return line.fit.inputs("camera_intercept_c", "camera_slope")
    if not (calibration and calibration.intercept_c and calibration.slope):
        return {"camera_slope": Input(1.0)}, []
    inputs = {
        "camera_intercept_c": calibration.intercept_c.to_input(unit="°C"),
        "camera_slope": calibration.slope.to_input(),
    }
    link = Correlation("camera_intercept_c", "camera_slope", calibration.correlation)
    return inputs, [link] if calibration.correlation else []
