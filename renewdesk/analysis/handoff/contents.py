"""The hand-off's tables, and the rule that goes with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from renewdesk.analysis.handoff import rule
from renewdesk.analysis.handoff.cases import Cases, choose_cases
from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import exact_text
from renewdesk.analysis.handoff.parts import level_parts
from renewdesk.analysis.handoff.rating import NOT_FROM_TARIFF, listed_policies, rating_on
from renewdesk.analysis.handoff.steps import LISTED_FILE
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.data.bands import band_labels
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import PORTFOLIO, Column, find_entry, find_name
from renewdesk.model.wording import policies
from renewdesk.scenario.covers import unqualified
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.approved_tariff import frozen_premium

POLICY, NEW_PREMIUM, POSITION = "Policy", "New premium", "Position"


class Numeral(str):
    """A number as it is to be written. Any other string is a text."""


Cells: TypeAlias = Sequence[str]


class DataFile(NamedTuple):
    name: str
    purpose: str
    columns: Sequence[tuple[str, Cells]]


@dataclass(frozen=True, eq=False)
class Handoff:
    heading: list[str]
    rule: list[str]  # The lines that follow the list of files.
    files: list[DataFile]
    warnings: tuple[str, ...]


def amounts(values: Floats) -> list[str]:
    """With two decimals, or all that a value needs."""
    pairs = ((value, f"{value:.2f}") for value in values.tolist())
    return [
        Numeral(text if abs(float(text) - v) <= 1e-13 * v else exact_text(v)) for v, text in pairs
    ]


def _numbers(values: Sequence[float | None]) -> list[str]:
    return [
        "" if value is None or value != value else Numeral(exact_text(value)) for value in values
    ]


def column_cells(column: Column) -> list[str]:
    """Numbers with a decimal point, whatever the file had; codes as they were spelt."""
    if column.codes is None and not column.faults:
        return _numbers(column.numbers.tolist())
    texts = column.texts()
    if column.kind != "number":
        return texts
    return [
        number or text
        for number, text in zip(_numbers(column.numbers.tolist()), texts, strict=True)
    ]


def _ids(priced: Priced) -> list[str]:
    column = priced.ids
    return (
        column_cells(column) if column.codes is None else [text.strip() for text in column.texts()]
    )


def _premiums(priced: Priced, ids: list[str], rows: Mask, unique: bool) -> list[tuple[str, Cells]]:
    places = np.flatnonzero(rows).tolist()
    columns: list[tuple[str, Cells]] = [
        (POLICY, [ids[at] for at in places]),
        (NEW_PREMIUM, amounts(priced.prices.premium[rows])),
    ]
    return columns if unique else [*columns, (POSITION, _numbers([at + 1 for at in places]))]


def _by_cover(priced: Priced, premiums: Sequence[Floats]) -> list[tuple[str, Cells]]:
    pairs = zip(priced.scenario.covers, premiums, strict=True)
    return [(f"{NEW_PREMIUM}: {cover.name}", amounts(own)) for cover, own in pairs]


def _shared_spellings(inputs: RuleInputs) -> dict[tuple[str | None, str, str | None], str]:
    """By cover, factor and level. Each cover has its own buyers' spelling, and the rule has one."""
    return {
        (rated.part.cover, rated.factor_name(block), level): CROSS.join(
            map(inputs.spelt, block.columns, level_parts(block, level))
        )
        for rated in inputs.parts
        for block in rated.form.blocks
        for level in (rated.levels_of(block) if rated.part.cover else ())
    }


def _tariff(inputs: RuleInputs) -> DataFile:
    priced, spellings, rows = inputs.priced, _shared_spellings(inputs), []
    for name, given, current, new in priced.coefficients:
        cover, factor = unqualified(name, bool(priced.scenario.covers))
        level = spellings.get((cover, factor, given), given)
        band = find_entry(factor, priced.scenario.bands) if level else None
        edges: list[float | None] = [None, None]
        if band is not None and level in (labels := band_labels(band.edges)):
            edges = [None, *band.edges, None]
            edges = edges[labels.index(level) :][:2]
        numbers = _numbers([*edges, new, current])
        rows.append((cover or "", factor, level or "", *numbers, band.column if band else ""))
    headers = ("Cover", "Factor", "Level", "From", "Below", "Value", "Current", "Banded column")
    purpose = "Each coefficient's new Value, and today's as Current."
    purpose += "" if priced.scenario.covers else " Cover is empty: all covers."
    return DataFile("tariff.csv", purpose, list(zip(headers, zip(*rows, strict=True), strict=True)))


def _test_cases(
    inputs: RuleInputs, cases: Cases, ids: list[str], others: Sequence[str]
) -> DataFile:
    table, roles = cases.table, inputs.priced.scenario.portfolio
    numbers = np.cumsum(cases.made_up).tolist()
    triples = zip(cases.rows.tolist(), cases.made_up.tolist(), numbers, strict=True)
    names = [f"TEST-{number}" if made_up else ids[row] for row, made_up, number in triples]
    columns: list[tuple[str, Cells]] = [(POLICY, names)]
    results: list[tuple[str, Cells]] = [
        (NEW_PREMIUM, amounts(cases.premium)),
        ("Uncapped premium", _numbers(cases.uncapped.round(6).tolist())),
        *(
            (f"{name} (calculated)", column_cells(table.column(name)))
            for name in inputs.needs.calculated
        ),
        *((f"{name} (band)", table.column(name).texts()) for name in inputs.bands),
        ("Tests", cases.purposes),
        *_by_cover(inputs.priced, cases.covers),
    ]
    ours = [POLICY, *(header for header, _ in results)]
    for column in dict.fromkeys(filter(None, map(table.find, [*inputs.needs.columns, *others]))):
        is_id, is_taken = column is table.find(roles.id or ""), find_name(column.name, ours)
        if not (is_id and is_taken == 0):
            header = column.name if is_taken is None else f"{column.name} (input)"
            columns.append((header, names if is_id else column_cells(column)))
    purpose = "Inputs, and the premium that the rule gives them."
    return DataFile("test-cases.csv", purpose, [*columns, *results])


def _further_tables(inputs: RuleInputs) -> Iterator[DataFile]:
    related = inputs.priced.problem.table.related
    wanted = [(name, own) for name, own in inputs.needs.tables.items() if name != PORTFOLIO]
    for number, (name, own) in enumerate(wanted, 1):
        if (table := find_entry(name, related)) is not None:
            columns = [(c.name, column_cells(c)) for c in filter(None, map(table.find, own))]
            # A name that is plain ASCII is safe in every file system.
            stem = name if name.isascii() and name.isidentifier() and len(name) <= 60 else number
            yield DataFile(f"table-{stem}.csv", f"The further table {name}.", columns)


def _warnings(priced: Priced, unique: bool) -> Iterator[str]:
    yield from priced.notes
    if not priced.has_rules:
        yield f"{rule.NO_RULES} Only the premiums are handed over. For the rest, apply it again."
    elif priced.scenario.report.effective is None:
        yield "The decision has no effective date, so the rule states none."
    if priced.coefficients and not priced.delivers_tariff:
        yield (
            "Individual prices were approved. tariff.csv and test-cases.csv describe the fitted "
            "tariff, which was not."
        )
    if priced.scenario.portfolio.id is None:
        yield "The decision names no column of ids, so Policy is the row's number in the portfolio."
    if not unique:
        yield f"Some ids are blank or repeated, so {POSITION} gives each row's place in the list."


def _at_the_tariff(priced: Priced) -> Priced:
    """With the fitted tariff's premiums, where individual ones were approved."""
    if priced.delivers_tariff or not priced.coefficients:
        return priced
    premium = priced.problem.allowed.capped(frozen_premium(priced.problem, priced.coefficients))
    return replace(priced, prices=replace(priced.prices, premium=premium))


def handoff_of(priced: Priced, others: Sequence[str], progress: Progress) -> Handoff:
    """`others` are further columns for the test cases, with which `apply` can price them too."""
    ids, table = _ids(priced), priced.problem.table
    unique = len(set(ids) - {""}) == len(ids)
    everyone = _premiums(priced, ids, np.ones(len(ids), dtype=bool), unique)
    everyone += _by_cover(
        priced, [own.premium(priced.prices.premium) for own in priced.prices.covers]
    )
    files = [DataFile("premiums.csv", "The approved premiums, in the policies' order.", everyone)]
    heading, priced = rule.heading(priced), _at_the_tariff(priced)
    warnings = list(_warnings(priced, unique))
    if not priced.coefficients:
        return Handoff(heading, [*rule.list_rule(priced), *rule.loading()], files, tuple(warnings))
    progress(0.0, "")
    rating = rating_on(priced, table)
    inputs, reasons = RuleInputs(priced, rating.parts), listed_policies(priced, rating)
    why = np.full(len(ids), "", dtype=object)
    for reason, rows in reasons.items():
        why[rows] = reason
    cases = choose_cases(inputs, rating, listed := why != "", progress)
    files += [_tariff(inputs), _test_cases(inputs, cases, ids, others), *_further_tables(inputs)]
    if reasons:
        columns = [*_premiums(priced, ids, listed, unique), ("Reason", why[listed].tolist())]
        files.append(DataFile(LISTED_FILE, "The premiums that the tariff does not give.", columns))
    if not priced.delivers_tariff:
        files[1:] = [f._replace(purpose=f"Not approved. {f.purpose}") for f in files[1:]]
    elif NOT_FROM_TARIFF in reasons:
        count = policies(int(reasons[NOT_FROM_TARIFF].sum()))
        warnings.append(
            f"The tariff does not give the approved premium of {count}: see {LISTED_FILE}."
        )
    lines = rule.tariff_rule(inputs, list(reasons))
    lines += rule.testing(inputs, len(cases.rows), int(cases.made_up.sum()), cases.untested)
    return Handoff(heading, [*lines, *rule.loading()], files, tuple(warnings))
