"""What a project keeps of the year: the extracts that were priced, and the outcomes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.model.tables.table import Table

MAX_EXTRACTS = 200


@dataclass(frozen=True)
class Extract:
    name: str  # Unique in its project.
    source: str  # Its file's path.
    applied: Applied

    @property
    def priced(self) -> Priced:
        return replace(Priced.of_applied(self.applied), name=self.name)


@dataclass(frozen=True)
class OutcomeFile:
    table: Table
    sources: tuple[str, ...]  # The paths of the files that its rows come from.
    roles: OutcomeRoles


@dataclass(frozen=True)
class Monitoring:
    extracts: tuple[Extract, ...] = ()  # In the order in which they were applied.
    outcomes: OutcomeFile | None = None

    def with_extract(self, extract: Extract) -> "Monitoring":
        """In place of any of its name."""
        named = {other.name: other for other in (*self.extracts, extract)}
        return replace(self, extracts=tuple(named.values()))

    def without(self, extract: Extract) -> "Monitoring":
        return replace(self, extracts=tuple(e for e in self.extracts if e is not extract))

    def named_or_last(self, name: str) -> Extract | None:
        named = [extract for extract in self.extracts if extract.name == name]
        return next(reversed(named or self.extracts), None)

    @property
    def files(self) -> list[Path]:
        names = [extract.source for extract in self.extracts]
        return [Path(name) for name in (*names, *(self.outcomes.sources if self.outcomes else ()))]


@dataclass(frozen=True, eq=False)
class StoredMonitoring:
    record: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)  # By the keys that the record gives.
