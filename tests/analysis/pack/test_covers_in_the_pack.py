"""What the pack and the commands say of covers, ageing and today's tariff."""

import numpy as np
import openpyxl
import pytest

import renewdesk
from renewdesk.api.run.exporting import export_applied
from renewdesk.cli import main
from renewdesk.files.scenario_file import toml_text
from renewdesk.model.progress import silent
from renewdesk.report.workbook.writer import write_workbook
from tests.report.packs import frame_pack
from tests.tariff.aged import AGES, TABLES, ZONES, aged_book, aged_covers
from tests.tariff.covered import LIABILITY

FRAME = aged_book(150).assign(paid=lambda frame: frame.liability * (frame.index % 3 == 0) * 2)
ESTIMATE = {"estimate": {"amount": "paid", "factors": ["zone"]}}
REPORT = {"report": {"frontier": False}}


def sheets_of(path):
    book = openpyxl.load_workbook(path)
    return {s.title: [[c for c in row if c is not None] for row in s.values] for s in book}


def exported(folder, draft):
    pack = frame_pack(FRAME, **draft, **REPORT)
    write_workbook(folder / "out.xlsx", pack, silent)
    return pack.result, sheets_of(folder / "out.xlsx")


def text_of(*sheets):
    return " ".join(str(cell) for rows in sheets for row in rows for cell in row)


def line(rows, label):
    return next(row[1:] for row in rows if row[:1] == [label])


def liability_tariff(zone, age):
    ages = np.array([*AGES.values()])[np.digitize(age, [25, 60])]
    return 230 * zone.str.strip().str.title().map(ZONES) * ages + 10


def test_covers_and_ageing_have_their_own_figures(tmp_path):
    draft = aged_covers(fit="refit")
    draft["covers"][0] = draft["covers"][0] | ESTIMATE
    draft["covers"][2] = draft["covers"][2] | {"cost": "damage cost"}
    result, sheets = exported(tmp_path, draft)
    zone = FRAME["zone before"].where(FRAME["zone before"] != "", FRAME.zone)
    then = liability_tariff(zone, FRAME["age before"].fillna(FRAME.age))
    aged = FRAME.liability * liability_tariff(FRAME.zone, FRAME.age) / then
    before, _, ageing, _, new, *_ = line(sheets["Why"], "Liability")
    assert [before, before + ageing] == pytest.approx([FRAME.liability.sum(), aged.sum()])
    names = ("Liability", "Legal", "Damage", "In no cover", "Whole premium")
    *parts, whole = np.array([line(sheets["Why"], name)[:5:2] for name in names])
    assert np.sum(parts, axis=0) == pytest.approx(whole)
    assert whole.sum() == pytest.approx(result.new_premium.sum())
    assert line(sheets["Why"], "Ageing")[0] == pytest.approx(whole[1])
    change = line(sheets["Covers"], "Liability")[2]
    assert change == pytest.approx(new / aged.sum())
    summary = text_of(sheets["Summary"]).replace("−", "-")
    assert f"Liability {change:+.2%}" in summary
    assert f"({whole[1] / whole[0]:+.2%})" in summary
    close = (abs(then / FRAME.liability - 1) <= 0.05).mean()
    assert line(sheets["Relativities"], "Liability")[1] == pytest.approx(close)
    assert "keeps its own deviation" in text_of(sheets["Relativities"])
    assert ["The claims model of Liability"] in sheets["Costs"]
    assert ["The indication for Damage"] in sheets["Costs"]
    assert "SHA-256" in line(sheets["Review"], "Claims model: Liability")[0]
    assert "'damage cost'" in line(sheets["Review"], "Expected cost: Damage")[0]
    extract = FRAME[FRAME.damage.isna()]
    export_applied(tmp_path / "applied.xlsx", renewdesk.apply(extract, result), [])
    applied = sheets_of(tmp_path / "applied.xlsx")["Summary"]
    assert [line(applied, name)[0] for name in ("Liability", "Damage")] == [len(extract), 0]


def test_one_cover_is_not_named(tmp_path):
    covers = [LIABILITY | ESTIMATE | {"name": "Only", "tariff": TABLES}]
    sheets = exported(tmp_path, aged_covers(fit="refit") | {"covers": covers})[1]
    assert "Covers" not in sheets
    assert ["The claims model"] in sheets["Costs"]
    assert "Only" not in text_of(*(sheets[n] for n in ("Why", "Costs", "Relativities", "Review")))
    assert "By cover" not in text_of(sheets["Summary"])


def test_solve_and_cost_print_each_cover(tmp_path, capfd):
    draft = aged_covers(fit="refit")
    draft["covers"][2] = draft["covers"][2] | {"cost": "damage cost"}
    FRAME.to_csv(tmp_path / "book.csv", index=False)
    (tmp_path / "s.toml").write_text(toml_text(draft))
    for command, title in (("solve", "By cover"), ("cost", "The indication for Damage")):
        assert (
            main([command, str(tmp_path / "book.csv"), "--scenario", str(tmp_path / "s.toml")]) == 0
        )
        assert title in capfd.readouterr().out.splitlines()
