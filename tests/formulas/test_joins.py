"""XLOOKUP and the conditional totals: their values, their accounts and their work."""

import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.formulas.columns.cells.labels import Labels
from renewdesk.formulas.columns.joins import range_search, text_keys
from renewdesk.model.errors import InputError
from tests.benchmarks import formulas as benchmark
from tests.formulas.tables import calculated, results, table_of
from tests.sampling import examples

TESTS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
TOTALS = {
    "SUMIFS": sum,
    "MINIFS": lambda found: min(found, default=0),
    "MAXIFS": lambda found: max(found, default=0),
    "AVERAGEIFS": lambda found: sum(found) / len(found) if found else "#DIV/0!",
}


@pytest.mark.validates("SUMIFS and its kin, and their accounts", "A scan for each row", "exact")
@examples(120)
@given(
    st.integers(0, 10**6),
    st.sampled_from(list(TOTALS)),
    st.lists(
        st.tuples(st.sampled_from("abc"), st.sampled_from(list(TESTS)), st.sampled_from("abc")),
        min_size=1,
        max_size=5,
    ),
)
def test_conditional_totals_match_a_scan(seed, function, criteria):
    random = np.random.default_rng(seed)
    own, other = (
        {name: random.integers(0, 6, size) / 2 for name in "abc"}
        for size in random.integers(1, 50, 2)
    )
    other["v"] = random.integers(-9, 99, len(other["a"]))
    meets = np.all([TESTS[sign](other[x], own[y][:, None]) for x, sign, y in criteria], axis=0)
    written = ", ".join(f'other[{x}], "{sign}" & [{y}]' for x, sign, y in criteria)
    table, formula = table_of(own, other=other), f"{function}(other[v], {written})"
    assert results(table, f"COUNTIFS({written})") == meets.sum(axis=1).tolist()
    assert results(table, formula) == [TOTALS[function](other["v"][row].tolist()) for row in meets]
    (join,), uses = calculated(table, formula).joins, meets.sum(axis=0)
    assert join.is_unmatched.tolist() == (~meets.any(axis=1)).tolist()
    assert join.other_unmatched == np.count_nonzero(uses == 0)
    if function == "SUMIFS":
        assert join.unmatched_amount == other["v"][uses == 0].sum()
        assert join.repeated_amount == other["v"] @ np.maximum(uses - 1, 0)


@pytest.mark.validates("Ten calculated columns, with three joins", "pandas", "1e-12")
def test_the_benchmarks_columns_match_pandas():
    frames = benchmark.frames(4000)
    table = benchmark.by_formulas(*map(table_of, frames))
    benchmark.check(table, benchmark.by_hand(*frames), tolerance=1e-12)


@examples(100)
@given(st.lists(st.integers(-5, 5), min_size=1, max_size=9), st.sampled_from([1, -1]))
def test_next_smaller_needs_no_order(edges, direction):
    keys = np.arange(-6, 7, 0.5).tolist()
    table = table_of({"x": keys}, t={"edge": edges, "row": range(len(edges))})
    rows = list(enumerate(edges))[::direction]
    best = [
        max((row for row in rows if row[1] <= x), key=lambda row: row[1], default=["#N/A"])[0]
        for x in keys
    ]
    assert results(table, f"XLOOKUP([x], t[edge], t[row], , -1, {direction})") == best


@examples(400)
@given(
    st.lists(st.text("0019aBeE.,-_/| '%ß\n", max_size=11), min_size=1, max_size=8), st.booleans()
)
def test_keys_in_bulk_are_those_of_ids_and_levels(texts, wide):
    labels = Labels([*texts, "ab-cd1", "a 1 2 b", "1ab.", "1.5e1", "x" * (70 if wide else 1)])
    assert text_keys.keys_of(labels).tolist() == [
        text_keys.text_key(t).encode() for t in labels.texts
    ]


def test_keys_with_the_same_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(text_keys, "_MIXER", np.uint64(0))
    table = table_of({"id": ["a1", "b2", "c3", "d4"]}, t={"id": ["C3", "a1", "b2"], "v": [3, 1, 2]})
    assert results(table, "XLOOKUP([id], t[id], t[v], 0)") == [1, 2, 3, 0]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([7, 1200, 1.5], ["007", "1'200", "1.5"]),
        (["007", "p-1 ", "25–34"], ["7.0", "P-1", "25 - 34"]),
        (["31.01.2003", "1.2.2003", "x"], ["2003-01-31", "2003-02-01", "X"]),
        ([0.1 + 0.2, 2, 3], [0.3, 2, 3]),
        ([f"1234567890123456789{n}" for n in "123"],) * 2,
        ([True, False, "n/a"], ["WAHR", "falsch", "N/A"]),
        (["<25", ">=65", "a*"], ["<25", ">=65", "a*"]),
    ],
)
def test_keys_match_as_ids_and_levels_do(ours, theirs):
    table = table_of({"k": ours, "y": 1}, t={"k": [*theirs, "ab"], "y": 1, "v": [1, 2, 4, 8]})
    for formula in (
        "XLOOKUP([k], t[k], t[v])",
        'XLOOKUP([k] & "|" & [y], t[k] & "|" & t[y], t[v])',
        "SUMIFS(t[v], t[k], [k])",
    ):
        assert results(table, formula) == [1, 2, 4], formula


def test_a_lookup_prefers_the_same_spelling():
    other = {"k": ["01", "1", "x"], "v": [10, 20, 30]}
    table, formula = table_of({"k": ["1", "01", "x"]}, t=other), "XLOOKUP([k], t[k], t[v])"
    assert results(table, formula) == [20, 10, 30]
    assert not calculated(table, formula).joins[0].warnings
    assert calculated(table_of({"k": ["001"]}, t=other), formula).joins[0].warnings


CLAIMS = {
    "id": ["a", "a", "b", "z", "c"],
    "paid": [10, 20, 40, 80, None],
    "day": ["2003-01-05", "2003-07-01", "2004-01-01", "2003-01-01", "2003-01-01"],
    "cost": [1, "#DIV/0!", 3, 4, 5],
}
BOOK = table_of({"id": ["a", "b", "b", "d", None], "n": [1, 2, 3, 4, 5]}, claims=CLAIMS)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUMIFS(claims[cost], claims[id], [id])", ["#DIV/0!", 3, 3, 0, 0]),
        ("MAXIFS(claims[day], claims[id], [id])", ["2003-07-01", *["2004-01-01"] * 2, None, None]),
        ('COUNTIFS(claims[id], [id], claims[day], ">2003-06-30")', [1, 1, 1, 0, 0]),
        ('COUNTIFS(claims[paid], "<>") & COUNTIFS(claims[paid], "")', ["41"] * 5),
        ('COUNTIFS(claims[id], ">" & [id])', [3, 2, 2, 1, 0]),
        ("COUNTIFS(claims[paid], 10 / ([n] - 1))", ["#DIV/0!", 1, 0, 0, 0]),
        ("XLOOKUP(1 / ([n] - 1), claims[cost], claims[id], 0)", ["#DIV/0!", "a", 0, 0, 0]),
        ('XLOOKUP("c", claims[id], claims[paid])', [None] * 5),
        ("XLOOKUP([id], claims[id], claims[paid] * 2, , -1, -1)", [40, 80, 80, 0, "#N/A"]),
        (
            'XLOOKUP([id] & [n], claims[id] & claims[cost], claims[paid], "")',
            [10, None, 40, None, None],
        ),
    ],
)
def test_blanks_errors_dates_and_text(formula, expected):
    assert results(BOOK, formula) == expected


def test_a_total_accounts_for_what_it_loses_and_doubles():
    named = calculated(BOOK, 'IF([n] < 5, SUMIFS(claims[paid], claims[id], [id]), "")')
    (join,) = named.joins
    assert (join.rows, join.unmatched, join.repeated_keys) == (4, 1, 1)
    assert (join.other_rows, join.other_unmatched, join.other_repeated_keys) == (5, 2, 1)
    assert (join.amount, join.unmatched_amount, join.repeated_amount) == (150, 80, 40)
    lost, doubled = named.notes
    assert "2 of the 5 rows of 'claims', with 80.00 of the 150.00 in 'paid' (53.3%)" in lost
    assert "1 row of 'claims' more than once, which adds 40.00" in doubled


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ('SUMIFS(t[v], t[id], [id], t[kind], "own")', ""),
        ("SUMIFS(t[v], t[id], [id])", "leaves out 1 of the 4 rows"),
        ("SUMIFS(t[v], t[region], [region])", ""),
        ('SUMIFS(t[v], t[kind], "own")', ""),
        ("COUNTIFS(portfolio[id], [id] - 1)", ""),
        ("XLOOKUP([id], t[id], t[kind], 0)", ""),
        ("XLOOKUP([id], t[id], t[v], 0)", "repeat in 't' with different values"),
        ("XLOOKUP([id], t[kind], t[v], 0)", "matches no row of 't' at all"),
    ],
)
def test_only_what_is_unusual_is_a_warning(formula, words):
    other = {"id": [1, 1, 2, 99], "v": [1, 2, 3, 4], "kind": ["own"] * 3 + ["sold"], "region": "N"}
    notes = calculated(table_of({"id": range(9), "region": "N"}, t=other), formula).notes
    assert [words in note for note in notes] == ([True] if words else [])


def test_work_is_not_quadratic_and_has_a_limit(monkeypatch):
    size, random = 5000, np.random.default_rng(0)
    table = table_of({name: random.permutation(size) for name in "abc"})
    tests = [f'portfolio[{name}], "<=" & [{name}]' for name in "abc"]
    monkeypatch.setattr(range_search, "MAX_WORK", 40 * size)
    a, b = table.column("a").numbers, table.column("b").numbers
    expected = [np.count_nonzero((a <= a[at]) & (b <= b[at])) for at in range(50)]
    assert results(table, f"COUNTIFS({', '.join(tests[:2])})")[:50] == expected
    with pytest.raises(InputError, match="too many columns"):
        calculated(table, f"COUNTIFS({', '.join(tests)})")
