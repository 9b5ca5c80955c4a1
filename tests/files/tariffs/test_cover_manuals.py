"""A rate manual with a sheet, a column or rows for each cover."""

import openpyxl
import pytest

from renewdesk.api.inputs.tariff_files import with_tariff_file
from renewdesk.api.inputs.tariff_manuals import read_manual
from renewdesk.api.inputs.tariff_sheets import read_sheets
from renewdesk.cli import main
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source
from renewdesk.files.scenario_file import toml_text
from renewdesk.model.errors import InputError
from renewdesk.scenario.drafts import edited
from tests.tariff.aged import aged_book, aged_covers
from tests.tariff.covered import DAMAGE, LEGAL, LIABILITY, draft

FRAME = aged_book(120)
TABLE = table_from_frame(FRAME)
EXPECTED = {
    "Liability": {"Base": 200, "zone": {"A": 0.9, "B": 1.0, "C": 1.2}},
    "Damage": {
        "Base": 310,
        "zone": {"A": 0.8, "B": 1.1, "C": 1.3},
        "car": {"big": 1.15, "small": 0.95},
    },
}
ROWS = [
    (cover, factor, level, value)
    for cover, tables in EXPECTED.items()
    for factor, table in tables.items()
    for level, value in (table.items() if factor != "Base" else [(None, table)])
]
ZONES = [["A", 0.9, 0.8], ["B", 1.0, 1.1], ["C", 1.2, 1.3]]
BLOCKS = [
    *([None, "Liability", "Damage"], ["Base premium", 200, 310], []),
    *(["zone", "Liability", "Damage"], *ZONES, []),
]
MANUALS = {
    "sheets": {
        "Notes": [["Approved in May"]],
        "Rates liability": [["Base", 200], [], ["zone", "Factor"], *(z[:2] for z in ZONES)],
        "DAMAGE": [["Factor", "Level", "Value"], *(row[1:] for row in ROWS[4:])],
    },
    "a list with columns": {
        "Rates": [
            ["Factor", "Level", "Liability", "Theft", "Damage"],
            ["Base", None, 200, 50, 310],
            *(["zone", level, ours, 1.0, theirs] for level, ours, theirs in ZONES),
            *(["car", "big", "-", 1.4, 1.15], ["car", "small", None, 0.7, 0.95]),
        ]
    },
    "columns before the levels": {
        "Rates": [
            ["Damage", "Liability", "Level", "Factor"],
            [310, 200, None, "Base"],
            *([theirs, ours, level, "zone"] for level, ours, theirs in ZONES),
            *([1.15, None, "big", "car"], [0.95, None, "small", "car"]),
        ]
    },
    "blocks with columns": {
        "Rates": [
            *BLOCKS,
            ["car", "Liability", "Damage"],
            ["big", None, 1.15],
            ["small", "n/a", 0.95],
        ]
    },
    "a block of one cover": {
        "Rates": BLOCKS,
        "Cars": [["car", "Damage factor"], ["big", 1.15], ["small", 0.95]],
    },
    "a column of covers": {"Rates": [["Cover", "Factor", "Level", "Value"], *ROWS[::-1]]},
    "covers named once": {
        "Rates": [
            ["Factor", "Coverage", "Level", "Value"],
            *([f, c if f == "Base" else None, level, v] for c, f, level, v in ROWS),
        ]
    },
    "bases on their own": {
        "General": [["Cover", "Base premium"], ["Liability", 200], ["Damage", 310]],
        "Liability": [["zone", "Factor"], *(z[:2] for z in ZONES)],
        "Damage": [["Factor", "Level", "Value"], *(row[1:] for row in ROWS[5:])],
    },
}


def written(folder, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "manual.xlsx")
    return str(folder / "manual.xlsx")


def tariffs(loaded):
    found = {cover["name"]: cover["tariff"] for cover in loaded["covers"] if "tariff" in cover}
    return {name: {"Base": own["base"]} | own["multipliers"] for name, own in found.items()}


def loaded(liability=(), damage=(), **shared):
    covers = [LIABILITY | {"tariff": dict(liability)}, DAMAGE | {"tariff": dict(damage)}, LEGAL]
    return with_tariff_file(draft(covers, **shared), lambda _: TABLE)


@pytest.mark.parametrize("layout", MANUALS)
def test_each_cover_is_found_by_its_name(tmp_path, layout):
    path = written(tmp_path, MANUALS[layout])
    assert tariffs(loaded(file=path)[0]) == EXPECTED
    assert tariffs(loaded({"file": path}, {"file": path})[0]) == EXPECTED
    bare = draft(
        [{key: own[key] for key in ("name", "premium")} for own in (LEGAL, LIABILITY, DAMAGE)]
    )
    sheets = read_sheets(open_source(tmp_path / "manual.xlsx"), list(MANUALS[layout]), [])
    manual = read_manual(sheets, TABLE, bare)
    assert (tariffs(edited(bare, manual.edits)), manual.faults) == (EXPECTED, [])
    assert "Nothing was found for the cover 'Legal'." in manual.notes


def test_a_cover_names_its_sheet_or_its_column(tmp_path):
    sheets = dict(zip("XYZ", MANUALS["sheets"].values(), strict=True))
    sheets["Both"] = [["Factor", "Level", "TPL", "Casco"], ["Base", None, 200, 310]]
    sheets["Both"] += [["zone", *row] for row in ZONES]
    path = written(tmp_path, sheets)
    assert tariffs(loaded({"sheet": "Y"}, {"file": path, "sheet": "Z"}, file=path)[0]) == EXPECTED
    found = tariffs(loaded({"column": "TPL"}, {"column": "Casco"}, file=path, sheet="Both")[0])
    assert found == EXPECTED | {"Damage": {"Base": 310, "zone": EXPECTED["Damage"]["zone"]}}
    with pytest.raises(InputError, match="named like a cover"):
        loaded(file=path)
    with pytest.raises(InputError) as error:
        loaded({"sheet": "Y"}, {"sheet": "W"}, file=path)
    assert error.value.faults[0].setting == "covers.1.tariff.sheet"


@pytest.mark.parametrize(
    ("layout", "cell"), [("a list with columns", "E4"), ("covers named once", "D9")]
)
@pytest.mark.parametrize("value", ["1.1x", None])
def test_a_fault_names_the_cover_and_the_manuals_own_cell(tmp_path, layout, cell, value):
    book = openpyxl.load_workbook(path := written(tmp_path, MANUALS[layout]))
    book.active[cell] = value
    book.save(path)
    with pytest.raises(InputError, match="Cover 'Damage'") as error:
        loaded(file=path)
    assert [fault.cell for fault in error.value.faults] == [cell]


def test_covers_cut_a_column_at_their_own_edges(tmp_path):
    def bands(edge):
        return [["age", "Factor"], [f"under {edge}", 1.3], [f"{edge} and over", 1.0]]

    found = loaded(file=written(tmp_path, {"Liability": bands(25), "Damage": bands(30)}))[0]
    names = [cover["tariff"]["factors"][0] for cover in found["covers"][:2]]
    assert [found["bands"][name]["edges"] for name in names] == [[25], [30]]


@pytest.mark.parametrize(
    "command", [["template"], ["refit", "--target", "indexed"], ["solve", "--no-frontier"]]
)
def test_our_own_workbooks_load_again(tmp_path, command):
    given, out = aged_covers(fit="none"), str(tmp_path / "out.xlsx")
    FRAME.to_csv(tmp_path / "book.csv", index=False)
    (tmp_path / "s.toml").write_text(toml_text(given))
    assert (
        main(
            [
                *command,
                str(tmp_path / "book.csv"),
                "--scenario",
                str(tmp_path / "s.toml"),
                "--out",
                out,
            ]
        )
        == 0
    )
    bare = [cover | ({"tariff": {}} if "tariff" in cover else {}) for cover in given["covers"]]
    found, notes = with_tariff_file(
        given | {"covers": bare, "tariff": {"file": out}}, lambda _: TABLE
    )
    for ours, theirs in zip(given["covers"], found["covers"], strict=True):
        own = {k: v for k, v in ours.get("tariff", {}).items() if k != "previous"}
        assert {key: theirs["tariff"][key] for key in own} == own
    assert notes == ["Nothing is read for the covers without a tariff: Legal."]


def test_a_base_that_one_cover_leaves_blank_gets_a_warning(tmp_path):
    header, _, *rest = MANUALS["a list with columns"]["Rates"]
    path = written(tmp_path, {"Rates": [header, ["Base", None, "n/a", 50, 310], *rest]})
    (note,) = (note for note in loaded(file=path)[1] if "'Base' has no value" in note)
    assert "Liability" in note
