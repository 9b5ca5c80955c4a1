from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from renewdesk.files.frames import table_from_frame
from renewdesk.model.errors import InputError


def converted(values):
    return table_from_frame(pd.DataFrame({"x": values}))


def test_only_wanted_columns_are_converted_and_floats_are_not_copied():
    frame = pd.DataFrame({"Current Premium": [1.5, 2.5], "other": ["a", "b"]})
    table = table_from_frame(frame, ["current_premium"])
    assert table.names == ("Current Premium",)
    assert np.shares_memory(table.columns[0].numbers, frame["Current Premium"].to_numpy())
    with pytest.raises(InputError, match="Did you mean 'other'"):
        table_from_frame(frame, ["othr"]).column("othr")


@pytest.mark.parametrize(
    "values",
    [
        pd.array([1204.5, None, 3], dtype="Float64"),
        ["1.204,50", None, "3"],
        pd.Categorical([1204.5, None, 3]),
        [Decimal("1204.50"), pd.NA, "3"],
    ],
)
def test_numbers_of_any_type(values):
    assert converted(values).numbers("x", blank=0).tolist() == [1204.5, 0, 3]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([12345678901234567, 1], ["12345678901234567", "1"]),
        (pd.array([2**63 + 1, None], dtype="UInt64"), [str(2**63 + 1), ""]),
        (["007", "NA"], ["007", "NA"]),
        (pd.array([True, None], dtype="boolean"), ["TRUE", ""]),
        ([True, 1, [2]], ["TRUE", "1", "[2]"]),
        (pd.to_datetime(["2025-01-31", None]), ["2025-01-31", ""]),
    ],
)
def test_texts_are_exact(values, texts):
    assert converted(values).column("x").texts() == texts


def test_booleans_are_levels_and_flags():
    table = converted([True, False])
    assert table.numbers("x").tolist() == [1, 0]
    assert table.levels("x").find(True) == table.levels("x").codes[0]


def test_ambiguous_text_is_rejected_when_used():
    with pytest.raises(InputError, match=r"1 or 1000. Convert"):
        converted(["1.000"]).numbers("x")


def test_odd_column_names():
    frame = pd.DataFrame([[1, 2, 3, 4]], columns=["a", "a", 7, ("b", "c")])
    assert table_from_frame(frame).names == ("a", "a (2)", "7", "b c")
