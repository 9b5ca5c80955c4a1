"""A project's proposals, each listed once however many of its scenarios hold a copy."""

from dataclasses import dataclass
from typing import Any

from renewdesk.api.editing.own_prices import drafted_name
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.scenario.drafts import Edits, value_at
from renewdesk.scenario.paths import SETTINGS


@dataclass(frozen=True)
class SharedProposal:
    settings: dict[str, Any]
    places: dict[int, int]  # Its position in each scenario that holds it, by that one's key.
    judge: NamedScenario  # The current scenario if that holds it, or else the first that does.

    @property
    def name(self) -> str:
        return drafted_name(self.settings)

    @property
    def position(self) -> int:
        return self.places[self.judge.key]

    def replaced(self, settings: dict[str, Any] | None, project: Project) -> dict[int, Edits]:
        """The edits of each scenario that holds it. None removes it."""
        edits: dict[int, Edits] = {}
        for scenario in project.scenarios:
            if (at := self.places.get(scenario.key)) is not None:
                proposals = list(value_at(scenario.draft, SETTINGS.proposals))
                proposals[at : at + 1] = [] if settings is None else [settings]
                edits[scenario.key] = {SETTINGS.proposals: proposals or None}
        return edits


def shared_proposals(project: Project) -> list[SharedProposal]:
    found: list[tuple[dict[str, Any], dict[int, int]]] = []
    for scenario in project.scenarios:
        for at, given in enumerate(value_at(scenario.draft, SETTINGS.proposals) or []):
            copies = (p for settings, p in found if settings == given and scenario.key not in p)
            if (places := next(copies, None)) is None:
                found.append((given, places := {}))
            places[scenario.key] = at
    by_key = {scenario.key: scenario for scenario in project.scenarios}
    return [
        SharedProposal(
            given,
            places,
            by_key[project.current if project.current in places else next(iter(places))],
        )
        for given, places in found
    ]
