"""What the reader of a result must be told: rules that gave way, and curves that are samples."""

from renewdesk.analysis.exhibits.exhibit import amount_text
from renewdesk.analysis.results.exceptions import RuleCheck
from renewdesk.analysis.results.result import Result
from renewdesk.model.wording import first_few, policies, shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.conditions import describe
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import phrase

_MOST_SEGMENTS = 2  # Named in a rule's wording.


def sample_sentence(problem: Problem) -> str:
    """Nothing if no curve is a sample."""
    samples = [use for use in problem.curves if use.is_sample]
    if not samples:
        return ""
    whose = ""
    if len(problem.curves) > 1:
        whose = " for " + first_few([f"'{shortened(use.name, 50)}'" for use in samples], 2, ", ")
    paper = " from a research paper" * all(use.model == "table" for use in samples)
    return (
        f"The renewal curve{whose} is still a sample{paper}, and not your customers' own. "
        "The prices, the gain and the retention all rest on it."
    )


def _rule_words(problem: Problem, check: RuleCheck) -> str:
    """As it was set: "up to +10% (for Age: at least 65, up to +3%)"."""
    changes, key = problem.scenario.changes, str(check.setting.key[-1])
    if check.setting == SETTINGS.portfolio.cost:
        return "never below the cost"
    own = [
        f"for {shortened(describe(segment.where), 50)}, "
        f"{phrase(check.setting, getattr(segment, key)) or 'none'}"
        for segment in changes.segments
        if key in segment.model_fields_set
    ]
    book, parts = phrase(check.setting, getattr(changes, key)), first_few(own, _MOST_SEGMENTS)
    return f"{book} ({parts})" if book and own else book or parts


def rule_label(check: RuleCheck) -> str:
    return (
        "Cost as a floor"
        if check.setting == SETTINGS.portfolio.cost
        else check.setting.declared.label
    )


def _why(result: Result, check: RuleCheck) -> str:
    other, cause = (
        round(check.policies - check.overridden),
        "a conflict between the rules",
    )
    if result.problem.led_by_tariff and not check.is_bound:
        cause = "the tariff, to which steps do not apply"
    if other and check.overridden:
        return f"{check.overridden:,.0f} set by hand, {other:,} through {cause}"
    return f"through {cause}" if other else "set by hand"


def exception_words(result: Result, check: RuleCheck) -> str:
    """Such as "Not kept by 3 policies, by up to EUR 12.50 (set by hand)"."""
    far = amount_text(check.furthest or 0.0, "money", result.currency)
    far = f", by up to {far}" if check.is_bound else ""
    return f"Not kept by {policies(round(check.policies))}{far} ({_why(result, check)})."


def exception_sentences(result: Result) -> list[str]:
    return [
        f"{rule_label(check)}: {(words := exception_words(result, check))[0].lower()}{words[1:]}"
        for check in result.rule_checks
        if check.policies
    ]


def rule_facts(result: Result, kept_label: str = "Kept by every policy") -> list[tuple[str, str]]:
    """Each rule that gave way, with its count; then those that every premium keeps."""
    problem, checks = result.problem, result.rule_checks
    facts = [
        (rule_label(c), f"{exception_words(result, c)} The rule was: {_rule_words(problem, c)}.")
        for c in checks
        if c.policies
    ]
    if kept := [_rule_words(problem, check) for check in checks if not check.policies]:
        text = "; ".join(kept)
        facts.append((kept_label, f"{text[0].upper()}{text[1:]}."))
    if problem.test_group is not None and (
        size := problem.portfolio.total(1.0 * problem.test_group)
    ):
        facts.append(
            ("Test group", f"A random change, and not the best, for {policies(round(size))}.")
        )
    return facts
