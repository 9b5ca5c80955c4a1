"""Opens a workbook that `apply` wrote, of any release, with the premiums that it was given."""

from dataclasses import replace

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.approval import Approval
from renewdesk.analysis.results.result import Result
from renewdesk.api.projects.extracts import restored_extract
from renewdesk.files.exported.edits import premium_edits
from renewdesk.files.exported.extracts import ExtractRecord, read_extract_record
from renewdesk.files.exported.policies import read_policies, read_policy_sheets
from renewdesk.files.exported.sheets import POLICIES, has_sheet, lines_of, read_record
from renewdesk.files.legacy import applied_workbooks as legacy
from renewdesk.files.reading import Source
from renewdesk.files.used_columns import used_columns
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.pricing.solution import Solution
from renewdesk.model.progress import Progress
from renewdesk.problem.build import build_problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.core.verification import verify

_Opened = tuple[Applied, tuple[str, ...]]


def _edits_note(source: Source, count: int) -> tuple[str, ...]:
    note = (
        f"'{source.name}' has premiums that were edited after it was written ({count:,}). They are "
        "not used. To use them, add them to the decision as overrides, and apply it again."
    )
    return (note,) if count else ()


def _recorded(source: Source, stored: ExtractRecord, progress: Progress) -> _Opened:
    scenario, record = parse_scenario(stored.priced_by), read_record(source)
    if record is None:
        message = f"'{source.name}' has lost the record of its premiums."
        raise InputError(Fault(message, "Give the workbook as it was written."))
    read = read_policies(source, scenario, record, used_columns(scenario), progress)
    notes = list(read.notes)
    premium, edits = premium_edits(read, scenario, record, notes)
    table = replace(read.portfolio, related={n: t.restored() for n, t in stored.tables.items()})
    if read.altered:  # A limit for each level may no longer have the same levels.
        stored = stored.model_copy(update={"limits": []})
    column = read.sheet.find("Tariff premium") if scenario.tariff else None
    applied = restored_extract(table, stored, premium, None if column is None else column.numbers)
    return applied, (*notes, *_edits_note(source, len(edits)))


def _without_rules(source: Source, decision: str, progress: Progress) -> _Opened:
    sheet = read_policy_sheets(source, progress)
    premium, edited = legacy.exported_premiums(sheet)
    table, scenario = legacy.as_portfolio(sheet, premium)
    problem = replace(build_problem(table, scenario), test_group=legacy.drawn_policies(sheet))
    prices, solution = verify(problem, premium), Solution("feasible", "apply")
    result = Result(problem, prices, replace(solution, prices=prices))
    # Nothing is known of the approved portfolio.
    empty: dict[str, object] = {
        key: {} for key in ("before", "after", "levels", "mix", "particular")
    }
    empty |= {
        "limits": [],
        "coefficients": [],
        "not_drawn": [],
        "policies": 0,
        "average_premium": 0,
    }
    applied = Applied(
        decision, Approval.model_validate(empty), result, prices, (), None, scenario, False
    )
    return applied, _edits_note(source, edited)


def open_applied(source: Source, progress: Progress) -> _Opened | None:
    """The extract, and notes on the workbook; None if it is no applied workbook."""
    if not has_sheet(source, POLICIES):
        return None
    if (stored := read_extract_record(source)) is not None:
        return _recorded(source, stored, progress)
    titles = [x[0] for x in lines_of(source, "Summary")[:5] if x[0].startswith(legacy.TITLE)]
    return (
        _without_rules(source, titles[0].removeprefix(legacy.TITLE), progress) if titles else None
    )
