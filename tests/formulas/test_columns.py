"""What calculated columns give, where Excel's answer is known and LibreOffice cannot tell."""

import re
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.data.prepare import named_for_draft
from renewdesk.formulas.columns.functions import texts
from renewdesk.formulas.functions import FUNCTIONS
from renewdesk.formulas.parser import Name, Range, column_reference, parse_calculated
from renewdesk.model.errors import InputError
from tests.formulas.tables import calculated, results, table_of
from tests.sampling import examples

TABLE = table_of(
    {
        "x": [2.0, None, -1.5],
        "mixed": [4, "NULL", 30],
        "word": ["Äb", "", "zed"],
        "code": ["007", "7", "12"],
        "iso": ["2000-02-29", "", "1999-12-31 18:00:00"],
        "local": ["31.01.1990", "01.02.2003", ""],
        "unclear": ["01/02/2003", "03/04/2005", "05/06/2007"],
        "flag": [True, False, True],
        "broken": [1, "#DIV/0!", 3],
        "Sum [€] #1": [1, 2, 3],
    },
    other={"k": [2, 2, None], "t": ["a", "#N/A", "<b"]},
    empty={"k": [1]},
)
TABLE = replace(
    TABLE, related={**TABLE.related, "empty": TABLE.related["empty"].take(np.arange(0))}
)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("ROUND(2.5,0) & ROUND(-2.5,0) & ROUND(1.005,2) & ROUND(1250,-2)", "3-31.011300"),
        ("ROUNDUP(0.1+0.2,1) & ROUNDDOWN(4.35*100,0) & INT(-0.5)", "0.3435-1"),
        ("MOD(-3,2) & MOD(3,-2)", "1-1"),
        ("0.3-0.1-0.2", 0),
        ("-2^2 & 1+1", "42"),
        ('1/3 & "|" & 1E-7 & "|" & 1E21 & "|" & -0', "0.333333333333333|0.0000001|1E+21|0"),
        ("0^0", "#NUM!"),
        ("0^-1", "#DIV/0!"),
        ("(-8)^(1/3)", "#NUM!"),
        ("LOG(2,1)", "#DIV/0!"),
        ("1E308*10", "#NUM!"),
        ('1/0 + "a"', "#DIV/0!"),
        ('"15%"*2 + TRUE', 1.3),
        ('"1,5"+1', "#VALUE!"),
        ("VALUE(TRUE)", "#VALUE!"),
        ('AND(9<"a", "z"<FALSE, "a"="A", 1<>"1", TRUE<>1, "ä"<"b", "ä"<>"a")', True),
        ('IF("true", 1) & IF(0, 1) & TRUE()', "1FALSETRUE"),
        ('IF("yes", 1, 2)', "#VALUE!"),
        ("IFS(FALSE, 1/0, TRUE, 2, 1/0, 3)", 2),
        ("IFS(FALSE, 1)", "#N/A"),
        ('SWITCH("b", "a", 1/0, "B", 2, 1/0)', 2),
        ('SUM("3"; TRUE; 1,5)', 5.5),
        ('UPPER("maß") & RIGHT("abc", 0) & MID("abc", 3, 9) & LEFT("abc", 1.9)', "MAßca"),
        ('MID("abc", 0, 1)', "#VALUE!"),
        ("DATE(2003, 14, 0)", "2004-01-31"),
        ("DATE(99, 1, 1)", "1999-01-01"),
        ("DATE(9999, 12, 32)", "#NUM!"),
        (
            'DATE(1900,1,1) & "|" & DATE(1900,3,1) & "|" & YEAR(0) & DAY(0) & DAY(60)',
            "1|61|1900029",
        ),
        ('EDATE("2004-03-31", -1)', "2004-02-29"),
        ('DATEDIF("2000-02-29", "2001-02-28", "Y")', 0),
        ('DATEDIF("2011-01-31", "2011-03-01", "MD")', -2),
        ('DATEDIF("2001-06-01", "2002-08-15", "YD")', 75),
        ('DATEDIF(2, 1, "D")', "#NUM!"),
        ('DATEDIF(1, 2, "W")', "#NUM!"),
    ],
)
def test_constants(formula, expected):
    assert results(TABLE, formula) == [expected] * 3


@pytest.mark.parametrize(
    ("formula", "expected", "note"),
    [
        ("[x]", [2, None, -1.5], ""),
        ("x * 2", [4, 0, -3], "counts a blank as zero in row 2"),
        ("[x] < 1", [False, True, True], "counts a blank as zero in row 2"),
        ("SUM([x], 1)", [3, 1, -0.5], "counts a blank as zero in row 2"),
        ("MAX([x])", [2, 0, -1.5], "counts a blank as zero in row 2"),
        ("IF([x], 1, 2)", [1, 2, 1], "counts a blank as FALSE in row 2"),
        ("MIN([x], 1)", [1, 1, -1.5], ""),
        ("IF(ISBLANK([x]), 9, [x] * 2)", [4, 9, -3], ""),
        ('IF([x] = "", "", [x] * 2)', [4, None, -3], ""),
        ("[mixed] + 1", [5, "#VALUE!", 31], ""),
        ("[mixed] > 25", [False, True, True], "different types"),
        ('[mixed] = "null"', [False, True, False], ""),
        ("[@[Sum '[€'] '#1]] = \"2\"", [False] * 3, "different types"),
        ("[flag] = 1", [False] * 3, "different types"),
        ("SUM([mixed], 1)", [5, 1, 31], "skips text"),
        ("[code] = 7", [True, True, False], ""),
        ('[code] = "7"', [False, True, False], ""),
        ("[code] & [word] & [flag]", ["007ÄbTRUE", "7FALSE", "12zedTRUE"], ""),
        ('IF([iso] = "", "", [iso] + 1)', ["2000-03-01", None, "2000-01-01 18:00:00"], ""),
        ('IF([iso] = "", "", [iso] >= "2000-01-01")', [True, None, False], ""),
        ('IF([local] = "", "", YEAR([local]))', [1990, 2003, None], ""),
        ("[local] > DATE(2000, 1, 1)", [False, True, False], "blank as zero"),
        ("LEFT([local], 2)", ["31", "01", None], ""),
        (
            "DATE(RIGHT([unclear], 4), MID([unclear], 4, 2), 1)",
            ["2003-02-01", "2005-04-01", "2007-06-01"],
            "",
        ),
        ("[broken] & 1", ["11", "#DIV/0!", "31"], ""),
        ("IFERROR([broken], [word])", [1, None, 3], ""),
        ("[x] / SUM(portfolio[broken])", ["#DIV/0!"] * 3, "blank as zero"),
        ("XLOOKUP([x], empty[k], empty[k], 5) + SUM(empty[k])", [5] * 3, ""),
    ],
)
def test_columns(formula, expected, note):
    assert results(TABLE, formula) == expected
    notes = calculated(TABLE, formula).notes[len(TABLE.notes) :]
    assert [note in each for each in notes] == ([True] if note else [])


def test_results_have_the_readers_kinds():
    formulas = ("[x] > 0", "EDATE(36526, 1)", 'IF([x] > 0, 1, "")', "LEFT([code])")
    test, day, number, text = (calculated(TABLE, each).column("Result") for each in formulas)
    assert [each.kind for each in (test, day, number, text)] == ["text", "date", "number", "text"]
    assert test.numbers.tolist() == [1, 0, 0]
    assert number.codes is None
    assert sorted(text.labels) == ["0", "1", "7"]


@pytest.mark.parametrize(
    ("formula", "position", "words"),
    [
        ("1 + [y]", 5, "no column 'y'"),
        ("IF([x] > 1, yes, 2)", 13, "quotes"),
        ("SUM(othr[k])", 5, "Did you mean 'other'"),
        ("SUM(other[z])", 5, "no column 'z' in 'other'"),
        ("1 + other[k]", 5, "whole column"),
        ("other[@k]", 1, "for this row"),
        ("SUMIFS(other[k], other[k])", 1, "cannot take 2 arguments"),
        ("COUNTIFS([x], 1)", 10, "needs a whole column"),
        ("SUMIFS(other[k], empty[k], 1)", 18, "both 'other' and 'empty'"),
        ("XLOOKUP(1, other[k] * [x], other[t])", 23, "join them on both sides"),
        ("XLOOKUP(1, other[k], other[t], , 2)", 1, "match mode"),
        ('[word] "a"', 8, "Write & to join"),
        ("IF(1, , 2)", 7, "should be"),
        ("VLOOKUP(1)", 1, "Did you mean 'XLOOKUP'"),
        ("(" * 40 + "1" + ")" * 40, 33, "nested"),
        ("&".join("1" * 400), 304, "operations"),
        ("1" + " " * 3000, 2001, "at most"),
    ],
    ids=lambda case: str(case)[:20],
)
def test_an_error_points_at_its_place(formula, position, words):
    with pytest.raises(InputError, match=words) as caught:
        calculated(TABLE, formula)
    (fault,) = caught.value.faults
    assert (fault.setting, fault.value) == ("calculated.Result", str(position))


@pytest.mark.parametrize(
    "use", ["{} * 2", "{} > 1", "SUM({})", "SUMIFS(portfolio{}, portfolio[x], 2)"]
)
def test_numbers_and_dates_in_doubt_are_not_used(use):
    doubted = replace(TABLE.column("mixed"), name="doubted", doubt="Choose the decimal mark.")
    table = replace(TABLE, columns=(*TABLE.columns, doubted))
    for name, words in (("[doubted]", "decimal mark"), ("[unclear]", "day or the month first")):
        with pytest.raises(InputError, match=words):
            calculated(table, use.format(name))
    assert results(table, "LEN([doubted])") == [1, 4, 2]


def test_text_is_bounded(monkeypatch):
    table = table_of({"long": ["a" * 20_000, "b" * 9_000]})
    assert results(table, "LEN([long] & [long])") == ["#VALUE!", 18_000]
    monkeypatch.setattr(texts, "MAX_TEXT", 25_000)
    with pytest.raises(InputError, match="characters of text"):
        calculated(table, "[long] & 1")


def test_the_deepest_formula_is_calculated():
    assert results(TABLE, "IF(1," * 31 + "+".join("1" * 119) + ")" * 31) == [119] * 3


@examples(200)
@given(st.text("a []'#@\";", min_size=1, max_size=6))
def test_any_name_can_be_written(name):
    assert parse_calculated(column_reference(name)) == Name(name, 1, True)
    assert parse_calculated(column_reference(name, "t")) == Range("t", name, 1)


OWN = [column_reference(name) for name in TABLE.names]
WHOLE = {
    name: [column_reference(column, name) for column in table.names]
    for name, table in {**TABLE.related, "portfolio": TABLE}.items()
}
CONSTANTS = [
    "0",
    "-1",
    "2.5",
    "1E308",
    "-1E300",
    "1E-320",
    "2958465",
    "TRUE",
    '""',
    '"a"',
    '">"',
    '"<=1"',
    '"<>"',
    '"Y"',
    '"YD"',
    '"2003-01-01"',
]
SIGNS = [*"+-*/^&&=<>", "<>", ">="]


def any_formula(random, depth, leaves=OWN):
    if depth == 0 or random.random() < 0.15:
        return random.choice(random.choice([leaves, leaves, CONSTANTS]))
    if random.random() < 0.3:
        sides = (any_formula(random, depth - 1, leaves) for _ in range(2))
        return f"({random.choice(SIGNS).join(sides)})"
    name, function = random.choice(list(FUNCTIONS.items()))
    count = random.choice(range(function.fewest, function.most + 1, function.step)[:3])
    whole = random.choice(list(WHOLE.values()))
    arguments = [any_formula(random, depth - 1, leaves) for _ in range(count)]
    places = {"XLOOKUP": [1, 2], "COUNTIFS": range(0, count, 2), "MAX": [0], "SUM": [0]}
    conditional = [0, *range(1, count, 2)] if re.fullmatch(".+IFS", name) else []
    for at in places.get(name, conditional):
        arguments[at] = (
            any_formula(random, 1, whole) if random.random() < 0.1 else random.choice(whole)
        )
    if name == "XLOOKUP":
        arguments[4:] = [random.choice(["0", "-1"]) for _ in arguments[4:]]
    return f"{name}({','.join(arguments)})"


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_any_formula_gives_a_sound_column_or_an_input_error(rows):
    random, made, table = Random(rows), 0, TABLE.take(np.arange(rows))
    for _ in range(count := 100 + 500 * rows):
        try:
            column = calculated(table, any_formula(random, random.randint(1, 3))).column("Result")
        except InputError:
            continue
        made += 1
        assert len(column.texts()) == len(column.levels.codes) == rows
        assert not np.isinf(column.numbers).any()
        assert len(set(column.labels)) == len(column.labels)
    assert made > count / 2


PIECES = [*"x1.,;()+-&^%<=[]@'\" é\0", "IF(", "XLOOKUP(", "COUNTIFS(", "other[k]", "[x]", "TRUE"]


@examples(500)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=12).map("".join)))
def test_a_draft_may_hold_any_text(text):
    named = named_for_draft(TABLE, {"calculated": {"Result": text, "Sound": "1", "Typed": 3}})
    assert named.names[-1] == "Sound"
