"""The rule's order of operations: for each step a few sentences, and its statements."""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter

from renewdesk.analysis.handoff.bounds import plus, segments_of
from renewdesk.analysis.handoff.capping_steps import ROUNDING_STEP, caps_step, ends_step
from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import (
    column_text,
    condition,
    exact_text,
    one_line,
    quoted,
)
from renewdesk.analysis.handoff.statements import RuleStep, branches, indented
from renewdesk.data.bands import band_labels
from renewdesk.data.recipe import Place, Recipe
from renewdesk.formulas.parser import Is, Name, Node
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.scenario.criteria import describe
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.structure.jacobian import Block

LISTED_FILE = "listed-premiums.csv"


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
        statements += ["If ISNUMBER(LISTED()):", *indented(["NewPremium = LISTED()", "Stop"])]
    cases = []
    for segment in segments_of(inputs.priced.scenario):
        fixed = column_text(segment.rule.fixed) if segment.rule.fixed else ""
        own = [f"If ISNUMBER({fixed}):", *indented([f"NewPremium = {fixed}", "Stop"])]
        cases.append((segment.where, own if fixed else ["Continue"]))
    if all(own == cases[-1][1] for _, own in cases):
        cases = cases[-1:]
    if (lines := branches(inputs, cases)) != ["Continue"]:
        statements += lines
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
        ends_step(inputs),
        caps_step(inputs),
        ROUNDING_STEP,
    )
    return (step for step in steps if step.statements)
