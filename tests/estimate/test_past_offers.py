"""Past offers in a further table, filtered, counted, or known only for those who stayed."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import renewdesk

BOOK = pd.DataFrame({"premium": [100.0, 200.0, 300.0]})
ROLES = {"renewed": "stayed", "old_premium": "old", "offered_premium": "offer"}


def offers():
    random = np.random.default_rng(3)
    frame = pd.DataFrame(
        {
            "year": random.choice([2023, 2024], 900),
            "old": 100.0,
            "rise": random.uniform(-0.1, 0.3, 900).round(3),
            "n": random.integers(1, 5, 900),
        }
    )
    slope = np.where(frame.year == 2023, -3, -9)
    renews = random.random(900) < 1 / (1 + np.exp(-2 - slope * frame.rise))
    return frame.assign(status=np.where(renews, "in force", "gone"))


def test_a_filtered_table_with_counts_gives_the_slope_of_statsmodels():
    formulas = {"stayed": '[status] = "in force"', "offer": "[old] * (1 + [rise])"}
    estimate = ROLES | {"table": "past", "only": {"year": {"max": 2023}}, "count": "n"}
    scenario = {
        "portfolio": {"premium": "premium"},
        "tables": {"past": {"calculated": formulas}},
        "changes": {"min": 0, "max": 0.1},
        "renewal": {"model": "logistic", "estimate": estimate},
    }
    fit = renewdesk.solve(BOOK, scenario, tables={"past": offers()}).fit
    rows = offers().query("year == 2023")
    reference = sm.GLM(
        1.0 * (rows.status == "in force"),
        sm.add_constant(rows.rise),
        family=sm.families.Binomial(),
        freq_weights=rows.n,
    ).fit()
    (slope,) = fit.summary()["slopes"]
    assert slope["value"] == pytest.approx(reference.params["rise"], rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"table": "pst"}, "Did you mean 'past'"),
        ({"table": "past", "only": {"year": {"max": 2000}}}, "No past offer matches"),
    ],
)
def test_offers_that_are_not_there_are_an_error(keys, said):
    past = offers().assign(stayed=1, offer=110.0)
    scenario = {
        "portfolio": {"premium": "premium"},
        "tables": {"past": {}},
        "renewal": {"model": "logistic", "estimate": ROLES | keys},
    }
    with pytest.raises(renewdesk.InputError, match=said):
        renewdesk.solve(BOOK, scenario, tables={"past": past})


def panel_scenario(columns, otherwise):
    policy, year, premium = columns
    return {
        "portfolio": {"premium": premium, "only": {year: 2004}},
        "calculated": {
            "key": f"[{policy}] & [{year}]",
            "stayed": f"COUNTIFS(portfolio[key], [{policy}] & ([{year}] + 1)) > 0",
            "old": f"[{premium}]",
            "offer": f"XLOOKUP([{policy}] & ([{year}] + 1), portfolio[key], portfolio[{premium}], "
            f"{otherwise})",
        },
        "renewal": {"model": "logistic", "estimate": ROLES | {"only": {year: 2003}}},
    }


@pytest.mark.parametrize("otherwise", ['""', "0", "[premium]"])
def test_a_panel_with_offers_only_for_those_who_stayed_gives_no_slope(otherwise):
    first = pd.DataFrame({"id": [f"P{at}-" for at in range(100)], "year": 2003, "premium": 100.0})
    panel = pd.concat([first, first[:60].assign(year=2004, premium=101.0 + np.arange(60))])
    with pytest.raises(renewdesk.InputError, match=r"No slope can be estimated.* 40 who left"):
        renewdesk.solve(panel, panel_scenario(("id", "year", "premium"), otherwise))


def test_the_french_portfolio_is_such_a_panel(shared):
    frame = pd.read_csv(shared / "data" / "fremotor-policies.csv")
    with pytest.raises(renewdesk.InputError, match=r"No slope can be estimated.* 12,291 who left"):
        renewdesk.solve(frame, panel_scenario(("IDpol", "Year", "PremTot"), '""'))


def test_the_latest_years_missing_offers_are_one_fault_that_points_to_the_filter():
    past = offers().assign(stayed=lambda f: 1 * (f.status == "in force"), offer=110.0)
    frame = pd.concat([past, past[:40].assign(stayed=0, offer=np.nan)]).assign(premium=100.0)
    scenario = {
        "portfolio": {"premium": "premium"},
        "renewal": {"model": "logistic", "estimate": ROLES},
    }
    with pytest.raises(renewdesk.InputError, match=r"no offer in 40 rows.*'Fit only'"):
        renewdesk.solve(frame, scenario)
