"""The pack's record: what was read, with which settings, and how to get the result again."""

from collections.abc import Sequence
from datetime import date

from renewdesk.analysis.exhibits.sections import (
    DataSheet,
    Detail,
    Facts,
    LongText,
    PackSection,
    Paragraph,
    Part,
    ScenarioFile,
)
from renewdesk.model.errors import without_keys
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import shortened
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.report import ReportSettings
from renewdesk.scenario.words import in_words
from renewdesk.version import __version__

SETTINGS_SHEET, LEFT_OUT_SHEET = "Settings", "Rows left out"
_REOPEN = "Open the workbook in RenewDesk. It gives the same premiums, and lists any edits to them."


def masthead(title: str, table: Table, report: ReportSettings) -> Part:
    """The title, the line with author, date and input, and the purpose."""
    byline = (
        f"Prepared by {shortened(report.prepared_by, 60)}" if report.prepared_by else "",
        f"{date.today()}",
        shortened(table.file_name, 70),
        f"Effective {report.effective}" if report.effective else "",
        f"Amounts in {report.currency}" if report.currency else "",
        f"RenewDesk {__version__}",
    )
    purpose = [Paragraph(shortened(report.purpose, 300))] if report.purpose else []
    return Part(
        "",
        [
            Paragraph(title, "title"),
            Paragraph("  ·  ".join(filter(None, byline)), "note"),
            *purpose,
        ],
    )


def main_warnings(warnings: Sequence[str]) -> Part:
    return Part("Warnings", [LongText([without_keys(text) for text in warnings], SETTINGS_SHEET)])


def left_out_section(table: Table) -> PackSection | None:
    return PackSection(LEFT_OUT_SHEET, data=DataSheet.LEFT_OUT) if table.left_out_count else None


def command_line(name: str, table: Table) -> str:
    return f'renewdesk {name} "{table.file_name or "PORTFOLIO"}" --scenario scenario.toml'


def settings_section(
    table: Table,
    scenario: Scenario,
    warnings: Sequence[str],
    command: str,
    history_sha256: str = "",
    reopens: bool = False,
) -> PackSection:
    inputs = (
        ("Program", f"RenewDesk {__version__}"),
        ("Input", table.file_name or "A table in memory"),
        ("Sheet", table.sheet),
        ("SHA-256 of the input", table.sha256),
        ("SHA-256 of the past offers", history_sha256),
    )
    steps = (
        "To start from the input, type Scenario_file in Excel's Name Box to select the scenario "
        "below, save it as scenario.toml, and run:"
    )
    every_warning = [Detail(Paragraph(without_keys(text))) for text in warnings or ["None."]]
    reproducing = [
        *([Paragraph(_REOPEN)] if reopens else []),
        Paragraph(steps),
        Paragraph(command, "strong"),
        Paragraph("Rates are fractions here: 0.05 is 5%.", "note"),
    ]
    parts = [
        Part(
            "Program and input", [Detail(Facts([(label, text) for label, text in inputs if text]))]
        ),
        Part("Warnings, and whatever was skipped or assumed", every_warning),
        Part("Every setting, defaults included", [Detail(Facts(list(in_words(scenario).items())))]),
        Part(
            "To reproduce this result",
            [*map(Detail, reproducing), Detail(ScenarioFile(scenario))],
            printed=False,
        ),
    ]
    return PackSection(SETTINGS_SHEET, parts)
