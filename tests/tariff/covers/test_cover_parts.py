"""The covers' parts of a premium, where they are edited, overridden or totalled."""

import tomllib

import openpyxl
import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.results.covers import cover_exhibit
from renewdesk.api.projects.reopening import reopen
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.frontiers import trace_frontier
from renewdesk.api.run.running import prepare
from renewdesk.bundled import bundled
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source
from renewdesk.scenario.parsing import parse_scenario
from tests.tariff.covered import FLOOR, book, draft
from tests.tariff.covers.test_ageing import AGED, BANDS, BOOK


@pytest.fixture(scope="module")
def overridden():
    frame = BOOK.assign(start=BOOK.premium * 1.01)
    scenario = draft(limits=[], fit="refit") | BANDS
    scenario["covers"][0] = scenario["covers"][0] | {"tariff": AGED}
    scenario["portfolio"]["starting_premium"] = "start"
    scenario["overrides"] = [{"policy": "P3", "premium": 1}, {"policy": "P4", "premium": 700}]
    return renewdesk.solve(frame, scenario)


def test_an_override_below_what_no_tariff_rates_is_warned_of(overridden):
    (warning,) = [w for w in overridden.warnings if "parts exceed the total" in w]
    assert "'P3' is below" in warning


def test_an_edited_cover_is_reported_as_not_used(overridden, tmp_path):
    def warnings():
        return [w for w in reopen(open_source(path)).notes if "A cover's premium" in w]

    export_workbook(path := tmp_path / "r.xlsx", "Base", overridden, {}, [], frontiers=())
    assert not warnings()
    workbook = openpyxl.load_workbook(path)
    sheet = workbook["Policies"]
    columns = [cell.column for cell in sheet[1] if cell.value.startswith("New premium: ")]
    for row, column in enumerate(columns, 10):
        sheet.cell(row, column).value += 0.01
    workbook.save(path)
    (warning,) = warnings()
    assert "rows 10" in warning
    assert "12" in warning


def test_the_profits_add_up_to_the_total():
    frame = pd.read_csv(bundled("examples", "motor-covers.csv"), nrows=400)
    scenario = tomllib.loads(bundled("examples", "motor-covers.toml").read_text("utf-8"))
    result = renewdesk.solve(frame, scenario | {"limits": []})
    *parts, rest, total = cover_exhibit(result.problem, result.before, result.prices).rows
    assert sum(row[-1].value for row in (*parts, rest)) == pytest.approx(total[-1].value)
    share = 1 - frame[["Liability", "Damage", "Glass"]].sum(axis=1) / frame.Premium
    assert rest[-1].value == pytest.approx(
        rest[4].value - 130 * share @ result.prices.probability, rel=0.01
    )


def test_the_individual_frontier_ignores_a_limit_on_a_cover():
    beyond = {"measure": "average_change", "cover": "Damage", "min": 0.5}
    free, limited = (
        trace_frontier(
            prepare(table_from_frame(book(60)), parse_scenario(draft(limits=[FLOOR, *more])))[0], 3
        ).points
        for more in ([], [beyond])
    )
    assert len(free) == 3
    assert [point.objective for point in limited] == pytest.approx([p.objective for p in free])
