"""From a table and a scenario to a claims model, projected costs and the indication."""

import json
from dataclasses import dataclass
from typing import Any

from renewdesk.api.inputs.estimate_rows import formulas_behind, further_table, rows_to_fit
from renewdesk.data.prepare import history_table, named_table, prepared_table
from renewdesk.estimate.cost.fit import fit_claims
from renewdesk.files.used_columns import experience_columns
from renewdesk.model.costs.claims_model import ClaimsModel, Models
from renewdesk.model.costs.projection import Costs
from renewdesk.model.errors import about, setting_error
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import Table, find_name
from renewdesk.problem.build import money_columns
from renewdesk.problem.build_costs import build_costs, check_one_source
from renewdesk.problem.build_covers import starting_premiums
from renewdesk.problem.plausibility import implausible
from renewdesk.scenario.covers import estimating_scenarios, in_cover
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.ageing import ageing_of

_SECTION = SETTINGS.cost.estimate


@dataclass(frozen=True, eq=False)
class Costing:
    """The costs of a scenario that need not say how to price."""

    table: Table  # The rows to price, with their bands.
    scenario: Scenario
    costs: Costs
    warnings: tuple[str, ...]  # On the costs alone.
    input_warnings: tuple[str, ...]  # On the portfolio and its tables.

    def summary(self) -> dict[str, Any]:
        """The object that `renewdesk cost --json` prints."""
        warnings = [*map(str, (*self.input_warnings, *self.warnings))]
        return {"models": {}, **self.costs.summary(), "warnings": warnings}


def model_key(scenario: Scenario) -> str:
    """Equal for two scenarios that estimate the same model, given the same tables."""
    settings = scenario.cost.estimate
    assert settings is not None
    used = experience_columns(settings)
    bands = {n: b.model_dump() for n, b in scenario.bands.items() if find_name(n, used) is not None}
    formulas = formulas_behind(scenario, settings.table, used)
    return json.dumps([settings.model_dump(exclude_defaults=True), bands, formulas], sort_keys=True)


def estimate_claims(table: Table, scenario: Scenario, progress: Progress = silent) -> ClaimsModel:
    """`table` is the portfolio as read. Rows that are not priced are experience all the same."""
    settings, notes = scenario.cost.estimate, list[str]()
    assert settings is not None
    check_one_source(scenario)
    rows = named_table(table, scenario)
    if settings.table is not None:
        rows = further_table(rows, settings.table, str(_SECTION.table))
    rows = history_table(rows, scenario, experience_columns(settings))
    if settings.only:
        rows = rows_to_fit(rows, settings.only, str(_SECTION.only), "row of the experience", notes)
    if settings.table is None and settings.exposure is None and scenario.portfolio.count:
        notes.append(
            "The claims model counts each row as one policy year, though a row stands for several "
            f"policies. If its amounts are their totals, choose '{scenario.portfolio.count}' as "
            "the exposure."
        )
    source = ", sheet ".join(filter(None, (rows.file_name, rows.sheet))) or "a table in memory"
    model = fit_claims(rows, settings, progress, source)
    if settings.sha256 not in (None, model.sha256):
        raise setting_error(
            str(_SECTION.sha256),
            "The claims model was fitted on other experience than is here now.",
            "Undo the change, or estimate it again (remove sha256 in a scenario file).",
        )
    return model.model_copy(update={"warnings": (*filter(None, notes), *model.warnings)})


def with_every_model(
    table: Table, scenario: Scenario, known: Models | None, progress: Progress
) -> Models:
    """Estimates those of the scenario's models that are not `known`."""
    models = dict(known or {})
    for name, at, own in estimating_scenarios(scenario):
        if name not in models:
            with in_cover(scenario, at):
                models[name] = estimate_claims(table, own, progress)
    return models


def costing(
    table: Table, scenario: Scenario, models: Models | None = None, progress: Progress = silent
) -> Costing:
    """Models fitted earlier may be passed in."""
    notes, own = list[str](), list[str]()
    rows = prepared_table(table, scenario, notes)
    money = money_columns(rows, scenario)
    models = with_every_model(table, scenario, models, progress)
    _, start, covers, _ = starting_premiums(rows, scenario, money, ageing_of, notes)
    if (costs := build_costs(rows, scenario, money, start, covers, models, own)) is None:
        fix = "Name a cost column, or estimate the cost from the claims."
        raise setting_error("portfolio.cost", "The scenario has no expected cost.", fix)
    notes += [f"Table '{n}': {note}" for n, other in rows.related.items() for note in other.notes]
    notes += [finding.warning for finding in implausible(rows, scenario)]
    inputs = tuple(dict.fromkeys(filter(None, (*rows.notes, *notes))))
    return Costing(rows, scenario, costs, tuple(about("cost", dict.fromkeys(own))), inputs)
