"""An extract priced by an approved decision, and how it differs from the approved portfolio."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit, Figure, Row, Style, figure, whole
from renewdesk.analysis.exhibits.sections import (
    DataSheet,
    Facts,
    LongTable,
    PackSection,
    Paragraph,
    Part,
    titled,
)
from renewdesk.analysis.impact.ageing import ageing_sentence
from renewdesk.analysis.monitoring.approval import Approval, level_shares
from renewdesk.analysis.pack.run_record import left_out_section, masthead
from renewdesk.analysis.results.covers import cover_exhibit
from renewdesk.analysis.results.disclosure import rule_facts, sample_sentence
from renewdesk.analysis.results.headline import limit_label, requirement
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.errors import without_keys
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.model.wording import policies, shortened
from renewdesk.scenario.schema import Scenario


@dataclass(frozen=True, eq=False)
class Applied:
    """What `renewdesk.apply` returns. Public: `new_premium`, `priced`, `summary`."""

    decision: str  # Its name.
    approval: Approval
    result: Result  # Its prices need not meet the limits, and nothing is proved of them.
    prices: Prices
    approved_values: tuple[float | None, ...]  # One per limit.
    tariff_premium: Floats | None
    scenario: Scenario  # The decision's.
    has_rules: bool = True  # If not, only its premiums and their renewal probabilities are known.

    @property
    def name(self) -> str:
        return self.result.problem.table.file_name or "Extract"

    @property
    def new_premium(self) -> Floats:
        return self.prices.premium.copy()

    @property
    def priced(self) -> Mask:
        return self.result.priced

    @cached_property
    def mix(self) -> list[tuple[str, str, float, float]]:
        """Column, level, and its share of the approved portfolio and of this extract."""
        return list(self._mix())

    def _mix(self) -> Iterator[tuple[str, str, float, float]]:
        problem = self.result.problem
        for name, approved in self.approval.mix.items():
            if (column := problem.table.find(name)) is not None:
                known = level_lookup({level: level for level in approved})
                here = {known(k) or k: v for k, v in level_shares(problem, column).items()}
                for level in approved | here:
                    yield name, level, approved.get(level, 0.0), here.get(level, 0.0)

    def summary(self) -> dict[str, Any]:
        """The object that `renewdesk apply --json` prints."""
        whole_summary = self.result.summary()
        kept: tuple[str, ...] = (
            "policies",
            "rows",
            "before",
            "after",
            "objective",
            "exceptions",
            "sample_curves",
            "warnings",
        )
        kept += tuple(key for key in ("covers", "ageing") if key in whole_summary)
        limits = [
            {k: v for k, v in limit.items() if k != "price"} | {"approved": value}
            for limit, value in zip(whole_summary["limits"], self.approved_values, strict=True)
        ]
        keys = ("column", "level", "approved", "extract")
        return {key: whole_summary[key] for key in kept} | {
            "limits": limits,
            "approved": {"policies": whole(self.approval.policies), "after": self.approval.after},
            "mix": [dict(zip(keys, row, strict=True)) for row in self.mix],
        }


def applied_text(applied: Applied) -> str:
    count = policies(round(applied.result.problem.portfolio.total(1.0)))
    name = shortened(applied.decision, 60)
    text = f"Priced {count} by the decision '{name}'. Nothing was optimised."
    if missed := sum(not check.met for check in applied.prices.checks):
        limits = "1 limit" if missed == 1 else f"{missed:,} limits"
        text += f" On its own this extract misses {limits}, set for the whole portfolio."
    return text


def figures_beside(applied: Applied) -> Exhibit:
    approval, portfolio = applied.approval, applied.result.problem.portfolio
    count, before, after = (
        portfolio.total(1.0),
        applied.result.before.figures,
        applied.prices.figures,
    )
    lines: list[tuple[str, Style, float, float]] = [
        ("Policies", "count", approval.policies, count),
        (
            "Average current premium",
            "premium",
            approval.average_premium,
            portfolio.total(portfolio.current) / count,
        ),
        ("Retention with no change", "rate", approval.before["retention"], before["retention"]),
        ("Retention", "rate", approval.after["retention"], after["retention"]),
        ("Expected volume", "money", approval.after["volume"], after["volume"]),
        (
            "Growth over no change",
            "change",
            approval.after["volume"] / (approval.before["volume"] or 1) - 1,
            after["volume"] / (before["volume"] or 1) - 1,
        ),
        (
            "Average change, by premium",
            "change",
            approval.after["weighted_change"],
            after["weighted_change"],
        ),
        (
            "Average change, by policy",
            "change",
            approval.after["average_change"],
            after["average_change"],
        ),
    ]
    rows = tuple(
        (label, Figure(old, style), Figure(new, style)) for label, style, old, new in lines
    )
    return Exhibit(
        "Compared with the approved portfolio", ("Figure", "Approved", "This extract"), rows
    )


def covers_shown(result: Result, prices: Prices) -> list[Exhibit]:
    """The table by cover, if there are several."""
    return [cover_exhibit(result.problem, result.before, prices)] if prices.covers[1:] else []


def limits_beside(applied: Applied) -> Exhibit:
    checks = applied.prices.checks
    rows: tuple[Row, ...] = tuple(
        (
            limit_label(check.limit),
            *requirement(check.limit),
            *(figure(value, check.limit.measure.unit) for value in (approved, check.value)),
            "Met" if check.met else Alert("Missed"),
        )
        for check, approved in zip(checks, applied.approved_values, strict=True)
    )
    headers = ("Limit", "At least", "At most", "Approved", "This extract", "State")
    note = "A limit stated against no change is measured from this extract's own figure."
    return Exhibit("Limits", headers, rows, note, priority=tuple(check.met for check in checks))


def mix_beside(applied: Applied) -> Exhibit:
    rows = tuple(
        (column, level, Figure(old, "rate"), Figure(new, "rate"), Figure(new - old, "points"))
        for column, level, old, new in applied.mix
    )
    headers = ("Column", "Level", "Approved", "This extract", "Difference")
    largest_first = tuple(-abs(new - old) for *_, old, new in applied.mix)
    return Exhibit("Mix of policies", headers, rows, priority=largest_first)


def applied_sections(applied: Applied) -> list[PackSection]:
    result, problem = applied.result, applied.result.problem
    limits, mix, rules = limits_beside(applied), mix_beside(applied), rule_facts(result)
    summary = [
        masthead(
            f"Applied: {shortened(applied.decision, 80)}",
            problem.table,
            problem.scenario.report.model_copy(update={"purpose": None}),
        ),
        Part("", [Paragraph(text, "alert") for text in [sample_sentence(problem)] if text]),
        Part("", [Paragraph(applied_text(applied), "strong")]),
        Part("", [Paragraph(text) for text in [ageing_sentence(problem, applied.prices)] if text]),
        titled(figures_beside(applied)),
        *map(titled, covers_shown(result, applied.prices)),
        Part(
            "Limits and rules",
            [*([limits] if limits.rows else []), *([Facts(rules)] if rules else [])],
        ),
        Part(mix.title, [LongTable(mix, "Mix", "These differ most.")] if mix.rows else []),
        Part("Warnings", [Paragraph(without_keys(text)) for text in result.warnings or ["None."]]),
    ]
    sections = (
        PackSection("Summary", summary),
        PackSection("Policies", data=DataSheet.POLICIES),
        PackSection("Mix", [titled(mix)]) if mix.rows else None,
        left_out_section(problem.table),
    )
    return [section for section in sections if section is not None]
