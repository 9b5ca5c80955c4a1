"""The edits that give a tariff one more table, or finer bands."""

from bisect import bisect_right
from collections.abc import Collection
from typing import Any

from renewdesk.data.bands import band_labels
from renewdesk.model.tables.spellings import level_key
from renewdesk.model.tables.table import find_name
from renewdesk.scenario.covers import estimating_scenarios, tariffs_of
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.suggestion_screening import Candidate, Kind


def free_name(name: str, taken: Collection[str]) -> str:
    names = (f"{name} {number}" if number > 1 else name for number in range(1, len(taken) + 2))
    return next(candidate for candidate in names if find_name(candidate, taken) is None)


def adoption_of(
    candidate: Candidate, draft: Draft, scenario: Scenario, columns: Collection[str]
) -> tuple[str, Edits]:
    """The name of the table that the tariff gains, and the edits. `columns` include the bands."""
    names, edges = list(candidate.names), list(candidate.edges)
    section = (
        SETTINGS.tariff if candidate.cover is None else SETTINGS.covers[candidate.cover].tariff
    )
    if candidate.kind is Kind.FINER:
        return _refinement(names[0], edges, draft, section, scenario, columns)
    edits: Edits = {}
    if candidate.kind is Kind.BANDS:
        names = [free_name(f"{names[0]} band", columns)]
        edits[SETTINGS.bands[names[0]]] = {"column": candidate.names[0], "edges": edges}
    if (formula := value_at(draft, section.formula)) is not None:
        lookup = ", ".join(f"[{name.replace(']', ']]')}]" for name in names)
        edits[section.formula] = f"({formula.strip().removeprefix('=')}) * TABLE({lookup})"
    elif candidate.kind is Kind.INTERACTION:
        edits[section.interactions] = [*(value_at(draft, section.interactions) or []), names]
    else:
        edits[section.factors] = [*(value_at(draft, section.factors) or []), *names]
    return CROSS.join(names), edits


def _used_elsewhere(name: str, scenario: Scenario) -> bool:
    estimate = scenario.renewal.estimate
    used = [key for where in scenario.wheres for key in where]
    used += filter(None, (limit.each for limit in scenario.limits))
    used += [] if estimate is None else [*estimate.factors, estimate.slope_by or ""]
    used += [n for _, own in tariffs_of(scenario) for pair in own.interactions for n in pair]
    used += [n for *_, own in estimating_scenarios(scenario) for n in _risk_factors(own)]
    rating = [own for _, own in tariffs_of(scenario) if find_name(name, own.factors) is not None]
    return len(rating) > 1 or find_name(name, used) is not None


def _risk_factors(scenario: Scenario) -> list[str]:
    return scenario.cost.estimate.factors if scenario.cost.estimate else []


def _refinement(
    name: str,
    edges: list[float],
    draft: Draft,
    section: SettingPath,
    scenario: Scenario,
    columns: Collection[str],
) -> tuple[str, Edits]:
    """Each new band inherits the settings of the band that it is split from.

    If other settings use the bands, those are kept, and the factor gets separate bands.
    """
    band, tariff = scenario.bands[name], value_at(draft, section)
    new_name = free_name(f"{name} (finer)", columns) if _used_elsewhere(name, scenario) else name
    old_labels, sub_bands = band_labels(band.edges), dict[str, list[str]]()
    for label, start in zip(band_labels(edges), [-float("inf"), *edges], strict=True):
        sub_bands.setdefault(level_key(old_labels[bisect_right(band.edges, start)]), []).append(
            label
        )

    def is_refined(factor: str) -> bool:
        return find_name(factor, [name]) is not None

    def levels(level: str) -> list[str]:
        return sub_bands.get(level_key(level), [level])

    def entries(entry: dict[str, Any]) -> list[dict[str, Any]]:
        if not is_refined(entry["factor"]):
            return [entry]
        cut = [{"level": level} for level in levels(entry["level"])] if "level" in entry else [{}]
        return [entry | {"factor": new_name} | level for level in cut]

    by_factor: dict[str, Any] = {
        "multipliers": lambda table: {new: table[old] for old in table for new in levels(old)},
        "locked_levels": lambda locked: [new for old in locked for new in levels(old)],
        "reference_levels": lambda level: levels(level)[0],
        "monotone": lambda direction: direction,
        "previous": lambda column: column,
    }
    edits: Edits = {SETTINGS.bands[new_name]: {"column": band.column, "edges": edges}}
    for key, value in tariff.items():
        if key in ("factors", "locked"):
            edits[section[key]] = [new_name if is_refined(factor) else factor for factor in value]
        elif key in ("moves", "new"):
            edits[section[key]] = [new for entry in value for new in entries(entry)]
        elif key in by_factor:
            edits[section[key]] = dict(
                (new_name, by_factor[key](given)) if is_refined(factor) else (factor, given)
                for factor, given in value.items()
            )
    return new_name, edits
