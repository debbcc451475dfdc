"""The table reader against pandas on logs at 1 Hz, and how quickly it refuses a file past a limit.

Each figure is of a whole process, imports included: its CPU time (user and system) and its peak memory.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from emisso.files import limits

DAY_S, PAIRS = 86_400, 5
READ = """
import sys
from emisso.files.tables import read_table
log = read_table(sys.argv[1]).complete("temperature_c")
assert log.elapsed_s()[-1] == len(log.temperatures_c("temperature_c")) - 1 and not log.warnings
"""
PANDAS = """
import sys, pandas
log = pandas.read_csv(sys.argv[1], parse_dates=[0], {})
assert [kind.kind for kind in log.dtypes] == ["M", "f"]
"""
WRITE = """
import sys, numpy
path, weeks, separator, mark, form = sys.argv[1:]
noise = numpy.random.default_rng(1).normal(300, 0.05, 86_400)
clock = (f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(86_400))
day = "".join(f"@ {moment}{separator}{celsius:.3f}\\n" for moment, celsius in zip(clock, noise))
with open(path, "w", encoding="utf-8") as file:
    file.write(f"Time{separator}Temperature (°C)\\n")
    for date in (numpy.datetime64("2026-01-01") + numpy.arange(7 * int(weeks))).tolist():
        file.write(day.replace(".", mark).replace("@", date.strftime(form)))
"""
# The separator, the decimal mark, the form of a date, and what pandas must be told.
DIALECTS = {
    "ISO dates": (",", ".", "%Y-%m-%d", ""),
    "dotted dates, decimal commas": (";", ",", "%d.%m.%Y", "sep=';', decimal=',', dayfirst=True"),
}


class Cost(NamedTuple):
    cpu_s: float
    megabytes: float


def cost(folder: Path, *arguments: object, status: int = 0) -> Cost:
    """Bytecode is cached, as it is in an installed package."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *map(str, arguments)]
    errors = subprocess.DEVNULL if status else None
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, env=environment)
    _, ended, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(ended) == status, command
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def against_pandas(folder: Path) -> None:
    path = folder / "log.csv"
    for name, (*dialect, told) in DIALECTS.items():
        commands = {
            "pandas": ("-c", PANDAS.format(told), path),
            "read_table": ("-c", READ, path),
            "emisso inspect": ("-m", "emisso", "inspect", path, "--json"),
        }
        cost(folder, "-c", WRITE, path, 1, *dialect)
        rounds = [{who: cost(folder, *each) for who, each in commands.items()} for _ in range(PAIRS + 1)][1:]
        print(f"A week at 1 Hz, {name} ({7 * DAY_S:,} rows; target: at most 1.5 times pandas)")
        for who in commands:
            cpu_s = statistics.median(each[who].cpu_s for each in rounds)
            ratio = statistics.median(each[who].cpu_s / each["pandas"].cpu_s for each in rounds)
            print(f"  {who:15}{cpu_s:5.2f} s {rounds[0][who].megabytes:5.0f} MB   × {ratio:.2f}")
        for weeks in (5, 10):
            cost(folder, "-c", WRITE, path, weeks, *dialect)
            cpu_s, megabytes = cost(folder, *commands["read_table"])
            print(f"  {f'{weeks} weeks':15}{cpu_s:5.2f} s {megabytes:5.0f} MB")


def past_the_limits() -> Iterator[tuple[str, bytes, int, bytes]]:
    """A name, a piece, how often it is written, and what follows."""
    rows = b"12.5,20.125\n" * 100_000
    yield "too many bytes", b"1234567890" * 100_000, limits.MAX_FILE_BYTES // 1_000_000 + 1, b""
    yield "too many rows", rows, limits.MAX_ROWS // 100_000 + 1, b""
    yield "too many cells", (b"1," * 999 + b"1\n") * 1000, limits.MAX_CELLS // 1_000_000 + 1, b""
    yield "one endless line", b"1.5," * 250_000, 500, b""
    yield "too many columns, in the last row", rows, 190, b"1," * (limits.MAX_COLUMNS + 1)
    yield (
        "too long a line, after 900 MB",
        (b"1" * 40 + b"," + b"2" * 58 + b"\n") * 10_000,
        900,
        b"3" * 2_000_000,
    )


def refusals(folder: Path) -> None:
    print("Refusals by emisso inspect (target: 2 s and 300 MB)")
    path = folder / "log.csv"
    for name, piece, count, tail in past_the_limits():
        with path.open("wb") as file:
            file.writelines([b"t_s,x\n", *[piece] * count, tail])
        cpu_s, megabytes = cost(folder, "-m", "emisso", "inspect", path, status=2)
        print(f"  {name:36}{cpu_s:5.2f} s {megabytes:5.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        against_pandas(Path(scratch))
        refusals(Path(scratch))
