"""The text of rule.txt: what was approved, how to read the files, and the order of operations."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import column_text, one_line, quoted
from renewdesk.analysis.handoff.statements import INDENT
from renewdesk.analysis.handoff.steps import rule_steps
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import value_label
from renewdesk.model.wording import first_few, policies
from renewdesk.scenario.criteria import describe
from renewdesk.version import __version__

TITLE = "RENEWAL PREMIUMS: THE RULE"
NO_RULES = (
    "This workbook was written by an earlier RenewDesk, which kept only the extract's premiums, "
    "and not its tariff, caps, rounding, curves or effective date."
)
_WIDTH = 96
_LOADING = (
    "Each CSV file is UTF-8 without a byte-order mark, with its header in line 1, commas between "
    "fields, and decimal points. A field that holds a comma, a semicolon, a double quote or a line "
    "break is in double quotes, and its own quotes are doubled. Load Policy and Level as text, so "
    "that leading zeros survive.",
    "So that no spreadsheet takes a text for a formula, an apostrophe (') is put before every text "
    "that starts with = + - @, a tab, a line break or an apostrophe, even after spaces. To undo "
    "that on loading, remove the first character of every field that starts with an apostrophe, "
    "headers included. Numbers never get one.",
)
_NOTATION = (
    "The indented statements are the rule; carry them out in order, for each policy. Formulas are "
    "written as in Excel, and [Name] is the policy's value in that column. Stop ends the "
    "calculation: without a NewPremium by then, the rule does not price the policy.",
    "Texts are compared ignoring letter case and extra spaces. Where a cell is compared with a "
    f'text or looked up as a level, an empty one reads as "{BLANK}", and a number as its shortest '
    'form: 1.0 is "1". Dates count as days, as in Excel.',
    "Calculate in double precision or in decimals, and round nothing before Rounding. Two "
    "amounts are equal if they differ by at most 1E-13 of their size. For a Unit of 0 the three "
    "rounding functions return x itself; otherwise they allow for binary error as follows:",
)
_FUNCTIONS = (
    "MROUND(x, Unit)  is  Unit * INT(x / Unit + 0.5000001)",
    "FLOOR(x, Unit)   is  Unit * INT(x / Unit * (1 + 1E-13))",
    "CEILING(x, Unit) is -Unit * INT(-x / Unit * (1 - 1E-13))",
)


def paragraphs(texts: Iterable[str]) -> Iterator[str]:
    for text in filter(None, texts):
        yield from textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
        yield ""


def section(title: str, texts: Iterable[str], statements: Sequence[str] = ()) -> list[str]:
    indented = [*(INDENT + line for line in statements), ""] if statements else []
    return [title, "-" * len(title), *paragraphs(texts), *indented]


def heading(priced: Priced) -> list[str]:
    report, table = priced.scenario.report, priced.problem.table
    facts = {
        "Title": report.title,
        "Decision": priced.decision or priced.name,
        "Extract": priced.name if priced.decision else None,
        "Effective date": report.effective or "not stated",
        "Policies": f"{len(table):,}",
        "Total new premium": f"{priced.prices.premium.sum():,.2f} (the sum of premiums.csv)",
        "Currency": report.currency,
        "Prepared by": report.prepared_by,
        "Written": f"{date.today()} by RenewDesk {__version__}",
    }
    lines = [f"{label + ':':<19}{one_line(text)}" for label, text in facts.items() if text]
    return [TITLE, "=" * len(TITLE), *lines, ""]


def loading() -> list[str]:
    return section("Loading the files", _LOADING)


def list_rule(priced: Priced) -> list[str]:
    """Where no tariff gives the premiums."""
    scenario = priced.scenario
    why = "The premiums were set policy by policy, so no tariff or formula reproduces them."
    if priced.coefficients:
        why += (
            " A tariff was fitted beside them, for comparison. It is not what was approved: "
            "tariff.csv and test-cases.csv describe that tariff, and their premiums differ from "
            "those to be charged."
        )
    only = scenario.portfolio.only
    texts = (
        "The premiums are the list: charge each policy its New premium in premiums.csv, exactly as "
        "it stands. Capping, rounding and any overrides are already in it; apply none again.",
        why if priced.has_rules else NO_RULES,
        f"Only the policies with {one_line(describe(only))} were priced." if only else "",
        "A policy that is not in the list has no approved premium: refer it to the actuary.",
    )
    return section("The rule", texts)


def _source_names(priced: Priced) -> list[str]:
    roles = priced.scenario.portfolio
    lines = [f"Read the column {quoted(a)} as {column_text(b)}" for a, b in roles.columns.items()]
    lines += [
        f"In {column_text(name)}, read {quoted(given or BLANK)} as {quoted(value_label(level))}"
        for name, levels in roles.levels.items()
        for given, level in levels.items()
    ]
    words = (
        "The rule uses the decision's names, and so does test-cases.csv. Where the file of "
        "policies has these other names, replace each once, before the first step."
    )
    return section("Names in the file of policies", [words], lines) if lines else []


def tariff_rule(inputs: RuleInputs, reasons: Sequence[str]) -> list[str]:
    priced = inputs.priced
    names = ", ".join(map(column_text, inputs.needs.columns))
    texts = (
        "The premiums come from a tariff. The steps below give each premium in premiums.csv, to "
        "the cent. If they ever disagree, premiums.csv is what was approved.",
        f"The inputs of each policy: {names}.",
    )
    if priced.delivers_tariff:
        lines = section("The rule", texts)
    else:
        about = (
            "The steps below give the fitted tariff's premiums, and not the approved ones. Do not "
            "charge them unless the actuary approves the tariff."
        )
        lines = [
            *list_rule(priced),
            *section("The fitted tariff, for information", [about, texts[1]]),
        ]
    lines += _source_names(priced)
    lines += section("Notation", _NOTATION, _FUNCTIONS)
    for number, step in enumerate(rule_steps(inputs, reasons), 1):
        lines += section(f"Step {number}. {step.title}", step.words, step.statements)
    return lines


def testing(inputs: RuleInputs, count: int, made_up: int, untested: Sequence[str]) -> list[str]:
    aged = ", each previous level's step" if inputs.previous else ""
    engine = "The engine" if inputs.priced.delivers_tariff else "An engine with the fitted tariff"
    texts = [
        f"test-cases.csv has {policies(count)}, chosen to cover every level{aged}, both sides of "
        f"each band edge, and each cap. {engine} must give each its New premium. Uncapped premium "
        "is the Amount before capping, and Tests says what the row was chosen for.",
        f"The {made_up:,} whose Policy starts with TEST are made up: a real policy with some "
        "inputs changed."
        if made_up
        else "",
        f"No policy was found that tests these: {one_line(first_few(untested, 30))}."
        if untested
        else "",
        "Then price every policy, and send the actuary a file with each policy's id and premium. "
        "RenewDesk reconciles it with the decision, and names the likely cause of any difference.",
    ]
    return section("Testing", texts)
