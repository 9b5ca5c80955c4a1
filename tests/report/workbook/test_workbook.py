import io
import itertools
import re
import shutil
import subprocess
import tempfile
import zipfile
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

import renewdesk
from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.impact.breakdown import segment_columns
from renewdesk.analysis.pack.contents import build_pack
from renewdesk.api.inputs.loading import load_portfolio
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.running import run
from renewdesk.files.scenario_file import parse_toml
from renewdesk.model.progress import Cancelled, silent
from renewdesk.report.workbook.cells import number_format_of
from renewdesk.report.workbook.long_sheets import text_cell
from renewdesk.report.workbook.writer import write_workbook
from renewdesk.scenario.parsing import parse_scenario
from tests.report.packs import (
    AWKWARD,
    SIMPLE,
    awkward_pack,
    frame_pack,
    full_pack,
    motor,
    motor_draft,
    pack_of,
    plain_pack,
)
from tests.sampling import examples

FIXED = ["Policy", "Current premium", "Change", "New premium", "Renewal probability"]
FRAME = pd.DataFrame(
    {
        "premium": np.random.default_rng(1).lognormal(6.5, 0.4, 25).round(2),
        "region": ["North", "South", "East", "West", "City"] * 5,
    }
)


def written(pack, folder, **keys):
    write_workbook(folder / "out.xlsx", pack, silent, **keys)
    return openpyxl.load_workbook(folder / "out.xlsx")


def columns(sheet):
    return {cells[0]: list(cells[1:]) for cells in sheet.iter_cols(values_only=True)}


def texts(sheet):
    return [cell for row in sheet.values for cell in row if isinstance(cell, str)]


def from_csv(folder, text, **portfolio):
    path = folder / "in.csv"
    path.write_text(text, encoding="utf-8")
    draft = SIMPLE | {"portfolio": {"premium": "premium"} | portfolio}
    return pack_of(load_portfolio(path, parse_scenario(draft)), draft)


def copied_scenario(book):
    ((sheet, cells),) = book.defined_names["Scenario_file"].destinations
    lines = [row[0].value or "" for row in book[sheet][cells]]
    assert not any(re.search("[\t\r\n]", line) for line in lines)  # Excel would quote these.
    return parse_scenario(parse_toml("\r\n".join(lines).encode(), "copy"))


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return written(full_pack(), tmp_path_factory.mktemp("full"))


def test_every_sheet_is_there_with_its_native_charts(full):
    assert {sheet.title: len(sheet._charts) for sheet in full} == {
        **dict.fromkeys(["Summary", "Policies", "Tariff", "Calculator", "Ways to price"], 0),
        **{
            "Costs": 0,
            "Limits": 0,
            "Segments": len(segment_columns(full_pack().result.problem)),
            "Dislocation": 1,
            "Frontier": 1,
        },
        **{
            "Capping": 1,
            "Curves": 1,
            "Fit": 2,
            "Stress": 2,
            "Scenarios": 1,
            "Reconciliation": 0,
            "Settings": 0,
            "Record": 0,
            "Decision": 0,
            "Review": 0,
            "Why": 1,
            "Conduct": 2,
            "Relativities": 4,
        },
    }
    assert full.sheetnames[0] == "Summary"


def test_policies_hold_the_prices_exactly(full):
    pack, sheet = full_pack(), full["Policies"]
    cells, table = columns(sheet), pack.result.problem.table
    assert list(cells)[:8] == [*FIXED, "Tariff premium", "Premium", "Expected cost"]
    assert cells["Policy"] == table.column("Policy").texts()
    assert cells["New premium"] == pack.result.new_premium.tolist()
    assert cells["Uncapped premium"] == pack.result.tariff.uncapped.premium.tolist()
    assert cells["Tariff premium"] == pack.result.tariff.prices.premium.tolist()
    assert np.allclose(np.divide(cells["New premium"], cells["Premium"]) - 1, cells["Change"])
    volume = np.dot(cells["New premium"], cells["Renewal probability"])
    summary = {row[0]: row[2] for row in full["Summary"].values}
    assert summary["Premium income"] == pytest.approx(volume, rel=1e-12)
    assert cells["Test group"].count("yes") == 60
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    assert [cell.number_format for cell in sheet[2][3:5]] == ["#,##0.00", "0.00%"]


def test_settings_reproduce_the_premiums(full):
    problem = full_pack().result.problem
    table = replace(problem.table, columns=problem.table.columns[:-1])  # Without its band.
    again = run(table, copied_scenario(full))
    assert again.new_premium.tolist() == columns(full["Policies"])["New premium"]
    facts = {row[0]: row[1] for row in full["Settings"].values}
    assert (facts["Input"], facts["SHA-256 of the input"]) == ("motor.xlsx", table.sha256)
    assert renewdesk.__version__ in facts["Program"]
    assert facts["Changes: Round to"] == "0.01"


def test_settings_reproduce_segments_with_awkward_names(tmp_path):
    pack = awkward_pack()
    copy = copied_scenario(written(pack, tmp_path))
    assert copy == pack.result.problem.scenario
    assert run(pack.result.problem.table, copy).new_premium.tolist() == list(pack.prices.premium)


def test_a_delivered_tariff_and_a_starting_premium(tmp_path):
    pack = frame_pack(
        FRAME.assign(indexed=FRAME.premium * 1.02),
        portfolio={"premium": "premium", "starting_premium": "indexed"},
        tariff={"factors": ["region"], "lead": "tariff"},
    )
    cells = columns(written(pack, tmp_path)["Policies"])
    new = np.array(cells["New premium"])
    assert cells["New premium"] == cells["Tariff premium"] != cells["Individual premium"]
    assert np.allclose(cells["Change"], new / FRAME.premium / 1.02 - 1)
    assert np.allclose(cells["Change from current"], new / FRAME.premium - 1)


def test_cells_come_out_as_they_were_read(tmp_path):
    text = (
        "id,premium,Change,Change (input),km,start\n"
        "00123,500,a,b,12.5,2024-02-29\n"
        "12345678901234567,600,c,d,unknown,2023-01-31\n"
        "7,700,e,f,#N/A,\n"
        "8,800,e,f,3,2023-01-31\n"
        "9,900,e,f,4,2023-01-31\n"
        "10,0,left,out,5,2023-01-31\n"
    )
    book = written(
        from_csv(tmp_path, text, id="id", read={"leave_out_bad_premiums": True}), tmp_path
    )
    found = columns(book["Policies"])
    assert list(found)[5:] == ["id", "premium", "Change (input 2)", "Change (input)", "km", "start"]
    assert found["Policy"] == ["00123", "12345678901234567", "7", "8", "9"]
    assert found["km"] == [12.5, "unknown", "#N/A", 3, 4]
    assert found["start"][:3] == [datetime(2024, 2, 29), datetime(2023, 1, 31), None]
    ((row, _, cells),) = list(book["Rows left out"].values)[1:]
    assert row == 7
    assert "left | out" in cells
    assert dict(row[:2] for row in book["Reconciliation"].values)["Rows read"] == 6


def test_users_text_stays_text_everywhere(tmp_path):
    book = written(awkward_pack(), tmp_path)
    cells = columns(book["Policies"])
    assert [unescape(text) for text in cells["Policy"]] == AWKWARD
    assert len(cells["long"][0]) == 32_767
    assert cells["long"][0].endswith("too long for a cell]")
    assert not any(isinstance(cell, float) for cell in cells["wild"][:3])
    assert "<r>x</r>" in texts(book["Segments"])
    assert "<r>x</r>" in texts(book["Tariff"])
    for sheet in book:
        kinds = {cell.data_type for row in sheet.iter_rows() for cell in row}
        assert kinds <= ({"s", "n", "f"} if sheet.title == "Calculator" else {"s", "n"})
    with zipfile.ZipFile(tmp_path / "out.xlsx") as package:
        for name in package.namelist():
            root = ElementTree.parse(io.BytesIO(package.read(name)))
            assert not {"nan", "inf", "-inf"} & {v.text for v in root.iterfind(".//{*}v")}
            assert not root.findall(".//{*}title//{*}f")
            assert all(a.get("indent", "0").isdigit() for a in root.iterfind(".//{*}alignment"))
        assert b"R&amp;&amp;D" in package.read("xl/worksheets/sheet1.xml")


@examples(200)
@given(st.lists(st.text(min_size=1) | st.sampled_from(["_x0041_", "_x", " ", "\r"]), min_size=1))
def test_any_text_survives_a_cell(parts):
    text = "".join(parts)
    assert unescape(ElementTree.fromstring(f"<c{text_cell(text)}").find("is/t").text) == text


def test_long_portfolios_continue_on_further_sheets(tmp_path):
    changes = SIMPLE["changes"] | {"segments": [{"where": {"region": "East"}, "round_to": 1.0}]}
    pack = frame_pack(FRAME, tariff={"factors": ["region"]}, changes=changes)
    book = written(pack, tmp_path, sheet_rows=10)
    parts = [columns(book[name])["New premium"] for name in book.sheetnames[1:4]]
    assert book.sheetnames[1:5] == ["Policies", "Policies 2", "Policies 3", "Tariff"]
    assert [len(part) for part in parts] == [10, 10, 5]
    assert list(itertools.chain(*parts)) == pack.prices.premium.tolist()
    said = " ".join(texts(book["Calculator"]))
    assert "Only the first Policies sheet is covered." in said
    ends = set(re.findall(r"(Policies)!\$\w+\$\d+:\$\w+\$(\d+)", said))
    assert ends == {("Policies", "11")}


@pytest.mark.slow
def test_the_summary_counts_what_it_has_no_room_for(tmp_path):
    pack = full_pack()
    warnings = tuple(f"Warning {at}: {'words ' * 30}".strip() for at in range(60))
    book = written(
        build_pack("A", replace(pack.result, warnings=warnings), {}, silent, ()), tmp_path
    )
    said = texts(book["Summary"])
    shown = len(set(warnings) & set(said))
    assert f"{60 - shown} more warnings on the Settings sheet." in said
    assert set(warnings) <= set(texts(book["Settings"]))
    binding = sum(map(bool, pack.result.solution.shadow_prices))
    assert said.count("Binding") == min(binding, 5) > 0
    assert any(
        f"{binding} of the {len(pack.prices.checks)} limits are binding" in text for text in said
    )
    assert book["Summary"].sheet_properties.pageSetUpPr.fitToPage
    assert book["Summary"].page_setup.fitToHeight in (None, 1)


def test_the_sheets_are_the_packs_sections(full):
    shown = [sheet.title for sheet in full if sheet.sheet_state == "visible"]
    assert shown == [section.name for section in full_pack().sections]


def test_the_pack_names_settings_by_their_labels(tmp_path):
    frame = pd.DataFrame({"premium": [400.0, 500.0]})
    changes = {"max_amount": 25, "min": 0, "step": 0.01, "amount_step": 5}
    pack = frame_pack(frame, changes=changes)
    assert "amount_step" in pack.result.warnings[0]
    said = " ".join(texts(written(pack, tmp_path)["Summary"]))
    assert "up to 25 in money" in said
    assert "Both 'Step in percent' and 'Step in money' are given" in said
    assert "_" not in said


def test_a_delivered_tariff_has_both_frontiers_and_its_limits_cost(tmp_path):
    keys = {"factors": ["Region"], "lead": "tariff", "beyond_caps": 0.0}
    pack = pack_of(motor().take(np.arange(500)), motor_draft() | {"tariff": keys})
    book = written(pack, tmp_path)
    assert {"Frontier of individual prices", "These prices"} <= set(texts(book["Frontier"]))
    assert len(book["Frontier"]._charts[0].series) == 3
    assert "Binding" in texts(book["Limits"])
    assert any("It needs no capping" in text for text in texts(book["Summary"]))


def test_cancel_at_any_moment_leaves_only_the_old_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result, target, shares = plain_pack().result, tmp_path / "out.xlsx", []
    export_workbook(target, "A", result, {}, [], lambda done, _: shares.append(done))
    assert shares[-1] == pytest.approx(1)
    target.write_bytes(b"old")
    for last in (0, len(shares) - 45, len(shares) - 15, len(shares) - 1):
        calls = itertools.count()

        def cancelling(*_, calls=calls, last=last):
            if next(calls) >= last:
                raise Cancelled

        with pytest.raises(Cancelled):
            export_workbook(target, "A", result, {}, [], cancelling)
        assert [(entry.name, entry.read_bytes()) for entry in tmp_path.iterdir()] == [
            ("out.xlsx", b"old")
        ]


@pytest.mark.parametrize(
    ("rows", "sections"),
    [
        (1, {}),
        (25, {"limits": []}),
        (25, {"changes": {"values": [0.0]}}),
        (25, {"objective": {"kind": "variance"}}),
        (25, {"limits": [{"measure": "variance", "basis": "growth", "max": 0.1}]}),
        (25, {"objective": {"kind": "retention"}, "limits": []}),
    ],
)
def test_unusual_results_are_written(tmp_path, rows, sections):
    pack = frame_pack(FRAME[:rows], **sections)
    assert columns(written(pack, tmp_path)["Policies"])["New premium"] == list(pack.prices.premium)


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("soffice") is None, reason="LibreOffice is not installed")
def test_libreoffice_recalculates_the_calculator_from_the_export(tmp_path):
    pack = awkward_pack()
    book = written(pack, tmp_path)
    book["Calculator"]["C4"] = 3
    for name in set(book.sheetnames) - {"Policies", "Tariff", "Calculator", "Spellings"}:
        del book[name]
    book.save(tmp_path / "out.xlsx")  # Drops the saved results, so they must be calculated.
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*command, "out.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    sheet = openpyxl.load_workbook(tmp_path / "again/out.xlsx", data_only=True)["Calculator"]
    lines = {row[0]: row[3] for row in sheet.values}
    assert lines["Tariff premium"] == pytest.approx(pack.result.tariff.prices.premium[2], abs=1e-6)
    assert lines["To the cent"] == "Agrees"


def test_a_change_that_rounds_to_zero_shows_no_sign():
    assert number_format_of(Figure(-4e-7, "points")) == '0.00" pts";0.00" pts"'
    assert number_format_of(Figure(-6e-5, "change")) == "+0.00%;-0.00%;0.00%"
