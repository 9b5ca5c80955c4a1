"""Which columns a scenario uses, and which of a file's columns those rest on."""

from collections.abc import Sequence
from typing import TypeVar

from renewdesk.data.bands import source_column
from renewdesk.data.recipe import needs
from renewdesk.model.tables.table import PORTFOLIO, find_name
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.paths import columns_named
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.cost import ClaimsSettings, CostSettings
from renewdesk.scenario.sections.covers import CoverSettings
from renewdesk.scenario.sections.renewal import EstimateSettings
from renewdesk.scenario.sections.report import ConductSettings
from renewdesk.tariff.structure.build_form import tariff_columns

_Estimating = TypeVar("_Estimating", CostSettings, CoverSettings)


def history_columns(settings: EstimateSettings) -> list[str]:
    roles = settings.lapsed, settings.renewed, settings.old_premium, settings.offered_premium
    further = settings.market, settings.slope_by, *settings.factors, *(settings.only or ())
    names = *roles, settings.count, *further
    return [name for name in names if name and isinstance(name, str)]


def experience_columns(settings: ClaimsSettings) -> list[str]:
    return [*columns_named(settings), *(settings.only or ())]


def has_own_history(settings: EstimateSettings | None) -> bool:
    """Whether the past offers are somewhere other than in the portfolio's own table."""
    return settings is not None and (settings.table is not None or has_history_file(settings))


def has_history_file(settings: EstimateSettings) -> bool:
    return settings.history is not None or settings.sheet is not None


def offer_count(scenario: Scenario) -> float | str | None:
    """The offers per row: by default the portfolio's count, where it is its own history."""
    settings = scenario.renewal.estimate
    assert settings is not None
    if settings.count is not None or has_own_history(settings):
        return settings.count
    return scenario.portfolio.count


def used_columns(scenario: Scenario, names: Sequence[str] = ()) -> list[str]:
    """The file's own columns that a scenario uses, directly or through any of its formulas."""
    named = named_columns(scenario, names)
    if not scenario.calculated:
        return named
    own = [name for name in named if find_name(name, scenario.calculated) is None]
    return list(dict.fromkeys([*own, *needs(scenario, list(scenario.calculated)).columns]))


def table_columns(scenario: Scenario) -> dict[str, list[str]]:
    """By further table, its own columns that the portfolio's formulas use."""
    needed = needs(scenario, list(scenario.calculated))
    return {name: list(columns) for name, columns in needed.tables.items() if name != PORTFOLIO}


def with_only_needed(scenario: Scenario, columns: Sequence[str]) -> Scenario:
    """Without the formulas and tables that these columns do not rest on."""
    if not (scenario.calculated or scenario.tables):
        return scenario
    needed = needs(scenario, columns)
    tables = {
        name: settings.model_copy(update={"calculated": dict(needed.table_formulas.get(name, {}))})
        for name, settings in scenario.tables.items()
        if name in needed.tables
    }
    return scenario.model_copy(update={"calculated": dict(needed.calculated), "tables": tables})


def _without_claims(section: _Estimating) -> _Estimating:
    """The model is given, so no experience is read."""
    if (claims := section.estimate) is None:
        return section
    given = claims.model_copy(update={"table": claims.table or "", "only": None})
    return section.model_copy(update={"estimate": given})


def pricing_scenario_of(scenario: Scenario) -> Scenario:
    """Without what only the approved portfolio needed: past offers, claims, proposals, checks."""
    renewal = scenario.renewal
    if renewal.estimate is not None:  # The fit is given, so no past offers are read.
        elsewhere = {"history": renewal.estimate.history or "", "table": None, "only": None}
        renewal = renewal.model_copy(
            update={"estimate": renewal.estimate.model_copy(update=elsewhere)}
        )
    cost, covers = _without_claims(scenario.cost), [*map(_without_claims, scenario.covers)]
    kept = {
        "renewal": renewal,
        "cost": cost,
        "covers": covers,
        "proposals": [],
        "conduct": ConductSettings(),
    }
    scenario = scenario.model_copy(update=kept)
    return with_only_needed(scenario, named_columns(scenario, list(scenario.calculated)))


def columns_for_pricing(scenario: Scenario) -> dict[str, list[str]]:
    """By further table, its own columns that prices rest on."""
    return table_columns(pricing_scenario_of(scenario))


def named_columns(scenario: Scenario, names: Sequence[str] = ()) -> list[str]:
    """The columns that settings name, calculated or not; `names` are those there are, if known."""
    renewal, changes = scenario.renewal, scenario.changes
    sections = scenario.portfolio, scenario.objective, renewal, *renewal.segments, changes
    values: list[str | None] = [
        name
        for section in (*sections, *changes.segments, scenario.conduct, scenario.cost)
        for name in columns_named(section)
    ]
    values += [name for own in scenario.proposals if not own.file for name in columns_named(own)]
    values += [name for where in scenario.wheres for name in where]
    values += [name for limit in scenario.limits for name in columns_named(limit)]
    if (estimate := renewal.estimate) is not None:
        shared = [estimate.market, estimate.slope_by, *estimate.factors]
        values += shared if has_own_history(estimate) else history_columns(estimate)
    values += [name for cover in scenario.covers for name in columns_named(cover)]
    for claims in filter(None, (scenario.cost.estimate, *(c.estimate for c in scenario.covers))):
        elsewhere = claims.table is not None or claims.sha256 is not None
        values += claims.factors if elsewhere else experience_columns(claims)
    for _, tariff in tariffs_of(scenario):
        values += tariff.previous.values()
        if names or tariff.formula is None:
            values += tariff_columns(tariff, [*names, *scenario.calculated, *scenario.bands])
    return without_bands([value for value in values if isinstance(value, str)], scenario, True)


def without_bands(names: list[str], scenario: Scenario, every_band: bool) -> list[str]:
    """Bands are replaced by the columns that they are cut from."""
    bands = scenario.bands.values()
    columns = [source_column(name, scenario.bands) for name in names]
    return list(dict.fromkeys([*columns, *(band.column for band in bands if every_band)]))
