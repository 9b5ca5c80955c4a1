"""`[hold]`: a plan that is kept as it is, apart from its amendments."""

from typing import Annotated

from pydantic import Field

from renewdesk.model.capacity import MAX_OVERRIDES
from renewdesk.scenario.declaration import MONEY, NUMBER, Number, Positive, Section, Setting
from renewdesk.scenario.sections.own_prices import PolicyId


class Amendment(Section):
    policy: Annotated[
        PolicyId | None, Setting("Policy", "Its id; without a column of ids, its row's number.")
    ] = None
    premium: Annotated[
        Positive | None,
        Setting("Premium", "That policy's. Caps, steps and rounding do not apply.", MONEY),
    ] = None
    cover: Annotated[str | None, Setting("Cover", "With covers, that of the factor.")] = None
    factor: Annotated[
        str | None,
        Setting("Factor", "In place of a policy: a factor, a formula's coefficient, or Base."),
    ] = None
    level: Annotated[str | None, Setting("Level", "For a factor, which of its levels.")] = None
    value: Annotated[Number | None, Setting("New", "The new coefficient.", NUMBER)] = None
    reason: Annotated[str | None, Setting("Reason", "Shown in the pack.")] = None
    for_limits: Annotated[
        bool,
        Setting(
            "Moved to meet the limits",
            "Marks a value of Base that is given up when the rest is optimised again.",
        ),
    ] = False

    @property
    def name(self) -> str:
        if self.policy is not None:
            return f"Policy {self.policy}"
        return ": ".join(filter(None, (self.cover, self.factor, self.level)))


class HoldSettings(Section):
    amendments: Annotated[
        list[Amendment],
        Field(max_length=MAX_OVERRIDES),
        Setting("Amendment", "A premium or a coefficient that changes, while all else stays."),
    ] = []
    sha256: Annotated[
        str | None,
        Setting(
            "SHA-256 of the plan",
            "Names the saved prices that are held. Without it, the scenario is solved for them.",
        ),
    ] = None
