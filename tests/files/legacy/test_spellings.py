"""Work in which "1" and "1.0" are two levels, though the reader now makes them one."""

import json

import pandas as pd
import pytest

import renewdesk
from renewdesk.api.editing.tariff_editing import todays_entries
from renewdesk.api.projects.reopening import reopen, solve_as_exported
from renewdesk.api.projects.storing import open_project
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.year.applying import apply_decision, load_extract
from renewdesk.api.year.decisions import load_decision
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source
from renewdesk.model.progress import silent
from tests.api.saved_projects import FIXTURES

# Saved when "1.0" was a level of its own, "#YOK" a word and "01.2026" a number.
PROJECT, WORKBOOK = FIXTURES / "spellings-2.renewdesk", FIXTURES / "spellings-2.xlsx"
RECORDED = json.loads((FIXTURES / "spellings-2.json").read_text(encoding="utf-8"))
FRAME = pd.DataFrame({"premium": [500.0, 600, 700, 800], "class": ["1", "1.0", "2", "M"]})
PLAIN = {
    "portfolio": {"premium": "premium"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": -1.0},
    "changes": {"min": 0, "max": 0.1, "step": 0.05},
}


def assert_as_saved(result):
    assert result.new_premium.tolist() == RECORDED["premiums"]
    assert [[c.factor, c.level] for c in result.tariff.coefficients] == RECORDED["levels"]


def test_a_project_keeps_its_result_on_some_of_the_rows():
    project, _, results, notes = open_project(PROJECT)
    assert (notes, len(project.table) > len(RECORDED["premiums"])) == ([], True)
    assert_as_saved(results[1].result)


def test_a_workbook_opens_unedited():
    reopened = reopen(open_source(WORKBOOK))
    assert_as_saved(result := solve_as_exported(reopened).result)
    assert "'1' and '1.0' count as two levels" in " ".join(result.warnings)
    (note,) = reopened.notes
    assert "'#YOK' is an error value" in note


def test_a_workbook_prices_an_extract_as_it_was_approved(tmp_path):
    book = pd.read_excel(WORKBOOK, "Policies", engine="calamine", dtype={"Class": str})
    book = book[book.Region != "#YOK"]
    extract = book.assign(Month=book.Month.map("{:07.4f}".format))
    extract.to_csv(tmp_path / "may.csv", index=False)
    decision = load_decision(WORKBOOK)
    applied = apply_decision(load_extract(tmp_path / "may.csv", decision), decision)
    assert applied.new_premium.tolist() == book["New premium"].tolist()


def capped(*levels):
    segments = [{"where": {"class": level}, "max": 0.05 * at} for at, level in enumerate(levels)]
    return PLAIN | {"changes": PLAIN["changes"] | {"segments": segments}}


def test_a_scenario_that_names_both_has_two_levels():
    assert renewdesk.solve(FRAME, capped("1")).new_premium.tolist() == [500, 600, 770, 880]
    assert renewdesk.solve(FRAME, capped("1", "1.0")).new_premium.tolist() == [500, 630, 770, 880]
    renaming = {"portfolio": {"premium": "premium", "levels": {"class": {"1": "A", "1.0": "B"}}}}
    assert renewdesk.solve(FRAME, capped("B") | renaming).new_premium[:2].tolist() == [550, 600]


@pytest.mark.parametrize("given", [{"1": 1.1, "1.0": 1.2}, {"1.0": 1.2}])
def test_multipliers_for_both_spellings_or_for_either(given):
    tariff = {"factors": ["class"], "multipliers": {"class": given | {"2": 1, "M": 1}}}
    found = renewdesk.solve(FRAME, PLAIN | {"tariff": tariff}).tariff.coefficients
    assert [c.current for c in found if c.level not in (None, "2", "M")] == [*given.values()]


def test_an_export_keeps_two_levels_that_are_one_number(tmp_path):
    result = renewdesk.solve(FRAME, capped("1", "1.0"))
    export_workbook(tmp_path / "R.xlsx", "Base", result, {}, [])
    table = reopen(open_source(tmp_path / "R.xlsx")).project.table
    assert table.levels("class").labels == ("1", "1.0", "2", "M")


def test_an_extract_may_spell_a_level_otherwise():
    frame = pd.DataFrame({"premium": [500.0, 600, 700], "class": ["1", "M", "S"]})
    result = renewdesk.solve(
        frame, PLAIN | {"limits": [{"measure": "retention", "min": 0.8999, "each": "class"}]}
    )
    applied = renewdesk.apply(frame.assign(**{"class": ["1.0", "M", "S"]}), result)
    assert applied.new_premium.tolist() == result.new_premium.tolist() == [500, 600, 700]


AGES = ["25 - 34", "25–34", "35+"]


def ages_of(result):
    return [c.level for c in result.tariff.coefficients if c.level]


@pytest.mark.parametrize("name", ["dashes-1.renewdesk", "format-4.renewdesk", "dashes-0.xlsx"])
def test_saved_work_keeps_two_levels_that_differ_in_their_dashes(tmp_path, name):
    book = pd.read_excel(FIXTURES / "dashes-0.xlsx", "Policies", engine="calamine")
    approved = book["New premium"].tolist()
    if name.endswith(".xlsx"):
        result = solve_as_exported(reopen(open_source(FIXTURES / name))).result
    else:
        _, _, results, notes = open_project(FIXTURES / name)
        assert notes == []
        result = results[1].result
    assert (result.new_premium.tolist(), sorted(ages_of(result))) == (approved, AGES)
    export_workbook(tmp_path / "R.xlsx", "Base", result, {}, [], frontiers=())
    again = solve_as_exported(reopen(open_source(tmp_path / "R.xlsx"))).result
    assert again.new_premium.tolist() == approved
    for decision in (FIXTURES / name, tmp_path / "R.xlsx"):
        assert renewdesk.apply(book, decision).new_premium.tolist() == approved
        second = book[book.age == AGES[1]]
        assert renewdesk.apply(second, decision).new_premium.tolist() == approved[1::3]


def test_a_scenario_with_multipliers_for_both_dashes_has_two_levels():
    frame = pd.DataFrame({"premium": 500.0, "age": AGES})
    multipliers = dict(zip(AGES, [1.1, 1.2, 1.0], strict=True))
    draft = PLAIN | {"tariff": {"factors": ["age"], "multipliers": {"age": multipliers}}}
    found = renewdesk.solve(frame, draft).tariff.coefficients
    assert {c.level: c.current for c in found if c.level} == multipliers
    entries = todays_entries(table_from_frame(frame), draft, silent)
    assert [entry.level for entry in entries if entry.names("age", AGES[1])] == [AGES[1]]
    assert len(ages_of(renewdesk.solve(frame, PLAIN | {"tariff": {"factors": ["age"]}}))) == 2


def test_each_of_two_spellings_keeps_its_own_shadow_price():
    changes = {"min": 0, "max": 0.1, "segments": [{"where": {"class": ["1", "1.0"]}}]}
    limit = {"measure": "retention", "min": 0.8975, "each": "class"}
    result = renewdesk.solve(FRAME, PLAIN | {"changes": changes, "limits": [limit]})
    approved = [limit["approved"] for limit in renewdesk.apply(FRAME, result).summary()["limits"]]
    assert approved == [limit["value"] for limit in result.summary()["limits"]]
    assert len(set(approved)) == 4
