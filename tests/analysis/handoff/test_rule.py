"""A programmer who has only the folder and the policies reproduces every premium."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import renewdesk
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.api.year.handing_over import hand_over
from tests.analysis.handoff.decisions import random_covered_decision, random_decision
from tests.analysis.handoff.engine import Engine, number, read
from tests.sampling import examples
from tests.tariff import books
from tests.tariff.aged import AGES, ZONES, aged_book, aged_covers


def handed_over(folder, result):
    hand_over(folder, Priced.of_result("Base", result), [])
    return Engine(folder)


def runs_of(engine, frame):
    cells = (
        frame.astype(dict.fromkeys(frame.select_dtypes("datetime"), str)).astype(object).fillna("")
    )
    runs = (engine.run(row["id"], engine.renamed(row)) for row in cells.to_dict("records"))
    return [run for run in runs if "NewPremium" in run]


def check_premiums(runs, rows):
    """The total, and then each cover in turn."""
    for run, row in zip(runs, rows, strict=True):
        listed = [float(cell) for name, cell in row.items() if name.startswith("New premium")]
        found = [float(run[f"NewPremium{at or ''}"]) for at in range(len(listed))]
        assert found == pytest.approx(listed, abs=1e-6)


def check_cases(engine):
    cases = read(engine.folder / "test-cases.csv")
    check_premiums([engine.run(case["Policy"], case) for case in cases], cases)


def check_reproduction(folder, frame, result):
    engine = handed_over(folder, result)
    approved = pytest.approx(result.new_premium.tolist(), abs=1e-6)
    assert [float(row["New premium"]) for row in read(folder / "premiums.csv")] == approved
    assert [row["Policy"] for row in read(folder / "premiums.csv")] == [*frame.id[result.priced]]
    check_premiums(runs_of(engine, frame), read(folder / "premiums.csv"))
    check_cases(engine)
    return engine


@pytest.mark.validates(
    "The hand-off's rule, for tables, formulas, covers and ageing",
    "An engine that reads only the folder, on random decisions",
    "1e-6",
)
@pytest.mark.parametrize("form", ["tables", "formula", "covers and ageing"])
@examples(12)
@given(seed=st.integers(0, 10**6))
def test_following_the_rule_gives_every_premium(tmp_path_factory, form, seed):
    frame, scenario, tables = (
        random_covered_decision(seed)
        if "covers" in form
        else random_decision(seed, form == "formula")
    )
    try:
        result = renewdesk.solve(frame, scenario, tables=tables)
    except renewdesk.InputError:
        assume(False)
    engine = check_reproduction(tmp_path_factory.mktemp("handoff"), frame, result)
    # The list may not stand in for the rule.
    own = set(frame.id[result.priced][result.problem.set_aside])
    assert len(set(engine.listed) - own) <= 2


def test_a_loading_is_floored_at_the_projected_cost(tmp_path):
    frame = books.portfolio(200).assign(id=[f"P{at}" for at in range(200)])
    scenario = books.draft(
        {"factors": ["region"], "lead": "tariff", "fit": "none"},
        portfolio={"premium": "premium", "cost": "cost", "id": "id"},
        cost={"development": 1.05, "inflation": 0.04, "years": 2, "expenses": 30},
        objective={"kind": "loading", "amount": 1000},
        changes={"max": 0.5},
        limits=[],
    )
    scenario["objective"]["amount"] = 1
    result = renewdesk.solve(frame, scenario)
    prices = result.prices.premium
    assert (prices > frame.premium).any()
    check_reproduction(tmp_path, frame, result)
    assert not (tmp_path / "listed-premiums.csv").exists()


def test_few_cases_cover_every_level_each_edge_and_each_cap(tmp_path):
    frame = books.portfolio(2_000).assign(id=[f"P{at}" for at in range(2_000)])
    frame = frame[~frame.age.isin([44, 45])].assign(top=frame.premium * 1.5)
    typed = [
        {"factor": "region", "level": "West", "value": 1.3},
        {"factor": "ages", "level": "under 30", "value": 0.9},
        {"factor": "size", "level": "under 450", "value": 1.02},
    ]
    tariff = {"factors": ["region", "cover", "ages", "size"], "fit": "none", "new": typed}
    scenario = books.draft(
        tariff | {"lead": "tariff", "multipliers": {"region": books.REGION}},
        portfolio={"premium": "premium", "id": "id"},
        bands=books.BANDS | {"size": {"column": "premium", "edges": [450, 5_000]}},
        changes={"min": -0.05, "max": 0.1, "max_amount": 60, "ceiling": "top"},
        limits=[],
    )
    result = renewdesk.solve(frame, scenario)
    engine, cases = (
        check_reproduction(tmp_path, frame, result),
        pd.read_csv(tmp_path / "test-cases.csv"),
    )
    assert len(cases) <= 20
    assert (set(cases.region), set(cases.cover)) == (set(books.REGION), set(books.COVER))
    assert {29, 30, 44, 45, 59, 60} <= set(cases.age)
    assert {449.99, 450, 4_999.99, 5_000} <= set(cases.premium)
    start, free, new = cases.premium, cases["Uncapped premium"], cases["New premium"]
    for bound, side in ((0.95 * start, -1), (1.1 * start, 1), (start + 60, 1), (cases.top, 1)):
        assert (np.isclose(new, bound, 0, 0.01) & (side * (free - bound) > 0.01)).any()
    assert renewdesk.apply(cases, result).new_premium.tolist() == new.tolist()
    # The numeric edges say the same as the rule's bands.
    for case in read(tmp_path / "test-cases.csv"):
        rows = [row for row in engine.tariff.values() if row["Banded column"]]
        inside = {
            row["Level"]
            for row in rows
            if (number(row["From"]) or 0)
            <= float(case[row["Banded column"]])
            < (number(row["Below"]) or np.inf)
        }
        assert inside == {case["ages (band)"], case["size (band)"]}


def test_cases_cover_every_level_of_every_cover_and_each_previous_level(tmp_path):
    frame = aged_book()
    result = renewdesk.solve(frame, aged_covers(fit="refit"))
    engine = check_reproduction(tmp_path, frame, result)
    assert not engine.listed
    assert list(read(tmp_path / "premiums.csv")[0])[2:] == [
        f"New premium: {name}" for name in ("Liability", "Legal", "Damage")
    ]
    cases = pd.read_csv(tmp_path / "test-cases.csv")
    assert renewdesk.apply(cases, result).new_premium.tolist() == cases["New premium"].tolist()
    assert len(cases) <= 20
    assert set(cases.zone) == set(ZONES)
    assert set(cases.car[cases.damage > 0]) == {"big", "small"}
    assert cases.damage.isna().any()
    was = cases["zone before"].str.strip().str.title()
    assert set(was[was != cases.zone].dropna()) == set(ZONES)
    then, now = (pd.cut(cases[n], [0, 25, 60, 99], False, [*AGES]) for n in ("age before", "age"))
    assert set(then[then != now].dropna()) == set(AGES)
    assert (cases.years > cases["years before"]).any()
    # An extract in which nobody has a cover.
    extract = frame[frame.damage.isna()]
    hand_over(tmp_path, Priced.of_applied(renewdesk.apply(extract, result)), [])
    check_premiums(runs_of(Engine(tmp_path), extract), read(tmp_path / "premiums.csv"))
    assert len(runs_of(Engine(tmp_path), frame)) == len(extract)


def test_a_tariff_fitted_beside_individual_prices_is_marked_as_not_approved(tmp_path):
    frame = books.portfolio(200).assign(id=[f"P{at}" for at in range(200)])
    roles = {"premium": "premium", "id": "id"}
    result = renewdesk.solve(frame, books.draft({"factors": ["region"]}, portfolio=roles))
    engine, fitted = handed_over(tmp_path, result), result.tariff.prices.premium
    approved = [float(row["New premium"]) for row in read(tmp_path / "premiums.csv")]
    assert approved == result.new_premium.tolist() != fitted.tolist()
    assert [run["NewPremium"] for run in runs_of(engine, frame)] == pytest.approx(fitted.tolist())
    check_cases(engine)
    rule = " ".join((tmp_path / "rule.txt").read_text("utf-8").split())
    assert f"Total new premium: {sum(approved):,.2f}" in rule
    assert "The premiums are the list" in rule
    assert "tariff.csv: Not approved." in rule
    assert "The premiums come from a tariff" not in rule
