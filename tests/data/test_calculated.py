"""Calculated columns in the preparation of a table: their order, faults, cache and needs."""

import gc
import weakref
from dataclasses import replace

import pytest

from renewdesk.analysis.results.joins import joins_exhibit
from renewdesk.data.prepare import calculation_faults, named_for_draft, named_table, prepared_table
from renewdesk.data.recipe import Needs, needs, table_needs
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Cancelled
from tests.formulas.tables import cells, scenario_of, table_of

FORMULAS = {
    "Ratio": "[Paid] / [premium]",
    "Paid": "SUMIFS(claims[Net], claims[id], [id])",
    "Next": "[age] + 1",
}
TABLES = {
    "claims": {
        "calculated": {
            "Net": "[gross] - [Excess]",
            "Excess": "XLOOKUP([id], portfolio[id], portfolio[excess], 0)",
        }
    }
}
SCENARIO = scenario_of(FORMULAS, tables=TABLES)
DRAFT = {"calculated": FORMULAS, "tables": TABLES}


def book():
    own = {"id": [*"abc"], "premium": [100, 200, 400], "age": [30, None, 0], "excess": [5, 0, 0]}
    return table_of(own, claims={"id": [*"aaz"], "gross": [15, 45, 7]})


def faults_of(table, formulas, **sections):
    with pytest.raises(InputError) as caught:
        prepared_table(table, scenario_of(formulas, **sections))
    return caught.value.faults


def test_formulas_come_in_any_order_and_across_tables():
    named = named_table(book(), SCENARIO)
    assert named.names[-3:] == tuple(FORMULAS)
    assert cells(named.column("Ratio")) == [0.5, 0, 0]
    assert cells(named.related["claims"].column("Net")) == [10, 40, 7]


def test_they_follow_the_names_and_precede_the_filter_and_the_bands():
    scenario = scenario_of(
        {"Share": "[Price] / SUM(portfolio[Price])", "Large": "[Price] > 150"},
        portfolio={"premium": "Price", "columns": {"premium": "Price"}, "only": {"Large": True}},
        bands={"Size": {"column": "Share", "edges": [0.5]}},
    )
    table = prepared_table(book(), scenario)
    assert cells(table.column("Share")) == [2 / 7, 4 / 7]
    assert table.column("Size").codes.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("formulas", "further", "setting", "words"),
    [
        (
            {"A": "[B]", "B": "[A]", "C": "[A]"},
            {},
            "calculated.B",
            "'B' needs 'A', which needs 'B'",
        ),
        ({"A": "SUM(portfolio[A])"}, {}, "calculated.A", "circle"),
        ({"A": "SUM(claims[B])"}, {"B": "SUM(portfolio[A])"}, "calculated.A", "'B' of 'claims'"),
        ({"A": "1 +", "B": "[A]"}, {}, "calculated.A", "ends"),
        ({"A": "SUM(claims[B])"}, {"B": "[age]"}, "tables.claims.calculated.B", "no column 'age'"),
        ({"AGE": "[age] + 1"}, {}, "calculated.AGE", "already a column 'age'"),
        ({"a b": "1", "A_B": "2"}, {}, "calculated.A_B", "already a column 'a b'"),
        ({"A": "SUM(claims[B])"}, {"B": "1/0"}, "tables.claims.calculated.B", "rows of 'claims'"),
        ({"A": "SUM(lost[x])"}, {}, "calculated.A", "has not been read"),
        ({"A": "[premium] / [age]", "B": "[A] + 1"}, {}, "calculated.A", "2 of 3 rows"),
        (
            {"A": "COUNTIFS(claims[B], 1)"},
            {"B": "YEAR([id])"},
            "tables.claims.calculated.B",
            "wrong type",
        ),
    ],
)
def test_a_mistake_is_one_fault(formulas, further, setting, words):
    tables = {"claims": {"calculated": further}, "lost": {}}
    (fault,) = faults_of(book(), formulas, tables=tables)
    assert fault.setting == setting
    assert words in fault.message
    assert calculation_faults(book(), {"calculated": formulas, "tables": tables}) == [fault]


def test_failed_rows_are_shown_and_count_only_where_they_are_priced():
    formulas = {"A": "[premium] / [age]"}
    (fault,) = faults_of(book(), formulas)
    assert (
        "division by zero (#DIV/0!): row 2 (premium is '200', age is blank); row 3" in fault.message
    )
    portfolio = {"premium": "premium", "only": {"id": "a"}}
    assert len(prepared_table(book(), scenario_of(formulas, portfolio=portfolio))) == 1
    assert not calculation_faults(book(), {"calculated": formulas, "portfolio": portfolio})
    filtered = portfolio | {"only": {"A": {"min": 1}}}
    assert faults_of(book(), formulas, portfolio=filtered) == (fault,)


def test_preparing_twice_changes_nothing_and_needs_no_sources():
    named = named_table(book(), SCENARIO)
    assert named_table(named, SCENARIO) is named
    bare = replace(named, columns=named.columns[-3:], related={})
    assert named_table(bare, SCENARIO) is bare


def test_a_changed_formula_is_calculated_again_with_those_that_use_it():
    named = named_table(book(), SCENARIO)
    paid = "SUMIFS(claims[Net], claims[id], [id]) * 2"
    again = named_table(named, scenario_of(FORMULAS | {"Paid": paid}, tables=TABLES))
    assert cells(again.column("Ratio")) == [1, 0, 0]
    assert sorted(again.names) == sorted(named.names)
    assert (again.notes, len(again.joins)) == (named.notes, 2)


def test_only_what_an_edit_touches_is_calculated_again():
    table = book()
    first = named_table(table, SCENARIO)
    assert named_table(table, scenario_of(FORMULAS, tables=TABLES, changes={"max": 0.2})) is first
    edited = named_table(table, scenario_of(FORMULAS | {"Paid": "1"}, tables=TABLES))
    assert [name for name in FORMULAS if edited.column(name) is first.column(name)] == ["Next"]
    reloaded = named_table(replace(table, related=book().related), SCENARIO)
    assert [name for name in FORMULAS if reloaded.column(name) is first.column(name)] == ["Next"]


def test_without_waiting_a_draft_has_only_cached_columns():
    table = book()
    assert named_for_draft(table, DRAFT, wait=False) is table
    named = named_for_draft(table, DRAFT)
    assert named_for_draft(table, DRAFT, wait=False) is named is named_table(table, SCENARIO)
    edited = DRAFT | {"calculated": FORMULAS | {"Paid": "1"}}
    assert named_for_draft(table, edited, wait=False).names == (*table.names, "Next")


def test_the_cache_goes_with_its_table():
    table = book()
    column = weakref.ref(named_table(table, SCENARIO).column("Paid"))
    del table
    gc.collect()
    assert column() is None


def test_the_work_can_be_cancelled():
    def cancel(done, _doing):
        if done > 0.5:
            raise Cancelled

    table = book()
    with pytest.raises(Cancelled):
        named_table(table, SCENARIO, cancel)
    assert cells(named_table(table, SCENARIO).column("Ratio")) == [0.5, 0, 0]


def test_a_long_chain_needs_no_recursion():
    formulas = {f"c{at}": f"[c{at + 1}] + 1" for at in range(199)} | {"c199": "0"}
    assert cells(named_table(book(), scenario_of(formulas)).column("c0")) == [199] * 3


def test_a_fuller_table_stands_in_for_the_portfolio():
    scenario = scenario_of(
        {"Before": "XLOOKUP([Year] - 1, portfolio[Year], portfolio[Net])", "Net": "[p] / 2"},
        portfolio={"premium": "p", "columns": {"y": "Year"}},
    )
    table = table_of({"y": [2004], "p": [10]}, portfolio={"y": [2003, 2004], "p": [8, 10]})
    assert cells(prepared_table(table, scenario).column("Before")) == [4]


def test_needs_follow_the_formulas():
    scenario = scenario_of(FORMULAS, tables=TABLES, bands={"B": {"column": "next", "edges": [1]}})
    assert needs(scenario, ["B", "id"]) == Needs(
        {"Next": FORMULAS["Next"]}, ("id", "age"), {}, {}, ()
    )
    found = needs(scenario, ["ratio"])
    assert list(found.calculated) == list(found.other_rows) == ["Ratio", "Paid"]
    assert set(found.columns) == {"premium", "id", "excess"}
    assert found.tables == {"claims": ("id", "gross")}
    assert found.table_formulas == {"claims": TABLES["claims"]["calculated"]}
    further = table_needs(scenario, "Claims", ["Excess", "day"])
    assert (further.columns, further.tables) == (("id", "excess"), {"claims": ("day", "id")})


def test_the_exhibit_counts_rows_that_are_not_priced():
    portfolio = {"premium": "premium", "only": {"id": ["a", "b"]}}
    table = prepared_table(book(), scenario_of(FORMULAS, tables=TABLES, portfolio=portfolio))
    exhibit = joins_exhibit(table, "premium")
    assert [row[0] for row in exhibit.rows] == ["claims[Excess]", "", "Paid", ""]
    assert exhibit.numbers("With no match") == [1, 2, 2, 1]
    assert exhibit.numbers("Their amount")[2:] == [600, 7]
    assert exhibit.numbers("Share of amount")[2:] == pytest.approx([600 / 700, 7 / 57])
    assert joins_exhibit(table).rows[2][exhibit.position("Their amount")] is None


@pytest.mark.validates("The French policies joined to their claims", "The reference table", "exact")
def test_the_french_portfolio(shared):
    policies, claims = (
        read_table(open_source(shared / "data" / f"fremotor-{name}.csv")).table
        for name in ("policies", "claims")
    )
    table, keys = (
        replace(policies, related={"claims": claims}),
        "claims[IDpol], [IDpol], claims[Year], [Year]",
    )
    formulas = {
        "Claims": f"COUNTIFS({keys})",
        "Paid": f"SUMIFS(claims[Payment], {keys})",
        "Stayed": "COUNTIFS(portfolio[IDpol], [IDpol], portfolio[Year], [Year] + 1) > 0",
    }
    tables = {"claims": {"calculated": {"Year": "YEAR([OccurDate])"}}}
    reference = {2003: [32_117, 4_534, 5_496_932, 19_826], 2004: [19_832, 3_398, 3_854_608, 0]}
    for year, expected in reference.items():
        portfolio = {"premium": "PremTot", "only": {"Year": year}}
        rows = prepared_table(table, scenario_of(formulas, tables=tables, portfolio=portfolio))
        assert [len(rows), *(rows.numbers(name).sum() for name in formulas)] == expected
    assert any("1,751,392 of the 11,102,932 in 'Payment' (15.8%)" in note for note in rows.notes)
    assert not any("Stayed" in note for note in rows.notes)
