import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.alternatives.rule_costs import costs_exhibit
from renewdesk.analysis.impact.bridge import bridge_exhibit
from renewdesk.analysis.impact.drivers import drivers_exhibit
from renewdesk.analysis.results.conduct import new_business_exhibit, tenure_exhibit
from renewdesk.bundled import bundled
from renewdesk.model.progress import silent
from tests import reference

FRAME = pd.DataFrame(
    {
        "premium": [400.0, 500.0, 800.0, 1000.0],
        "cost": [300.0, 450.0, 500.0, 900.0],
        "slope": [-9.0, -2.0, -5.0, -1.0],
        "top": [500.0, 515.0, 900.0, 1200.0],
        "agreed": [None, None, 790.0, None],
        "n": [3, 1, 2, 1],
        "years": [0, 12, 0, None],
        "new": [380.0, 500.0, None, 1050.0],
    }
)
SCENARIO = {
    "portfolio": {"premium": "premium", "cost": "cost", "count": "n", "commission": 0.1},
    "renewal": {"model": "logistic", "base": 0.9, "slope": "slope"},
    "changes": {"min": -0.04, "max": 0.06, "step": 0.02, "ceiling": "top", "fixed": "agreed"},
    "limits": [{"measure": "retention", "min": 0.905}, {"measure": "average_change", "max": 0.2}],
    "conduct": {"tenure": "years", "new_business": "new"},
}


def by_label(exhibit, column=1):
    return dict(zip((row[0] for row in exhibit.rows), exhibit.column(column), strict=True))


@pytest.mark.parametrize(("column", "measure"), [(1, "volume"), (2, "profit")])
def test_the_bridge_adds_up_from_today_to_the_result(column, measure):
    roles = SCENARIO["portfolio"] | {"starting_premium": "indexed"}
    scenario = SCENARIO | {"portfolio": roles, "limits": []}
    result = renewdesk.solve(FRAME.assign(indexed=FRAME.premium * 1.01), scenario)
    today, indexed, anyway, unchanged, *effects, final = bridge_exhibit(
        result, result.prices
    ).column(column)
    assert today == pytest.approx(
        FRAME.n @ (FRAME.premium if column == 1 else 0.9 * FRAME.premium - FRAME.cost)
    )
    assert (
        today + indexed + anyway == pytest.approx(unchanged) == result.summary()["before"][measure]
    )
    assert unchanged + sum(effects) == pytest.approx(final) == result.summary()["after"][measure]


def test_identical_customers_give_no_mix_effect_and_insensitive_ones_no_lapses():
    def effects(frame):
        result = renewdesk.solve(frame, SCENARIO | {"limits": []})
        return by_label(bridge_exhibit(result, result.prices))

    alike, deaf = effects(FRAME.iloc[[3] * 3]), effects(FRAME.assign(slope=0.0))
    assert alike["Price"] == pytest.approx(3 * 60 * 0.9)
    assert alike["Lapses"] < 0
    assert (alike["Mix"], deaf["Mix"], deaf["Lapses"]) == pytest.approx((0, 0, 0), abs=1e-9)


@pytest.mark.validates("The cost of each limit, cap and override", "Brute force", "1e-6")
def test_each_rules_cost_agrees_with_brute_force():
    def best(without="", **sections):
        changes = {key: value for key, value in SCENARIO["changes"].items() if key != without}
        changes |= sections.pop("changes", {})
        return reference.brute_force(
            SCENARIO | sections | {"changes": changes}, FRAME.to_dict("records")
        )

    costs = by_label(costs_exhibit(renewdesk.solve(FRAME, SCENARIO), silent), 2)
    assert costs.pop("The steps") > 0
    assert costs == pytest.approx(
        {
            "Limit: Retention": best(limits=SCENARIO["limits"][1:]) - best(),
            "Limit: Average change, by policy": 0,
            "All limits together": best(limits=[]) - best(),
            "The caps": best(changes={"min": -0.09, "max": 0.11}) - best(),
            "The ceiling": best("ceiling") - best(),
            "The overrides": best("fixed") - best(),
        }
    )
    assert costs["The caps"] > 0 < costs["Limit: Retention"]


def test_conduct_counts_policies_and_skips_blanks():
    result = renewdesk.solve(FRAME, SCENARIO)
    new, conduct = result.new_premium, result.summary()["conduct"]
    assert conduct["above_new_business"] == {"before": 3, "after": FRAME.n @ (new > FRAME.new)}
    assert [(row["tenure"], row["policies"]) for row in conduct["by_tenure"]] == [
        (0, 5),
        (12, 1),
        ("(blank)", 1),
    ]
    first_year = (3 * new[0] + 2 * new[2]) / (3 * 400 + 2 * 800) - 1
    assert conduct["by_tenure"][0]["weighted_change"] == pytest.approx(first_year)
    tenure = tenure_exhibit(result.problem, result.prices)
    assert tenure.numbers("Margin after")[1] == pytest.approx(0.9 - 450 / new[1])
    above = new_business_exhibit(result.problem, result.prices)
    assert by_label(above)["Total excess"] == 60
    assert "is blank: 2 policies" in above.note
    with pytest.raises(renewdesk.InputError, match="is not a price"):
        renewdesk.solve(FRAME.assign(new=0), SCENARIO)


def test_the_example_shows_who_pays_and_what_drives_it():
    frame = pd.read_excel(bundled("examples", "motor.xlsx"), engine="calamine")
    result = renewdesk.solve(frame, bundled("examples", "motor.toml"))
    assert result.summary()["conduct"]["above_new_business"] == {"before": 2290, "after": 3858}
    change = result.new_premium / frame["Premium"] - 1
    explained = np.var(change.groupby(frame["Channel"]).transform("mean")) / np.var(change)
    drivers = drivers_exhibit(result.problem, result.prices, silent)
    assert by_label(drivers)["Channel"] == pytest.approx(explained, abs=1e-3)
    assert {row[0]: row[2] for row in drivers.rows}["Price sensitivity"] == "Renewal curves"
