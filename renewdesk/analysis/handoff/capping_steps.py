"""The rule's last steps: a table's ends, capping with its conflicts, and rounding."""

from collections.abc import Sequence

from renewdesk.analysis.handoff.bounds import Segment, plus, segments_of, table_ends
from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import (
    call,
    column_text,
    exact_text,
    one_line,
)
from renewdesk.analysis.handoff.statements import RuleStep, branches, indented
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import phrase

_STEPS = (
    "Steps matter only here: it is also a conflict if none lies within the bounds. CHANGES(c, ...) "
    "are the amounts Start * (1 + c), EVERY(d) is Start plus any whole multiple of d, and ANY is "
    "every amount. HASSTEP(Steps, Lower, Upper) says whether one lies from Lower to Upper.",
    "NEAREST(Steps, x, Lower, Upper) takes those that do, rounds each as in Rounding, and "
    "gives the one nearest to x; of two equally near, the lower.",
)


def _changes(changes: Sequence[float]) -> str:
    return f"CHANGES({', '.join(map(exact_text, changes))})" if changes else "ANY"


def _steps(segment: Segment, has_table: bool) -> str:
    """Empty if they do not matter."""
    rule = segment.rule
    if not segment.has_floor:
        return ""
    if rule.values is not None:
        return _changes(sorted(set(rule.values)))
    if rule.step is not None:
        return f"EVERY(Start * {exact_text(rule.step)})"
    if rule.amount_step is not None:
        return f"EVERY({exact_text(rule.amount_step)})"
    return "TableSteps" if has_table else ""


def ends_step(inputs: RuleInputs) -> RuleStep:
    scenario, cases = inputs.priced.scenario, []
    current = column_text(scenario.portfolio.premium)
    has_steps = any(_steps(segment, True) == "TableSteps" for segment in segments_of(scenario))
    for where, changes in table_ends(scenario):
        ends = [f"{current} * (1 {plus(change)})" for change in changes] or ["0", "INFINITY"]
        lines = [f"TableStart = {ends[0]}", f"TableEnd = {ends[-1]}"]
        cases.append((where, [*lines, f"TableSteps = {_changes(changes)}"] if has_steps else lines))
    words = (
        "The renewal table covers only these changes from the current premium, so its ends bound "
        "the premium too."
    )
    return RuleStep("Ends of the renewal table", [words], branches(inputs, cases))


def _range(segment: Segment, *kinds: str) -> tuple[str, str]:
    terms = [term for term in segment.terms if term.kind in kinds]
    lower = call("MAX", [term.formula for term in terms if term.lower], "0")
    return lower, call("MIN", [term.formula for term in terms if not term.lower], "INFINITY")


def _bounds(segment: Segment, *kinds: str) -> list[str]:
    lower, upper = _range(segment, *kinds)
    return [f"Lower = {lower}", f"Upper = {upper}"]


def _capping(segment: Segment, steps: str) -> list[str]:
    lines = [
        f"Unit = {exact_text(segment.rule.round_to)}",
        *_bounds(segment, "cap", "floor", "end"),
    ]
    if not segment.has_floor:
        return lines
    test = "AND(CEILING(Lower, Unit) > FLOOR(Upper, Unit), OR(Start < Lower, Start > Upper))"
    if steps:
        lines.append(f"Steps = {steps}")
        test = f"OR(NOT(HASSTEP(Steps, Lower, Upper)), {test})"
    floor, ceiling = _range(segment, "floor")
    wanted = "Start" if floor == "0" else f"MAX(Start, {floor})"
    wanted = wanted if ceiling == "INFINITY" else f"MIN({wanted}, {ceiling})"
    nearest = "NEAREST(Steps, {}, Lower, Upper)" if steps else "MIN(MAX({}, Lower), Upper)"
    by_caps = [*_bounds(segment, "cap", "end"), f"Amount = {nearest.format(wanted)}"]
    settling = {
        "error": ["Stop"],
        "caps_win": by_caps,
        "bounds_win": [*by_caps, *_bounds(segment, "floor", "end")],
    }
    return [*lines, f"If {test}:", *indented(settling[segment.rule.on_conflict])]


def _caps_sentence(segment: Segment) -> str:
    keys = [term.key for term in segment.terms if term.key in type(segment.rule).model_fields]
    keys += ["round_to", *(["on_conflict"] if segment.has_floor else [])]
    parts = (phrase(SETTINGS.changes[key], getattr(segment.rule, key)) for key in keys)
    whose = segment.suffix[2:-1] or "all policies"
    return one_line(f"{whose[:1].upper()}{whose[1:]}: {', '.join(filter(None, parts))}.")


def caps_step(inputs: RuleInputs) -> RuleStep:
    segments = segments_of(inputs.priced.scenario)
    words = ["The first segment that a policy matches applies."] if segments[1:] else []
    words += map(_caps_sentence, segments)
    if any(segment.has_floor for segment in segments):
        words.append(
            "Where a floor or a ceiling leaves no premium within the caps, there is a conflict. "
            "The side that wins then bounds the premium, which goes as near the other as it can. "
            "If no side wins, refer the policy to the actuary."
        )
    steps = [_steps(segment, bool(table_ends(inputs.priced.scenario))) for segment in segments]
    words += _STEPS if any(steps) else ()
    pairs = zip(segments, steps, strict=True)
    statements = branches(inputs, [(own.where, _capping(own, step)) for own, step in pairs])
    return RuleStep("Capping", words, [*statements, "Held = MIN(MAX(Amount, Lower), Upper)"])


def rounding_step(inputs: RuleInputs) -> RuleStep:
    words = (
        "Round once, to the nearest multiple of the unit that lies inside the bounds. Halves "
        "round up. A premium that does not change stays exactly as it is."
    )
    stays, aged = "OR(Held = Start, Low > High)", []
    if inputs.previous:
        roles = inputs.priced.scenario.portfolio
        stays = f"AND({column_text(roles.starting_premium or roles.premium)} = Start, {stays})"
        aged = ["Else if Low > High: NewPremium = MROUND(Start, Unit)"]
    statements = [
        "Low = CEILING(Lower, Unit)",
        "High = FLOOR(Upper, Unit)",
        f"If {stays}: NewPremium = Start",
        *aged,
        "Else: NewPremium = MIN(MAX(MROUND(Held, Unit), Low), High)",
    ]
    return RuleStep("Rounding", [words], statements)
