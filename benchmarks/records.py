"""`emisso records` on books of 10 and of 10,000 sessions. Each command is a process of its own."""

import os
import statistics
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from emisso.labbook import Issue, LabBook, Relied

SESSIONS, RUNS = 10_000, 5
PLAN = {"job": "x" * 3_000}  # these two are as large as a verification's
RESULT = {"rows": [{"value": n / 7, "name": "x" * 40} for n in range(200)]}
FILES = {"certificate.pdf": bytes(20_000)}  # smaller than a real one, to spare the disk


def write_book(path: Path, sessions: int) -> Path:
    with LabBook(path) as book, book.together():
        for n in range(sessions):
            day = date(2016, 1, 1) + timedelta(days=n // 3)
            issue = Issue(
                number=f"C-{n:05}",
                item="Cavity 550",
                serial=f"{n % 1000:04}",
                customer=f"Customer {n % 70}",
                verdict="fit",
                measured=day,
                valid_until=day + timedelta(days=365),
                references=(Relied("Standard pyrometer", "P-1", "EX-1"),),
                corrections=((50, 0.1, 0.4), (300, 0.2, 0.4), (550, 0.3, 0.5)),
            )
            book.file("verify", "Verification of Cavity 550", PLAN, RESULT, FILES, issues=[issue])
    return path


def cost(book: Path, *words: str) -> tuple[float, float]:
    """CPU seconds, and peak megabytes."""
    command = [sys.executable, "-m", "emisso", "records", *words, "--book", str(book)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_book(Path(folder, f"{count}.sqlite"), count) for count in (10, SESSIONS))
        print(f"{SESSIONS} sessions: {large.stat().st_size / 2**20:.0f} MB")
        pairs = [[cost(book, "list", "--last", "10")[0] for book in (small, large)] for _ in range(RUNS)]
        ratio = statistics.median(many / few for few, many in pairs)
        print(f"list --last 10 costs × {ratio:.2f} that in a book of ten (target: under 2)")
        for line in (
            "list --last 10",
            "list",
            "list --json",
            "list --serial 0042",
            "history 0042",
            "due",
            "check",
        ):
            print("{:20} {:5.2f} s {:4.0f} MB".format(line, *cost(large, *line.split())))
        print("{:20} {:5.2f} s {:4.0f} MB".format("backup", *cost(large, "backup", f"{folder}/copy.sqlite")))


if __name__ == "__main__":
    main()
