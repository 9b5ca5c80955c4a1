import numpy as np
import pytest

import renewdesk
from renewdesk.api.run.suggesting import suggestions
from renewdesk.files.reading.cells.roles import names_a_protected_trait, names_tenure
from renewdesk.model.progress import Cancelled
from tests.tariff.books import (
    COVER,
    RETENTION,
    draft,
    portfolio,
    real_draft,
    real_frame,
    real_growth,
)


def book():
    """Price sensitivity depends on region, age and gender, and on nothing else."""
    frame = portfolio(900).drop(columns="tariff")
    frame["gender"] = np.where(frame.index % 2, "f", "m")
    frame["slope"] += 2.5 * (frame.gender == "f")
    frame["years insured"] = (frame.age - 18) // 2
    return frame.assign(policy=frame.index, lapsed=(frame.slope < -5).astype(int))


FRAME = book()
DIRECT = {"factors": ["cover"], "fit": "direct", "beyond_caps": 0.0, "lead": "tariff"}


@pytest.fixture(scope="module")
def found():
    return renewdesk.suggest(FRAME, draft(DIRECT))


@pytest.mark.slow
def test_each_gain_is_what_its_scenario_delivers(found):
    present = renewdesk.solve(FRAME, draft(DIRECT)).prices.objective
    assert [s["gain"] for s in found] == sorted((s["gain"] for s in found), reverse=True)
    assert {found[0]["name"], found[1]["name"]} == {"region", "gender"}
    for suggestion in found:
        result = renewdesk.solve(FRAME, suggestion["scenario"])
        assert result.solved
        assert suggestion["gain"] == pytest.approx(result.prices.objective - present, rel=1e-9)
        assert len(result.tariff.coefficients) == 3 + suggestion["coefficients"]
        assert suggestion["thinnest"]["policies"] == min(
            c.exposure for c in result.tariff.coefficients[3:]
        )


def test_it_offers_no_id_outcome_or_curve_input_and_cautions_where_it_should(found):
    cautions = {s["columns"][0]: " ".join(s["cautions"]) for s in found}
    assert not {"policy", "lapsed", "slope"} & set(cautions)
    assert "tenure" in cautions["years insured"]
    assert "what the customer pays" in cautions["premium"]
    assert "forbid" in cautions["gender"]
    assert cautions["region"] == ""


def test_never_rules_out_a_column_with_its_bands_and_interactions():
    keys = DIRECT | {"factors": ["gender", "ages", "cover"], "never": ["Gender", "age"]}
    columns = {name for s in renewdesk.suggest(FRAME, draft(keys)) for name in s["columns"]}
    assert "region" in columns
    assert not columns & {"gender", "age"}
    with pytest.raises(renewdesk.InputError, match="Did you mean 'gender'"):
        renewdesk.suggest(FRAME, draft(DIRECT | {"never": ["gendr"]}))


@pytest.mark.parametrize("shared_with_a_limit", [False, True])
def test_finer_bands_inherit_the_settings_of_their_band(shared_with_a_limit):
    keys = DIRECT | {
        "factors": ["ages", "cover"],
        "multipliers": {"ages": {"under 50": 1.2, "50 and over": 0.9}, "cover": COVER},
        "locked_levels": {"ages": ["50 and over"]},
    }
    limits = [RETENTION | ({"each": "ages"} if shared_with_a_limit else {})]
    scenario = draft(keys, bands={"ages": {"column": "age", "edges": [50]}}, limits=limits)
    by_name = {s["name"]: s for s in renewdesk.suggest(FRAME, scenario)}
    result = renewdesk.solve(FRAME, by_name["Finer bands of age"]["scenario"])
    bands = result.tariff.coefficients[1:5]
    assert [(c.current, c.locked) for c in bands] == [(1.2, False)] * 2 + [(0.9, True)] * 2
    assert len(result.problem.limits) == 1 + shared_with_a_limit
    assert "ages × cover" in by_name


def test_a_formula_gains_a_table():
    keys = {"formula": "=a + b*x", "coefficients": {"a": 300.0, "b": 20.0}, "never": ["gender"]}
    best = renewdesk.suggest(FRAME, draft(keys))[0]
    assert best["scenario"]["tariff"]["formula"] == "(a + b*x) * TABLE([region])"


def test_it_reports_progress_and_can_be_cancelled():
    def cancel(done, doing):
        if done > 0.3:
            raise Cancelled(doing)

    with pytest.raises(Cancelled, match="Trying"):
        suggestions(draft(DIRECT), renewdesk.solve(FRAME, draft(DIRECT)), cancel)


@pytest.mark.slow
def test_on_the_real_portfolio_the_best_suggestion_doubles_the_gain(shared):
    best = renewdesk.suggest(real_frame(shared), real_draft(max_move=0.12, beyond_caps=0))[0]
    tariff = renewdesk.solve(real_frame(shared), best["scenario"]).summary()["tariff"]
    growth, retention, change = real_growth(shared, best["scenario"], tariff["coefficients"])
    assert growth >= 0.018
    assert retention >= 0.87 - 1e-9
    assert -0.05 <= change.min() < change.max() <= 0.10


def test_headers_are_recognised():
    assert all(
        map(
            names_a_protected_trait,
            ["polholder_gender", "Sex", "Geschlecht", "EthnicGroup", "Religion"],
        )
    )
    assert not any(map(names_a_protected_trait, ["Essex", "Region", "Terrace", "Agenda"]))
    assert all(
        map(names_tenure, ["policy_age", "Years insured", "Tenure", "Vertragsdauer", "Ancienneté"])
    )
    assert not any(map(names_tenure, ["polholder_age", "Vehicle age", "Year"]))
