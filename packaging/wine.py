"""Tests RenewDesk as a Windows program, under Wine."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from example_runs import RUNS, differences
from launch import ROOT, say
from wine_prefix import HOME, PYTHON, Windows, lacking, windows, windows_path

# Where Windows differs: saving, locks, paths, encodings, the command line and threads.
WINDOWS_TESTS = (
    "tests/windows",
    "tests/cli/test_commands.py",
    "tests/files/projects/test_project_file.py",
    "tests/files/disk/test_saving.py",
    "tests/files/test_scenario_file.py",
    "tests/packaging/test_windowed.py",
    "tests/solver/core/test_highs.py",
    "tests/ui/test_copying.py",
    "tests/ui/test_jobs.py",
    "tests/ui/project/test_saved_work.py",
    "tests/ui/project/test_shared_work.py",
)
_RENEWDESK = (PYTHON, "-m", "renewdesk")


def _self_test(wine: Windows, _words: Sequence[str]) -> bool:
    return wine.run([*_RENEWDESK, "self-test"], tools=False).returncode == 0


def _examples(wine: Windows, _words: Sequence[str]) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        here, there = Path(scratch, "Linux"), Path(scratch, "Dossier été")
        for folder in (here, there):
            shutil.copytree(ROOT / "examples", folder / "examples")
        variables = {**os.environ, "PYTHONPATH": str(ROOT), "RENEWDESK_HOME": scratch}
        faults: list[str] = []
        for words in RUNS:
            linux = [sys.executable, "-m", "renewdesk", *words, "--json"]
            runs = (
                subprocess.run(linux, cwd=here, env=variables, capture_output=True),
                wine.run([*_RENEWDESK, *words, "--json"], there, tools=False, quiet=True),
            )
            found = [
                f"status {run.returncode} on {system}: {run.stderr.decode('utf-8', 'replace')}"
                for system, run in zip(("Linux", "Windows"), runs, strict=True)
                if run.returncode
            ] or list(differences(json.loads(runs[0].stdout), json.loads(runs[1].stdout)))
            faults += (f"{' '.join(words[:2])}: {fault}" for fault in found[:10])
    say("\n".join(faults) or f"All {len(RUNS)} runs on the examples give Linux's results.")
    return not faults


def _tests(wine: Windows, words: Sequence[str]) -> bool:
    command = [PYTHON, "-m", "pytest", "-p", "no:cacheprovider", *words]
    return wine.run(command, offscreen=True, minutes=60).returncode == 0


def _bundle(wine: Windows, _words: Sequence[str]) -> bool:
    command = [PYTHON, r"packaging\bundle.py", "--into", windows_path(HOME)]
    built = wine.run(command, tools=False, minutes=30).returncode == 0
    if built:
        say("This bundle is for testing only: it holds conda's libraries without their notices.")
    return built


def _python(wine: Windows, words: Sequence[str]) -> bool:
    return wine.run([PYTHON, *words], minutes=60).returncode == 0


_STEPS: dict[str, Callable[[Windows, Sequence[str]], bool]] = {
    "set-up": lambda *_: True,
    "self-test": _self_test,
    "examples": _examples,
    "test": _tests,
    "bundle": _bundle,
    "python": _python,
}


def main() -> None:
    parser = argparse.ArgumentParser("launch.py wine", description=__doc__)
    parser.add_argument("step", nargs="?", choices=["all", *_STEPS], help="by default, CI's part")
    parser.add_argument("words", nargs=argparse.REMAINDER, help="for pytest or Python")
    arguments = parser.parse_args()
    step, words = arguments.step, arguments.words
    if reason := lacking():
        say(f"SKIPPED: nothing was run under Wine, because {reason}.")
        sys.exit(0 if step in (None, "set-up") else 1)
    steps = {
        None: ["self-test", "examples", "test"],
        "all": ["self-test", "examples", "test", "bundle"],
    }.get(step, [step])
    failed = []
    with windows() as wine:
        for name in steps:
            started = time.monotonic()
            passed = _STEPS[name](wine, WINDOWS_TESTS if step is None else words)
            seconds = time.monotonic() - started
            say(f"Under Wine, {name} {'passed' if passed else 'FAILED'} in {seconds:.0f} s.")
            if not passed:
                failed.append(name)
    if failed:
        sys.exit(f"Failed under Wine: {', '.join(failed)}")


if __name__ == "__main__":
    main()
