import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.api.editing.amendments import released
from renewdesk.api.editing.calculated_columns import renaming
from renewdesk.api.editing.covers.as_plain import cover_edits, plain_draft
from renewdesk.api.editing.covers.finding import cover_columns
from renewdesk.api.editing.covers.setting_up import with_covers, without_covers
from renewdesk.api.editing.factors import factor_choices, with_edges
from renewdesk.api.inputs.loading import load_inputs
from renewdesk.bundled import bundled
from renewdesk.data.prepare import prepared_table
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.scenario.covers import check_covers, cover_tariff
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from tests.sampling import examples

TARIFF = SETTINGS.tariff
EXAMPLE = tomllib.loads(bundled("examples", "motor-covers.toml").read_text("utf-8"))


@pytest.fixture(scope="module")
def table():
    return load_inputs(*(bundled("examples", f"motor-covers.{x}") for x in ("csv", "toml"))).table


@pytest.mark.parametrize(
    "total",
    [
        lambda covers, _: covers,
        lambda covers, _: covers + 20,
        lambda covers, _: covers * 1.09,
        lambda covers, random: covers + random.uniform(0, 30, len(covers)),
    ],
    ids=["exact", "fee", "tax", "unlisted cover"],
)
def test_the_columns_that_sum_to_the_premium_are_found_among_others(total, tmp_path):
    random = np.random.default_rng(1)
    parts = {"A": random.gamma(9, 40, 900), "B": random.gamma(4, 50, 900), "C": 45.0}
    rows = pd.DataFrame(parts).round(2)
    rows.loc[::3, "B"], rows.loc[::4, "C"] = np.nan, 0
    rows["Premium"] = total(rows.sum(axis=1), random).round(2)
    rows["Age"], rows["Cost"] = random.integers(18, 80, 900), rows.A * random.uniform(0.5, 1, 900)
    rows.loc[5, "A"] = 1e5
    rows.to_csv(path := tmp_path / "book.csv", index=False)
    (scenario := tmp_path / "book.toml").write_text('[portfolio]\npremium = "Premium"')
    read, draft = load_inputs(path, scenario).table, {"portfolio": {"premium": "Premium"}}
    assert cover_columns(read, draft).offered == ("A", "B", "C")
    only = {"portfolio": {"premium": "A"}}
    assert cover_columns(read, only).offered == ()


CHANGES = st.sampled_from(
    [
        {TARIFF.max_move: 0.05},
        {TARIFF.start: None},
        {TARIFF.start: "inferred"},
        {TARIFF.keep_deviation: False},
        {TARIFF.locked: None},
        {TARIFF.locked: ["Channel", "Base"]},
        {TARIFF.monotone: None},
        {TARIFF.monotone: {"Channel": "decreasing"}},
        {TARIFF.locked_levels: {"Channel": ["Agent"]}},
    ]
)


@examples(40)
@given(st.lists(st.tuples(st.integers(0, 1), CHANGES), min_size=1, max_size=4))
def test_an_edit_of_one_cover_gives_it_just_that_and_leaves_the_other(steps):
    shared = {TARIFF.locked: ["Channel"], TARIFF.monotone: {"Channel": "increasing"}}
    draft = edited(EXAMPLE, shared)

    def rules(draft, at):
        tariff = cover_tariff(parse_scenario(draft), at)
        return tariff.model_dump() | {"locked": set(tariff.locked)}

    for at, change in steps:
        ((path, value),) = change.items()
        before, draft = draft, edited(draft, cover_edits(draft, at, change))
        check_covers(parse_scenario(draft))
        assert rules(draft, 1 - at) == rules(before, 1 - at)
        wanted = path.default if value is None else value
        assert rules(draft, at)[path.key[-1]] == (set(wanted) if path == TARIFF.locked else wanted)


def test_a_band_stays_while_another_cover_has_it(table):
    draft = edited(EXAMPLE, {SETTINGS.covers[1].tariff.factors: ["Age band"]})
    unbanded = with_edges(table, plain_draft(draft, 0), "Age band", [])
    draft = edited(draft, cover_edits(draft, 0, unbanded))
    assert "Age band" in draft["bands"]
    assert cover_tariff(parse_scenario(draft), 0).factors == ["Region", "Driver age", "Channel"]
    assert cover_tariff(parse_scenario(draft), 1).previous == {"Age band": "Age last year"}


def test_a_plain_tariff_is_divided_among_the_covers_and_says_what_it_loses(table):
    multipliers = {"Channel": {"Agent": 1.0, "Broker": 1.1, "Direct": 0.9}}
    tariff = {"factors": ["Channel"], "multipliers": multipliers, "base": 800, "fee": 20}
    draft = {"portfolio": {"premium": "Premium"}, "tariff": tariff | {"locked": ["Channel"]}}
    groups, shares = {"L": ["Liability"], "Rest": ["Damage", "Glass"]}, {"Liability": 0.5}
    change = with_covers(draft, table, groups, shares | {"Damage": 0.2, "Glass": 0.05})
    scenario = parse_scenario(edited(draft, change.columns | change.edits))
    check_covers(scenario)
    own = [cover_tariff(scenario, at) for at in (0, 1)]
    assert [(t.base, t.multipliers, t.locked) for t in own] == [
        (base, multipliers, ["Channel"]) for base in (400, 200)
    ]
    assert change.losses == ["No cover takes over the tariff's fixed fee."]


def test_going_back_to_one_tariff_keeps_the_factors_rules_and_costs(table):
    change = without_covers(EXAMPLE, table)
    scenario = parse_scenario(edited(EXAMPLE, change.columns | change.edits))
    assert scenario.tariff.factors == ["Region", "Age band", "Channel", "Vehicle group"]
    assert (scenario.tariff.max_move, scenario.tariff.lead) == (0.12, "tariff")
    summed = sum(table.column(f"{name} cost").numbers for name in ("Liability", "Damage", "Glass"))
    cost = prepared_table(table, scenario).column(scenario.portfolio.cost)
    assert cost.numbers == pytest.approx(summed)
    assert change.losses == ["The limit 'Loss ratio of Liability: at most 78%' is removed."]
    draft = edited(EXAMPLE, change.columns | change.edits)
    assert "Damage cost" not in factor_choices(table, draft)


def test_an_amended_coefficient_is_kept_or_named(table):
    amendment = {"cover": "Liability", "factor": "Region", "level": "West", "value": 1.2}
    held = edited(EXAMPLE, {SETTINGS.hold: {"amendments": [amendment]}})
    draft = edited(held, released(held, None))
    lost = "These typed or amended coefficients are removed: Liability › Region."
    assert lost in without_covers(draft, table).losses
    assert lost in with_covers(draft, table, {"Damage": ["Damage"]}, {}).losses
    renamed = with_covers(draft, table, {"TPL": ["Liability"], "Damage": ["Damage"]}, {})
    assert renamed.edits[SETTINGS.covers][0]["tariff"]["new"][0]["value"] == 1.2
    alone = without_covers(edited(draft, {SETTINGS.covers[1].tariff: None}), table)
    assert alone.edits[TARIFF]["new"][0]["value"] == 1.2
    assert lost not in renamed.losses + alone.losses


def test_a_covers_ageing_goes_to_the_one_tariff(table):
    first, second = (SETTINGS.covers[at].tariff for at in (0, 1))
    previous = {"Age band": "Age last year"}
    edits = {TARIFF.previous: None, TARIFF.start: None, first.start: "inferred"}
    edits |= {first.previous: previous, second.factors: ["Age band"]}
    change = without_covers(edited(EXAMPLE, edits | {second.previous: {"Age band": "X"}}), table)
    tariff = change.edits[TARIFF]
    assert (tariff["previous"], tariff["start"]) == (previous, "inferred")
    assert "The ageing of Damage › Age band from 'X' is removed." in change.losses


def test_no_covers_premium_or_cost_is_offered_as_a_factor(table):
    offered = set(factor_choices(table, plain_draft(EXAMPLE, 0), whole=EXAMPLE))
    assert "Vehicle group" in offered
    assert not offered & {"Damage", "Glass", "Liability cost", "Damage cost", "Glass cost"}


def test_a_renamed_column_is_renamed_in_the_covers():
    own = {"formula": "a * [X]", "locked": ["X"], "previous": {"X": "X"}, "monotone": {"X": "up"}}
    draft = {"calculated": {"X": "1"}, "covers": [{"name": "X", "premium": "X", "tariff": own}]}
    (cover,) = edited(draft, renaming(draft, PORTFOLIO, "X", "Y"))["covers"]
    own = {"formula": "a * [Y]", "locked": ["Y"], "previous": {"Y": "Y"}, "monotone": {"Y": "up"}}
    assert cover == {"name": "X", "premium": "Y", "tariff": own}
