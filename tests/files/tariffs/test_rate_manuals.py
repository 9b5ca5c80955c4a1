"""Tariff sheets as insurers keep them, read against the portfolio's factors and levels."""

import itertools

import pandas as pd
import pytest
import xlsxwriter

import renewdesk
from renewdesk.model.errors import InputError

REGION = {"North": 1.1, "South": 1.0, "West": 1.25}
COVER = {"Basic": 1.0, "Full": 1.4}
BOOK = pd.DataFrame(
    itertools.product(REGION, COVER, (18, 20, 21, 25, 26, 64, 65, 80)),
    columns=["Region", "Cover", "Driver age"],
)
BOOK["Premium"] = 480 * BOOK.Region.map(REGION) * BOOK.Cover.map(COVER)
BOOK["Group"] = pd.cut(BOOK["Driver age"], [0, 25, 99], labels=["<26", "26+"]).astype(str)
AGE = {"Age": {"column": "Driver age", "edges": [21, 26, 65]}}
AGES = {"under 21": 1.8, "21 to under 26": 1.4, "26 to under 65": 1.0, "65 and over": 1.2}
BASE = "Base|480;;"
REGIONS = "Region|Factor;North|1.1;South|1;West|1.25"
COVERS = "Cover|Factor;Basic|1;Full|1.4"
LIST = "Factor|Level|Relativity;Region|North|1.1;|South|1;|West|1.25;Cover|Basic|1;|Full|1.4"
FAR = "does not reproduce"


def write_sheets(path, sheets):
    """Semicolons separate the rows, and bars the cells."""
    with xlsxwriter.Workbook(path, {"strings_to_numbers": True, "in_memory": True}) as workbook:
        for name, text in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, line in enumerate(text.split(";")):
                sheet.write_row(row, 0, line.split("|"))
    return path


def solve(tariff, bands=None, book=BOOK):
    scenario = {
        "portfolio": {"premium": "Premium"},
        "bands": bands,
        "renewal": {"model": "logistic", "base": 0.9, "slope": -4},
        "changes": {"min": -0.05, "max": 0.1},
        "tariff": {"fit": "none", "thin_below": 0} | tariff,
    }
    return renewdesk.solve(book, scenario)


@pytest.fixture
def read(tmp_path):
    """Gives the tariff as a solve used it, and the warnings."""

    def run(sheets, bands=None, **keys):
        sheets = {"Rates": sheets} if isinstance(sheets, str) else sheets
        result = solve({"file": str(write_sheets(tmp_path / "t.xlsx", sheets))} | keys, bands)
        tariff = result.problem.scenario.tariff
        amounts = {key: value for key, _, value in tariff.amounts()}
        amounts |= {"base": tariff.base} if tariff.base else {}
        return tariff.multipliers | amounts, " ".join(result.warnings)

    return run


LAYOUTS = {
    "old and new": "|Old|New;Base rate|480|500;;Region|Old|New;North|1.1|1.2;South|1|1.1;"
    "West|1.25|1.3;;Cover|Old|New;Basic|1|1.1;Full|1.4|1.5",
    "proposed first": BASE + "Region|Proposed factor|Rate 2025;North|1.2|1.1;South|1.1|1;"
    "West|1.3|1.25;;" + COVERS,
    "two header rows": BASE + "|Proposed|Current;Region|Factor|Factor;North|1.2|1.1;South|1.1|1;"
    "West|1.3|1.25;;" + COVERS,
    "group headers": BASE
    + "Details|Values;Region|Old|New;North|1.1|2;South|1|2;West|1.25|2;;"
    + COVERS,
    "levels last": BASE + "New|Old|Region;2|1.1|North;2|1|South;2|1.25|West;;" + COVERS,
    "unit in the label": "Annual base premium in CHF:|480;;" + LIST,
    "unit in a cell": "Base premium|EUR|480;;" + LIST,
    "base below its label": f"Base rate;480;;{REGIONS};;{COVERS}",
    "base with a level": LIST + ";Base premium|All policies|480",
    "units below the header": BASE + LIST.replace("Relativity;", "Relativity;||[x];"),
    "unknown list headers": "Zmienna|Poziom|Mnożnik|Polisy;Base||480|;Region|North|1.1|40;"
    "|South|1|47;|West|1.25|54;Cover|Basic|1|61;|Full|1.4|68",
    "level before factor": "No|Option|Question|Rate;1||Base|480;2|North|Region|1.1;"
    "3|South|Region|1;4|West|Region|1.25;5|Basic|Cover|1;6|Full|Cover|1.4",
    "unknown block headers": BASE + "Territory|Kerroin;North|1.1;South|1;West|1.25;;"
    "Product|Kerroin;Basic|1;Full|1.4",
    "titles": BASE + "Table 1: Region;Class|Rel.;North|1.1;South|1;West|1.25;;"
    "Table 2: Cover;Class|Rel.;Basic|1;Full|1.4",
    "no headers": BASE + "North|1.1;South|1;West|1.25;;Basic|1;Full|1.4",
    "further columns": BASE + "Region|Description|Vehicles|Rel.|Remark;North|Hills|400|1.1|Up;"
    "South|Coast|900|1|;West|Towns|250|1.25|;;" + COVERS,
    "codes first": BASE + "Code|Region|Rel.;R1|North|1.1;R2|South|1;R3|West|1.25;;" + COVERS,
    "no gap between blocks": f"{REGIONS};{COVERS};Base|480",
    "gap in a block": BASE + "Region|Factor;North|1.1;;South|1;West|1.25;;" + COVERS,
    "levels across": BASE + "Region|North|South|West;Factor|1.1|1|1.25;;" + COVERS,
    "total in a block": f"{BASE}{REGIONS};Total|1.09;;{COVERS};All covers|",
    "total in a list": BASE + LIST + ";|Cover total|2.4;Grand Total||5.75",
    "block beside a list": BASE + "Factor|Level|Rate||Cover|Rate;Region|North|1.1||Basic|1;"
    "|South|1||Full|1.4;|West|1.25",
    "sheet for each factor": {
        "Notes": "Filed in|2025",
        "Base": "480",
        "Region": "Level|Rate;North|1.1;South|1;West|1.25",
        "Table 2": COVERS,
    },
    "sheets beside the policies": {
        "Policies": "Premium|Driver age|Region|Premium;"
        + ";".join(f"{at}|30|{level}|500" for at, level in enumerate([*REGION] * 3)),
        "Main": BASE + REGIONS,
        "Extras": COVERS,
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_tariff(read, layout):
    tariff, warnings = read(LAYOUTS[layout])
    assert tariff == {"base": 480, "Region": REGION, "Cover": COVER}
    assert FAR not in warnings


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("old and new", "read from 'Old', not from 'New'"),
        ("unknown block headers", "'Territory' is read as 'Region'"),
        ("total in a block", "'Total' is not a level of 'Region'"),
        ("sheet for each factor", "No part of the tariff was found on 'Notes'"),
    ],
)
def test_what_was_assumed_or_skipped_is_reported(read, layout, words):
    assert words in read(LAYOUTS[layout])[1]


def test_amounts_are_read_and_other_numbers_reported(read):
    head = "Grundprämie (€)|480;Policy fee (EUR)|20;Min. premium|100;Stamp duty|5;;"
    tariff, warnings = read(head + LIST)
    assert (tariff["base"], tariff["fee"], tariff["min_premium"]) == (480, 20, 100)
    assert "5 in B4 beside 'Stamp duty'" in warnings


@pytest.mark.parametrize(
    ("header", "basic", "full", "expected"),
    [
        ("Discount", "0", "0.2", [1, 0.8]),
        ("Rabatt in %", "5", "20", [0.95, 0.8]),
        ("Discount (%)", "5%", "20%", [0.95, 0.8]),
        ("Discount", "-5%", "-20%", [0.95, 0.8]),
        ("Discount factor", "0.95", "0.8", [0.95, 0.8]),
        ("Loading", "0.1", "0.4", [1.1, 1.4]),
        ("Surcharge %", "0", "40", [1, 1.4]),
        ("Discount / loading", "-10%", "+40%", [0.9, 1.4]),
        ("Percent of base", "100", "140", [1, 1.4]),
        ("Taux (%)", "90", "140", [0.9, 1.4]),
    ],
)
def test_discounts_loadings_and_percentages_become_multipliers(read, header, basic, full, expected):
    tariff, warnings = read(f"{BASE}Cover|{header};Basic|{basic};Full|{full}")
    assert list(tariff["Cover"].values()) == expected
    assert ("'Cover' are read as" in warnings) == (header != "Discount factor")


def test_base_premiums_by_level_are_not_amounts_to_add(read):
    tariff, _ = read("Cover|Base premium (EUR);Basic|480;Full|672;;" + REGIONS)
    assert tariff == {"Cover": {"Basic": 480, "Full": 672}, "Region": REGION}
    assert read("Base rate;Cover|Rate;Basic|480;Full|672;;" + REGIONS)[0] == tariff


def test_a_sheet_without_tables_is_reported(read):
    _, warnings = read({"Tariff": "Base|480", "More": REGIONS}, factors=["Region"])
    assert "No multipliers were found" in warnings


def test_a_formula_keeps_its_names_and_values_unchanged(read):
    sheet = "Factor|Level|Discount;base||480;fee||20;Cover|Basic|0;|Full|0.2"
    assert read(sheet, formula="base * (1 - TABLE(Cover))")[0] == {
        "Cover": {"Basic": 0, "Full": 0.2},
        "fee": 20,
    }


@pytest.mark.parametrize(
    ("sheet", "cell", "words"),
    [
        (BASE + "Cover|Surcharge (EUR);Basic|10;Full|40", "B4", "amounts to add"),
        (BASE + "Cover|Extra;Basic|15;Full|40", "B4", "amounts to add"),
        ("Cover|Amount to add;Basic|15;Full|40", "B2", "amounts to add"),
        (BASE + "Cover|Factor;Basic|100;Full|140", "B4", "percentages"),
        (BASE + "Cover|Korting;Basic|0.05;Full|0.2", "B4", "discounts or loadings"),
        (BASE + "Cover|Discount;Basic|5;Full|20", "B4", "tariff.meanings"),
        (BASE + "Cover|2025|2026;Basic|1|1;Full|1.4|1.5", "B3", "tariff.column"),
        (BASE + "Cover|Vorjahr|Factor 2026;Basic|1|1;Full|1.4|1.5", "B3", "tariff.column"),
        ("Cover|Base rate|Trend;Basic|480|1;Full|672|1.03", "B1", "tariff.column"),
        ("Title;Var|Lvl|2025|2026;Cover|Basic|1|1;|Full|1.4|1.5", "C2", "'2025' and '2026'"),
        ("Discounts;Cover|Rate;Basic|10%;Full|60%", "B3", "discounts or loadings"),
        ("Cover|Adjustment;Basic|+10%;Full|+60%", "B2", "discounts or loadings"),
        ("Factor|Level|Type|Rate;Cover|Basic|Additive|1;|Full|Additive|4", "D2", "amounts to add"),
        ("Garage|Yes|0.9;Cover|Basic|1;Cover|Full|1.4", "C1", "no column 'Garage'"),
        ("Cover|Factor;|1;|1.4", "A2", "no levels below"),
        ("Base rate|;;" + REGIONS, "B1", "lacks a value"),
        (LIST + ";Base||", "C7", "lacks a value"),
        ("Base premium (EUR);;" + LIST, "B1", "lacks a value"),
        ("Base|tbc;;" + LIST, "B1", "not a number"),
        ("Garage|Factor;Yes|0.9;No|1", "B2", "no column 'Garage'"),
        ("Age|Factor;<21|1.8;21-30|1.4;31+|1", "B2", "start at 21, 31, but"),
        ("Age|Factor;<21|1.8;21-25|1.4;30+|1", "B4", "leave a gap"),
        ("Age|Factor;19-20|1.8;21-25|1.4;26-64|1;65+|1.2", "B2", "'Driver age' is 18"),
        ({"2025": REGIONS, "2026": REGIONS}, "B2", "several sheets"),
    ],
)
def test_an_ambiguity_is_an_error_that_names_its_cell(read, sheet, cell, words):
    with pytest.raises(InputError, match=words) as caught:
        read(sheet, AGE)
    fault = caught.value.faults[0]
    assert (fault.cell, bool(fault.sheet), bool(fault.fix)) == (cell, True, True)


@pytest.mark.parametrize(
    "sheet",
    [
        "Age|Factor;<21|1.8;21-25|1.4;26-64|1;65+|1.2",
        "Driver age|Factor;over 64|1.2;26 – 64 years|1;21 to 25|1.4;up to 20|1.8",
        "Age|Factor;(17,20]|1.8;(20,25]|1.4;(25,64]|1;(64,99]|1.2",
        "Age from|Age to|Factor;18|20|1.8;21|25|1.4;26|64|1;65||1.2",
        "Age;From|To|Factor;|20|1.8;21|25|1.4;26|64|1;65|999|1.2",
        "Alkaen|Asti|Kerroin;0|21|1.8;21|26|1.4;26|65|1;65|120|1.2",
        "Variable|From|To|Rate;Age|18|20|1.8;|21|25|1.4;|26|64|1;|65||1.2",
    ],
)
def test_bands_are_matched_by_their_edges(read, sheet):
    assert read(sheet, AGE)[0] == {"Age": AGES}


def test_a_sheets_bands_cut_a_number_or_match_the_portfolios_labels(read):
    sheet = "Driver age|Factor;<21|1.8;21-25|1.4;26-64|1;65+|1.2;;Group|Factor;18-25|1.1;26-99|1"
    tariff, warnings = read(sheet, factors=["Driver age", "Group"])
    assert tariff == {"Driver age band": AGES, "Group": {"<26": 1.1, "26+": 1}}
    assert "'Driver age' is cut at 21, 26, 65" in warnings


GRID = {f"{r} × {c}": pytest.approx(REGION[r] * COVER[c]) for r in REGION for c in COVER}
BODY = "North|1.1|1.54;South|1|1.4;West|1.25|1.75"


@pytest.mark.parametrize(
    "sheet",
    [
        "Region / Cover|Basic|Full;" + BODY,
        "Cover by Region;|Basic|Full;" + BODY,
        "|Cover;Region|Basic|Full|Total;North|1.1|1.54|9;South|1|1.4|9;West|1.25|1.75|9",
        "Cover|North|South|West;Basic|1.1|1|1.25;Full|1.54|1.4|1.75",
        "Region|Cover|Rate;North|Basic|1.1;North|Full|1.54;South|Basic|1;South|Full|1.4;"
        "West|Basic|1.25;West|Full|1.75",
    ],
)
def test_a_two_way_table_is_an_interaction(read, sheet):
    tariff, _ = read(BASE + sheet, interactions=[["Region", "Cover"]])
    assert tariff == {"base": 480, "Region × Cover": GRID}


def test_a_named_column_is_read_among_any_others(read):
    sheet = "Region|Fire|Theft|Glass;North|2|1.1|3;South|2|1|3;West|2|1.25|3;;" + COVERS
    assert read(sheet, column="Theft")[0] == {"Region": REGION, "Cover": COVER}


def test_a_scenario_points_at_cells_and_says_what_they_mean(read):
    sheet = "7|480;;10|North|x;0|South|y;25|West|z;;|Basic|Full;0|1|2|25;26|3|4|99"
    cells = [
        {"factor": "Base", "values": "B1"},
        {"factor": "Region", "levels": "B3:B5", "values": "A3:A5"},
        {"factor": "Cover", "levels": "B7:C7", "values": "B8:C8"},
    ]
    tariff, _ = read(sheet, cells=cells, meanings={"Region": "loading_percent"})
    assert tariff == {"base": 480, "Region": REGION, "Cover": {"Basic": 1, "Full": 2}}
    two_way = {"factor": "Region × Cover", "levels": "A2:A4", "across": "B1:C1", "values": "B2:C4"}
    assert read("|Basic|Full;" + BODY, cells=[two_way])[0] == {"Region × Cover": GRID}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cells": [{"factor": "Region", "levels": "A1:A4", "values": "B2:B4"}]}, "do not match"),
        ({"cells": [{"factor": "Region", "values": "B2:B4"}]}, "no levels"),
        ({"cells": [{"factor": "Base", "values": "Z99"}]}, "lacks a value"),
        ({"cells": [{"factor": "Base", "values": "top"}]}, "such as B1"),
        ({"cells": [{"factor": "Base", "values": "B2", "sheet": "Rate"}]}, "mean 'Rates'"),
        ({"meanings": {"Regoin": "percent"}}, "mean 'Region'"),
        ({"meanings": {"Region": "discount"}}, "a multiplier of -0.25"),
    ],
)
def test_wrong_cells_or_meanings_are_named(read, keys, words):
    with pytest.raises(InputError, match=words):
        read(REGIONS, **keys)


@pytest.mark.parametrize(
    ("base", "region", "is_far"),
    [
        (480, REGION, False),
        (500, REGION, False),
        (None, REGION, False),
        (1.03, REGION, False),
        (48, REGION, True),
        (480, {"North": 110, "South": 100, "West": 125}, True),
        (480, REGION | {"West": 0.25}, True),
        (None, {"North": 110, "South": 100, "West": 125}, True),
        (None, {"North": 0.04, "South": 0.1, "West": 0.22}, True),
    ],
)
def test_a_tariff_far_from_the_premiums_is_warned_of(base, region, is_far):
    tables = {"Region": region, "Cover": COVER}
    result = solve({"factors": list(tables), "multipliers": tables, "base": base})
    assert any(FAR in warning for warning in result.summary()["warnings"]) == is_far


@pytest.mark.parametrize(
    "keys", [{}, {"base": 100}, {"start": "inferred"}, {"multipliers": {"Region": REGION}}]
)
def test_a_tariff_that_does_not_claim_the_premiums_is_not_warned_of(keys):
    book = BOOK.assign(Premium=BOOK.Premium * BOOK["Driver age"] / 20)
    assert FAR not in " ".join(solve({"factors": ["Region"]} | keys, book=book).warnings)
