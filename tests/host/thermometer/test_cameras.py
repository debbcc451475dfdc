"""A camera's calibration from its images, and a wall's use of the result."""

import math

import numpy as np
import pytest

from emisso.errors import InputError
from emisso.reports.thermometer import calibration_report
from emisso.thermometer import calibrate
from support import thermal, walls
from support.thermometers import evaluate, job_keys, perfect_c, refusal, write_job
from support.walls import warned

BAND = (7.5, 13)
CAMERA = {"name": "Camera", "serial": "1", "band_um": list(BAND), "area": [4, 3, 4, 4]}


def scene(source_c, left=3, top=2):
    pixels = np.full((12, 16), 21.0)
    pixels[top : top + 6, left : left + 6] = source_c
    return pixels


def matrix(folder, name, pixels):
    np.savetxt(folder / name, pixels, "%.3f", ",")
    return name


def jpeg(folder, name, source_c, **settings):
    (folder / name).write_bytes(thermal.flir_jpeg(thermal.signal(scene(source_c)).round(), **settings))
    return name


def test_a_radiometric_image_brings_its_own_settings(tmp_path):
    """Its detector sees 1 K too much. That is so at any setting, though the reading moves by 8 K."""
    names = [jpeg(tmp_path, f"IR_{n}.JPG", 81, emissivity=0.8, reflected_c=35) for n in (1, 2)]
    point = {"source_c": 80, "images": "ir_*.jpg"}
    found = evaluate(tmp_path, point, thermometer=CAMERA | {"emissivity_setting": 0.95, "reflected_c": 20})
    assert found.points[0].expected_c == pytest.approx(perfect_c(80, 0.8, detector_c=35, band=BAND), abs=1e-3)
    assert found.points[0].apparent_c == pytest.approx(81, abs=0.06)
    assert len(found.points[0].observation.readings_c) == 2
    assert warned(found, "store emissivity_setting = 0.8") and warned(found, "store reflected_c = 35")
    jpeg(tmp_path, names[1], 81, emissivity=0.9, reflected_c=35)
    assert "with one setting" in refusal(tmp_path, point, thermometer=CAMERA)


def test_a_matrix_needs_the_settings_from_the_job_and_an_area_within_the_source(tmp_path):
    point = {"source_c": 80, "images": matrix(tmp_path, "a.csv", scene(82.5))}
    grey = CAMERA | {"emissivity_setting": 0.95}
    assert "emissivity_setting is missing" in refusal(tmp_path, point, thermometer=CAMERA)
    assert "reflected_c" in refusal(tmp_path, point, thermometer=grey)
    grey["reflected_c"] = 30
    assert "need an area" in refusal(tmp_path, point, thermometer=grey | {"area": None})
    assert "reaches outside" in refusal(tmp_path, point | {"area": [14, 0, 4, 4]}, thermometer=grey)
    assert warned(evaluate(tmp_path, point | {"area": [2, 3, 4, 4]}, thermometer=grey), "within the aperture")
    found = evaluate(tmp_path, point, thermometer=grey)
    wanted_k = perfect_c(80, detector_c=30, band=BAND) - 82.5
    assert found.points[0].correction.value == pytest.approx(wanted_k, abs=1e-3)
    assert not warned(found, "aperture")


@pytest.fixture
def calibrated(tmp_path):
    """A camera set to 0.9, which at a setting of 1 would show 0.5, 21.5 and 80 °C for 0, 20 and 70 °C."""
    points = []
    for true_c, apparent_c in [(0, 0.5), (20, 21.5), (70, 80)]:
        shown_c = perfect_c(apparent_c, 0.9, detector_c=25, band=BAND)
        image = matrix(tmp_path, f"{true_c}.csv", scene(shown_c))
        points.append({"source_c": {"value": true_c, "u": 0.1}, "images": image})
    corners = [(0, 0, -0.2), (10, 6, 0.1)]
    points[1]["field"] = [
        {
            "image": matrix(tmp_path, f"at{x}.csv", scene(perfect_c(21.5, 0.9, 1, 21, 25, BAND) + k, x, y)),
            "area": [x + 1, y + 1, 4, 4],
        }
        for x, y, k in corners
    ]
    keys = job_keys(*points, thermometer=CAMERA | {"emissivity_setting": 0.9, "reflected_c": 25})
    result = calibrate(write_job(tmp_path, keys))
    assert result.thermometers[0].points[1].non_uniformity_k == pytest.approx(0.3, abs=2e-3)
    (tmp_path / "camera.json").write_text(calibration_report(result).json(), "utf-8")
    return {"result": "camera.json"}


def test_a_wall_takes_the_line_beside_its_readings_and_the_uniformity(tmp_path, calibrated):
    survey = {"method": "thermography", "emissivity": 0.9, "outdoor_c": 0}
    true = {"indoor_c": 20.0, "wall_c": 18.0, "reflected_c": 19.5}
    shown = {key: 0.5 + 1.05 * value for key, value in true.items()}
    result = walls.evaluate(tmp_path, **survey, **shown, camera_calibration=calibrated)
    assert result.u_value.value == pytest.approx(
        walls.evaluate(tmp_path, **survey, **true).u_value.value, rel=2e-3
    )
    assert result.camera.fit.slope.u == pytest.approx(0.1 * math.sqrt(2) / 21, rel=0.01)
    assert result.camera.fit.at(shown["wall_c"]).u == pytest.approx(0.1, rel=0.01)
    assert result.u_value.row("camera_uniformity_k").u == pytest.approx(0.3 / math.sqrt(6), rel=0.01)
    assert not warned(result, "calibrated at")
    other_band = walls.evaluate(tmp_path, **survey, **shown, camera_calibration=calibrated, band_um=[3, 5])
    assert warned(other_band, "calibrated at 7.5–13 µm")
    (tmp_path / "camera.json").write_text("{}")
    with pytest.raises(InputError, match="holds no calibration of one camera"):
        walls.evaluate(tmp_path, **survey, **shown, camera_calibration=calibrated)
