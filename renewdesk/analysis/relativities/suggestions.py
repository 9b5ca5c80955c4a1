"""What a tariff is missing, as data and as an exhibit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure
from renewdesk.model.pricing.objective_and_limits import Objective
from renewdesk.scenario.drafts import Draft


@dataclass(frozen=True, eq=False)
class Suggestion:
    name: str
    factor: str  # The table that the tariff gains.
    columns: tuple[str, ...]  # Of the portfolio.
    gain: float  # By how much the objective is better than the present tariff's.
    kept: float | None
    coefficients: int  # How many more the tariff has.
    thinnest_level: str
    thinnest_policies: float
    cautions: tuple[str, ...]
    draft: Draft  # The whole scenario, with it adopted.
    cover: str | None = None

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "cover": self.cover,
            "columns": list(self.columns),
            "gain": self.gain,
            "kept": self.kept,
            "coefficients": self.coefficients,
            "thinnest": {"level": self.thinnest_level, "policies": self.thinnest_policies},
            "cautions": list(self.cautions),
            "scenario": self.draft,
        }


def gain_figure(gain: float, objective: Objective) -> Figure:
    return Figure(gain, "change" if objective.unit == "rate" else "gain")


def suggestions_exhibit(suggestions: Sequence[Suggestion], objective: Objective) -> Exhibit:
    rows = tuple(
        (
            found.name,
            gain_figure(found.gain, objective),
            Figure(found.coefficients, "count"),
            found.thinnest_level,
            Figure(found.thinnest_policies, "count"),
            " ".join(found.cautions),
        )
        for found in suggestions
    )
    headers = ("Add", "Gain", "New coefficients", "Thinnest level", "Policies in it", "Cautions")
    note = f"Each gain is in {objective.label.lower()}, from a full fit under the same rules."
    return Exhibit("What this tariff is missing", headers, rows, note)
