"""What the reader of a result must be told: exceptions to the rules, and sample curves."""

from renewdesk.analysis.exhibits.exhibit import amount_text
from renewdesk.analysis.results.exceptions import RuleCheck
from renewdesk.analysis.results.result import Result
from renewdesk.model.wording import first_few, policies, shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.criteria import describe
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import phrase

_MAX_SEGMENTS = 2  # Named in a rule's wording.


def sample_sentence(problem: Problem) -> str:
    """The warning that a curve is still a sample; empty if none is."""
    samples = [use for use in problem.curves if use.is_sample]
    if not samples:
        return ""
    segments = ""
    if len(problem.curves) > 1:
        segments = " for " + first_few([f"'{shortened(use.name, 50)}'" for use in samples], 2, ", ")
    paper = " from a research paper" if all(use.model == "table" for use in samples) else ""
    return (
        f"The renewal curve{segments} is still a sample{paper}, and not your customers' own. "
        "The prices, the gain and the retention all depend on it."
    )


def _rule_text(problem: Problem, check: RuleCheck) -> str:
    """The rule as it was set: "up to +10% (for Age: at least 65, up to +3%)"."""
    changes, key = problem.scenario.changes, str(check.setting.key[-1])
    if check.setting == SETTINGS.portfolio.cost:
        return "never below the cost"
    by_segment = [
        f"for {shortened(describe(segment.where), 50)}, "
        f"{phrase(check.setting, getattr(segment, key)) or 'none'}"
        for segment in changes.segments
        if key in segment.model_fields_set
    ]
    overall, parts = (
        phrase(check.setting, getattr(changes, key)),
        first_few(by_segment, _MAX_SEGMENTS),
    )
    return f"{overall} ({parts})" if overall and by_segment else overall or parts


def rule_label(check: RuleCheck) -> str:
    return (
        "Cost as a floor"
        if check.setting == SETTINGS.portfolio.cost
        else check.setting.declared.label
    )


def _cause(result: Result, check: RuleCheck) -> str:
    other, cause = (
        round(check.policies - check.overridden),
        "a conflict between the rules",
    )
    if result.problem.delivers_tariff and not check.is_bound:
        cause = "the tariff, to which steps do not apply"
    if other and check.overridden:
        return f"{check.overridden:,.0f} overridden, {other:,} through {cause}"
    return f"through {cause}" if other else "overridden"


def exception_text(result: Result, check: RuleCheck) -> str:
    """Such as "Not kept by 3 policies, by up to EUR 12.50 (overridden)"."""
    distance = amount_text(check.furthest or 0.0, "money", result.currency)
    distance = f", by up to {distance}" if check.is_bound else ""
    return f"Not kept by {policies(round(check.policies))}{distance} ({_cause(result, check)})."


def exception_sentences(result: Result) -> list[str]:
    return [
        f"{rule_label(check)}: {(words := exception_text(result, check))[0].lower()}{words[1:]}"
        for check in result.rule_checks
        if check.policies
    ]


def rule_facts(result: Result, kept_label: str = "Kept by every policy") -> list[tuple[str, str]]:
    """Each rule with exceptions, with their count; then the rules that every premium keeps."""
    problem, checks = result.problem, result.rule_checks
    facts = [
        (rule_label(c), f"{exception_text(result, c)} The rule was: {_rule_text(problem, c)}.")
        for c in checks
        if c.policies
    ]
    if kept := [_rule_text(problem, check) for check in checks if not check.policies]:
        text = "; ".join(kept)
        facts.append((kept_label, f"{text[0].upper()}{text[1:]}."))
    if problem.test_group is not None and (
        size := problem.portfolio.total(1.0 * problem.test_group)
    ):
        facts.append(
            ("Test group", f"A random change, not the optimal one, for {policies(round(size))}.")
        )
    return facts
