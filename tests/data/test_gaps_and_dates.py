"""Unknown values in numbers, and dates however they are written."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.api.year.applying import apply_decision
from renewdesk.api.year.decisions import decision_of
from renewdesk.data.filters import matching
from renewdesk.files.frames import table_from_frame
from renewdesk.model.errors import InputError
from renewdesk.model.tables.dates import moments
from tests.estimate.offers import fitted, simulated
from tests.solving import problem_of

RULES = {
    "renewal": {"model": "logistic", "base": 0.9, "slope": -2},
    "changes": {"min": 0, "max": 0.1},
}
BANDS = {"bands": {"Age band": {"column": "age", "edges": [30]}}}


def book(ages):
    return pd.DataFrame({"premium": 100.0 + 7 * np.arange(len(ages)), "age": ages})


@pytest.mark.parametrize("unknown", [None, "NULL", "n/a", "k.A.", "?", "-", ".", "\\N", "onbekend"])
@pytest.mark.parametrize("times", [1, 5])
def test_an_unknown_number_has_the_band_blank(unknown, times):
    problem = problem_of(book([20, 40, *[unknown] * times]), RULES | BANDS)
    assert problem.table.column("Age band").texts() == [
        "under 30",
        "30 and over",
        *["(blank)"] * times,
    ]
    assert "Column 'age' is unknown" in problem.warnings[0]


def test_any_word_is_unknown_but_a_typo_or_an_error_is_rejected():
    assert (
        "('ei tiedossa') in row 3"
        in problem_of(book([20, 40, "ei tiedossa"]), RULES | BANDS).warnings[0]
    )
    for cells in ([20, 40, "4O"], [20, 40, "#N/A"], ["North", "South"]):
        with pytest.raises(InputError, match=cells[-1]):
            problem_of(book(cells), RULES | BANDS)


def test_a_word_may_fill_most_of_a_column_of_numbers():
    problem = problem_of(book([20, 40, *["нет данных"] * 3]), RULES | BANDS)
    assert problem.table.column("Age band").texts()[1:3] == ["30 and over", "(blank)"]


def test_the_blank_band_may_be_named_where_no_policy_has_it():
    segments = {
        "changes": {
            "min": 0,
            "max": 0.1,
            "segments": [{"where": {"Age band": "(blank)"}, "max": 0}],
        }
    }
    assert problem_of(book([20, "NULL"]), RULES | BANDS | segments).allowed.upper[1] == 107
    assert problem_of(book([20, 40]), RULES | BANDS | segments).allowed.upper[1] > 107


def test_an_unknown_number_matches_no_range():
    notes = []
    chosen = matching(table_from_frame(book([20, "NULL", 40])), {"age": {"max": 30}}, "", notes)
    assert chosen.tolist() == [True, False, False]
    assert "('NULL') in row 2" in notes[0]


@pytest.mark.parametrize(
    "text",
    [
        *("1 Mar 2027", "01-MAR-27", "March 1st, 2027", "Monday, 1 March 2027", "1. März 2027"),
        *("01MAR2027:00:00:00", "1er mars 2027", "1 de marzo de 2027", "1 mrt. 2027", "2027.03.01"),
        *("Mar  1 2027 12:00AM", "2027-03-01T00:00:00Z"),
    ],
)
def test_dates_in_words(text):
    assert moments([text]) == [datetime(2027, 3, 1)]


def test_what_is_no_date():
    assert moments(["1 jui 2027", "31 Feb 2027", "March 2027", "1 Marble 2027"]) == [None] * 4


@pytest.mark.parametrize(
    "cells",
    [[46446, 46447.5, None], [20270228, 20270301, None], ["28 Feb 27", 46447, "NULL"]],
)
def test_dates_that_are_numbers(cells):
    table, notes = table_from_frame(pd.DataFrame({"day": cells})), []
    chosen = matching(table, {"day": {"min": "2027-03-01", "max": "2027-03-01"}}, "", notes)
    assert chosen.tolist() == [False, True, False]
    assert "is 2027-02-28" in " ".join(notes)


def test_numbers_mixed_with_codes_are_categories():
    offers = simulated(1500)
    codes = np.array([1, 2, "3", "M"], dtype=object)[offers["age"] % 4]
    mixed = fitted(offers.assign(bonus=codes), factors=["bonus"])
    words = fitted(offers.assign(bonus=[f"c{code}" for code in codes]), factors=["bonus"])
    assert {e.level: e.value for e in mixed.effects} == pytest.approx(
        {e.level[1:]: e.value for e in words.effects}
    )


def test_unknown_values_of_a_control_get_an_effect_of_their_own():
    offers = simulated(1500)
    gap = offers.index % 7 == 0
    roles = {"renewed": "stayed", "old_premium": "old", "offered_premium": "offered"}

    def solved(frame, factors):
        renewal = {"model": "logistic", "estimate": roles | {"factors": factors}}
        return renewdesk.solve(frame, RULES | {"portfolio": {"premium": "old"}, "renewal": renewal})

    by_hand = solved(offers.assign(age=offers["age"] * ~gap, gap=gap * 1), ["age", "gap"])
    gapped = offers.assign(age=offers["age"].astype(object).mask(gap, "NULL"))
    result = solved(gapped, ["age"])
    assert result.new_premium == pytest.approx(by_hand.new_premium)
    assert any("an effect of their own" in warning for warning in result.warnings)
    applied = apply_decision(table_from_frame(gapped.head(20)), decision_of("", result))
    assert applied.new_premium == pytest.approx(result.new_premium[:20])
