"""What the page can ask for, apart from how it asks: each is a few calls that a command also makes."""

import contextlib
import datetime
import io
import threading
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from emisso.control import autotune
from emisso.errors import InputError
from emisso.files.confine import confined_to
from emisso.files.jobs import load_job, parse_job, read_toml
from emisso.files.tables import TableOptions
from emisso.labbook import LabBook
from emisso.live import Notice, Progress
from emisso.methods import Method, Runner
from emisso.particulars import using_register
from emisso.reports.issuing import issue
from emisso.reports.report import Report
from emisso.ui import jobs
from emisso.ui.console import Browser
from emisso.ui.folder import Folder
from emisso.ui.monitor import Monitor
from emisso.ui.results import Results
from emisso.ui.run import Runs
from emisso.ui.simulation import RIG_FILES, example_scenario


class Actions:
    """`scenario` is that of --sim. Without one, a simulated run takes the scenario beside its job."""

    def __init__(self, folder: Folder, monitor: Monitor, book: Path | None, scenario: Path | None) -> None:
        self.folder, self.monitor, self.book = folder, monitor, book
        self.runs, self.results = Runs(), Results()
        self.scenario = scenario
        self._computing = threading.Lock()  # two at once would only starve a live run

    @contextlib.contextmanager
    def reading_jobs(self, on: datetime.date | None = None) -> Iterator[None]:
        with self.folder.confining(), using_register(self.book, on):
            yield

    def close(self) -> None:
        self.runs.stop()
        try:
            self.monitor.switch_off_for_good()
        finally:
            if self.runs.latest:
                self.runs.latest.wait()
            self.monitor.close()

    def check(self, method: Method, path: Path, keys: dict[str, Any]) -> dict[str, Any]:
        with self.reading_jobs():
            return jobs.check_job(path, method, keys)

    def compute(self, method: Method, path: Path, *, write: bool) -> str:
        """The command without --out, or with `write`, with it. Gives the report's address."""
        if method.from_files is None or self._runner(method, path):
            raise InputError("This job has readings yet to be taken. Start its run.")
        with self._computing, self.reading_jobs():
            filed = issue(partial(method.from_files, path, self.book), self.book, record=write)
            job = {"method": method.name, "path": self.folder.name(path)}
            if not write:
                return self.results.add(filed.report, downloads=False, job=job, preview=True)
            out = self.folder.unused(path.parent / "report")
            return self._saved(filed.report, out, job=job, session=filed.session, again=filed.again)

    def start(
        self, method: Method, path: Path, switches: Mapping[str, bool], *, resume: bool, stand_in: bool
    ) -> None:
        """Begin the job's live run, or go on with its interrupted one."""
        stops = self.runs.stops
        self.runs.require_none()
        if (runner := self._runner(method, path)) is None:
            raise InputError("This job leaves nothing to measure. Issue its report.")
        options = {name: switches.get(name, False) for name, _ in method.switches}
        if simulation := self.monitor.simulation:
            # Only the stand-in leaves a job's real ports closed.
            stand_in = stand_in or any(jobs.ports_in(read_toml(path)))
            scenario = self._scenario_for(method, path)
            if not self.scenario and not (resume and scenario == simulation.scenario):
                with confined_to(self.folder.root, RIG_FILES, example_scenario(method.command).parent):
                    self.monitor.simulate(scenario)
        job = {"method": method.name, "path": self.folder.name(path)}

        def work(browser: Browser) -> str:
            out = self.folder.unused(path.parent / "report")
            with self.reading_jobs(), LabBook(self.book) as book:
                with self.monitor.bench(browser, stand_in=stand_in) as bench:
                    issued = runner(bench, book, resume=resume, out=out, **options)
                return self._saved(issued.report, self.folder.unused(out), job=job, session=issued.session)

        again = job | {"switches": options, "stand_in": stand_in, "resume": True}
        self.runs.start(f"{method.title}: {job['path']}", work, stops, again)

    def tune(self, number: int, target_c: float) -> None:
        from emisso.reports.tuning import tuning_report

        def work(browser: Browser) -> str:
            with self.monitor.bench(browser, stand_in=True) as bench, bench.awake():
                bench.emit(Notice("The source is heated in pulses, and switched off at the end."))
                tuning = autotune(
                    bench.controller().loop(number),
                    target_c,
                    clock=bench,  # which stops when the operator asks
                    progress=lambda phase, percent, status: bench.emit(
                        Progress(f"Tuning: {phase.lower()}, {percent:.0f} %", status.reading_c)
                    ),
                )
            return self.results.add(tuning_report(tuning, bench.target, holding=False), downloads=True)

        self.runs.start(f"Tune loop {number} at {target_c:g} °C", work, self.runs.stops)

    def inspect(self, job: Path, name: str, table: dict[str, Any], **spectrum: Any) -> str:
        """What the readers see in a file that a job names. Gives the report's address."""
        from emisso.reports.inspection import inspect_file

        with self._computing, self.reading_jobs():
            options = parse_job(table, TableOptions, "table")
            report = inspect_file(self._first(job, name), table=options, **spectrum)
            return self.results.add(report, downloads=False)

    def thermogram(self, job: Path, name: str, table: dict[str, Any]) -> dict[str, Any]:
        """A thermal image, pixel for pixel, to draw areas on."""
        import numpy as np
        from matplotlib.image import imsave

        from emisso.files.images import read_image

        with self._computing, self.reading_jobs():
            image = read_image(self._first(job, name), parse_job(table, TableOptions, "table"))
        low, high = map(float, np.nanpercentile(image.temperatures_c, [0.2, 99.8]))  # but for a hot pixel
        imsave(png := io.BytesIO(), image.temperatures_c, low, high, "inferno", format="png")
        size = {"width": image.width, "height": image.height, "low_c": low, "high_c": high}
        return size | {"name": image.path.name, "url": self.results.add_picture(png.getvalue())}

    def _first(self, job: Path, name: str) -> Path:
        """The file of that name beside the job, or the first that a pattern finds."""
        from emisso.files.images.names import image_files

        return image_files([self.folder.path(str(job.parent / name))])[0]

    def _runner(self, method: Method, path: Path) -> Runner | None:
        with self.reading_jobs(datetime.date.today()):
            jobs.require_usable_ports(path)
            live = method.live and method.needs_bench(load_job(path, method.model))
            return method.live(path, self.book) if method.live and live else None

    def _scenario_for(self, method: Method, job: Path) -> Path:
        own = job.with_name("scenario.toml")
        return own if own.exists() else example_scenario(method.command)

    def _saved(self, report: Report, out: Path, **about: Any) -> str:
        try:
            report.save(out)
            about["folder"] = str(out)
        except InputError as error:  # a result that could not be saved is still shown
            about["problem"] = f"{error} Download the files below."
        return self.results.add(report, downloads=True, **about)
