"""Levels that a careless reader would merge, split or lose."""

import pandas as pd
import pytest

from renewdesk.files.frames import table_from_frame
from renewdesk.model.errors import InputError
from tests.files.samples import csv_file, notes, portfolio, read, workbook


def factor(folder, cells, save=workbook, name="Class", **options):
    rows = [[cell, f"P{at}", 100 + 7 * at] for at, cell in enumerate(cells)]
    path = save(folder, [[name, "Policy", "Premium"], *rows])
    return read(path, premium="Premium", id_column="Policy", columns={name: options})


def levels(reading):
    found = reading.table.levels(reading.table.names[0])
    return [found.labels[code] for code in found.codes]


@pytest.mark.parametrize("save", [csv_file, workbook])
@pytest.mark.parametrize(
    "cells",
    [
        ["1.1", "1.10", "2"],
        [3.2, "3.20", "3.21"],
        ["1,1", "1,10", "M"],
        [7, "007", 8],
        ["01.1", "01.10", "01.2"],
        ["45.2", "45.200", "45.3"],
    ],
)
def test_codes_that_are_one_number_stay_apart_with_a_note(tmp_path, save, cells):
    reading = factor(tmp_path, cells, save, "Trade")
    assert levels(reading) == list(map(str, cells))
    assert f"'{cells[0]}' and '{cells[1]}' count as two levels" in notes(reading)
    assert len(set(levels(factor(tmp_path, cells, save, "Trade", type="number")))) == 2


def test_a_code_keeps_its_zero_without_its_twin(tmp_path):
    assert levels(factor(tmp_path, ["1.2", "1.10"], name="Trade code")) == ["1.2", "1.10"]
    assert table_from_frame(pd.DataFrame({"a": ["1.1", "1.10"]})).levels("a").labels == (
        "1.1",
        "1.10",
    )


def test_numbers_with_uneven_decimals_stay_numbers(tmp_path):
    reading = factor(tmp_path, ["1.1", "1.10", "1.05"], name="Loading")
    assert reading.table.column("Loading").kind == "number"
    assert "count as one number" in notes(reading)


@pytest.mark.parametrize(
    "same",
    [
        [1, "1.0", "1.0", "1,00", "'1"],
        [True, "true", "WAHR"],
        [0.5, "50%", "0,5"],
        ["2027-01-05", "5.1.2027"],
        ["North", "North.", "Ｎｏｒｔｈ", "North\u200b"],
    ],
)
def test_one_level_however_its_cells_are_typed(tmp_path, same):
    reading = factor(tmp_path, [*same, "M", "S"])
    assert len(set(levels(reading))) == 3
    assert "count as one level" in notes(reading)
    assert len({reading.table.levels("Class").find(value) for value in same}) == 1


def test_a_whole_number_names_its_level(tmp_path):
    assert levels(factor(tmp_path, ["1.0", "1.0", 1, "M"])) == ["1", "1", "1", "M"]


@pytest.mark.parametrize(
    ("cells", "filled"),
    [
        (["N", "", "", "S", "W", ""], "NNNSWW"),
        ([1, "", "", 2, "", ""], "111222"),
        (["N", '"', '"', "S", "dito"], "NNNSS"),
        (["N", '-"-', "— // —", "S", ",,"], "NNNSS"),
    ],
)
def test_labels_on_a_groups_first_row_can_be_filled_down(tmp_path, cells, filled):
    assert "first row of its group" in notes(factor(tmp_path, cells))
    assert levels(factor(tmp_path, cells, fill_down=True)) == list(filled)


def test_an_inner_level_of_labels_is_noticed_too(tmp_path):
    labels = zip("N   S  ", "a b a b", strict=True)
    rows = [[outer, inner, 100 + 7 * at] for at, (outer, inner) in enumerate(labels)]
    reading = read(csv_file(tmp_path, [["Region", "Cover", "Premium"], *rows]))
    assert [label for label, _ in reading.offers] == [
        "Fill the labels of Region down",
        "Fill the labels of Cover down",
    ]


def test_a_label_is_taken_from_a_total_or_a_row_that_is_left_out(tmp_path):
    rows = [["Region", "Policy", "Premium"], ["N", "", 731.5], ["", "P1", 310.2], ["", "P2", 421.3]]
    rows += [["S", "", 750.5], ["", "P3", 350.1], ["", "P4", 400.4]]
    options = {"columns": {"Region": {"fill_down": True}}, "leave_out_bad_premiums": True}
    assert levels(portfolio(csv_file(tmp_path, rows), **options)) == list("NNSS")
    rows = [rows[0], ["N", "P1", 5], ["W", "P2", 0], ["", "P3", 9]]
    assert levels(portfolio(csv_file(tmp_path, rows), **options)) == list("NW")


@pytest.mark.parametrize(
    "cells", [["", "a", "", "b"], ["a", "", "a", "", "b", "b", ""], [2.5, "", 1.5, ""]]
)
def test_ordinary_gaps_are_not_taken_for_groups(tmp_path, cells):
    assert not notes(factor(tmp_path, cells))


@pytest.mark.parametrize(
    "error",
    [
        *("#N/B", "#WAARDE!", "#NAAM?", "#DEEL/0!", "#¡VALOR!", "#¿NOMBRE?", "#I/T", "#SAKNAS!"),
        *("#Н/Д", "#ЗНАЧ!", "#YOK", "#SAYI/0!", "#HIÁNYZIK", "#Δ/Υ", "#ÜBERLAUF!", "#N/D!"),
        *("#Fehler", "Fehler:502", " #NV", "#N/A N/A"),
        *("#Virhe", "Chyba:502", "Ошибка:502", "Error 2042", "#값!"),
    ],
)
def test_error_values_in_other_languages(tmp_path, error):
    with pytest.raises(InputError, match="cell A3: The cell holds"):
        levels(factor(tmp_path, ["North", error, "South"], csv_file))


def test_a_label_may_start_with_a_hash(tmp_path):
    cells = ["#1", "#VIP", "#A12", "#FF0000", "Errol", "Fels", "Error 12"]
    assert levels(factor(tmp_path, cells, csv_file)) == cells
