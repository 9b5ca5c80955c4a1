"""A checked, frozen problem: what a solver is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, PerPolicy
from renewdesk.model.costs.claims_model import ClaimsModel, Models
from renewdesk.model.costs.projection import Costs
from renewdesk.model.pricing.allowed_premiums import AllowedPremiums
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.pricing.objective_and_limits import Limit, Objective
from renewdesk.model.pricing.portfolio import Portfolio
from renewdesk.model.tables.table import Table
from renewdesk.problem.build_covers import Ageing
from renewdesk.problem.change_rules import RulePart
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.own_prices import Override


@dataclass(frozen=True, eq=False)
class CurveUse:
    """One renewal curve of the scenario, and the policies that it covers."""

    name: str
    model: str
    rows: Ints | None
    segment: int | None = None  # Its place among the scenario's; None for all other policies.
    is_sample: bool = False
    estimated: tuple[str, ...] = ()  # Which of "base" and "slope" come from past offers.


@dataclass(frozen=True, eq=False)
class Overrides:
    rows: Ints
    premium: Floats
    entry: Ints  # Each one's place in `given`, or −1 where a column gives it.
    without: AllowedPremiums | None  # None if the bounds are in conflict without them.
    given: Sequence[Override] = ()  # The scenario's `every_override`.


@dataclass(frozen=True, eq=False)
class Proposal:
    name: str
    premium: Floats
    source: Table | None = None  # Its ids and prices, where they come from another file.
    unpriced: Mask | None = None  # The policies that this file gives no price.


@dataclass(frozen=True, eq=False)
class Problem:
    table: Table  # The portfolio, with its bands as further columns.
    scenario: Scenario
    portfolio: Portfolio
    allowed: AllowedPremiums
    caps: AllowedPremiums  # The same, before a test group's premiums and overrides are set.
    objective: Objective
    limits: tuple[Limit, ...]
    rules: tuple[RulePart, ...]
    allowed_within: Callable[[Mapping[str, PerPolicy]], AllowedPremiums]  # Other `bounds`.
    curves: tuple[CurveUse, ...] = ()
    bounds: Mapping[str, PerPolicy] = field(default_factory=dict)  # As premiums, by their key.
    test_group: Mask | None = None
    warnings: tuple[str, ...] = ()
    overrides: Overrides | None = None
    proposals: tuple[Proposal, ...] = ()
    history_sha256: str = ""  # Of the past offers, where they are a table of their own.
    costs: Costs | None = None
    covers: tuple[Cover, ...] = ()  # With today's shares.
    ageing: Ageing | None = None
    unaged: Floats | None = None  # With ageing, the starting premiums before it.

    @property
    def claims_model(self) -> ClaimsModel | None:
        return None if self.costs is None else self.costs.model

    @property
    def claims_models(self) -> Models:
        return {} if self.costs is None else self.costs.models

    @property
    def delivers_tariff(self) -> bool:
        """Whether the tariff's premiums are the ones delivered."""
        return self.scenario.tariff is not None and self.scenario.tariff.lead == "tariff"

    def with_caps(self, caps: AllowedPremiums) -> "Problem":
        """A copy with other caps. Test group and overridden premiums stay as they are."""
        rows = np.flatnonzero(self.set_aside)
        allowed = caps.pinned(rows, self.allowed.lower[rows]) if rows.size else caps
        return replace(self, allowed=allowed, caps=caps)

    @property
    def has_sample_curve(self) -> bool:
        return any(use.is_sample for use in self.curves)

    @property
    def set_aside(self) -> Mask:
        """The policies in the test group or overridden, whose premiums no method chooses."""
        found = np.zeros(len(self.portfolio), dtype=bool)
        if self.overrides is not None:
            found[self.overrides.rows] = True
        return found if self.test_group is None else found | self.test_group
