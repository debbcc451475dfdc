"""Nothing that was shown to the operator is lost, whenever the program dies."""

import json
import multiprocessing
import os
import random
import time

import pytest

from emisso.blackbody import verify_live
from emisso.labbook import LabBook
from support.blackbody import Job
from support.plain_bench import Person, PlainBench

KILLS = 100


def carry_on(job_path, shown_path):
    """Runs or resumes a verification, and notes each reading as its progress is shown."""
    bench, shown = PlainBench(), os.open(shown_path, os.O_WRONLY | os.O_APPEND)

    def show(progress):
        if not progress.stage.startswith(("Cool-down", "Return")):
            os.write(shown, f"{progress.reading_c}\n".encode())

    with LabBook() as book:
        resume = any(not session.finished for session in book.sessions())
        result = verify_live(
            job_path, bench.port, Person(bench), book, clock=bench, resume=resume, progress=show
        )
        outcome = {"verdict": result.verdict, "corrections": [mode.correction_k for mode in result.modes]}
        book.finish(result.run.session, outcome, {"outcome.json": json.dumps(outcome).encode()})


def stored_readings(book, after):
    entries = [
        entry for session in book.sessions()[-2:] for entry in book.entries(session.id) if entry.id > after
    ]
    readings = [entry.data.get("thermometer_c", entry.data.get("radiator_c")) for entry in entries]
    return [reading for reading in readings if reading is not None], max([after, *(e.id for e in entries)])


@pytest.mark.slow
@pytest.mark.timeout(1800)
def test_killed_at_100_random_moments(tmp_path):
    job = Job(tmp_path, files=False)
    job.documented["warm_up_min"] = 10
    path, shown_path, chance = job.path, tmp_path / "shown", random.Random(1)
    kills = last_entry = acknowledged = 0
    finished = False
    while kills < KILLS or not finished:
        shown_path.write_text("")
        process = multiprocessing.get_context("fork").Process(target=carry_on, args=(path, shown_path))
        process.start()
        # The moment is drawn in readings, so that it falls anywhere in a run on a machine of any speed.
        wanted_bytes = (
            8 * chance.randrange(-5, chance.choice([20, 20, 300])) if kills < KILLS else float("inf")
        )
        while process.is_alive() and shown_path.stat().st_size < wanted_bytes:
            time.sleep(0.002)
        time.sleep(chance.uniform(0, 0.01))
        process.kill()
        process.join()
        assert process.exitcode in (0, -9)
        finished = process.exitcode == 0
        kills += not finished

        shown = [float(line) for line in shown_path.read_text().split()]
        with LabBook() as book:
            stored, last_entry = stored_readings(book, last_entry)
        assert stored[: len(shown)] == shown
        acknowledged += len(shown)

    assert acknowledged > 1000
    with LabBook() as book:
        for session in book.sessions():
            assert session.result["verdict"] == "fit"
            assert session.result["corrections"] == pytest.approx([0.3] * 3, abs=0.001)
            assert list(book.documents(session.id)) == ["outcome.json"]
