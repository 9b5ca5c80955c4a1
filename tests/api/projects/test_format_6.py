"""Saved work with covers, ageing, a claims model, a held plan, an extract and its outcomes."""

import json

import numpy as np
import pytest

import renewdesk
from renewdesk.api.projects.reopening import reopen, solve_as_exported
from renewdesk.api.projects.storing import open_project
from renewdesk.api.year.priced_files import load_priced
from renewdesk.files.reading import open_source
from tests.api.saved_projects import FIXTURES
from tests.tariff.covered import book

PROJECT, WORKBOOK = FIXTURES / "format-6.renewdesk", FIXTURES / "export-6.xlsx"


def policies():
    frame, random = book(40), np.random.default_rng(6)
    frame["was"] = np.where(frame.index % 7 == 1, "A", frame.zone)
    frame["paid"] = (frame.damage.notna() * (frame.index % 2) * random.uniform(0, 700, 40)).round()
    return frame


@pytest.fixture(scope="module")
def recorded():
    return json.loads((FIXTURES / "format-6.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("path", [PROJECT, WORKBOOK], ids=lambda path: path.name)
def test_the_decision_opens_and_applies_to_the_cent(path, recorded):
    if path is PROJECT:
        _, _, results, notes = open_project(path)
        result = results[1].result
    else:
        reopened = reopen(open_source(path))
        result, notes = solve_as_exported(reopened).result, reopened.edits
    summary = result.summary()
    assert not notes
    assert result.new_premium == pytest.approx(recorded["premiums"], abs=1e-9)
    assert (summary["status"], summary["amendment"]["policies"]) == ("amended", recorded["amended"])
    assert summary["covers"][1]["after"] == pytest.approx(recorded["damage"])
    applied = renewdesk.apply(policies().drop(columns="paid"), path)
    assert applied.new_premium == pytest.approx(recorded["premiums"], abs=1e-9)


def test_the_extract_and_its_outcomes_open(recorded):
    monitoring = open_project(PROJECT)[0].monitoring
    (extract,) = monitoring.extracts
    for prices in (extract.applied.prices, load_priced(FIXTURES / "applied-6.xlsx").prices):
        assert prices.premium == pytest.approx(recorded["premiums"][:12], abs=1e-9)
    assert len(monitoring.outcomes.table) == 12
