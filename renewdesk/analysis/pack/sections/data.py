"""The sections that list the policies, and account for the input and the settings."""

from renewdesk.analysis.exhibits.sections import DataSheet, Detail, PackSection, Paragraph, Part
from renewdesk.analysis.pack.run_record import (
    LEFT_OUT_SHEET,
    command_line,
    left_out_section,
    settings_section,
)
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.portfolio_statistics import reconciliation, statistics
from renewdesk.model.arrays import spread
from renewdesk.model.errors import without_keys


def policies_section(_: PackSources) -> PackSection:
    return PackSection("Policies", data=DataSheet.POLICIES)


def reconciliation_section(sources: PackSources) -> PackSection:
    problem = sources.result.problem
    table, portfolio, rows = problem.table, problem.portfolio, reconciliation(problem)
    where = Paragraph(f"Each row left out is listed on the sheet '{LEFT_OUT_SHEET}'.", "note")
    counts = spread(portfolio.count, len(portfolio)) if problem.scenario.portfolio.count else None
    notes = [without_keys(note) for note in table.notes] or ["Nothing was skipped or assumed."]
    premiums = statistics(portfolio.current, counts)
    parts = [
        Part(rows.title, [Detail(rows), *([Detail(where)] if table.left_out_count else [])]),
        Part("Notes on the import", [Detail(Paragraph(note)) for note in notes]),
        Part(premiums.title, [Detail(premiums)]),
    ]
    return PackSection("Reconciliation", parts)


def rows_left_out_section(sources: PackSources) -> PackSection | None:
    return left_out_section(sources.result.problem.table)


def record_section(sources: PackSources) -> PackSection:
    problem, warnings = sources.result.problem, sources.result.warnings
    command = command_line("solve", problem.table)
    return settings_section(
        problem.table, problem.scenario, warnings, command, problem.history_sha256, reopens=True
    )
