"""Jobs for `emisso wall`, written from keys."""

import numpy as np
import tomli_w

from emisso.wall import evaluate_wall


def write_job(folder, file="job.toml", **keys):
    path = folder / file
    path.write_text(tomli_w.dumps({key: value for key, value in keys.items() if value is not None}), "utf-8")
    return path


def write_table(folder, columns, file="log.csv"):
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(folder / file, rows, "%.6f", ",", header=",".join(columns), comments="")
    return file


def evaluate(folder, **keys):
    return evaluate_wall(write_job(folder, **keys))


def warned(result, words):
    return any(words in warning for warning in result.warnings)
