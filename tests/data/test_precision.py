"""Numbers are compared as Excel compares them, at 15 significant digits."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import renewdesk
from renewdesk.files.frames import table_from_frame
from renewdesk.model.precision import are_equal
from tests.solving import problem_of

CURVE = {"model": "logistic", "base": 0.9, "slope": -1.0}
PLAIN = {"renewal": CURVE, "changes": {"min": 0, "max": 0.1}}
# Just under 0.2, just over it, and two that differ from it in the 14th digit.
FRAME = pd.DataFrame(
    {"premium": 500.0, "ncd": [1 - 0.8, 0.8 - 0.6, 0.19999999999999, 0.20000000000001]}
)


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ({"min": 0.2}, [0, 1, 3]),
        ({"max": 0.2}, [0, 1, 2]),
        ({"above": 0.2}, [3]),
        ({"below": 0.2}, [2]),
        (0.2, [0, 1]),
        ({"not": 0.2}, [2, 3]),
    ],
)
def test_a_filter(condition, rows):
    limit = {"measure": "retention", "min": 0.5, "where": {"ncd": condition}}
    assert problem_of(FRAME, PLAIN | {"limits": [limit]}).limits[0].rows.tolist() == rows


def test_a_band_starts_at_its_edge():
    bands = {"band": {"column": "ncd", "edges": [0.1, 0.2]}}
    texts = problem_of(FRAME, PLAIN | {"bands": bands}).table.column("band").texts()
    assert texts == ["0.2 and over", "0.2 and over", "0.1 to under 0.2", "0.2 and over"]


@pytest.mark.parametrize(
    ("sign", "holds"), [(">", 0), (">=", 1), ("=", 1), ("<>", 0), ("<=", 1), ("<", 0)]
)
def test_a_formula(sign, holds):
    tariff = {"formula": f"a + IF(ncd*100 {sign} 55, 10, 0)", "coefficients": {"a": 500}}
    tariff |= {"fit": "none", "keep_deviation": False}
    draft = PLAIN | {"portfolio": {"premium": "premium"}, "tariff": tariff}
    result = renewdesk.solve(FRAME.assign(ncd=0.55), draft)
    assert result.tariff.prices.premium[0] == 500 + 10 * holds


@pytest.mark.validates(
    "Comparison of numbers at 15 digits", "Python's decimal formatting", "Exactly, except half way"
)
@given(st.integers(10**14, 10**15 - 1), st.integers(-20, -1), st.integers(-60, 60))
def test_equal_means_the_same_fifteen_digits(digits, power, steps):
    typed = float(f"{digits}e{power}")
    other = typed + steps * np.spacing(typed)
    if f"{other:.15e}"[16] not in "45":  # Half way, the rounding of the scaling decides.
        assert are_equal(other, typed) == (f"{other:.14e}" == f"{typed:.14e}")


@pytest.mark.parametrize("kind", ["float32", "Float32", "float16", "object", "category"])
def test_short_floats_are_the_numbers_that_they_print_as(kind):
    values = pd.Series([0.1, 0.55, 12.3, 0.1], dtype="float32")
    series = (
        pd.Series(list(values.to_numpy()), dtype=object)
        if kind == "object"
        else values.astype(kind)
    )
    levels = table_from_frame(pd.DataFrame({"x": series})).levels("x")
    assert levels.labels == ("0.1", "0.55", "12.3")


@pytest.mark.parametrize(
    ("cells", "said"),
    [(pd.date_range("2027-01-01", periods=60), "holds dates"), (["a", "b"] * 30, "nor is any")],
)
def test_a_band_of_a_column_without_numbers_is_one_error(cells, said):
    frame = pd.DataFrame({"premium": 500.0, "x": cells})
    with pytest.raises(renewdesk.InputError, match=said) as raised:
        problem_of(frame, PLAIN | {"bands": {"band": {"column": "x", "edges": [2027]}}})
    assert len(raised.value.faults) == 1
