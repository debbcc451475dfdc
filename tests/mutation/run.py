"""Break the code in every small way, and list the breaks that no test notices: `make mutate`.

Each mutant lives in a forked process alone, and no source file is ever written. So this needs Linux or macOS.
targets.toml says what is broken and tested; equivalent.toml, which survivors are accepted, and why.
"""

import argparse
import importlib
import json
import os
import resource
import shutil
import signal
import sys
import tempfile
import time
import tomllib
import zlib
from collections import defaultdict
from pathlib import Path

import pytest
from mutants import implant, mutants_of

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
KILLERS = ROOT / "build" / "mutate.json"  # the test that killed each mutant, to be tried first next time
SURVIVED = ""


class Trial:
    """A pytest plugin that runs the tests once as they are, and then on each mutant of these files."""

    def __init__(self, files, options, killers, scratch):
        self.files, self.options, self.killers, self.scratch = files, options, killers, scratch
        self.outcomes = {}  # file: {mutant's name: (line, killer)}
        self._seconds, self._reaching = {}, defaultdict(set)
        self._pipe = None

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            return True
        modules = {
            file: importlib.import_module(".".join(Path(file).with_suffix("").parts[1:]))
            for file in self.files
        }
        for file, module in modules.items():
            if Path(module.__file__).resolve() != ROOT / file:
                pytest.exit(f"{file} is imported from {module.__file__}. Run `make mutate`.")
        self._run_unbroken(session.items, {module.__file__: file for file, module in modules.items()})
        if not session.testsfailed:
            for file, module in modules.items():
                self._break(file, module)
        return True

    def _run_unbroken(self, items, files):
        for item, following in zip(items, [*items[1:], None], strict=True):
            codes, began = set(), time.process_time()
            sys.settrace(lambda frame, *_, note=codes.add: note(frame.f_code))
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            sys.settrace(None)
            self._seconds[item] = time.process_time() - began
            for code in codes:
                if code.co_filename in files:
                    parts = code.co_qualname.replace(".<locals>", "").split(".")
                    for depth in range(len(parts) + 1):
                        self._reaching[files[code.co_filename], ".".join(parts[:depth])].add(item)

    def _break(self, file, module):
        known, lately = self.killers.setdefault(file, {}), defaultdict(int)
        outcomes = self.outcomes[file] = {}
        mutants = list(mutants_of((ROOT / file).read_text("utf-8"), integers=file.startswith("firmware")))
        for scope in self.files[file]:
            if not any(lies_in(mutant, [scope]) for mutant in mutants):
                pytest.exit(f"{file} has no {scope}. Correct tests/mutation/targets.toml.")
        for mutant in mutants:
            if zlib.crc32(mutant.name.encode()) % self.options.sample or not lies_in(
                mutant, self.files[file]
            ):
                continue
            killer = known.get(mutant.name)
            if not (killer and self.options.survivors):
                items = self._reaching[file, mutant.scope] or self._reaching[file, ""]
                order = sorted(
                    items,
                    key=lambda i: (i.nodeid != killer, -lately[mutant.scope, i.nodeid], self._seconds[i]),
                )
                killer = self._killer(module, mutant, order)
                lately[mutant.scope, killer] = len(outcomes) + 1
            outcomes[mutant.name] = mutant.line, killer
            known[mutant.name] = killer
            if sys.stderr.isatty():
                print(f"\033[K{file}:{mutant.line}", end="\r", file=sys.stderr, flush=True)

    def _killer(self, module, mutant, items):
        reader, self._pipe = os.pipe()
        child = os.fork()
        if not child:
            try:
                self._try(module, mutant, items)
            finally:
                os._exit(1)
        os.close(self._pipe)
        self._pipe = None
        with open(reader, encoding="utf-8") as pipe:
            begun = pipe.read().splitlines()
        status = os.waitpid(child, 0)[1]
        for left in self.scratch.iterdir():
            shutil.rmtree(left, ignore_errors=True)
        return SURVIVED if status == 0 else begun[-1] if begun else "import"

    def _try(self, module, mutant, items):
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
        signal.setitimer(signal.ITIMER_PROF, 5)
        implant(module, mutant.source)
        for item, following in zip(items, [*items[1:], None], strict=False):
            os.write(self._pipe, f"{item.nodeid}\n".encode())
            signal.setitimer(signal.ITIMER_PROF, 1 + 5 * self._seconds[item])  # ends a mutant that never does
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        os._exit(0)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if self._pipe is not None and call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(1)

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report):
        return ("", "", "") if report.passed else None


def lies_in(mutant, scopes):
    return not scopes or any(f"{mutant.scope or 'constants'}.".startswith(f"{scope}.") for scope in scopes)


def judge(file, outcomes, accepted, strict, options):
    """Print a file's counts and what is amiss. True if all is well."""
    survivors = {name: line for name, (line, killer) in outcomes.items() if killer == SURVIVED}
    unexplained = {name: line for name, line in survivors.items() if name not in accepted}
    stale = [name for name in accepted if name not in survivors and (name in outcomes or options.sample == 1)]
    sample = f" (1 in {options.sample})" if options.sample > 1 else ""
    print(
        f"{file}: {len(outcomes)} mutants{sample}, {len(outcomes) - len(survivors)} killed, "
        f"{len(survivors) - len(unexplained)} accepted, {len(unexplained)} left"
    )
    for name, line in unexplained.items() if strict or options.only else ():
        print(f"  {line:4} {name}")
    for name in stale:
        print(f"  no longer survives, so take it out of equivalent.toml: {name}")
    return not (stale or (strict and unexplained))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="groups of targets.toml, or parts of their files' paths")
    parser.add_argument("--survivors", action="store_true", help="skip the mutants that were killed before")
    parser.add_argument("--sample", type=int, metavar="N", help="try one mutant in N; 1 tries them all")
    given = parser.parse_args()
    os.chdir(ROOT)
    os.nice(10)
    sys.stdout.reconfigure(line_buffering=True)
    os.environ |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    killers = json.loads(KILLERS.read_text("utf-8")) if KILLERS.exists() else {}
    accepted = defaultdict(list)
    for entry in tomllib.loads((HERE / "equivalent.toml").read_text("utf-8")).values():
        for file in entry.keys() - {"why"} if entry["why"] else ():
            accepted[file] += entry[file]
    groups, verdicts = tomllib.loads((HERE / "targets.toml").read_text("utf-8")), []
    for name, group in groups.items():
        options = argparse.Namespace(**vars(given) | {"sample": given.sample or group.get("sample", 1)})
        files = {
            file: scopes
            for file, *scopes in (target.split(" ") for target in group["files"])
            if not options.only
            or any(word == name or (word not in groups and word in file) for word in options.only)
        }
        if not files:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            trial = Trial(files, options, killers, Path(scratch))
            flags = [
                "-qq",
                "-p",
                "no:cacheprovider",
                "-p",
                "no:logging",
                "-W",
                "ignore::pytest.PytestConfigWarning",
            ]
            status = pytest.main([*flags, f"--basetemp={scratch}", *group["tests"]], [trial])
        KILLERS.parent.mkdir(exist_ok=True)
        KILLERS.write_text(json.dumps(killers), "utf-8")
        if status:
            sys.exit("The run was stopped, or the tests fail with nothing broken.")
        for file, outcomes in trial.outcomes.items():
            short = file.split("/", 2)[2]
            verdicts.append(judge(short, outcomes, accepted[short], group.get("strict"), options))
    if not verdicts:
        sys.exit(f"Nothing in tests/mutation/targets.toml matches. Its groups are {', '.join(groups)}.")
    if not all(verdicts):
        sys.exit(
            "Write a test that kills each survivor, or say in tests/mutation/equivalent.toml why none can."
        )


if __name__ == "__main__":
    main()
