"""The rule's steps from the starting premium to the amount before capping, and the covers'."""

from collections.abc import Iterator

from renewdesk.analysis.handoff.bounds import plus
from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import column_text, exact_text, one_line, quoted
from renewdesk.analysis.handoff.parts import Previous, RatedPart
from renewdesk.analysis.handoff.statements import RuleStep, indented
from renewdesk.formulas.parser import Is, Name, Node
from renewdesk.model.tables.level_order import BLANK
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.structure.jacobian import Block

_LOOKUP = (
    "NEW({0}factor, level) is the Value of that row of tariff.csv, and OLD({0}factor, level) is "
    "its Current. A row without a Level holds for every policy. Factor names are case-sensitive. "
    "A level that has no row has no premium: refer the policy to the actuary."
)
_AGEING = (
    "Ageing: the current premium was rated at the policy's previous levels. It first takes the "
    "step in today's tariff from those to the present ones."
)
_KEPT = (
    "Each policy keeps its deviation from the tariff, that is, its own discount or surcharge: its "
    "premium moves in proportion to its tariff."
)
_DROPPED = "No deviation is kept: individual discounts and surcharges are dropped."


def previous_name(name: str, previous: Previous) -> str:
    """What the rule calls the column of previous levels."""
    return previous.column if previous.band is None else f"{name} of {previous.column}"


def _formula(inputs: RuleInputs, rated: RatedPart, function: str, earlier: bool = False) -> str:
    form, cover = rated.form, rated.part.cover

    def column(name: str, earlier: bool) -> str:
        name = rated.part.table.column(name).name
        if not earlier or (previous := rated.previous.get(name)) is None:
            return column_text(name)
        then = column_text(previous_name(name, previous))
        stays = f"IF({then} = {quoted(BLANK)}, {column_text(name)}, {then})"
        return stays if previous.blank_stays else then

    def coefficient(block: Block) -> str:
        names = (column(name, earlier and rated.ages(block)) for name in block.columns)
        level = f' & "{CROSS}" & '.join(names)
        keys = [cover and quoted(cover), quoted(rated.factor_name(block)), level]
        return f"{function}({', '.join(filter(None, keys))})"

    def cell(node: Node) -> str:
        if isinstance(node, Is):
            level = quoted(inputs.spelt(node.column.text, node.level))
            return f"IF({column(node.column.text, earlier)} = {level}, 1, 0)"
        assert isinstance(node, Name)
        return column(node.text, earlier)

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


def _tariff(inputs: RuleInputs, rated: RatedPart, number: str = "") -> tuple[list[str], list[str]]:
    """Its sentences and its statements. `number` is the cover's."""
    start, keeps = f"Start{number}", rated.part.settings.keep_deviation
    words, statements = [_KEPT if keeps else _DROPPED], []
    if keeps or rated.previous:
        statements.append(f"OldTariff = {_formula(inputs, rated, 'OLD')}")
    if rated.previous:
        words.insert(0, _AGEING)
        statements.append(f"PreviousTariff = {_formula(inputs, rated, 'OLD', True)}")
        statements.append(f"{start} = {start} * (OldTariff / PreviousTariff)")
    statements.append(f"NewTariff = {_formula(inputs, rated, 'NEW')}")
    amount = f"{start} * (NewTariff / OldTariff)" if keeps else "NewTariff"
    return words, [*statements, f"Amount{number} = {amount}"]


def _start(inputs: RuleInputs) -> RuleStep:
    roles = inputs.priced.scenario.portfolio
    words = "Changes and caps refer to the starting premium, which is the current premium."
    if inputs.previous:
        words = "Changes and caps refer to the starting premium after ageing, which follows."
    elif roles.starting_premium:
        words = "Changes and caps refer to the starting premium, and not to the current premium."
    statements = [f"Start = {column_text(roles.starting_premium or roles.premium)}"]
    return RuleStep("Starting premium", [words], statements)


def _numbers(inputs: RuleInputs) -> list[int]:
    """Of the covers that have a tariff, counting from 1."""
    return [(rated.part.position or 0) + 1 for rated in inputs.parts]


def _covers(inputs: RuleInputs) -> RuleStep:
    scenario, rated = inputs.priced.scenario, _numbers(inputs)
    roles, covers = scenario.portfolio, dict(enumerate(scenario.covers, 1))
    scale = f" * (Start / {column_text(roles.premium)})" if roles.starting_premium else ""
    listed = "; ".join(f"{number} is {one_line(cover.name)}" for number, cover in covers.items())
    words = [
        f"The covers are numbered: {listed}. A cover whose premium is 0 or empty is not bought, "
        "and its other inputs may be empty too.",
        "Rest stays as it is: any covers without a tariff, and whatever belongs to no cover.",
        _LOOKUP.format("cover, ").replace("every policy", "every policy with that cover"),
    ]
    statements = []
    for number, cover in covers.items():
        premium = column_text(cover.premium)
        statements.append(f"Start{number} = IF(ISNUMBER({premium}), {premium}, 0){scale}")
        if cover.tariff is not None and number not in rated:
            statements.append(f"If Start{number} > 0: Stop")
            words.append(
                f"None of these policies has {one_line(cover.name)}. For one that does, use the "
                "rule of the decision itself."
            )
    rest = " - ".join(["Start", *(f"Start{number}" for number in rated)])
    return RuleStep("Covers", words, [*statements, f"Rest = {rest}"])


def _total(inputs: RuleInputs) -> RuleStep:
    numbers = _numbers(inputs)
    rated = " + ".join(f"Amount{number}" for number in numbers) or "0"
    start = " + ".join(["Rest", *(f"Start{number}" for number in numbers)])
    statements = [f"Start = {start}"] if inputs.previous else []
    statements += [f"Rated = {rated}", "Amount = Rest + Rated"]
    return RuleStep("Total", ["Caps and rounding act on the total, and on no cover."], statements)


def tariff_steps(inputs: RuleInputs) -> Iterator[RuleStep]:
    yield _start(inputs)
    if not inputs.priced.scenario.covers:
        words, statements = _tariff(inputs, inputs.parts[0])
        title = "Ageing, tariff and deviation" if inputs.previous else "Tariff and deviation"
        yield RuleStep(title, [_LOOKUP.format(""), *words], statements)
        return
    yield _covers(inputs)
    for number, rated in zip(_numbers(inputs), inputs.parts, strict=True):
        words, statements = _tariff(inputs, rated, str(number))
        statements = [f"Amount{number} = 0", f"If Start{number} > 0:", *indented(statements)]
        yield RuleStep(f"Tariff of {one_line(rated.part.cover or '')}", words, statements)
    yield _total(inputs)


def dividing_step(inputs: RuleInputs) -> RuleStep:
    rated, share = (
        _numbers(inputs),
        "IF(Rated > 0, Amount{} / Rated, 0) * MAX(NewPremium - Rest, 0)",
    )
    statements = [
        f"NewPremium{n} = {share.format(n) if n in rated else f'Start{n}'}"
        for n in range(1, len(inputs.priced.scenario.covers) + 1)
    ]
    words = (
        "The covers with a tariff share whatever changed the total, in proportion. These are the "
        "columns 'New premium: NAME' of premiums.csv.",
        "They are not rounded, so that with any premium outside the covers they sum to NewPremium. "
        "If you must round them, put the difference in the largest: the total must not change.",
    )
    return RuleStep("Each cover's premium", words, statements)
