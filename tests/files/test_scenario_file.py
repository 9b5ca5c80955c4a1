import copy
import os
from contextlib import suppress
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.files.frames import table_from_frame
from renewdesk.files.scenario_file import parse_toml, read_draft, toml_text, write_draft
from renewdesk.model.errors import InputError
from renewdesk.problem.build import build_problem
from renewdesk.scenario.parsing import parse_scenario
from tests.sampling import examples

TABLE = table_from_frame(
    pd.DataFrame(
        {
            "policy": list("abcdef"),
            "premium": [300.0, 650.5, 900, 1250, 80, 4000],
            "cost": [200.0, 400, 700, 900, 50, 2500],
            "pi": [0.9, 0.8, 0.95, 0.85, 0.7, 0.9],
            "n": [1, 2, 3, 1, 5, 1],
            "channel": ["agent", "broker", "Zürich"] * 2,
            "holes": [1.0, np.nan, 0, -1, 1e14, 2],
        }
    )
)
RICH = {
    "portfolio": {"premium": "premium", "id": "policy", "cost": "cost", "commission": 0.1},
    "bands": {"size": {"column": "premium", "edges": [600, 1200]}},
    "renewal": {
        "model": "table",
        "changes": [-0.1, 0, 0.1],
        "probabilities": [0.99, "pi", 0.6],
        "segments": [
            {"where": {"channel": "Zürich"}, "model": "logistic", "base": "pi", "slope": -4},
            {"where": {"channel": "agent"}, "model": "polynomial", "base": 0.8, "a": -1, "b": 0},
        ],
    },
    "objective": {"kind": "profit", "risk_aversion": 1e-4},
    "changes": {
        "min": -0.05,
        "max": 0.1,
        "floor": "cost",
        "step": 0.01,
        "segments": [{"where": {"channel": ["agent", "broker"]}, "max": 0.05}],
    },
    "limits": [
        {"measure": "retention", "min": -0.02, "basis": "shift", "each": "size", "stress": 1.5},
        {"measure": "share_above", "threshold": 0.08, "max": 0.3, "where": {"channel": "agent"}},
    ],
    "solver": {"method": "auto", "prior": "uniform"},
    "test_group": {"share": 0.3},
}
NUMBERS = [0, 1, -1, -2, 0.05, -0.05, -0.999999, 0.5, 95, 1e-9, 1e-300, 1e9, 1e15, -1e15]
WORDS = [*TABLE.names, "size", "", " ", "5%", "\0", "loading", "variance", "retention", "volume"]
WORDS += ["growth", "loss_ratio", "logistic", "table", "polynomial", "caps_win", "bounds_win"]
OTHERS = [True, None, [], {}, [0], [0.1, -0.1], [[1]], [0, 0], ["pi"], {"": 1}, {"n": 2}, 10**400]
VALUES = [*NUMBERS, *NUMBERS, *WORDS, *OTHERS, float("nan"), float("inf"), [-1, 0, 1e15]]
FURTHER = {
    "portfolio": "starting_premium count sheet read",
    "renewal": "base slope a b a_down b_down lapse",
    "objective": "amount future_value",
    "changes": "min_amount max_amount ceiling values amount_step round_to on_conflict",
    "limits": "max weighted where each threshold",
}


def places(node, section=""):
    keys = list(node) if isinstance(node, dict) else list(range(len(node)))
    yield from ((node, key) for key in keys)
    if isinstance(node, dict):
        yield from ((node, key) for key in FURTHER.get(section, "").split())
    for key in keys:
        if isinstance(node[key], dict | list):
            yield from places(node[key], "" if key == "where" else section or key)


def mutated(random):
    draft = copy.deepcopy(RICH)
    for _ in range(random.randint(1, 3)):
        node, key = random.choice(list(places(draft)))
        node[key] = copy.deepcopy(random.choice(VALUES))
    return draft


def faults(draft):
    with pytest.raises(InputError) as caught:
        parse_scenario(RICH | draft)
    return str(caught.value)


@pytest.mark.slow
def test_mutated_scenarios_are_built_or_rejected_in_our_own_words():
    random, built = Random(1), 0
    for _ in range(int(os.environ.get("RENEWDESK_FUZZ", "4000"))):
        with suppress(InputError):
            allowed = build_problem(TABLE, parse_scenario(mutated(random))).allowed
            assert np.isfinite([allowed.lower, allowed.upper]).all()
            built += 1
    assert built > 100


@examples(300)
@given(st.integers(0, 900), st.integers(0, 9), st.binary(max_size=6))
def test_damaged_files_are_read_or_rejected_in_our_own_words(at, lost, added):
    data = toml_text(RICH).encode()
    try:
        outcome = parse_scenario(parse_toml(data[:at] + added + data[at + lost :], "s")).portfolio
    except InputError as error:
        outcome = error.faults[0].message
    assert outcome


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_notepad_saves_them(encoding, newline):
    data = toml_text(RICH).replace("\n", newline).encode(encoding)
    assert parse_scenario(parse_toml(data, "s")) == parse_scenario(RICH)


def test_a_written_draft_reads_back(tmp_path):
    write_draft(tmp_path / "é s.toml", RICH | {"tariff": None})
    assert read_draft(tmp_path / "é s.toml") == {"format": 1} | RICH


def test_a_history_is_relative_to_the_scenario(tmp_path):
    write_draft(tmp_path / "s.toml", {"renewal": {"estimate": {"history": "old/offers.csv"}}})
    history = read_draft(tmp_path / "s.toml")["renewal"]["estimate"]["history"]
    assert Path(history) == tmp_path / "old" / "offers.csv"


def test_numpy_values_are_taken():
    changes = {"values": np.array([0, 0.05]), "max": np.float64(0.1)}
    assert parse_scenario(RICH | {"changes": changes}).changes.values == [0, 0.05]


@pytest.mark.parametrize(
    ("draft", "said"),
    [
        ({"changes": {"stepp": 0.01}}, "Did you mean 'step'?"),
        ({"limit": []}, "Did you mean 'limits'?"),
        ({"limits": [{"measure": "volume", "mni": 1}]}, "Setting limits[1].mni"),
        ({"bands": {"column": {"column": "a", "edge": [1]}}}, "Did you mean 'edges'?"),
        ({"bands": {"size": {"colum": "a", "edges": [1]}}}, "Did you mean 'column'?"),
        ({"objective": {"kind": "proft"}}, "Did you mean 'profit'?"),
        ({"changes": {"step": "1%"}}, "'1%' is not a number."),
        ({"changes": {"step": "0.01"}}, "without quotes"),
        ({"changes": {"step": -1}}, "-1 is out of range."),
        ({"limits": {"measure": "volume"}}, "[[limits]]"),
        ({"portfolio": {}}, "'premium' is needed."),
        ({"format": 2}, "newer RenewDesk"),
    ],
)
def test_a_fault_says_what_to_fix(draft, said):
    assert said in faults(draft)


def test_files_that_are_no_scenario(tmp_path):
    for path, said in (
        (tmp_path / "none.toml", "cannot be opened"),
        (tmp_path, "cannot be opened"),
    ):
        with pytest.raises(InputError, match=said):
            read_draft(path)
    with pytest.raises(InputError, match="line 2"):
        parse_toml(b"[changes]\nmax = 5%", "s")
    with pytest.raises(InputError, match="single quotes"):
        parse_toml(rb'history = "C:\Users\offers.xlsx"', "s")
    with pytest.raises(InputError):
        parse_toml(b"a = " + b"[" * 100_000, "s")
