"""Which columns of a file of outcomes are what, and what their values mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from renewdesk.scenario.sections.renewal import Meaning


@dataclass(frozen=True)
class OutcomeRoles:
    column: str  # Says who renewed, or with `lapsed` who left.
    lapsed: bool = False
    ids: str | None = None  # By default the decision's column.
    charged: str | None = None  # The premium really charged.
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
