"""A checked, frozen problem: what a solver is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from renewdesk.model.allowed import AllowedPremiums
from renewdesk.model.arrays import Ints, Mask, PerPolicy
from renewdesk.model.limits import Limit, Objective
from renewdesk.model.portfolio import Portfolio
from renewdesk.model.table import Table
from renewdesk.scenario.schema import Scenario


@dataclass(frozen=True, eq=False)
class CurveUse:
    """One renewal curve of the scenario, and the policies that it covers."""

    name: str
    model: str
    rows: Ints | None
    segment: int | None = None  # Its place among the scenario's; None for all other policies.


@dataclass(frozen=True, eq=False)
class Problem:
    table: Table  # The portfolio, with its bands as further columns.
    scenario: Scenario
    portfolio: Portfolio
    allowed: AllowedPremiums
    objective: Objective
    limits: tuple[Limit, ...]
    curves: tuple[CurveUse, ...] = ()
    bounds: Mapping[str, PerPolicy] = field(default_factory=dict)  # As premiums, by their key.
    test_group: Mask | None = None
    warnings: tuple[str, ...] = ()
    history_sha256: str = ""  # Of the past offers, where they are a table of their own.
    before_test_group: AllowedPremiums | None = None

    @property
    def led_by_tariff(self) -> bool:
        return self.scenario.tariff is not None and self.scenario.tariff.lead == "tariff"

    @property
    def caps(self) -> AllowedPremiums:
        """The bounds that a tariff meets, which know nothing of a test group's random premiums."""
        return self.before_test_group or self.allowed
