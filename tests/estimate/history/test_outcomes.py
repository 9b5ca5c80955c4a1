"""Outcomes in any words, and outcomes that hold no lapse."""

import json

import numpy as np
import pytest
import tomli_w

import renewdesk
from renewdesk.api.run.exporting import export_workbook
from renewdesk.cli import main
from renewdesk.model.errors import InputError, without_keys
from tests.estimate.offers import fitted, simulated

FRAME = simulated(600).assign(id=[f"P{at}" for at in range(600)])
MEANINGS = {"In force": "renewed", "NTU": "lapsed", "Cancelled (price)": "lapsed"}
STATUS = np.where(FRAME.stayed, "In force", np.where(FRAME.age < 50, "NTU", "Cancelled (price)"))
ESTIMATE = {"renewed": "status", "old_premium": "old", "offered_premium": "offered"}
SCENARIO = {
    "portfolio": {"premium": "old", "id": "id"},
    "renewal": {"model": "logistic", "estimate": ESTIMATE | {"outcomes": MEANINGS}},
    "changes": {"min": -0.05, "max": 0.1, "step": 0.05},
}


@pytest.fixture(scope="module")
def result():
    return renewdesk.solve(FRAME.assign(status=STATUS), SCENARIO)


@pytest.mark.parametrize("role", ["renewed", "lapsed"])
@pytest.mark.parametrize(
    ("words", "meanings"),
    [
        (("LAPSED", "Renewed "), {}),
        (("Storniert", "verlängert"), {"storniert": "lapsed", "Verlängert": "renewed"}),
        ((2, 1), {"1": "renewed", "2": "lapsed"}),
        ((None, "x"), {"": "lapsed", "X": "renewed"}),
    ],
)
def test_words_mean_the_same_under_either_key(words, meanings, role):
    frame = FRAME.assign(status=[words[stayed] for stayed in FRAME.stayed])
    roles = {"renewed": None} | {role: "status"}
    assert fitted(frame, outcomes=meanings, **roles).slope == fitted(FRAME).slope


def test_each_unknown_word_is_named_once_with_the_fix():
    with pytest.raises(InputError) as caught:
        fitted(FRAME.assign(status=STATUS), renewed="status", outcomes={"In force": "renewed"})
    faults = {fault.value: fault for fault in caught.value.faults}
    assert len(caught.value.faults) == 2
    assert faults["NTU"].row == 1 + np.argmax(STATUS == "NTU")
    assert 'outcomes = { "NTU" = "MEANING", … }' in faults["NTU"].fix
    assert without_keys(faults["Cancelled (price)"].fix).endswith("lapsed or open.")


def test_open_offers_are_left_out_and_counted():
    frame = FRAME.assign(status=np.where(FRAME.index < 40, "Pending", STATUS))
    frame.loc[0, "offered"] = np.nan
    fit = fitted(frame, renewed="status", outcomes=MEANINGS | {"Pending": "open"})
    assert fit.slope == fitted(FRAME[40:]).slope
    assert "still open are left out of the fit: 40" in " ".join(fit.warnings)


@pytest.mark.parametrize(
    ("words", "meanings", "error"),
    [
        ((None, "Y"), {}, "A blank is not an outcome.*renewed, lapsed or open"),
        ((None, "Y"), {"": "open"}, "Every offer in the history was renewed"),
        (("Lapsed", "Lapsed"), {}, "No offer in the history was renewed"),
        (("?", "?"), {"?": "open"}, "Every row of the history is still open"),
    ],
)
def test_a_history_needs_both_outcomes(words, meanings, error):
    with pytest.raises(InputError, match=error):
        fitted(FRAME.assign(stayed=[words[stayed] for stayed in FRAME.stayed]), outcomes=meanings)


def test_every_command_takes_the_meanings(result, tmp_path, capfd, monkeypatch):
    def printed(*words):
        assert main([*words, "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    monkeypatch.chdir(tmp_path)
    slope, lapses = fitted(FRAME).slope.value, (FRAME.stayed == 0).sum()
    assert result.fit.slope.value == slope
    assert f"{lapses} of the rows priced have already lapsed" in " ".join(result.warnings)
    FRAME.assign(status=STATUS, code=2 - FRAME.stayed).to_csv("book.csv", index=False)
    (tmp_path / "s.toml").write_text(tomli_w.dumps(SCENARIO))
    assert printed("estimate", "book.csv", "--scenario", "s.toml")["slope"] == pytest.approx(slope)
    export_workbook(tmp_path / "R.xlsx", "Base", result, {}, [], frontiers=())
    assert printed("solve", "R.xlsx")["estimate"]["slope"] == slope
    backtest = "backtest", "book.csv", "--decision", "R.xlsx", "--renewed"
    for words in (["status"], ["code", "--outcome", "2=lapsed"]):
        assert printed(*backtest, *words)["actual"]["retention"] == FRAME.stayed.mean()
    assert main([*backtest, "code"]) == 2
    assert '--outcome "2=MEANING"' in capfd.readouterr().err
    assert main([*backtest, "code", "--outcome", "2=gone"]) == 2
    assert "Give renewed, lapsed or open" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("outcomes", "role", "warning", "fix"),
    [
        (FRAME.assign(y=FRAME.stayed.map({1: "Y"})), "renewed", "renewed", {"": "lapsed"}),
        (FRAME.assign(y=FRAME.stayed.map({0: 1})), "lapsed", "lapsed", {None: "renewed"}),
        (
            FRAME[FRAME.stayed == 1].assign(y=1),
            "renewed",
            "renewed",
            {"(not in the file)": "lapsed"},
        ),
    ],
)
def test_a_back_test_with_one_outcome_warns_and_can_be_told_the_other(
    result, outcomes, role, warning, fix
):
    first = renewdesk.backtest(outcomes, result, **{role: "y"}).summary()["warnings"][0]
    assert first.startswith(f"Every policy with an outcome {warning}")
    summary = renewdesk.backtest(outcomes, result, **{role: "y"}, outcomes=fix).summary()
    assert (summary["matched"], summary["actual"]["retention"]) == (600, FRAME.stayed.mean())
    assert not any("Every policy" in text for text in summary["warnings"])


def test_a_meaning_for_a_value_that_is_not_there_is_reported(result):
    backtest = renewdesk.backtest(FRAME, result, renewed="stayed", outcomes={"NTU": "lapsed"})
    assert "Column 'stayed' has no 'NTU'" in " ".join(backtest.warnings)
