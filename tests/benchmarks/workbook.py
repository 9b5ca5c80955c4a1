"""Workbook to workbook, against pandas with openpyxl merely reading and writing the policies."""

import tempfile
import tracemalloc
from pathlib import Path

import pandas as pd

from renewdesk.analysis.pack.contents import build_pack
from renewdesk.api.inputs.loading import load_portfolio
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.running import run as solve
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.report.workbook.writer import write_workbook
from renewdesk.scenario.parsing import parse_scenario
from tests.benchmarks.reading import frame, write
from tests.benchmarks.timing import best_of, report, watched

SCENARIO = {
    "portfolio": {"premium": "Premium", "id": "Policy", "cost": "Cost"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": -5.0},
    "changes": {"min": -0.1, "max": 0.2, "step": 0.01},
    "limits": [{"measure": "retention", "min": 0.88}],
}


def ours(source, target):
    scenario = parse_scenario(SCENARIO)
    result = solve(load_portfolio(source, scenario), scenario)
    export_workbook(target, "Benchmark", result, {}, [source])
    return result


def theirs(source, target, prices):
    frame = pd.read_excel(source, engine="openpyxl")
    fixed = {
        "Policy": frame.pop("Policy"),
        "Current premium": frame["Premium"],
        "Change": prices.premium / frame["Premium"] - 1,
        "New premium": prices.premium,
        "Renewal probability": prices.probability,
    }
    policies = pd.DataFrame(fixed).join(frame)
    policies.to_excel(target, sheet_name="Policies", index=False, engine="openpyxl")


def megabytes(work):
    tracemalloc.start()
    work(silent)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, target = write(Path(folder, "in.xlsx"), 50_000), Path(folder, "out.xlsx")
        result = ours(source, target)
        taken = best_of(lambda: ours(source, target), 2)
        other = best_of(lambda: theirs(source, target, result.prices), 1)
        name, detail = "Workbook to workbook, speed over pandas", f"{taken:.2f} s, {other:.2f} s"
        report(name, other / taken, "times", at_least=2, detail=detail)
        _, stall, _ = watched(
            lambda progress: export_workbook(target, "A", result, {}, [], progress)
        )
        report(
            "Export 50,000 x 12, longest stall of another thread", 1e3 * stall, "ms", at_most=100
        )
        pack = build_pack("A", result, {}, silent)
        peak = megabytes(lambda progress: write_workbook(target, pack, progress))
        report("Write 50,000 x 12, memory added", peak, "MB")
        large = solve(table_from_frame(frame(1_000_000)), parse_scenario(SCENARIO))
        seconds, stall, gap = watched(
            lambda told: export_workbook(target, "A", large, {}, [], told)
        )
        report("Export 1,000,000 x 12", seconds, "s")
        report("Export 1,000,000 x 12, longest stall", 1e3 * stall, "ms", at_most=100)
        report("Export 1,000,000 x 12, longest gap in progress", gap, "s", at_most=0.5)
