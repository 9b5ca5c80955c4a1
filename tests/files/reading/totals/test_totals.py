"""Subtotals, known by their formulas and their sums."""

import numpy as np
import pytest

from tests.files.samples import csv_file, notes, read, workbook

GROUPS = {
    "Eyja": [314.48],
    "Nord": [585.29, 557.76, 1395.21],
    "Sud": [1247.12, 555.11],
    "Vest": [561.76, 898.65, 706.95, 964.31],
}
POLICIES = [premium for group in GROUPS.values() for premium in group]
ALL = round(sum(POLICIES), 2)


def premiums(path, **options):
    return read(path, premium="Premium", **options).table.numbers("Premium").tolist()


def grouped(policy, subtotal, above=False):
    rows, number = [], 0
    for name, group in GROUPS.items():
        lines = [policy(name, amount, number := number + 1) for amount in group]
        total = [subtotal(name, round(sum(group), 2))]
        rows += total + lines if above else lines + total
    return rows


@pytest.mark.parametrize("label", ["{} Samtals", "Kokku", "{}", "", "{} 集計", "*", "Ukupno {}"])
@pytest.mark.parametrize("grand", [[], [["Allt", ALL, ""]]])
def test_subtotals_in_any_language(tmp_path, label, grand):
    rows = grouped(
        lambda name, x, n: [name, x, 20 + n], lambda name, x: [label.format(name), x, ""]
    )
    assert premiums(csv_file(tmp_path, [["Region", "Premium", "Age"], *rows, *grand])) == POLICIES


@pytest.mark.parametrize("label", ["{} Samtals", "Kokku"])
def test_subtotals_without_a_gap(tmp_path, label):
    rows = grouped(lambda name, x, _: [name, x], lambda name, x: [label.format(name), x])
    path = csv_file(tmp_path, [["Region", "Premium"], *rows, ["Kokku", ALL]])
    assert premiums(path) == POLICIES


@pytest.mark.parametrize("id_header", ["Policy", "Row Labels"])
def test_a_pivot_table_with_each_total_above_its_group(tmp_path, id_header):
    rows = grouped(lambda _, x, n: [f"P{n}", x], lambda name, x: [name, x], above=True)
    assert premiums(csv_file(tmp_path, [[id_header, "Premium"], *rows, ["Allt", ALL]])) == POLICIES


def test_totals_on_two_levels_and_rounded(tmp_path):
    rows = grouped(lambda name, x, n: ["A", name, x, n], lambda name, x: ["", name, round(x), ""])
    rows += [["A", "", ALL, ""]]
    path = csv_file(
        tmp_path, [["Line", "Region", "Premium", "Age"], *rows, *rows, ["", "", 2 * ALL, ""]]
    )
    assert premiums(path) == POLICIES * 2


@pytest.mark.parametrize(
    ("rows", "policies"),
    [
        ([100.5, 200, 50, (350.5,), (350.5,)], 3),
        ([100.5, 200, (300.5,), 70, (70,), 90, (90,), (460.5,)], 4),
        ([100.5, 200.2, (300.7,), 33, 70.1, 75, (145.1,), 37, 71, 78.4, (149.4,)], 8),
    ],
)
def test_few_groups_and_policies_outside_any(tmp_path, rows, policies):
    lines = [["Kokku", *x] if isinstance(x, tuple) else ["Nord", x, 30] for x in rows]
    assert len(premiums(csv_file(tmp_path, [["Region", "Premium", "Age"], *lines]))) == policies


def test_a_stale_subtotal_stays_in_with_a_note(tmp_path):
    rows = grouped(
        lambda name, x, n: [name, x, n], lambda name, x: [name, x + 7 * (name == "Sud"), ""]
    )
    reading = read(csv_file(tmp_path, [["Region", "Premium", "Age"], *rows]))
    assert [left_out.row for left_out in reading.table.left_out] == [3, 7, 15]
    assert "looks like a total: row 10" in notes(reading)


@pytest.mark.parametrize("formula", ["=SUBTOTAL(109,B2:B3)", "=SUM($B$2:$B$3)", "=B2+B3"])
@pytest.mark.parametrize("saved", [0, 77])
def test_a_formula_shows_a_subtotal_whatever_its_saved_result(tmp_path, formula, saved):
    rows = [["Region", "Premium"], ["Nord", 10], ["Nord", 25], ["Nord"], ["Sud"], ["Sud", 31]]

    def dress(_, sheet):
        sheet.write_formula("B4", formula, None, saved)
        sheet.write_formula("B5", "=B2*2", None, 20)

    assert premiums(workbook(tmp_path, rows, dress=dress)) == [10, 25, 20, 31]


def test_a_running_sum_makes_no_row_a_total(tmp_path):
    def dress(_, sheet):
        for row in range(3, 12):
            sheet.write_formula(f"B{row}", f"=SUM(B{row - 1},1)", None, row)

    rows = [["Premium", "Line"], *([premium, 2] for premium in POLICIES)]
    assert premiums(workbook(tmp_path, rows, dress=dress)) == POLICIES


@pytest.mark.parametrize("seed", range(20))
def test_round_premiums_with_gaps_are_no_subtotals(tmp_path, seed):
    random = np.random.default_rng(seed)
    amounts = (100 * random.integers(1, 5, 30)).tolist()
    rows = [
        [f"Client {'x' * at}", x, random.choice(["", "a", "b"])] for at, x in enumerate(amounts)
    ]
    assert premiums(csv_file(tmp_path, [["Name", "Premium", "Extra"], *rows])) == amounts


ROUND = [["Nord", 325], ["Nord", 450], ["Sud", 475], ["Sud", 900], ["Est", 675], ["Est", 325]]


def round_groups(total):
    rows = [[f"P{at}", *row] for at, row in enumerate(ROUND)]
    pairs = zip(rows[::2], rows[1::2], strict=True)
    return [row for a, b in pairs for row in (a, b, total(a[1], a[2] + b[2]))]


def test_few_round_subtotals_are_found_by_their_missing_id(tmp_path):
    rows = round_groups(lambda name, x: ["Iš viso", name, x])
    path = csv_file(tmp_path, [["Policy", "Region", "Premium"], *rows])
    assert premiums(path) == [x for _, x in ROUND]


def test_few_round_subtotals_without_ids_stay_in_with_a_note(tmp_path):
    rows = [row[1:] for row in round_groups(lambda name, x: ["", f"{name} kokku", x])]
    reading = read(csv_file(tmp_path, [["Region", "Premium"], *rows]))
    assert "looks like a total: rows 4, 7, 10" in notes(reading)


def test_a_first_row_that_sums_all_others_is_noted(tmp_path):
    rows = [["Kopā", "Nord", 3150], *([f"P{at}", *row] for at, row in enumerate(ROUND))]
    reading = read(csv_file(tmp_path, [["Policy", "Region", "Premium"], *rows]))
    assert "looks like a total: row 2" in notes(reading)
