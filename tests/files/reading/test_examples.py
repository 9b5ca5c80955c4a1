import runpy
from pathlib import Path

import numpy as np
import pytest

from tests.files.samples import read

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_script_gives_the_committed_workbook():
    made = runpy.run_path(str(EXAMPLES / "make_examples.py"))["motor_policies"]()
    table = read(EXAMPLES / "motor.xlsx").table
    assert (table.names, table.notes) == (tuple(made), ())
    assert table.numbers("Premium").tolist() == made["Premium"].tolist()
    assert table.column("Renewed").texts() == made["Renewed"].tolist()


def test_the_papers_premiums_have_its_mean():
    premiums = read(EXAMPLES / "paper.xlsx").table.numbers("Premium")
    assert len(premiums) == 10_000
    assert np.mean(premiums) == pytest.approx(1204, abs=0.1)
