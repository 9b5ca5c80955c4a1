"""Tariff tasks that need no curves or limits: describing today's, and refitting to a column."""

from dataclasses import replace

import numpy as np

from renewdesk.data.numbers import premiums
from renewdesk.data.prepare import prepared_table
from renewdesk.model.pricing.allowed_premiums import NOISE
from renewdesk.model.progress import Heartbeat, Progress, silent
from renewdesk.model.tables.table import Table
from renewdesk.problem.build import money_columns
from renewdesk.problem.build_covers import check_bought, starting_premiums
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.ageing import ageing_of
from renewdesk.tariff.covered_tariff import scenario_tariff
from renewdesk.tariff.fit.rounding import rounded_regression
from renewdesk.tariff.results.result import ColumnRefit, TariffDescription
from renewdesk.tariff.tariff import Tariff


def _tariff_alone(table: Table, scenario: Scenario, heartbeat: Heartbeat) -> Tariff:
    """The tariff from `[portfolio]`, `[bands]`, `[tariff]` and `[[covers]]` alone."""
    portfolio = scenario.portfolio
    roles = portfolio.model_copy(update={"cost": None, "commission": None})
    money, notes = (
        money_columns(table, scenario.model_copy(update={"portfolio": roles})),
        list[str](),
    )
    _, start, covers, ageing = starting_premiums(table, scenario, money, ageing_of, notes)
    count = money.get("count", 1.0)
    check_bought(covers, count, notes)
    tariff = scenario_tariff(table, scenario, start, count, covers, ageing, None, heartbeat.tick)
    return replace(tariff, notes=(*notes, *tariff.notes))


def refit_to_column(
    table: Table, scenario: Scenario, target: str, progress: Progress = silent
) -> ColumnRefit:
    """Refits the tariff to the premiums in column `target`. `table` is the portfolio as read."""
    table = prepared_table(table, scenario)
    heartbeat = Heartbeat(progress, "Refitting the tariff")
    heartbeat(0.0)
    tariff = _tariff_alone(table, scenario, heartbeat)
    wanted = premiums(table, target, "target")
    heartbeat(0.3)
    regression = tariff.regression(wanted, tariff.count, heartbeat.tick)
    values, notes = tariff.regressed(regression)
    values = tariff.exported(rounded_regression(regression, values))
    premium = tariff.finite_premium(values)
    heartbeat(1.0)
    if tariff.settings.toward_indicated:
        notes.append("A refit to a column uses no costs, so it does not keep to the indicated.")
    return ColumnRefit(
        table.column(target).name,
        tariff.coefficients(values),
        premium,
        tariff.rmse(premium, wanted),
        tariff.settings,
        tariff.start,
        (*tariff.notes, *notes),
    )


def describe_tariff(
    table: Table, scenario: Scenario, progress: Progress = silent
) -> TariffDescription:
    """How well today's tariff reproduces today's premiums. `table` is the portfolio as read."""
    table = prepared_table(table, scenario)
    tariff = _tariff_alone(table, scenario, Heartbeat(progress, "Reading today's tariff"))
    error = tariff.today / tariff.start - 1
    worst, notes = int(np.abs(error).argmax()), list(tariff.notes)
    within = [np.average(np.abs(error) <= x + NOISE, weights=tariff.count) for x in (0.01, 0.05)]
    if within[1] < 0.5:
        notes.append(
            "Today's tariff differs from most premiums by more than 5%. "
            + (
                "Each policy keeps its own deviation, so only the coefficients' moves matter."
                if tariff.settings.keep_deviation
                else "Deviations are not kept, so many policies may end at their caps."
            )
        )
    return TariffDescription(
        tariff.coefficients(tariff.current),
        tariff.today,
        tariff.rmse(tariff.today, tariff.start),
        float(within[0]),
        float(within[1]),
        float(error[worst]),
        int(table.rows[worst]),
        tuple(notes),
    )
