"""What the Decision sheet of workbooks of versions 2 and 3 lacks, or records otherwise."""

import re

from renewdesk.analysis.monitoring.approval import Approval

_SHORTEST = re.compile(r"(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9])?")  # As a number names its level.


def may_lack_precedents(approval: Approval) -> bool:
    """For a decision stored without precedents: whether its shadow prices leave many ties."""
    moves = [abs(new - old) for _, old, new in approval.particular.values() if old is not None]
    many = len(moves) + approval.untraceable > sum(bool(limit.price) for limit in approval.limits)
    income = approval.policies * approval.average_premium
    return many and (approval.untraceable > 0 or sum(moves) > 1e-5 * income)


def codes_read_as_numbers(approval: Approval) -> list[str]:
    """The columns whose codes an early decision stored as numbers: 1.1 for 1.10."""
    known = {name: list(levels) for name, levels in approval.levels.items()}
    for factor, level, *_ in approval.coefficients:
        known.setdefault(factor, []).append(level or "")
    return [
        name
        for name, levels in known.items()
        if (approval.spellings_apart is None or name in approval.spellings_apart)
        and all(map(_SHORTEST.fullmatch, levels))
        and any("." in level for level in levels)
    ]
