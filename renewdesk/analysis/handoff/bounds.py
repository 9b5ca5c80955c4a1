"""The bounds on a tariff's premiums, each as a formula and as a number for every policy."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from renewdesk.analysis.handoff.notation import exact_text, operand
from renewdesk.data.filters import first_matches
from renewdesk.model.arrays import Floats, Ints, PerPolicy, pick
from renewdesk.model.pricing.allowed_premiums import Rounding
from renewdesk.model.tables.table import Table
from renewdesk.problem.build_allowed import SMALLEST_PREMIUM, Steps
from renewdesk.problem.change_rules import BOUNDS, RulePart, rounding_of
from renewdesk.scenario.criteria import Where, describe
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.changes import STEP_KEYS, ChangeRule


class Term(NamedTuple):
    """One bound of one segment."""

    key: str
    label: str
    lower: bool
    kind: Literal["cap", "floor", "end"]  # In a conflict an end holds, whichever other kind wins.
    formula: str


@dataclass(frozen=True, eq=False)
class Segment:
    where: Where | None  # None for the policies that no other covers.
    rule: ChangeRule
    terms: tuple[Term, ...]
    suffix: str  # Follows a bound's label, to say whose it is.

    @property
    def has_floor(self) -> bool:
        """Or a ceiling: something that can conflict with the caps."""
        return any(term.kind == "floor" for term in self.terms)


class TableEnds(NamedTuple):
    where: Where | None
    changes: tuple[float, ...]  # Ascending; none where the curve is not a table.


def table_ends(scenario: Scenario) -> list[TableEnds]:
    """For each renewal segment and then the other policies; empty if no curve is a table."""
    renewal, found = scenario.renewal, []
    for where, own in [*((s.where, s) for s in renewal.segments), (None, renewal)]:
        changes = own.changes or renewal.changes
        is_table = (own.model or renewal.model) == "table"
        found.append(TableEnds(where, tuple(sorted(changes or ())) if is_table else ()))
    if not any(ends.changes for ends in found):
        return []
    return found if len({ends.changes for ends in found}) > 1 else found[-1:]


def plus(value: float | str) -> str:
    return (
        f"- {exact_text(-value)}"
        if not isinstance(value, str) and value < 0
        else f"+ {operand(value)}"
    )


def cost_floor(scenario: Scenario) -> tuple[float | str, ...]:
    """Claims, development, inflation, years and expenses, where a cost column is a floor.

    A claims model is no input of the engine's, so the premiums that it holds up are listed.
    """
    if scenario.objective.kind != "loading" or scenario.portfolio.cost is None:
        return ()
    cost = scenario.cost
    years = 1.0 if cost.years is None else cost.years
    projection = cost.development or 1.0, cost.inflation or 0.0, years, cost.expenses or 0.0
    return scenario.portfolio.cost, *projection


def _cost_formula(cost: tuple[float | str, ...]) -> str:
    claims, factor, rate, years, expenses = cost
    formula = operand(claims) + (f" * {operand(factor)}" if factor != 1 else "")
    formula += f" * POWER(1 {plus(rate)}, {operand(years)})" if rate else ""
    return f"{formula} {plus(expenses)}" if expenses else formula


def _terms(scenario: Scenario, rule: ChangeRule) -> Iterator[Term]:
    given = {key: value for key in BOUNDS if (value := getattr(rule, key)) is not None}
    for key, value in given.items():
        bound, label = BOUNDS[key], SETTINGS.changes[key].declared.label
        formula = operand(value)
        if bound.is_cap:
            formula = f"Start * (1 {plus(value)})" if bound.rules else f"Start {plus(value)}"
        yield Term(key, label, bound.lower, "cap" if bound.is_cap else "floor", formula)
    sides, ends = {BOUNDS[key].lower for key in given}, table_ends(scenario)
    if cost := cost_floor(scenario):
        sides.add(True)
        yield Term("cost", "Expected cost", True, "floor", _cost_formula(cost))
    if ends:
        yield Term("table_start", "Start of the renewal table", True, "end", "TableStart")
        yield Term("table_end", "End of the renewal table", False, "end", "TableEnd")
    if not (ends and all(each.changes for each in ends)):
        yield from _listed_ends(rule, {True, False} - sides, bool(ends))
        if "min" not in given:
            smallest = f"MIN(Start, {SMALLEST_PREMIUM})"
            yield Term("smallest", "Smallest premium", True, "end", smallest)


def _listed_ends(rule: ChangeRule, open_sides: set[bool], has_table: bool) -> Iterator[Term]:
    """A list of changes bounds a side that nothing else does."""
    for lower in sorted(open_sides, reverse=True) if rule.values else ():
        change = (min if lower else max)(rule.values or ())
        end = f"Start * (1 {plus(change)})"
        formula = f"{'MIN' if lower else 'MAX'}({end}, MROUND({end}, Unit))"
        if has_table:
            formula = f"IF(TableStart > 0, {'0' if lower else 'INFINITY'}, {formula})"
        label = f"{'Lowest' if lower else 'Highest'} listed change"
        yield Term("first_value" if lower else "last_value", label, lower, "cap", formula)


def segments_of(scenario: Scenario) -> list[Segment]:
    """In the order in which they are tried, including any that these policies are not in."""
    changes, found = scenario.changes, []
    for segment in changes.segments:
        given = {
            k: getattr(segment, k) for k in segment.model_fields_set & {*ChangeRule.model_fields}
        }
        if any(given.get(key) is not None for key in STEP_KEYS):
            given = dict.fromkeys(STEP_KEYS) | given
        rule, suffix = changes.model_copy(update=given), f" ({describe(segment.where)})"
        found.append(Segment(segment.where, rule, tuple(_terms(scenario, rule)), suffix))
    suffix = " (other policies)" if found else ""
    return [*found, Segment(None, changes, tuple(_terms(scenario, changes)), suffix)]


def segment_codes(table: Table, wheres: list[Where | None]) -> Ints:
    """Each row's first match. The last entry is None, and takes the rest."""
    codes = np.full(len(table), len(wheres) - 1)
    for index, rows in first_matches(table, [w or {} for w in wheres[:-1]], "changes", []):
        if index is not None:
            codes[rows] = index
    return codes


def rounding_for(segments: list[Segment], codes: Ints) -> Rounding:
    parts = (
        RulePart(segment.rule, np.flatnonzero(codes == at), "", frozenset())
        for at, segment in enumerate(segments)
    )
    return rounding_of(list(parts), len(codes))


def _table_premiums(table: Table, scenario: Scenario) -> dict[str, Floats]:
    if not (ends := table_ends(scenario)):
        return {}
    codes = segment_codes(table, [each.where for each in ends])
    spans = [(e.changes[0], e.changes[-1]) if e.changes else (-np.inf, np.inf) for e in ends]
    changes = np.array(spans)[codes]
    current = table.column(scenario.portfolio.premium).numbers
    return {
        "table_start": current * (1 + changes[:, 0]),
        "table_end": current * (1 + changes[:, 1]),
    }


def steps_for(
    table: Table, scenario: Scenario, segments: list[Segment], codes: Ints, start: Floats
) -> Steps:
    """The optimiser's steps, for the policies with a floor or a ceiling that could rule all out."""
    stride, ladders, open_rows = np.zeros(len(table)), [], np.zeros(len(table), dtype=bool)
    for at, segment in enumerate(segments):
        rule, rows = segment.rule, (codes == at) & segment.has_floor
        if rule.values is not None:
            ladders.append((rows, np.unique(rule.values)))
        elif rule.step is not None or rule.amount_step is not None:
            stride[rows] = start[rows] * rule.step if rule.step else rule.amount_step
        else:
            open_rows |= rows
    if ends := table_ends(scenario):
        curve = segment_codes(table, [each.where for each in ends])
        ladders += [
            (open_rows & (curve == at), np.array(e.changes))
            for at, e in enumerate(ends)
            if e.changes
        ]
    return Steps(stride, [ladder for ladder in ladders if ladder[0].any()])


def bound_premiums(
    table: Table,
    scenario: Scenario,
    segments: list[Segment],
    codes: Ints,
    start: Floats,
    rounding: Rounding,
) -> dict[str, Floats]:
    """By key; infinite where a policy has no such bound, and NaN where its cell is no number."""
    bounds = _table_premiums(table, scenario)

    def cells(value: float | str, rows: Ints) -> PerPolicy:
        return table.column(value).numbers[rows] if isinstance(value, str) else value

    def premiums(term: Term, rule: ChangeRule, rows: Ints) -> PerPolicy:
        if term.key in BOUNDS:
            return BOUNDS[term.key].premium(start[rows], cells(getattr(rule, term.key), rows))
        if term.key == "cost":
            claims, factor, rate, years, expenses = (cells(v, rows) for v in cost_floor(scenario))
            return np.asarray(claims * factor * np.power(1 + rate, years) + expenses)
        if term.key == "smallest":
            return np.asarray(np.minimum(start[rows], SMALLEST_PREMIUM))
        end = start[rows] * (1 + (min if term.lower else max)(rule.values or ()))
        rounded = rounding.take(rows).nearest(end)
        end = np.minimum(end, rounded) if term.lower else np.maximum(end, rounded)
        by_table = pick(bounds.get("table_start", 0.0), rows) > 0
        return np.where(by_table, -np.inf if term.lower else np.inf, end)

    for at, segment in enumerate(segments):
        rows = np.flatnonzero(codes == at)
        for term in (term for term in segment.terms if not term.key.startswith("table")):
            if term.key not in bounds:
                bounds[term.key] = np.full(len(table), -np.inf if term.lower else np.inf)
            bounds[term.key][rows] = premiums(term, segment.rule, rows)
    return bounds
