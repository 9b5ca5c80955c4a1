"""Loading a clean xlsx with every check: against pandas with openpyxl, and ten times as long."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.progress import silent
from tests.benchmarks.timing import best_of, report, watched

ROWS = 50_000

# Run in a fresh process. Linux keeps VmHWM, the peak of resident memory, apart for each program.
PEAK_MEMORY = """
import re, sys
from pathlib import Path
from renewdesk.files.reading import open_source, read_table
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text("ascii"))[1])
before = peak()
read_table(open_source(sys.argv[1]), premium="Premium", id_column="Policy")
print((peak() - before) / 1024)
"""


def frame(rows):
    random = np.random.default_rng(1)
    columns = {"Policy": [f"P{at:07}" for at in range(rows)]}
    for name in ("Premium", "Cost", "Market", "Last year"):
        columns[name] = random.lognormal(7, 0.5, rows).round(2)
    for name in ("Driver age", "Vehicle age", "Years insured"):
        columns[name] = random.integers(0, 80, rows)
    for name in ("Channel", "Region", "Cover", "Payment"):
        columns[name] = random.choice([f"{name} {at}" for at in range(8)], rows)
    return pd.DataFrame(columns)


def write(path, rows):
    policies = frame(rows)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.set_column(1, 4, 12, book.add_format({"num_format": "#,##0.00"}))
        for at, name in enumerate(policies):
            sheet.write_column(0, at, [name, *policies[name].tolist()])
    return path


def load(path, progress=silent):
    source = open_source(path, progress)
    return read_table(source, premium="Premium", id_column="Policy", progress=progress)


def megabytes(path):
    return float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, path]))


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small = write(Path(folder, "small.xlsx"), ROWS)
        large = write(Path(folder, "large.xlsx"), 10 * ROWS)
        ours = best_of(lambda: load(small), 3)
        theirs = best_of(lambda: pd.read_excel(small, engine="openpyxl"), 2)
        name, detail = "Load 50,000 x 12, speed over pandas", f"{ours:.2f} s, {theirs:.2f} s"
        report(name, theirs / ours, "times", at_least=4, detail=detail)
        longer = best_of(lambda: load(large), 2)
        name, detail = "Load ten times the rows, time", f"{longer:.1f} s"
        report(name, longer / ours, "times", at_most=12, detail=detail)
        if sys.platform == "linux":
            little, much = megabytes(small), megabytes(large)
            name, detail = "Load ten times the rows, memory", f"{little:.0f} MB, {much:.0f} MB"
            report(name, much / little, "times", at_most=12, detail=detail)
        stall = 1000 * watched(lambda told: load(small, told))[1]
        report("Load 50,000 x 12, longest stall of another thread", stall, "ms", at_most=100)
        silence = watched(lambda told: load(large, told))[2]
        report("Load 500,000 x 12, longest gap in progress", silence, "s", at_most=0.5)
    million = pd.DataFrame({"Premium": np.ones(10**6), "Count": np.ones(10**6, dtype=int)})
    seconds = best_of(lambda: table_from_frame(million))
    report("Take two number columns of a million-row frame", 1000 * seconds, "ms")
