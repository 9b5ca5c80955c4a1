"""A project: the portfolio as loaded, and the scenarios tried on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from renewdesk.files.projects.monitoring import Monitoring, StoredMonitoring
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.drafts import Draft


@dataclass(frozen=True)
class NamedScenario:
    key: int  # Stays the same through renaming.
    name: str
    draft: Draft


@dataclass(frozen=True)
class Project:
    table: Table
    source: str  # The portfolio's original path. The file need not exist any more.
    scenarios: tuple[NamedScenario, ...]
    current: int  # The key of the scenario being shown.
    monitoring: Monitoring = field(default_factory=Monitoring)

    @property
    def scenario(self) -> NamedScenario:
        return next(scenario for scenario in self.scenarios if scenario.key == self.current)

    def named(self, name: str | None) -> NamedScenario:
        """The scenario of this name; the current one for None."""
        names = [scenario.name for scenario in self.scenarios]
        if name is None:
            return self.scenario
        if (at := find_name(name, names)) is None:
            raise InputError(Fault(f"The project has no scenario '{name}'.", suggest(name, names)))
        return self.scenarios[at]

    def changed(self, **changes: Any) -> "Project":
        """With the current scenario's name or draft replaced."""
        scenarios = (replace(s, **changes) if s.key == self.current else s for s in self.scenarios)
        return replace(self, scenarios=tuple(scenarios))


@dataclass(frozen=True, eq=False)
class StoredResult:
    """What cannot be recomputed from a scenario without solving it again."""

    draft: Draft  # As it was when solved.
    record: dict[str, Any]
    premium: Floats | None


@dataclass(frozen=True, eq=False)
class StoredProject:
    project: Project
    histories: Mapping[str, Table] = field(default_factory=dict)
    results: Mapping[int, StoredResult] = field(default_factory=dict)
    fits: Mapping[str, dict[str, Any]] = field(default_factory=dict)  # Without their offers.
    tables: Mapping[str, Table] = field(default_factory=dict)  # The proposals' files of prices.
    models: Mapping[str, dict[str, Any]] = field(default_factory=dict)  # Kept claims models.
    monitoring: StoredMonitoring = field(default_factory=StoredMonitoring)
    held: Mapping[str, object] = field(default_factory=dict)  # Held plans, by their SHA-256.
