"""Applying a decision to an extract, against solving that extract afresh."""

import contextlib
import io
import tempfile
from pathlib import Path

import renewdesk
from renewdesk.cli import main
from renewdesk.files.scenario_file import toml_text
from tests.benchmarks import peer
from tests.benchmarks.solver import FLOOR, REGIONS, STEPPED
from tests.benchmarks.timing import best_of, report

ONE = STEPPED | {"portfolio": {"premium": "premium", "id": "id"}}
SCENARIOS = {
    "one limit": ONE,
    "20 limits": ONE | {"limits": [FLOOR, REGIONS]},
    "a leading tariff": ONE | {"tariff": {"factors": ["region"], "lead": "tariff"}},
}


def command(*words):
    with contextlib.redirect_stdout(io.StringIO()):
        assert main([*map(str, words), "--json"]) == 0


def compare(name, folder, frame, scenario):
    table, settings, decision = (folder / file for file in ("in.xlsx", "s.toml", "R.xlsx"))
    settings.write_text(toml_text(scenario), encoding="utf-8")
    command("solve", table, "--scenario", settings, "--out", decision, "--no-frontier")
    for route, applying, solving in (
        (
            "command",
            lambda: command("apply", table, "--decision", decision),
            lambda: command("solve", table, "--scenario", settings),
        ),
        (
            "Python",
            lambda: renewdesk.apply(frame, decision),
            lambda: renewdesk.solve(frame, scenario),
        ),
    ):
        ours, theirs = best_of(applying), best_of(solving)
        detail = f"{ours:.3f} s, {theirs:.3f} s"
        report(
            f"Apply over solve, {name}, {route}", ours / theirs, "times", at_most=1, detail=detail
        )


def run() -> None:
    frame = peer.book(50_000).assign(id=[f"P{at:06}" for at in range(50_000)])
    with tempfile.TemporaryDirectory() as folder:
        frame.to_excel(Path(folder, "in.xlsx"), index=False)
        for name, scenario in SCENARIOS.items():
            compare(name, Path(folder), frame, scenario)
