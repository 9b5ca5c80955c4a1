import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.files.reading.cells.numbers import parse_numbers, parse_typed
from renewdesk.model.errors import InputError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1\u202f204,50\xa0€", 1204.5),
        ("Fr. 1'204.–", 1204),
        ("1.204,-", 1204),
        ("1.234.567", 1234567),
        ("1234.567", 1234.567),
        ("0,950", 0.95),
        ("−5 %", -0.05),
        ("+7%", 0.07),
        ("(1,204.50)", -1204.5),
        ("$ (12.50)", -12.5),
        ("-€12,5", -12.5),
        ("12.50-", -12.5),
        ("1,5E+03", 1500),
        (" .5 ", 0.5),
        ("₹ 12,34,567.50", 1234567.5),
        ("Rs. 1,204.50", 1204.5),
        ("R 1 204,50", 1204.5),
        ("1 204 Ft", 1204),
        ("1 204,50 руб.", 1204.5),
        ("₺1.204,50", 1204.5),
        ("1.204,50 TL", 1204.5),
        ("A$1,204.50", 1204.5),
        ("1204円", 1204),
        ("QAR 1,204.50", 1204.5),
        ("1.204,50 MAD", 1204.5),
        ("1 204:-", 1204),
    ],
)
def test_spellings(text, value):
    assert parse_numbers([text]).values == [value]


@pytest.mark.parametrize(
    "text",
    [
        *("", "-", ".", "nan", "inf", "1e999", "1_000", "٣", "1,2,3", "01.02.2024", "12 34"),
        *("--5", "5-10", "(5", "€5%", "100 kW", "P123", "R12", "COP123", "1.234,567.8", "9" * 400),
    ],
)
def test_what_is_no_number(text):
    assert math.isnan(parse_numbers([text]).values[0])
    with pytest.raises(InputError):
        parse_typed(text, ".")


def test_a_column_has_one_convention():
    parsed = parse_numbers(["1,000", "2,5%"])
    assert (parsed.values, parsed.percent, parsed.decimal) == ([1, 0.025], [False, True], ",")
    unclear = parse_numbers(["1,000", "5"])
    assert math.isnan(unclear.values[0])
    assert "1 or 1000" in unclear.ambiguity
    assert parse_numbers(["1,000"], ".").values == [1000]


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [("1,000", 1000, 1), ("1.000", 1, 1000), ("2,5", 2.5, 2.5), ("2.5", 2.5, 2.5), ("3,", 3, 3)],
)
def test_the_locale_settles_only_what_is_ambiguous(text, with_point, with_comma):
    assert (parse_typed(text, "."), parse_typed(text, ",")) == (with_point, with_comma)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_is_read_back(value):
    assert parse_typed(repr(value), ".") == value
    assert parse_typed(repr(value).replace(".", ","), ",") == value


@given(st.lists(st.text("0123456789.,' -+()%€eE–CHF\n", max_size=12) | st.text(), max_size=8))
def test_any_text_gives_a_finite_number_or_none(texts):
    values = parse_numbers(texts).values
    assert len(values) == len(texts)
    assert not any(map(math.isinf, values))


def test_the_window_can_parse_numbers_without_numpy():
    code = "import sys, renewdesk.files.reading.cells.numbers; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
