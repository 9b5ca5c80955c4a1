"""Where a scenario's past offers are: in the portfolio, in a further table, or in another file."""

from dataclasses import replace

from renewdesk.api.inputs.estimate_rows import formulas_behind, further_table
from renewdesk.data.prepare import named_for_draft, named_table
from renewdesk.data.recipe import needs
from renewdesk.files.used_columns import history_columns, without_bands
from renewdesk.model.errors import setting_error
from renewdesk.model.tables.table import Table
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.portfolio import PortfolioSettings


def _read_columns(scenario: Scenario) -> list[str]:
    assert scenario.renewal.estimate is not None
    return without_bands(history_columns(scenario.renewal.estimate), scenario, every_band=False)


def offer_formulas(scenario: Scenario) -> list[object]:
    """The formulas that the offers' columns rest on; empty if there are none."""
    settings = scenario.renewal.estimate
    assert settings is not None
    return formulas_behind(scenario, settings.table, history_columns(settings))


def past_offers(table: Table, scenario: Scenario, history: Table | None) -> Table:
    """With their calculated columns. `history` is the file of offers, if they are in one."""
    settings = scenario.renewal.estimate
    assert settings is not None
    if settings.table is not None:
        setting = "renewal.estimate.table"
        if settings.history is not None or settings.sheet is not None:
            message = "The past offers are given both as a table and as a file or sheet."
            raise setting_error(setting, message, "Keep one of the two.")
        return further_table(named_table(table, scenario), settings.table, setting)
    if history is None:
        # Rows that are not priced, such as the lapsed, are past offers all the same.
        return named_table(table, scenario)
    return _with_formulas(history, table, scenario)


def _with_formulas(history: Table, portfolio: Table, scenario: Scenario) -> Table:
    """A file gets the portfolio's calculated columns that it lacks, as far as it can."""
    lacking = {name: text for name, text in scenario.calculated.items() if not history.find(name)}
    if not lacking:
        return history
    history = replace(history, related=portfolio.related)
    needed = needs(scenario, [name for name in _read_columns(scenario) if not history.find(name)])
    if formulas := {name: lacking[name] for name in needed.calculated if name in lacking}:
        roles = PortfolioSettings(premium="")
        # Only a column that the estimate reads may raise.
        named_table(history, Scenario(portfolio=roles, tables=scenario.tables, calculated=formulas))
    return named_for_draft(
        history, {"calculated": lacking} | scenario.model_dump(include={"tables"})
    )
