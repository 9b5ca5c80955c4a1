"""A scenario: everything that the user chooses. The file and the window share this schema."""

from typing import Annotated

from pydantic import Field

from renewdesk.model.capacity import (
    MAX_COVERS,
    MAX_LIMITS,
    MAX_OVERRIDES,
    MAX_PROPOSALS,
    MAX_TABLES,
)
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import value_label
from renewdesk.scenario.criteria import Where, values_of
from renewdesk.scenario.declaration import WHOLE, Section, Setting
from renewdesk.scenario.sections.changes import ChangeSettings
from renewdesk.scenario.sections.cost import CostSettings
from renewdesk.scenario.sections.covers import CoverSettings
from renewdesk.scenario.sections.hold import HoldSettings
from renewdesk.scenario.sections.limits import LimitSettings
from renewdesk.scenario.sections.objective import (
    ObjectiveSettings,
    RandomGroupSettings,
    SolverSettings,
)
from renewdesk.scenario.sections.own_prices import Override, ProposalSettings
from renewdesk.scenario.sections.portfolio import Band, PortfolioSettings
from renewdesk.scenario.sections.renewal import RenewalSettings
from renewdesk.scenario.sections.report import ConductSettings, ReportSettings
from renewdesk.scenario.sections.tables import Formulas, TableSettings
from renewdesk.scenario.sections.tariff import TariffSettings

FORMAT_VERSION = 1


class Scenario(Section):
    format: Annotated[
        int, Field(ge=1), Setting("Format", "The file's version. A newer one is rejected.", WHOLE)
    ] = FORMAT_VERSION
    portfolio: Annotated[PortfolioSettings, Setting("Portfolio", "The role of each column.")]
    tables: Annotated[
        dict[str, TableSettings],
        Field(max_length=MAX_TABLES),
        Setting("Tables", "Further tables, such as claims, known to formulas by these names."),
    ] = {}
    calculated: Annotated[
        Formulas,
        Setting("Calculated columns", "By name, Excel formulas. Each is usable as any column is."),
    ] = {}
    bands: Annotated[
        dict[str, Band],
        Setting("Bands", "Group a numeric column into bands, for segments or factors."),
    ] = {}
    renewal: Annotated[
        RenewalSettings, Setting("Renewal", "The probability of renewal at each change in premium.")
    ] = RenewalSettings()
    cost: Annotated[
        CostSettings, Setting("Costs", "Next year's claims and expenses, and the profit wanted.")
    ] = CostSettings()
    objective: Annotated[
        ObjectiveSettings, Setting("Objective", "What is maximised or minimised.")
    ] = ObjectiveSettings()
    changes: Annotated[
        ChangeSettings, Setting("Changes", "The premiums that each policy may be offered.")
    ] = ChangeSettings()
    limits: Annotated[
        list[LimitSettings],
        Field(max_length=MAX_LIMITS),
        Setting("Limits", "Constraints on the portfolio, or on a segment of it."),
    ] = []
    solver: Annotated[SolverSettings, Setting("Method", "The optimisation method.")] = (
        SolverSettings()
    )
    tariff: Annotated[
        TariffSettings | None,
        Setting("Tariff", "Today's tariff, and how its coefficients may move."),
    ] = None
    covers: Annotated[
        list[CoverSettings],
        Field(max_length=MAX_COVERS),
        Setting("Covers", "The parts of the premium, where each has a tariff of its own."),
    ] = []
    test_group: Annotated[
        RandomGroupSettings | None,
        Setting(
            "Test group",
            "Random changes for a few policies, to estimate price sensitivity without bias.",
        ),
    ] = None
    overrides: Annotated[
        list[Override],
        Field(max_length=MAX_OVERRIDES),
        Setting(
            "Overrides", "Premiums that you set. The other policies are optimised around them."
        ),
    ] = []
    hold: Annotated[
        HoldSettings | None,
        Setting("Held plan", "Keeps a plan's prices, and changes only what is amended."),
    ] = None
    proposals: Annotated[
        list[ProposalSettings],
        Field(max_length=MAX_PROPOSALS),
        Setting("Proposals", "Alternative premiums, to be compared with the optimum."),
    ] = []
    report: Annotated[ReportSettings, Setting("Pack", "Texts for the workbook and the PDF.")] = (
        ReportSettings()
    )
    conduct: Annotated[
        ConductSettings,
        Setting("Conduct", "Name these columns to see how loyal customers are treated."),
    ] = ConductSettings()

    @property
    def has_cost(self) -> bool:
        whole = self.portfolio.cost is not None or self.cost.estimate is not None
        return whole or any(cover.has_cost for cover in self.covers)

    @property
    def has_ageing(self) -> bool:
        tariffs = self.tariff, *(cover.tariff for cover in self.covers)
        return any(tariff.previous for tariff in tariffs if tariff is not None)

    @property
    def has_starting_premiums(self) -> bool:
        """Whether they may differ from the current ones."""
        return self.portfolio.starting_premium is not None or self.has_ageing

    @property
    def every_override(self) -> list[Override]:
        """The overrides, and after them the amended premiums, which replace any of their own."""
        amended = [
            Override(policy=entry.policy, premium=entry.premium, reason=entry.reason)
            for entry in (self.hold.amendments if self.hold else ())
            if entry.policy is not None and entry.premium is not None
        ]
        if not amended:
            return self.overrides
        ids = {entry.policy.strip() for entry in amended}
        return [*(given for given in self.overrides if given.policy.strip() not in ids), *amended]

    @property
    def wheres(self) -> list[Where]:
        """Every filter in the scenario."""
        return [
            *filter(None, [self.portfolio.only]),
            *(limit.where for limit in self.limits if limit.where),
            *(segment.where for segment in self.changes.segments),
            *(segment.where for segment in self.renewal.segments),
        ]

    def named_levels(self) -> dict[str, list[str]]:
        """The levels that the scenario mentions, by folded column name."""
        named = [(name, values_of(given)) for where in self.wheres for name, given in where.items()]
        named += [(name, [*levels]) for name, levels in self.portfolio.levels.items()]
        for tariff in filter(None, (self.tariff, *(cover.tariff for cover in self.covers))):
            for tables in (tariff.multipliers, tariff.locked_levels):
                named += [(name, [*levels]) for name, levels in tables.items()]
            for entries in (tariff.new, tariff.moves):
                named += [(entry.factor, [entry.level]) for entry in entries if entry.level]
        found: dict[str, list[str]] = {}
        for name, levels in named:
            columns = name.replace("*", "×").split("×")
            for level in map(value_label, levels):
                parts = level.split("×") if len(columns) > 1 else [level]
                for column, part in zip(columns, parts, strict=False):
                    found.setdefault(fold(column), []).append(part)
        return found
