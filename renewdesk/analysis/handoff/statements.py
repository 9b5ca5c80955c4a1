"""A step of the rule, and the layout of its statements."""

from collections.abc import Sequence
from typing import NamedTuple

from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.notation import (
    condition,
)
from renewdesk.scenario.criteria import Where

INDENT = "    "


class RuleStep(NamedTuple):
    title: str
    words: Sequence[str]  # Paragraphs.
    statements: Sequence[str]


def indented(lines: Sequence[str]) -> list[str]:
    return [INDENT + line for line in lines]


def branches(inputs: RuleInputs, cases: Sequence[tuple[Where | None, list[str]]]) -> list[str]:
    """The last case is for the policies that match no other."""
    if len(cases) == 1:
        return cases[0][1]
    lines = []
    for at, (where, statements) in enumerate(cases):
        test = f"{'Else if' if at else 'If'} {condition(where or {}, inputs.spelt)}:"
        lines += ["Else:" if where is None else test, *indented(statements)]
    return lines
