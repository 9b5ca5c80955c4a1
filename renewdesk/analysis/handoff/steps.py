"""The rule's order of operations: for each step a few sentences, and its statements."""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from renewdesk.analysis.handoff.bounds import Segment, plus, segments_of, table_ends
from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import (
    call,
    column_text,
    condition,
    exact_text,
    one_line,
    quoted,
)
from renewdesk.data.bands import band_labels
from renewdesk.data.recipe import Place, Recipe
from renewdesk.formulas.parser import Is, Name, Node
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.scenario.criteria import Where, describe
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.scenario.words import phrase
from renewdesk.tariff.structure.jacobian import Block

INDENT = "    "
LISTED_FILE = "listed-premiums.csv"
_STEPS = (
    "Steps matter only here: it is also a conflict if none lies within the bounds. CHANGES(c, ...) "
    "are the amounts Start * (1 + c), EVERY(d) is Start plus any whole multiple of d, and ANY is "
    "every amount. HASSTEP(Steps, Lower, Upper) says whether one lies from Lower to Upper.",
    "NEAREST(Steps, x, Lower, Upper) takes those that do, rounds each as in the last step, and "
    "gives the one nearest to x; of two equally near, the lower.",
)


class RuleStep(NamedTuple):
    title: str
    words: Sequence[str]  # Paragraphs.
    statements: Sequence[str]


def _indented(lines: Sequence[str]) -> list[str]:
    return [INDENT + line for line in lines]


def _branches(inputs: RuleInputs, cases: Sequence[tuple[Where | None, list[str]]]) -> list[str]:
    """The last case is for the policies that match no other."""
    if len(cases) == 1:
        return cases[0][1]
    lines = []
    for at, (where, statements) in enumerate(cases):
        test = f"{'Else if' if at else 'If'} {condition(where or {}, inputs.spelt)}:"
        lines += ["Else:" if where is None else test, *_indented(statements)]
    return lines


def _calculated(inputs: RuleInputs) -> RuleStep:
    needed, recipe = inputs.needs, Recipe.of(inputs.priced.scenario)
    formulas = {**needed.table_formulas, PORTFOLIO: needed.calculated}
    places = [Place(table, name) for table, own in formulas.items() for name in own]
    order = TopologicalSorter({place: recipe.sources(place) for place in places}).static_order()
    statements = [
        f"{'' if place.table == PORTFOLIO else place.table}{column_text(place.name)} = "
        + " ".join((recipe.formula(place) or "").splitlines()).strip().removeprefix("=").strip()
        for place in order
        if place in places
    ]
    words = ["These are Excel formulas, and give what Excel gives; criteria have no wildcards."]
    if needed.tables:
        words.append(
            "NAME[Column] is a whole column of the further table NAME, which is in this folder."
        )
    if needed.other_rows:
        words.append(
            "portfolio[Column] is that column of the whole file of policies, including any rows "
            "that are not priced. For test-cases.csv, take the calculated values that it gives."
        )
    return RuleStep("Calculated columns", words, statements)


def _spellings(inputs: RuleInputs) -> RuleStep:
    statements = [
        f"If {column_text(name)} = {quoted(text)}: {column_text(name)} = {quoted(level)}"
        for name, others in inputs.other_spellings().items()
        for text, level in others.items()
    ]
    return RuleStep("Spellings", ["The policies spell some levels in several ways."], statements)


def _bands(inputs: RuleInputs) -> RuleStep:
    statements = []
    for name, band in inputs.bands.items():
        source, target = column_text(band.column), column_text(name)
        *labels, last = map(quoted, band_labels(band.edges))
        statements.append(f"If NOT(ISNUMBER({source})): {target} = {quoted(BLANK)}")
        statements += [
            f"Else if {source} < {exact_text(edge)}: {target} = {label}"
            for edge, label in zip(band.edges, labels, strict=True)
        ]
        statements.append(f"Else: {target} = {last}")
    words = (
        "A band includes its lower edge (From in tariff.csv), and excludes its upper edge (Below). "
        f"A cell without a number, such as an empty one or NULL, is in the band {BLANK}."
    )
    return RuleStep("Bands", [words], statements)


def _scope(inputs: RuleInputs) -> RuleStep:
    only = inputs.priced.problem.scenario.portfolio.only
    statements = [f"If NOT({condition(only, inputs.spelt)}): Stop"] if only else []
    words = f"Only the policies with {one_line(describe(only or {}))} are priced."
    return RuleStep("Policies covered", [words], statements)


def _own_premiums(inputs: RuleInputs, reasons: Sequence[str]) -> RuleStep:
    words, statements = ["These premiums are exact: no cap and no rounding applies to them."], []
    if reasons:
        words.append(
            f"LISTED() is the policy's New premium in {LISTED_FILE}, if it is there. "
            f"The reasons given there: {'; '.join(reasons)}."
        )
        statements += ["If ISNUMBER(LISTED()):", *_indented(["NewPremium = LISTED()", "Stop"])]
    cases = []
    for segment in segments_of(inputs.priced.scenario):
        fixed = column_text(segment.rule.fixed) if segment.rule.fixed else ""
        own = [f"If ISNUMBER({fixed}):", *_indented([f"NewPremium = {fixed}", "Stop"])]
        cases.append((segment.where, own if fixed else ["Continue"]))
    if all(own == cases[-1][1] for _, own in cases):
        cases = cases[-1:]
    if (branches := _branches(inputs, cases)) != ["Continue"]:
        statements += branches
    return RuleStep("Fixed premiums and overrides", words, statements)


def _start(inputs: RuleInputs) -> RuleStep:
    roles = inputs.priced.scenario.portfolio
    words = "Changes and caps refer to the starting premium, which is the current premium."
    if roles.starting_premium:
        words = "Changes and caps refer to the starting premium, and not to the current premium."
    statements = [f"Start = {column_text(roles.starting_premium or roles.premium)}"]
    return RuleStep("Starting premium", [words], statements)


def _tariff_formula(inputs: RuleInputs, function: str) -> str:
    form = inputs.form

    def coefficient(block: Block) -> str:
        level = f' & "{CROSS}" & '.join(map(column_text, block.columns))
        return f"{function}({', '.join(filter(None, [quoted(inputs.factor_name(block)), level]))})"

    def cell(node: Node) -> str:
        if isinstance(node, Is):
            level = quoted(inputs.spelt(node.column.text, node.level))
            return f"IF({column_text(node.column.text)} = {level}, 1, 0)"
        assert isinstance(node, Name)
        return column_text(node.text)

    coefficients = list(map(coefficient, form.blocks))
    if form.multiplicative:
        formula = " * ".join(coefficients)
    else:
        formula = form.excel_formula(coefficients, {node: cell(node) for node in form.inputs})
    if form.fee:
        formula = f"{formula if form.multiplicative else f'({formula})'} {plus(form.fee)}"
    if form.minimum > 0:
        formula = f"MAX({formula}, {exact_text(form.minimum)})"
    return f"MIN({formula}, {exact_text(form.maximum)})" if form.maximum < 1e300 else formula


def _tariff(inputs: RuleInputs) -> RuleStep:
    settings = inputs.priced.scenario.tariff
    assert settings is not None
    statements = [f"NewTariff = {_tariff_formula(inputs, 'NEW')}"]
    words = [
        "NEW(factor, level) is the Value of that row of tariff.csv, and OLD(factor, level) is its "
        "Current. A row without a Level holds for every policy. Factor names are case-sensitive. "
        "A level that has no row has no premium: refer the policy to the actuary."
    ]
    if settings.keep_deviation:
        statements.insert(0, f"OldTariff = {_tariff_formula(inputs, 'OLD')}")
        statements.append("Amount = Start * (NewTariff / OldTariff)")
        words.append(
            "Each policy keeps its deviation from the tariff, that is, its own discount or "
            "surcharge: its premium moves in proportion to its tariff."
        )
    else:
        statements.append("Amount = NewTariff")
        words.append("No deviation is kept: individual discounts and surcharges are dropped.")
    return RuleStep("Tariff and deviation", words, statements)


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


def _ends(inputs: RuleInputs) -> RuleStep:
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
    return RuleStep("Ends of the renewal table", [words], _branches(inputs, cases))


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
    return [*lines, f"If {test}:", *_indented(settling[segment.rule.on_conflict])]


def _caps_sentence(segment: Segment) -> str:
    keys = [term.key for term in segment.terms if term.key in type(segment.rule).model_fields]
    keys += ["round_to", *(["on_conflict"] if segment.has_floor else [])]
    parts = (phrase(SETTINGS.changes[key], getattr(segment.rule, key)) for key in keys)
    whose = segment.suffix[2:-1] or "all policies"
    return one_line(f"{whose[:1].upper()}{whose[1:]}: {', '.join(filter(None, parts))}.")


def _caps(inputs: RuleInputs) -> RuleStep:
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
    statements = _branches(inputs, [(own.where, _capping(own, step)) for own, step in pairs])
    return RuleStep("Capping", words, [*statements, "Held = MIN(MAX(Amount, Lower), Upper)"])


_ROUNDING = RuleStep(
    "Rounding",
    [
        "Round once, to the nearest multiple of the unit that lies inside the bounds. Halves "
        "round up. A premium that does not change stays exactly as it is."
    ],
    [
        "Low = CEILING(Lower, Unit)",
        "High = FLOOR(Upper, Unit)",
        "If OR(Held = Start, Low > High): NewPremium = Start",
        "Else: NewPremium = MIN(MAX(MROUND(Held, Unit), Low), High)",
    ],
)


def rule_steps(inputs: RuleInputs, reasons: Sequence[str]) -> Iterator[RuleStep]:
    """Only those that this decision needs. `reasons` are those of the listed premiums."""
    steps = (
        _calculated(inputs),
        _spellings(inputs),
        _bands(inputs),
        _scope(inputs),
        _own_premiums(inputs, reasons),
        _start(inputs),
        _tariff(inputs),
        _ends(inputs),
        _caps(inputs),
        _ROUNDING,
    )
    return (step for step in steps if step.statements)
