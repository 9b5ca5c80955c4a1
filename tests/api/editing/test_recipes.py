"""The formulas that recipes write give what plain Python gives, whatever the names and levels."""

from datetime import date

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.analysis.results.column_profile import profile, totals_by
from renewdesk.api.editing import recipes
from renewdesk.api.editing.calculated_columns import Formula, removal, renaming
from renewdesk.api.editing.interview import Interview, Unanswerable
from renewdesk.api.editing.recipe_questions import RECIPES
from renewdesk.data.prepare import calculation_faults, named_for_draft
from renewdesk.files.reading import open_source, read_table
from renewdesk.scenario.drafts import edited
from tests.sampling import examples

AWKWARD = (
    st.text("ab\"[]'#@,;()é ", min_size=1, max_size=6)
    .map(lambda text: f"x{text}x")
    .filter(lambda text: "  " not in text)
)


def table_of(folder, **columns):
    path = folder / "table.csv"
    pd.DataFrame(columns).to_csv(path, index=False)
    return read_table(open_source(path)).table


def calculated(table, **formulas):
    draft = {"calculated": formulas}
    assert not calculation_faults(table, draft)
    return named_for_draft(table, draft).column(list(formulas)[-1]).texts()


@examples(25)
@given(AWKWARD, AWKWARD, AWKWARD)
def test_any_name_and_level_is_quoted(tmp_path_factory, name, level, group):
    table = table_of(tmp_path_factory.mktemp("t"), n=[1, 2, 3], **{name: [level, "other", ""]})
    formula = recipes.grouped(name, [(level, group), ("", "none")])
    assert calculated(table, Result=formula) == [group, "other", "none"]
    draft = {"calculated": {"Old": formula, "Result": '[Old] & "[Old]"'}}
    renamed = edited(draft, renaming(draft, "portfolio", "Old", f"{group}y"))["calculated"]
    assert calculated(table, **renamed)[1] == "other[Old]"


@pytest.fixture
def panel(tmp_path):
    return table_of(
        tmp_path,
        Policy=["A", "A", "B", "C", "C"],
        Year=[2024, 2025, 2024, 2023, 2025],
        Premium=[100, 110, 200, 300, 330],
        Cover=["Low", "High", "Low", "Low", "High"],
        Born=["1980-03-01", "1980-03-01", "2000-02-29", "", "1990-12-31"],
    )


@pytest.mark.parametrize(
    ("title", "answers", "wanted"),
    [
        ("Age from a date", {"Date": "2025-02-28"}, ["44", "44", "24", "", "34"]),
        ("Last year's value", {}, ["", "100", "", "", ""]),
        ("Last year's value", {"Value": "Cover"}, ["", "Low", "", "", ""]),
        ("There a year later", {}, ["TRUE", "FALSE", "FALSE", "FALSE", "FALSE"]),
        ("Latest row of each policy", {}, ["FALSE", "TRUE", "TRUE", "FALSE", "TRUE"]),
        (
            "Group levels",
            {"Column": "Year", "Groups of Year": {"2023": "Old"}, "All other levels": "New"},
            ["New", "New", "New", "Old", "New"],
        ),
    ],
)
def test_a_recipe_on_a_panel(panel, title, answers, wanted):
    (recipe,) = (recipe for recipe in RECIPES if recipe.title == title)
    written = recipe.run(Interview(panel, "portfolio", "Policy", "Premium", answers), panel.names)
    helpers = {helper.name: helper.text for helper in written.helpers}
    assert calculated(panel, **helpers, Result=written.formula) == wanted


def test_lookups_and_summaries(panel):
    same, bands = [("Policy", "Policy")], ("Next", "Premium")
    assert calculated(panel, R=recipes.total("portfolio", "Premium", same, "MAXIFS"))[2:4] == [
        "200",
        "330",
    ]
    none = recipes.total("portfolio", "Year", [("Year", "Premium")], "MINIFS")
    assert calculated(panel, R=none) == [""] * 5
    lower = recipes.look_up("portfolio", bands, "Year", or_smaller=True)
    assert calculated(panel, Next="[Premium] + 15", R=lower)[:2] == ["2025", "2025"]
    exact = recipes.look_up("portfolio", bands, "Year", otherwise=-1.5)
    assert calculated(panel, Next="[Premium] + 10", R=exact)[:2] == ["2025", "-1.5"]
    assert recipes.age("B", date(2027, 1, 2)) == 'DATEDIF([B], DATE(2027, 1, 2), "Y")'


def test_a_recipe_says_what_the_data_lack(panel):
    with pytest.raises(Unanswerable, match="Add a table"):
        RECIPES[2].run(Interview(panel, "portfolio"), ())


def test_renaming_reaches_every_setting_but_no_level_or_other_table():
    def draft(name):
        return {
            "portfolio": {"premium": "P", "only": {name: "Zone"}},
            "tables": {
                "t": {"calculated": {"Zone": f"[Zone] & XLOOKUP(1, portfolio[{name}], t[Zone])"}}
            },
            "calculated": {name: "1", "After": f'[{name}] & "Zone"'},
            "bands": {"B": {"column": name, "edges": [1]}},
            "renewal": {"estimate": {"table": "t", "factors": ["Zone"]}},
            "limits": [{"measure": "retention", "each": name, "where": {name: "Zone"}}],
            "changes": {"max": name},
            "tariff": {
                "factors": [name],
                "interactions": [[name, "B"]],
                "multipliers": {name: {"Zone": 1.0}, f"{name} × B": {}},
                "moves": [{"factor": name, "level": "Zone"}],
                "locked": [name],
            },
            "report": {"title": "Zone"},
        }

    renamed = edited(draft("Zone"), renaming(draft("Zone"), "portfolio", "Zone", "Area"))
    assert renamed == draft("Area")
    assert list(renamed["calculated"]) == ["Area", "After"]
    rest = edited(renamed, removal(renamed, Formula("portfolio", "Area", "1")))
    assert rest["portfolio"] == {"premium": "P"}


@pytest.mark.parametrize(
    "values", [[-5.5, 0, 3, None], [0, 0, 0, 0], [None] * 4, [1e12, -2e12, 1e-9, "text"]]
)
def test_a_profile_accounts_for_every_row(tmp_path, values):
    many = [v * at if isinstance(v, int | float) else v for at in range(1, 9) for v in values]
    table = table_of(tmp_path, Key=["a", "b"] * 16, Value=many, Other=range(32))
    column, numbers = table.column("Value"), pd.to_numeric(pd.Series(many), errors="coerce")
    found = profile(column)
    facts = {name: cell.value for name, cell in found.statistics.rows if not isinstance(cell, str)}
    drawn = sum(found.chart.values(1)) if found.chart else 0
    assert facts["Blank"] == many.count(None)
    assert drawn + facts["Blank"] + facts.get("Not numbers", 0) == 32
    if numbers.count():
        totals = totals_by(column, table.column("Key")).numbers("Total")
        assert totals == pytest.approx([numbers[::2].sum(), numbers[1::2].sum(), numbers.sum()])
