"""The Report and Outlook steps."""

import subprocess

import pytest
from PySide6.QtWidgets import QWidget

from renewdesk.ui.steps.report.preview import _Sheets

EXPORTS = ("export workbook", "export pdf", "export scenario")


def page(user, number):
    return user.find(QWidget, f"page {number}").accessibleDescription()


@pytest.mark.slow
def test_the_preview_follows_the_texts_and_has_the_words_of_the_pdf(loaded, tmp_path):
    loaded.go("Report")
    assert page(loaded, 1).startswith("Renewal prices: Base")
    loaded.type("report.title", "Motor <b>2027</b>")
    loaded.type("report.purpose", "To approve   the premiums.")
    assert loaded.draft["report"]["purpose"] == "To approve the premiums."
    assert page(loaded, 1).startswith("Motor <b>2027</b>")
    assert "To approve the premiums." in page(loaded, 1)
    pdf = loaded.export(tmp_path / "pack.pdf", "export pdf")
    *pages, _ = subprocess.check_output(["pdftotext", "-raw", pdf, "-"], text=True).split("\f")
    assert f"{len(pages)} pages, up to date" in loaded.text("preview status")
    assert len(loaded.find(_Sheets, "pack preview").sheets) == len(pages)
    for number, text in enumerate(pages, 1):
        letters = iter("".join(text.split()))  # The PDF also has the charts' labels.
        assert all(letter in letters for letter in "".join(page(loaded, number).split()))
    loaded.widget("report.purpose").setFocus()
    loaded.keys("Ctrl+Z")
    assert "To approve" not in page(loaded, 1) + loaded.widget("report.purpose").toPlainText()
    for name, suffix in (("export workbook", "xlsx"), ("export scenario", "toml")):
        assert loaded.export(tmp_path / f"pack.{suffix}", name).stat().st_size


@pytest.mark.slow
def test_a_stale_pack_is_neither_shown_as_current_nor_exported(loaded):
    loaded.go("Report")
    loaded.menu("live")
    loaded.type("report.title", "Later")
    assert "out of date" in loaded.text("preview status")
    assert page(loaded, 1) == page(loaded, 2) == "Out of date."
    assert "Press Solve" in loaded.text("export reason")
    assert [name for name in EXPORTS if loaded.widget(name).isEnabled()] == ["export scenario"]
    loaded.click("solve")
    assert page(loaded, 1).startswith("Later")
    assert all(loaded.widget(name).isEnabled() for name in EXPORTS)
    loaded.menu("rename", "Board")
    loaded.type("report.title", "")
    loaded.click("solve")
    loaded.menu("rename", "Final")
    assert page(loaded, 1).startswith("Renewal prices: Final")


def test_outlook_stresses_a_limit_and_sets_a_test_group_aside(example):
    example.go("Outlook")
    assert "'Retention' breaks as soon as" in example.text("stress findings")
    example.type("limits.0.stress", "1.5")
    assert next(row for row in example.rows("stress") if row[0] == "1.5×")[-1] == "None"
    example.tick("test_group")
    example.type("test_group.share", "10")
    assert "gives 1,000 policies a random change" in example.text("test group findings")
    example.go("Outlook", "Other risks")
    assert example.rows("other stresses")[1][0] == "Costs 5% higher"
