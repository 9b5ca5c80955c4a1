"""The ids that only one of two files has."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from renewdesk.model.wording import first_few, shortened

_EXAMPLES = 5


def examples(ids: Sequence[str]) -> str:
    shown = [f"'{shortened(policy, 40)}'" for policy in ids[:_EXAMPLES]]
    return first_few([*shown, *ids[_EXAMPLES:]], _EXAMPLES, ", ")


class Unmatched(NamedTuple):
    in_file: Sequence[str]  # In the engine's file or the outcomes, and not in the decision.
    in_decision: Sequence[str]

    def summary(self) -> dict[str, Any]:
        sides = {"file": self.in_file, "decision": self.in_decision}
        return {
            "unmatched": len(self.in_file),
            "missing": len(self.in_decision),
            "unmatched_examples": {side: list(ids[:_EXAMPLES]) for side, ids in sides.items()},
        }

    def mismatch(self) -> str:
        """For the error that none matches."""
        theirs, ours = (examples(ids[:3]) or "none" for ids in self)
        return f"The file's ids are such as {theirs}, and the decision's such as {ours}."
