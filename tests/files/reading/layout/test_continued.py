"""Tables that go on under a second header, or on other sheets."""

import pytest

from renewdesk.api.projects.storing import new_project, open_project, save_project
from renewdesk.api.run.run_cache import RunCache
from renewdesk.model.errors import InputError
from renewdesk.model.progress import silent
from tests.api.saved_projects import FIXTURES
from tests.files.samples import csv_file, notes, portfolio, read, workbook

HEADER = ["Policy", "Premium", "Cost"]
FIRST, REST = [["P1", 100, 61], ["P2", 250, 62]], [["P3", 310, 63], ["P4", 470, 64]]
SWAPPED = [row[::-1] for row in (HEADER, *REST)]


def assert_whole(reading):
    assert reading.table.column("Policy").texts() == ["P1", "P2", "P3", "P4"]
    assert reading.table.numbers("Premium").tolist() == [100, 250, 310, 470]
    assert reading.table.numbers("Cost").tolist() == [61, 62, 63, 64]


@pytest.mark.parametrize("save", [csv_file, workbook])
@pytest.mark.parametrize(
    "rest",
    [
        SWAPPED,
        [[], ["Second export"], *SWAPPED],
        [["POLICY ", "cost", "premium"], *([a, c, b] for a, b, c in REST)],
        [["POLICY", "PREMIUM", "COST"], *REST],
        [["Region", *SWAPPED[0]], *(["North", *row] for row in SWAPPED[1:])],
        [*SWAPPED[:2], HEADER, REST[1]],
    ],
)
def test_columns_under_a_second_header_go_by_their_names(tmp_path, save, rest):
    assert_whole(portfolio(save(tmp_path, [HEADER, *FIRST, *rest])))


def test_a_fault_under_a_second_header_names_its_own_cell(tmp_path):
    table = portfolio(csv_file(tmp_path, [HEADER, *FIRST, *SWAPPED, ["x1", 5, "P5"]])).table
    with pytest.raises(InputError, match="cell A7: 'x1'"):
        table.numbers("Cost")


@pytest.mark.parametrize("header", [["Policy", "Cost", "Prem."], ["Police", "Coût", "Prime"]])
def test_a_second_header_with_other_names_is_rejected(tmp_path, header):
    path = csv_file(tmp_path, [HEADER, *FIRST, header, *REST])
    with pytest.raises(InputError, match=r"row 4: .*second header"):
        portfolio(path, leave_out_bad_premiums=True)


def two_sheets(folder, rest, first="Export", **place):
    return workbook(
        folder, rest, before=[(first, [HEADER, *FIRST, ["Continued overleaf"]])], **place
    )


@pytest.mark.parametrize("sheet", [None, "Data 1"])
@pytest.mark.parametrize(
    ("rest", "at"),
    [(REST, (0, 0)), (REST, (3, 2)), ([["Page 2"], [], *REST], (0, 0)), (SWAPPED, (0, 0))],
)
def test_a_further_sheet_is_named_and_can_be_joined(tmp_path, rest, at, sheet):
    path = two_sheets(tmp_path, rest, "Data 1", at=at)
    reading = portfolio(path, sheet=sheet)
    assert (len(reading.table), "on 'Data'" in notes(reading)) == (2, True)
    assert list(reading.offers[0][1].values()) == [["Data"]]
    joined = portfolio(path, sheet=sheet, join_sheets=["data"])
    assert_whole(joined)
    assert ("join_sheets" in notes(joined), joined.offers) == (False, ())


def test_a_joined_sheet_keeps_its_places_and_loses_the_grand_total(tmp_path):
    path = two_sheets(tmp_path, [REST[0], ["P4", 470, "x1"], ["Total", 1130]])
    reading = portfolio(path, join_sheets=["Data"])
    assert "its rows 1 to 3 count as rows 5 to 7" in notes(reading)
    with pytest.raises(InputError, match=r"^Sheet 'Data', row 2, column 'Cost', cell C2: .*r\.$"):
        reading.table.numbers("Cost")


@pytest.mark.parametrize(
    "other",
    [
        [["North", 1.1, 0.9], ["South", 1.2, 0.8]],
        [["Policy", "Claims", "Paid"], *REST],
        [HEADER, *FIRST],
        [["Read me"]],
    ],
)
def test_other_sheets_are_left_alone(tmp_path, other):
    reading = read(
        workbook(tmp_path, other, before=[("Data 1", [HEADER, *FIRST])]),
        sheet="Data 1",
        premium="Premium",
    )
    assert (notes(reading), reading.offers) == ("", ())


def test_more_rows_under_other_names_are_noted(tmp_path):
    path = two_sheets(tmp_path, [["Police", "Prime", "Coût"], *REST])
    assert "Sheet 'Data' seems to hold more rows" in notes(portfolio(path))


def test_a_project_remembers_the_sheet_of_each_joined_row(tmp_path):
    draft = {
        "portfolio": {"premium": "Premium"},
        "renewal": {"model": "logistic", "base": 0.9, "slope": -4},
        "changes": {"min": 0, "max": 0.1, "floor": 400},
    }
    table = portfolio(two_sheets(tmp_path, REST), join_sheets=["Data"]).table
    save_project(tmp_path / "p.renewdesk", new_project(table, tmp_path, draft), RunCache(), {})
    for path in (tmp_path / "p.renewdesk", FIXTURES / "format-3.renewdesk"):
        project, cache, _, _ = open_project(path)
        with pytest.raises(InputError) as caught:
            cache.solve(project, draft, silent)
        places = [(fault.sheet, fault.row) for fault in caught.value.faults]
        assert places == [("Export", 2), ("Export", 3), ("Data", 1)]


def test_a_sheet_that_cannot_be_joined_says_so(tmp_path):
    path = two_sheets(tmp_path, [["Read me"]])
    with pytest.raises(InputError, match="'Data' does not have the columns of 'Export'"):
        portfolio(path, join_sheets=["Data"])
    assert "Did you mean 'Data'?" in notes(portfolio(path, join_sheets=["Date"]))


def test_a_second_header_does_not_reach_into_a_joined_sheet(tmp_path):
    path = workbook(tmp_path, REST[1:], before=[("Export", [HEADER, *FIRST, *SWAPPED[:2]])])
    assert_whole(portfolio(path, join_sheets=["Data"]))
