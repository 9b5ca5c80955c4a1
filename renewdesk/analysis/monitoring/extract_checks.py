"""Warnings that an extract may not be priced as its decision intends."""

import re
from collections.abc import Iterator

from renewdesk.analysis.monitoring.approval import Approval
from renewdesk.analysis.monitoring.pricing_rule import policy_ids
from renewdesk.analysis.monitoring.rated_levels import changed_levels
from renewdesk.model.wording import first_few, percent, policies
from renewdesk.problem.plausibility import other_unit
from renewdesk.problem.problem import Problem
from renewdesk.scenario.schema import Scenario


def extract_warnings(problem: Problem, approved: Scenario, approval: Approval) -> Iterator[str]:
    """`problem` is the extract's."""
    if approval.untraceable:
        yield (
            f"Without unique ids, {policies(approval.untraceable)} of the approved portfolio "
            "cannot be recognised, and may not get their approved premium here."
        )
    for found in other_unit(problem.table, problem.scenario, approval.average_premium):
        yield found.warning
    yield from _unmatched_overrides(problem, approved)
    yield from changed_levels(problem, approval.rated)
    if (as_new := approval.as_new) is not None:
        change, retention = (
            [percent(round(figures[key], 4), signed) for figures in (as_new, approval.after)]
            for key, signed in (("average_change", True), ("retention", False))
        )
        yield (
            "Policies that the decision has not seen are priced by its shadow prices, which "
            f"reproduce it only roughly. On the approved portfolio they give a change of "
            f"{change[0]} and a retention of {retention[0]}, against the approved "
            f"{change[1]} and {retention[1]}."
        )


def _digits(policy: str) -> str:
    return re.sub(r"\D", "", policy).lstrip("0")


def _unmatched_overrides(problem: Problem, approved: Scenario) -> Iterator[str]:
    """An extract normally lacks most overridden policies, so only near matches are reported."""
    used = {given.policy for given in problem.scenario.overrides}
    unused = {_digits(o.policy): o.policy for o in approved.every_override if o.policy not in used}
    unused.pop("", None)
    if not unused or (ids := policy_ids(problem)) is None:
        return
    alike = [
        f"'{unused[digits]}' (here '{policy}')"
        for policy, is_set in zip(ids, problem.set_aside.tolist(), strict=True)
        if not is_set and (digits := _digits(policy)) in unused
    ]
    if alike:
        yield (
            "These overrides were not applied, though the extract has a similar id: "
            f"{first_few(alike, 5, ', ')}. If it is the same policy, write its id as approved."
        )
