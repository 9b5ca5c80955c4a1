"""The columns of the Policies sheet: the fixed ones, the input's, then further computed ones."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Figure, Style, formatted
from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.analysis.results.result import Result
from renewdesk.files.exported.record import INPUT_ROW
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.progress import Progress
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Column, Table, find_name, number_text
from renewdesk.problem.problem import Problem
from renewdesk.report.workbook.cells import NUMBER_FORMATS, pixels
from renewdesk.report.workbook.long_sheets import LongColumn, number_cells, text_cell, text_column
from renewdesk.scenario.covers import cover_header
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.cost import CostSettings
from renewdesk.tariff.results.result import ColumnRefit

OFFER_ROLES = {
    "old_premium": "Old premium",
    "offered_premium": "Premium offered",
    "renewed": "Did renew",
}
Columns = dict[str, LongColumn]  # By a fixed header, or by "input:" and the portfolio's name.

ROUNDED_TO = "Rounded to"  # Where segments round differently.
OVERRIDDEN = "Overridden"
AGEING = "Ageing"
PROJECTED_COST = "Projected cost"
_MAX_CODES = 100  # A column with more different texts is a quantity.
_EXCEL_DIGITS = 1e15
DAY_ZERO, _FIRST_TRUE_DAY = datetime(1899, 12, 30), datetime(1900, 3, 1)
_PLAIN_FORMAT = re.compile(r"(#,##)?0(\.0{1,10})?%?")
_FEW_LABELS = 2_000
_LOGICAL = {"TRUE": ' t="b"><v>1</v></c>', "FALSE": ' t="b"><v>0</v></c>', "": text_cell("")}


def figure_column(header: str, values: Floats, style: Style) -> LongColumn:
    largest = float(np.max(np.abs(values), where=np.isfinite(values), initial=0))
    width = pixels(formatted(Figure(-largest, style)))
    return LongColumn(header, lambda rows: number_cells(values[rows]), NUMBER_FORMATS[style], width)


def _as_text(header: str, column: Column) -> LongColumn:
    plain, codes = text_column(header, len(column.numbers), column.text), column.codes
    if codes is None or column.faults or len(column.labels) > _FEW_LABELS:
        return plain
    ready = np.array([text_cell(label) for label in column.labels], dtype=object)
    width = pixels(max(column.labels, key=len))
    return replace(plain, cells=lambda rows: ready[codes[rows]].tolist(), width=width)


def _number_format(column: Column) -> tuple[str, float]:
    """The user's own number format where it is a plain one, else as many decimals as needed."""
    known = column.numbers[np.isfinite(column.numbers)]
    largest = float(np.max(np.abs(known), initial=0))
    if largest >= _EXCEL_DIGITS or 0 < largest < 1e-3:
        return "General", 95
    sample = known[:: len(known) // 5000 + 1]
    decimals = next((n for n in (0, 1, 2, 3) if np.array_equal(sample.round(n), sample)), 4)
    shape = f"#,##0.{'0' * decimals}" if decimals else "0"  # Years and codes take no separator.
    if _PLAIN_FORMAT.fullmatch(column.number_format):
        shape = column.number_format
    elif "%" in column.number_format:
        shape = "0.00%"
    digits = f"-{largest * (100 if '%' in shape else 1):,.0f}{shape.partition('0')[2]}"
    return shape, pixels(digits)


def _as_numbers(header: str, column: Column) -> LongColumn:
    def cells(rows: slice) -> list[str]:
        numbers = column.numbers[rows]
        xml = number_cells(numbers)
        for at in np.flatnonzero(~np.isfinite(numbers)).tolist():
            xml[at] = text_cell(column.text(rows.start + at))
        return xml

    return LongColumn(header, cells, *_number_format(column))


def _date_cell(text: str) -> str:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return text_cell(text)
    if moment.tzinfo is not None or moment < _FIRST_TRUE_DAY:
        return text_cell(text)
    return f"><v>{(moment - DAY_ZERO) / timedelta(days=1)!r}</v></c>"


def _as_dates(header: str, column: Column) -> LongColumn:
    def cells(rows: slice) -> list[str]:
        return [_date_cell(column.text(at)) for at in range(rows.start, rows.stop)]

    if any(len(label) > 10 for label in column.labels):
        return LongColumn(header, cells, "yyyy-mm-dd hh:mm:ss", 135)
    return LongColumn(header, cells, "yyyy-mm-dd", 75)


def _input_column(header: str, column: Column, is_factor: bool) -> LongColumn:
    # The calculator finds a factor's level by its text, so such dates stay text.
    if column.kind == "date" and not is_factor:
        return _as_dates(header, column)
    if (
        column.formula
        and not (is_factor or column.faults)
        and set(column.labels) <= {*_LOGICAL}
        and (codes := column.codes) is not None
    ):
        cells = np.array([_LOGICAL[label] for label in column.labels], dtype=object)
        return replace(_as_text(header, column), cells=lambda rows: cells[codes[rows]].tolist())
    return (
        _as_numbers(header, column) if is_exported_as_numbers(column) else _as_text(header, column)
    )


def is_exported_as_numbers(column: Column) -> bool:
    return column.kind == "number" and not _needs_its_texts(column)


def _needs_its_texts(column: Column) -> bool:
    """Whether its numbers are ambiguous, or would merge two levels such as 1.1 and 1.10."""
    if column.codes is None or column.doubt or len(column.labels) > _MAX_CODES:
        return column.codes is not None and bool(column.doubt)
    known = np.isfinite(column.numbers)
    return len(np.unique(column.levels.codes[known])) > len(np.unique(column.numbers[known]))


def _policy_column(table: Table, name: str | None) -> LongColumn:
    if name is None:
        return replace(
            figure_column("Policy", table.rows.astype(float), "count"), number_format="0"
        )
    column = table.column(name)
    largest = float(np.max(np.abs(column.numbers), where=np.isfinite(column.numbers), initial=0))
    if column.kind != "number" or column.codes is not None or largest >= _EXCEL_DIGITS:
        return _as_text("Policy", column)
    whole = np.array_equal(column.numbers, column.numbers.round(), equal_nan=True)
    numeric = _as_numbers("Policy", column)
    return replace(
        numeric, number_format="0" if whole else "General", width=pixels(number_text(largest))
    )


def _yes_or_no(header: str, chosen: Mask) -> LongColumn:
    return text_column(header, len(chosen), lambda at: "yes" if chosen[at] else "no")


def _ids_are_unique(table: Table, name: str | None) -> bool:
    """Whether each row has a unique id that survives a round trip through a cell."""
    if name is None:
        return True
    ids = {text.strip() for text in table.column(name).texts()}
    return len(ids) == len(table) and all(0 < len(i) < 256 and i.isprintable() for i in ids)


def _assembled(
    table: Table,
    scenario: Scenario,
    fixed: list[LongColumn],
    further: list[LongColumn],
    factors: Iterable[str],
    progress: Progress,
) -> Columns:
    settings = scenario.portfolio
    columns = {listed.header: listed for listed in (_policy_column(table, settings.id), *fixed)}
    ours = {fold(header) for header in (*columns, *(listed.header for listed in further))}
    taken = ours | {fold(name) for name in table.names}
    rated = {table.find(name) for name in factors}
    # The id and the premium are not repeated under the very names that they already have.
    repeats = {
        (table.find(name or ""), fold(header))
        for name, header in ((settings.id, "Policy"), (settings.premium, "Current premium"))
    }
    for column in table.columns:
        progress(0.0, "")
        header = column.name
        if (column, fold(header)) in repeats and column not in rated:
            continue
        if fold(header) in ours:
            names = (f"{header} (input{f' {n}' if n > 1 else ''})" for n in range(1, 10_000))
            header = next(name for name in names if fold(name) not in taken)
            taken.add(fold(header))
        columns[f"input:{column.name}"] = _input_column(header, column, column in rated)
    return columns | {listed.header: listed for listed in further}


def _projected_cost(problem: Problem) -> list[LongColumn]:
    """Without `[cost]`, a user's column of this name keeps its header."""
    is_taken = problem.table.find(PROJECTED_COST) and problem.scenario.cost == CostSettings()
    if problem.costs is None or is_taken:
        return []
    return [figure_column(PROJECTED_COST, problem.costs.projected, "premium")]


def policy_columns(
    result: Result, tariff_premium: Floats | None, factors: Iterable[str], progress: Progress
) -> Columns:
    """`factors` are the portfolio's columns that the calculator reads."""
    prices = result.prices
    assert prices is not None
    problem, portfolio = result.problem, result.problem.portfolio
    fixed = [
        figure_column("Current premium", portfolio.current, "premium"),
        figure_column("Change", prices.premium / portfolio.start - 1, "change"),
        figure_column("New premium", prices.premium, "premium"),
        figure_column("Renewal probability", prices.probability, "rate"),
    ]
    further = []
    if problem.scenario.has_starting_premiums:
        further += [
            figure_column("Starting premium", portfolio.start, "premium"),
            figure_column("Change from current", prices.premium / portfolio.current - 1, "change"),
        ]
    if result.delivers_tariff and (individual := result.solution.prices) is not None:
        further.append(figure_column("Individual premium", individual.premium, "premium"))
    if (group := problem.test_group) is not None:
        further.append(_yes_or_no("Test group", group))
    if (overrides := problem.overrides) is not None:
        overridden = np.isin(np.arange(len(portfolio)), overrides.rows)
        further.append(_yes_or_no(OVERRIDDEN, overridden))
    further += [
        figure_column(f"Proposal: {proposal.name}", proposal.prices.premium, "premium")
        for proposal in result.proposals
    ]
    if tariff_premium is not None:
        fixed.append(figure_column("Tariff premium", tariff_premium, "premium"))
    if result.tariff is not None:
        further += [
            figure_column("Uncapped premium", result.tariff.uncapped.premium, "premium"),
            figure_column("Lowest allowed", problem.allowed.lower, "premium"),
            figure_column("Highest allowed", problem.allowed.upper, "premium"),
        ]
        if isinstance(unit := problem.allowed.rounding.size, np.ndarray):
            further.append(
                replace(figure_column(ROUNDED_TO, unit, "number"), number_format="General")
            )
    progress(0.0, "")
    if not _ids_are_unique(problem.table, problem.scenario.portfolio.id):
        further.append(replace(_policy_column(problem.table, None), header=INPUT_ROW))
    further += _projected_cost(problem)
    if problem.unaged is not None:
        further.append(figure_column(AGEING, portfolio.start / problem.unaged - 1, "change"))
    further += [
        figure_column(cover_header(cover.name), cover.premium(prices.premium), "premium")
        for cover in prices.covers
    ]
    return _assembled(problem.table, problem.scenario, fixed, further, factors, progress)


def refit_columns(
    table: Table, scenario: Scenario, refit: ColumnRefit, progress: Progress
) -> Columns:
    """A refit has no curves, so its renewal probabilities stay empty."""
    settings = scenario.portfolio
    current = table.numbers(settings.premium)
    fixed = [
        figure_column("Current premium", current, "premium"),
        figure_column("Change", refit.premium / refit.start - 1, "change"),
        figure_column("New premium", refit.premium, "premium"),
        figure_column("Renewal probability", np.full(len(table), np.nan), "rate"),
        figure_column("Tariff premium", refit.premium, "premium"),
    ]
    residual = figure_column("Miss", refit.premium - table.numbers(refit.target), "premium")
    return _assembled(table, scenario, fixed, [residual], (), progress)


def offer_columns(backtest: Backtest, progress: Progress) -> Columns:
    """A back-test's policies as a history of offers. Bands are omitted; they are derived again."""
    table, scenario = backtest.table, backtest.scenario
    old, offered, renewed = OFFER_ROLES.values()
    fixed = [
        figure_column(old, backtest.current, "premium"),
        figure_column(offered, backtest.premium, "premium"),
        _yes_or_no(renewed, backtest.renewed > 0),
        figure_column("Expected to renew", backtest.probability, "rate"),
    ]
    if any(part.priced.problem.test_group is not None for part in backtest.parts):
        fixed.append(_yes_or_no("Test group", backtest.drawn))
    own = [column for column in table.columns if find_name(column.name, scenario.bands) is None]
    if table.find(scenario.portfolio.id or "") is None:  # The extracts name their ids differently.
        own.append(backtest.ids)
    return _assembled(replace(table, columns=tuple(own)), scenario, fixed, [], (), progress)
