import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.estimate.renewal.fit import curves_for, range_warning
from renewdesk.files.frames import table_from_frame
from renewdesk.model.errors import InputError
from tests.estimate.offers import fitted, simulated
from tests.sampling import examples


def said(fit):
    return " ".join(fit.warnings)


@pytest.mark.parametrize("words", [("no", "Yes"), ("FALSE", "TRUE"), (False, True), ("0", "1")])
def test_outcomes_in_any_spelling(words):
    frame = simulated(500)
    spelt = frame.assign(left=[words[1 - stayed] for stayed in frame.stayed])
    assert fitted(spelt, renewed=None, lapsed="left").slope == fitted(frame).slope


def test_bad_cells_are_all_named():
    frame = simulated(500).astype({"stayed": object})
    frame.loc[3, "stayed"], frame.loc[7, "old"] = "open", 0
    with pytest.raises(InputError) as caught:
        fitted(frame)
    assert [(f.row, f.column) for f in caught.value.faults] == [(4, "stayed"), (8, "old")]


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({}, {"lapsed": "stayed"}, "exactly one"),
        ({}, {"renewed": None}, "exactly one"),
        ({"stayed": 1}, {}, "Every offer"),
        ({}, {"factors": ["stayed"]}, "outcome itself"),
        ({}, {"factors": ["chanel"]}, "Did you mean 'channel'"),
        ({"offered": lambda f: f.old}, {}, "no price variation"),
        ({"offered": lambda f: f.old * 1.05}, {}, "no price variation"),
        (
            {"offered": lambda f: f.old * np.where(f.channel == "agent", 1.05, 1.1)},
            {"factors": ["channel"]},
            "no price variation",
        ),
        ({"stayed": lambda f: f.offered < 1.05 * f.old}, {}, "did not converge. 'Change'"),
        ({"paid": lambda f: f.stayed * f.old}, {"factors": ["paid"]}, "did not converge. 'paid'"),
        (
            {"state": lambda f: f.stayed.map({0: "gone", 1: "in"})},
            {"factors": ["state"]},
            "converge",
        ),
    ],
)
def test_what_cannot_be_fitted_is_an_error(columns, keys, words):
    with pytest.raises(InputError, match=words):
        fitted(simulated(1000).assign(**columns), **keys)


@pytest.mark.parametrize(
    ("columns", "factor", "words"),
    [
        ({"months": lambda f: 12 * f.age}, "months", "left out: 'months'"),
        ({"one": 0.1}, "one", "left out: 'one'"),
        ({"near": lambda f: f.age + f.old / 1e4}, "near", "nearly collinear"),
        ({"rate": lambda f: (f.offered / f.old).round(2)}, "rate", "collinear with the price"),
        (
            {"staff": lambda f: np.where(f.stayed * f.index % 50 == 1, "y", "n")},
            "staff",
            "staff: y",
        ),
        ({"staff": lambda f: 1 * (f.stayed * f.index % 50 == 1)}, "staff", "size: 'staff'"),
        ({"stayed": lambda f: 1 - f.stayed}, "channel", "wrong way round"),
    ],
)
def test_questionable_controls_are_named(columns, factor, words):
    assert words in said(fitted(simulated().assign(**columns), factors=["age", factor]))


def test_little_variation_and_a_slope_near_zero():
    words = said(fitted(simulated(spread=0.002)))
    assert "hardly any price variation" in words
    assert "not significantly different from zero" in words


@pytest.mark.parametrize("sign", [1, -1])
def test_a_slope_that_rests_on_rounding_to_the_cent_is_rejected_whatever_its_sign(sign):
    frame = simulated()
    exact = frame.old * np.where(frame.channel == "agent", 1.05, 1.1)
    frame["offered"] = exact + sign * (exact.round(2) - exact)
    with pytest.raises(InputError, match="cannot identify the slope: its standard error is"):
        fitted(frame, factors=["channel"])


def test_a_thin_segment_without_price_variation_needs_credibility():
    frame = simulated(20_000)
    frame.loc[:59, "channel"] = "staff"
    frame.loc[:59, "offered"] = frame.old[:60].round(1)
    with pytest.raises(InputError, match=r"cannot identify the slope for 'staff'.*credibility"):
        fitted(frame, slope_by="channel")
    assert -6 < fitted(frame, slope_by="channel", shrink=True).slopes[-1].value < -2


def test_one_wrong_segment_stops_pricing():
    frame = simulated(slopes=(-5, 5))
    with pytest.raises(InputError, match=r"wrong sign.*for 'broker'"):
        curves_for(fitted(frame, slope_by="channel"), table_from_frame(frame))


def test_ids_and_restatements_are_never_suggested():
    frame = simulated(8000)
    frame["offered"] += frame.old * 0.3 * (frame.channel == "agent")
    frame.loc[(frame.channel == "broker") & (frame.index % 2 == 0), "stayed"] = 0
    frame = frame.sort_values("channel").assign(
        policy=np.arange(8000), left=lambda f: 1 - f.stayed, rate=lambda f: f.offered / f.old
    )
    names = [suggestion.column for suggestion in fitted(frame).suggestions]
    assert names[0] == "channel"
    assert set(names) <= {"channel", "age"}


def test_levels_that_the_history_lacks_are_named():
    fit, portfolio = fitted(simulated(), factors=["channel"]), simulated(20)
    portfolio.loc[[4, 9], "channel"], portfolio.loc[0, "channel"] = "web", "BROKER "
    with pytest.raises(InputError, match=r"'web' \(2 policies\)") as caught:
        curves_for(fit, table_from_frame(portfolio))
    assert [fault.row for fault in caught.value.faults] == [5]


def test_changes_beyond_the_history():
    fit = fitted(simulated())
    assert range_warning(fit, -0.05, 0.1) is None
    assert "-5% to +30%" in range_warning(fit, -0.05, 0.3)


@examples(60)
@given(st.integers(1, 60), st.integers(0, 1000), st.booleans())
def test_a_tiny_history_gives_a_fit_with_warnings_or_an_input_error(size, seed, by_channel):
    keys = {"factors": ["age", "channel"], "slope_by": "channel" if by_channel else None}
    try:
        words = json.dumps(fitted(simulated(size, seed), **keys).summary(), allow_nan=False)
    except InputError as error:
        words = f"too small: {error.faults[0].fix}"
    assert "too small" in words
    assert not words.endswith(": ")
