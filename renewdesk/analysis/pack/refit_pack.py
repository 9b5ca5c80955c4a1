"""The sections of the short workbook of a refit to a column."""

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure
from renewdesk.analysis.exhibits.sections import DataSheet, PackSection, Paragraph, Part, titled
from renewdesk.analysis.pack.run_record import (
    command_line,
    left_out_section,
    main_warnings,
    masthead,
    settings_section,
)
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import shortened
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.results.result import ColumnRefit


def refit_sections(table: Table, scenario: Scenario, refit: ColumnRefit) -> list[PackSection]:
    target, warnings = table.numbers(refit.target), (*table.notes, *refit.warnings)
    rows = (
        ("Rows fitted", Figure(len(table), "count")),
        ("Rows left out", Figure(table.left_out_count, "count")),
        ("Coefficients", Figure(len(refit.coefficients), "count")),
        ("Total of the target column", Figure(float(target.sum()), "money")),
        ("Total of the tariff's premiums", Figure(float(refit.premium.sum()), "money")),
        ("Root mean square error", Figure(refit.rmse, "premium")),
        ("Largest error", Figure(float(abs(refit.premium - target).max()), "premium")),
    )
    fitted = (
        f"The tariff was refitted to column '{shortened(refit.target, 80)}'. No caps, rounding "
        "of premiums or limits were applied."
    )
    summary = [
        masthead(scenario.report.title or "Tariff refit", table, scenario.report),
        Part("", [Paragraph(fitted, "strong")]),
        titled(Exhibit("The fit", ("Figure", "Value"), rows)),
        main_warnings(warnings),
    ]
    command = f'{command_line("refit", table)} --target "{refit.target}"'
    sections = (
        PackSection("Summary", summary, one_page=True),
        PackSection("Policies", data=DataSheet.POLICIES),
        PackSection("Tariff", data=DataSheet.TARIFF),
        left_out_section(table),
        settings_section(table, scenario, warnings, command),
    )
    return [section for section in sections if section is not None]
