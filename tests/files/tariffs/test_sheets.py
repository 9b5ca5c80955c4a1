import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

import renewdesk
from renewdesk.api.inputs.tariff_sheets import read_tariff, sheet_of
from renewdesk.api.run.exporting import export_template
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source, pasted_grid, read_grid
from renewdesk.files.scenario_file import toml_text
from renewdesk.files.tariffs.factors import Factors
from renewdesk.model.errors import InputError
from renewdesk.report.workbook.calculator.sheet import CHOICE, write_calculator
from renewdesk.report.workbook.tariff_sheet import write_tariff_sheet
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.description import describe_tariff
from tests.tariff.books import (
    COVER,
    PAPER,
    PAPER_VALUES,
    REGION,
    draft,
    portfolio,
    refitted,
    scenario,
    solved,
)

FRAME = portfolio(300)
SMALL = {"region": {"North": 1.1, "South": 0.95}, "doors": {"2": 1.2, "4": 1.0}}


def tariff_from_grid(grid, **keys):
    return read_tariff([sheet_of(grid)], Factors(), TariffSettings(**keys)).keys


def pasted(text, **keys):
    return tariff_from_grid(pasted_grid(text.replace("|", "\t").replace("/", "\n")), **keys)


@pytest.mark.parametrize(
    "text",
    [
        "Factor|Level|Coefficient/Base||500/region|North|1.1/region|South|0.95/doors|2|1.2/doors|4|1",
        "Tariff//Base|500/FACTOR|Level|Rate/region|North|1,1/|South|0,95//doors||/|2|120%/|4|1",
        "Base||500/region|North|1.1/region|South|0.95/doors|2|1.2/doors|4|1",
        "Base|500//region|||doors/North|1.1||2|1.2/South|0.95||4|1",
        "Motor/Base|500//region|Multiplier|doors|Multiplier/North|1.1|2|1.2/South|0.95|4|1",
        "region|||doors/Level|Factor||Level|Factor/North|1.1||2|1.2/South|0.95||4|1//Base|500",
        "Motor/region|Current|New/North|1.1|9/South|0.95|9//doors/2|1.2/4|1//Base|500/",
        "Merkmal|Ausprägung|Faktor/Basis||500/region|North|1,1/region|South|0,95/doors|2|1,2/doors|4|1",
        "Base|500/Factor|Level|Value||Factor|Level|Value/region|North|1.1||doors|2|1.2/|South|0.95|||4|1",
        "Base|500/Factor|Level|Rate|Factor|Level|Rate/region|North|1.1|doors|2|1.2/|South|0.95||4|1",
        "Factor|Level|Rate/Base||500/region|North|1.1/|South|0.95//Factor|Level|Rate/doors|2|1.2/|4|1",
        "Term|Level|Estimate|Std. Error|exp(Estimate)/(Intercept)||6.2146|0.1|500"
        "/region|North|0.0953|0.02|1.1/region|South|-0.0513|0.02|0.95"
        "/doors|2|0.1823|0.03|1.2/doors|4|0|0|1",
        "Base|500//region|Coefficient|Relativity/North|0.0953|1.1/South|-0.0513|0.95"
        "//doors|Exposure|Relativity/2|70|1.2/4|30|1",
    ],
)
def test_every_layout_gives_the_same_tariff(text):
    structure = {"factors": ["region", "doors"], "interactions": [], "start": "given"}
    assert pasted(text) == {"base": 500, "multipliers": SMALL, **structure}


def test_two_columns_that_could_be_meant_are_asked_about():
    text = "Factor|Level|Relativity 2025|Relativity 2026/region|North|1.1|1.2"
    with pytest.raises(
        InputError, match=r"'Relativity 2025' and 'Relativity 2026'.*tariff\.column"
    ):
        pasted(text)
    assert pasted(text, column="relativity 2026")["multipliers"] == {"region": {"North": 1.2}}


@pytest.mark.parametrize("header", ["Coefficient", "Estimate", "log relativity"])
def test_logarithms_alone_are_not_taken_for_multipliers(header):
    text = f"Factor|Level|{header}/region|North|0.0953/region|West|0.2231"
    with pytest.raises(InputError, match="logarithms"):
        pasted(text)
    assert pasted(text, column=header)["multipliers"]["region"]["West"] == 0.2231


@pytest.fixture
def beside_a_file(tmp_path):
    rows = [("region", level, np.log(value), value) for level, value in REGION.items()]
    with pd.ExcelWriter(tmp_path / "today.xlsx") as file:
        for name in ("Notes", "GLM"):
            table = pd.DataFrame(rows, columns=["Factor", "Level", "Coefficient", "Relativity"])
            table.to_excel(file, sheet_name=name, index=False)

    def solve(**keys):
        (tmp_path / "s.toml").write_text(toml_text(draft(keys)), encoding="utf-8")
        return renewdesk.solve(FRAME, tmp_path / "s.toml")

    return solve


def test_a_scenario_names_its_tariffs_file(beside_a_file):
    result = beside_a_file(file="today.xlsx", sheet="GLM")
    assert {c.level: c.current for c in result.tariff.coefficients[1:]} == REGION
    assert "read from 'Relativity'" in result.warnings[0]
    assert result.problem.scenario.tariff.file is None  # So the pack's scenario stands alone.


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"file": "today.xlsx"}, "several sheets"),
        ({"file": "gone.xlsx"}, "gone.xlsx"),
        ({"sheet": "GLM"}, "no file"),
        ({"file": "today.xlsx", "sheet": "GLM", "column": "Relativty"}, "Did you mean"),
        ({"file": "today.xlsx", "sheet": "GLM", "factors": ["cover"]}, "not a table of the tariff"),
    ],
)
def test_an_ambiguous_file_is_rejected(beside_a_file, keys, words):
    with pytest.raises(InputError, match=words):
        beside_a_file(**keys)


def test_bands_run_in_their_order_however_they_were_listed():
    frame = FRAME.assign(
        band=pd.cut(FRAME.age, [0, 24, 49, 99], labels=["<25", "25-49", "50+"]).astype(str)
    )
    keys = {
        "factors": ["band"],
        "multipliers": {"band": {"25-49": 1.0, "50+": 1.0, "<25": 1.0}},
        "monotone": {"band": "increasing"},
    }
    levels = renewdesk.solve(frame, draft(keys)).tariff.coefficients[1:]
    assert [c.level for c in levels] == ["<25", "25-49", "50+"]
    assert levels[0].new < levels[1].new < levels[2].new


def test_an_interaction_as_a_matrix():
    keys = pasted("region * doors|2|4/North|1.1|1.2/South|0.9|")
    assert keys["interactions"] == [["region", "doors"]]
    cells = {"North × 2": 1.1, "North × 4": 1.2, "South × 2": 0.9}
    assert keys["multipliers"] == {"region × doors": cells}


@pytest.mark.parametrize(
    ("text", "cell", "words"),
    [
        ("Factor|Level|Current/region|North|high", "C2", "not a number"),
        ("Factor|Level|Current/region|North|", "C2", "lacks a value"),
        ("Factor|Level|Current/region|North|1/Region|north |2", "C3", "twice"),
        ("region/North|1.100/South|1.200", "B2", "can mean"),
        ("region/North|1.1/South|#REF!", "B3", "not a number"),
        ("region|Multiplier/North|/South|1.1/West|1.2", "B2", "lacks a value"),
        ("region/North|1.1//South|0.9", "B4", "no factor"),
        ("just words", "", "No tariff"),
    ],
)
def test_a_bad_cell_is_named(text, cell, words):
    with pytest.raises(InputError, match=words) as caught:
        pasted(text)
    assert caught.value.faults[0].cell == cell


def loaded(path, **keys):
    return tariff_from_grid(read_grid(open_source(path), "Tariff"), **keys)


TABLES = {
    "factors": ["region", "cover", "ages"],
    "interactions": [["cover", "ages"]],
    "multipliers": {"region": REGION, "cover": COVER},
    "base": 480.0,
    "fee": 20.0,
    "min_premium": 350.0,
    "max_premium": 850.0,
}
FORMULA = {
    "formula": f'{PAPER} * TABLE(ages) + IF(cover = "full", base, -x^2/10) + (y > 5) * 2%',
    "coefficients": PAPER_VALUES | {"base": 100.0},
    "fee": 5.0,
}


@pytest.mark.parametrize("keys", [TABLES, FORMULA])
def test_the_template_and_the_export_read_back(tmp_path, keys):
    table, path = table_from_frame(FRAME), tmp_path / "tariff.xlsx"

    def premiums(tariff):
        return describe_tariff(table, scenario(tariff)).premium

    export_template(path, table, scenario(keys), [])
    assert premiums(loaded(path)) == pytest.approx(premiums(keys))
    result = refitted(FRAME, "premium", **keys, keep_deviation=False)
    with xlsxwriter.Workbook(path) as workbook:
        write_tariff_sheet(workbook, result, scenario(keys))
    assert premiums(loaded(path)) == pytest.approx(premiums(keys))
    assert premiums(loaded(path, column="New")) == pytest.approx(result.premium)


def test_the_examples_tariff_loads():
    keys = loaded(Path(__file__).parents[3] / "examples" / "motor.xlsx")
    assert keys["multipliers"]["Region"]["City"] == 1.24


def write_workbook(path, problem, result):
    columns = {
        "Policy": problem.table.rows,
        "Current premium": problem.portfolio.current,
        "Starting premium": problem.portfolio.start,
        "Lowest allowed": problem.allowed.lower,
        "Highest allowed": problem.allowed.upper,
        "Tariff premium": result.prices.premium,
        "Rounded to": np.broadcast_to(problem.allowed.rounding.size, len(problem.table)),
    }
    for column in problem.table.columns:
        columns[f"input:{column.name}"] = (
            column.numbers if column.kind == "number" else column.texts()
        )
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as workbook:
        sheet = workbook.add_worksheet("Policies")
        for at, (name, cells) in enumerate(columns.items()):
            sheet.write_column(0, at, [name, *cells])
        write_tariff_sheet(workbook, result, problem.scenario)
        write_calculator(
            workbook,
            problem,
            result,
            {name: xl_col_to_name(at) for at, name in enumerate(columns)},
            len(problem.table),
        )


def by_label(sheet):
    return {row[0]: row[1:4] for row in sheet.iter_rows(min_row=5, values_only=True) if row[0]}


def awkward_case():
    random = np.random.default_rng(1)
    frame = FRAME.assign(
        use=random.choice(["a*", "ab", "=1+1", "AB ", "", 'say "x"', "<5"], 300),
        kind=random.choice(["b?", "bc", ""], 300),
        litres=random.choice([1.4, 2.0], 300),
        doors=random.choice([2, 4], 300),
        indexed=FRAME.premium * 1.013,
    )
    segments = [
        {"where": {"region": "East"}, "round_to": 0.0},
        {"where": {"region": "West"}, "round_to": 5.0},
    ]
    return solved(
        frame,
        {
            "factors": ["use", "kind", "litres", "doors"],
            "interactions": [["region", "use"]],
            "fit": "direct",
        },
        portfolio={"premium": "premium", "starting_premium": "indexed"},
        changes={"min": -0.03, "max": 0.06, "round_to": 0.05, "segments": segments},
        test_group={"share": 0.1},
    )


@pytest.mark.validates(
    "The Calculator sheet, for tables and formulas",
    "Recalculation in LibreOffice",
    "Premiums 1e-6, absolute",
)
@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_our_premiums_to_the_cent(tmp_path):
    cases = [
        solved(FRAME, TABLES | {"keep_deviation": False, "digits": 3}),
        solved(FRAME, FORMULA),
        awkward_case(),
    ]
    cached, chosen = {}, 12
    for at, case in enumerate(cases):
        write_workbook(tmp_path / "ours.xlsx", *case)
        cached[at] = by_label(
            openpyxl.load_workbook(tmp_path / "ours.xlsx", data_only=True)["Calculator"]
        )
        # Saving through openpyxl drops every cached value, so LibreOffice has to calculate.
        workbook = openpyxl.load_workbook(tmp_path / "ours.xlsx")
        for row in range(chosen):
            copy = workbook.copy_worksheet(workbook["Calculator"])
            copy.title, copy[CHOICE] = f"Policy {row}", str(case[0].table.rows[25 * row])
        workbook.save(tmp_path / f"case{at}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "done"]
    subprocess.run(["soffice", profile, *convert, *tmp_path.glob("case*")], check=True, timeout=120)
    for at, (_, result) in enumerate(cases):
        workbook = openpyxl.load_workbook(tmp_path / "done" / f"case{at}.xlsx", data_only=True)
        for row in range(chosen):
            lines = by_label(workbook[f"Policy {row}"])
            assert lines["Tariff premium"][2] == pytest.approx(
                result.prices.premium[25 * row], abs=1e-6
            )
            assert lines["To the cent"][2] == "Agrees"
        for label, cells in by_label(workbook["Calculator"]).items():
            assert [value or None for value in cached[at][label]] == pytest.approx(
                [cell or None for cell in cells]
            ), label
