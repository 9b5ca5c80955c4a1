"""The rule's order of operations: for each step a few sentences, and its statements."""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter

from renewdesk.analysis.handoff.bounds import segments_of
from renewdesk.analysis.handoff.capping_steps import caps_step, ends_step, rounding_step
from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import (
    column_text,
    condition,
    exact_text,
    one_line,
    quoted,
)
from renewdesk.analysis.handoff.statements import RuleStep, branches, indented
from renewdesk.analysis.handoff.tariff_steps import dividing_step, previous_name, tariff_steps
from renewdesk.data.bands import band_labels
from renewdesk.data.recipe import Place, Recipe
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.scenario.criteria import describe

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
    statements, bands = [], dict(inputs.bands)
    for name, previous in inputs.previous:
        if previous.band is not None:
            own = previous.band.model_copy(update={"column": previous.column})
            bands[previous_name(name, previous)] = own
    for name, band in bands.items():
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
    leave = "Skip to the last step" if inputs.priced.scenario.covers else "Stop"
    if reasons:
        words.append(
            f"LISTED() is the policy's New premium in {LISTED_FILE}, if it is there. "
            f"The reasons given there: {'; '.join(reasons)}."
        )
        statements += ["If ISNUMBER(LISTED()):", *indented(["NewPremium = LISTED()", leave])]
    cases = []
    for segment in segments_of(inputs.priced.scenario):
        fixed = column_text(segment.rule.fixed) if segment.rule.fixed else ""
        own = [f"If ISNUMBER({fixed}):", *indented([f"NewPremium = {fixed}", leave])]
        cases.append((segment.where, own if fixed else ["Continue"]))
    if all(own == cases[-1][1] for _, own in cases):
        cases = cases[-1:]
    if (lines := branches(inputs, cases)) != ["Continue"]:
        statements += lines
    return RuleStep("Fixed premiums and overrides", words, statements)


def rule_steps(inputs: RuleInputs, reasons: Sequence[str]) -> Iterator[RuleStep]:
    """Only those that this decision needs. `reasons` are those of the listed premiums."""
    own, tariff = _own_premiums(inputs, reasons), tariff_steps(inputs)
    steps = (
        _calculated(inputs),
        _spellings(inputs),
        _bands(inputs),
        _scope(inputs),
        # The covers' tariffs divide even a premium that they do not set.
        *([*tariff, own] if inputs.priced.scenario.covers else [own, *tariff]),
        ends_step(inputs),
        caps_step(inputs),
        rounding_step(inputs),
        dividing_step(inputs),
    )
    return (step for step in steps if step.statements)
