from datetime import date, datetime

import pandas as pd
import pytest

import renewdesk

FRAME = pd.DataFrame(
    {
        "id": list("abcde"),
        "premium": [100.0, 200.0, 300.0, 400.0, 500.0],
        "age": [24, 25, 65, None, 100],
        "channel": ["Broker", "Web", "Agent", "Web", ""],
        "band": ["25–34", "25 - 34", "35–44", "35–44", "45+"],
        "renews": pd.to_datetime(
            ["2026-12-31", "2027-01-01", "2027-03-31 14:00", "2027-04-01", None], format="ISO8601"
        ),
        "written": ["31.12.2026", "1.1.2027", "31.03.2027", "01.04.2027", ""],
    }
)
CURVE = {"model": "logistic", "base": 0.9, "slope": -1}


def solved(frame=FRAME, portfolio=(), **sections):
    roles = {"premium": "premium", "id": "id", **dict(portfolio)}
    scenario = {"portfolio": roles, "renewal": CURVE, "changes": {"min": 0, "max": 0.1}}
    return renewdesk.solve(frame, scenario | sections)


def ids(mask):
    return "".join(FRAME["id"][mask])


@pytest.mark.parametrize(
    ("where", "chosen"),
    [
        ({"age": {"min": 65}}, "ce"),
        ({"age": {"above": 24, "max": 65}}, "bc"),
        ({"age": {"below": 25}}, "a"),
        ({"age": {"min": 25, "not": 65}}, "be"),
        ({"channel": {"not": "Web"}}, "ace"),
        ({"channel": {"not": ["Web", "Agent"]}, "age": {"max": 99}}, "a"),
        ({"band": "25-34"}, "ab"),
        ({"renews": {"min": date(2027, 1, 1), "below": date(2027, 4, 1)}}, "bc"),
        ({"renews": {"max": "2027-03-31"}}, "abc"),
        ({"renews": {"above": datetime(2027, 3, 31, 12)}}, "cd"),
        ({"written": {"min": date(2027, 1, 1), "below": date(2027, 4, 1)}}, "bc"),
    ],
)
def test_a_criterion_means_the_same_in_every_filter(where, chosen):
    assert ids(solved(portfolio={"only": where}).priced) == chosen
    held = solved(changes={"min": 0, "max": 0.1, "segments": [{"where": where, "max": 0}]})
    assert ids(held.new_premium == FRAME["premium"]) == chosen
    touchy = solved(renewal=CURVE | {"segments": [{"where": where, "slope": -50}]})
    assert ids(touchy.new_premium == FRAME["premium"]) == chosen
    limited = solved(limits=[{"measure": "average_change", "max": 0, "where": where}])
    assert ids(limited.new_premium == FRAME["premium"]) == chosen


@pytest.mark.parametrize(
    ("where", "said"),
    [
        ({"age": {"from": 65}}, "no 'from'"),
        ({"age": {"min": date(2027, 1, 1)}}, "holds numbers"),
        ({"renews": {"min": 5}}, "holds dates"),
        ({"channel": {"min": 5}}, "'Broker'"),
        ({"channel": "Wbe"}, "Did you mean 'Web'"),
        ({"age": {"min": 200}}, "No row matches 'age: at least 200'"),
    ],
)
def test_an_invalid_criterion_is_rejected(where, said):
    with pytest.raises(renewdesk.InputError, match=said):
        solved(portfolio={"only": where})


def test_dates_with_slashes_are_read_only_if_they_show_their_order():
    only = {"only": {"written": {"min": date(2027, 2, 1)}}}
    dates = ["01/02/2027", "02/01/2027", "03/01/2027", "01/03/2027"]
    assert ids(solved(FRAME.assign(written=[*dates, "13/01/2027"]), only).priced) == "ad"
    assert ids(solved(FRAME.assign(written=[*dates, "01/13/2027"]), only).priced) == "bc"
    with pytest.raises(renewdesk.InputError, match="day or the month first"):
        solved(FRAME.assign(written=[*dates, ""]), only)


def test_rows_left_out_are_counted_and_their_cells_are_not_judged():
    frame = FRAME.assign(premium=[100, "cancelled", 300, 0, 500])
    overrides = [{"policy": "b", "premium": 1}]
    result = solved(frame, {"only": {"channel": {"not": "Web"}}}, overrides=overrides)
    assert result.new_premium.tolist() == [110, 330, 550]
    said = " ".join(result.summary()["warnings"])
    assert "Left out 2 of the 5 rows" in said
    assert "not used, as their rows are left out: 'b'" in said


def test_other_names_of_columns_and_levels_give_the_same_prices():
    changes = {"min": 0, "max": 0.1, "segments": [{"where": {"channel": "Web"}, "max": 0.02}]}
    german = FRAME.assign(channel=["Makler", "Netz", "Agent", "App", ""]).rename(
        columns={"premium": "Prämie", "channel": "Weg"}
    )
    names = {
        "columns": {"Prämie": "premium", "Weg": "channel"},
        "levels": {"channel": {"Makler": "Broker", "Netz": "Web", "App": "Web"}},
    }
    assert solved(german, names, changes=changes).new_premium.tolist() == [110, 204, 330, 408, 550]


def test_a_level_spelt_with_other_dashes_matches_with_a_note():
    result = solved(portfolio={"only": {"band": "35 - 44"}})
    assert ids(result.priced) == "cd"
    assert any("whatever their dashes and spaces" in note for note in result.summary()["warnings"])
