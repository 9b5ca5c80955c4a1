"""Writes the pack, a refit and the tariff template."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from renewdesk.analysis.impact.drivers import uses_by_column
from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.analysis.monitoring.backtest_pack import OFFERS_SHEET
from renewdesk.analysis.pack.contents import build_pack
from renewdesk.analysis.results.result import Result
from renewdesk.files.disk.saving import check_target, replacing
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.report.handoff.policies_csv import write_policies_csv
from renewdesk.report.workbook.policies import OFFER_ROLES
from renewdesk.report.workbook.tariff_template import write_template
from renewdesk.report.workbook.writer import (
    write_applied_workbook,
    write_backtest_workbook,
    write_refit_workbook,
    write_workbook,
)
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.frontiers.one_limit import Frontier
from renewdesk.solver.frontiers.two_limits import FrontierMap
from renewdesk.tariff.description import describe_tariff
from renewdesk.tariff.results.result import ColumnRefit


def export_workbook(
    target: Path,
    name: str,
    result: Result,
    others: Mapping[str, Result],
    inputs: Sequence[Path],
    progress: Progress = silent,
    frontiers: Sequence[Frontier] | None = None,
    frontier_map: FrontierMap | None = None,
) -> None:
    """`others` are the scenarios to compare with; `inputs` are files that must not be replaced."""
    check_target(target, inputs)
    pack = build_pack(name, result, others, stage(progress, 0.0, 0.3), frontiers, frontier_map)
    with replacing(target, protected=inputs) as temporary:
        write_workbook(temporary, pack, stage(progress, 0.3, 1.0, "Writing the workbook"))


def is_csv(target: Path) -> bool:
    return target.suffix.lower() == ".csv"


def export_policies(target: Path, result: Result, inputs: Sequence[Path]) -> None:
    """The Policies sheet alone, as CSV."""
    tariff_premium = None if result.tariff is None else result.tariff.prices.premium
    with replacing(target, protected=inputs) as temporary:
        write_policies_csv(temporary, result, tariff_premium, silent)


def export_pdf(
    target: Path,
    name: str,
    result: Result,
    others: Mapping[str, Result],
    inputs: Sequence[Path],
    progress: Progress = silent,
    frontiers: Sequence[Frontier] | None = None,
    frontier_map: FrontierMap | None = None,
) -> None:
    from renewdesk.report.pdf import write_pdf  # It loads Qt, which nothing else here needs.

    check_target(target, inputs)
    pack = build_pack(name, result, others, stage(progress, 0.0, 0.7), frontiers, frontier_map)
    with replacing(target, protected=inputs) as temporary:
        write_pdf(temporary, pack, stage(progress, 0.7, 1.0))


def export_template(target: Path, table: Table, scenario: Scenario, inputs: Sequence[Path]) -> None:
    coefficients = describe_tariff(table, scenario).coefficients
    with replacing(target, protected=inputs) as temporary:
        write_template(temporary, coefficients, scenario)


def export_refit(
    target: Path, table: Table, scenario: Scenario, refit: ColumnRefit, inputs: Sequence[Path]
) -> None:
    with replacing(target, protected=inputs) as temporary:
        write_refit_workbook(temporary, table, scenario, refit)


def export_applied(
    target: Path, applied: Applied, inputs: Sequence[Path], progress: Progress = silent
) -> None:
    with replacing(target, protected=inputs) as temporary:
        if is_csv(target):
            write_policies_csv(temporary, applied.result, applied.tariff_premium, progress)
        else:
            write_applied_workbook(temporary, applied, progress)


def export_backtest(
    target: Path, backtest: Backtest, inputs: Sequence[Path], progress: Progress = silent
) -> None:
    with replacing(target, protected=inputs) as temporary:
        write_backtest_workbook(temporary, backtest, progress)


def export_as_history(
    target: Path, backtest: Backtest, inputs: Sequence[Path], progress: Progress
) -> tuple[Table, dict[str, Any]]:
    """Writes the back-test. Returns its offers, and the estimate's keys that read them."""
    export_backtest(target, backtest, inputs, stage(progress, 0.0, 0.5))
    offers = read_table(
        open_source(target), sheet=OFFERS_SHEET, progress=stage(progress, 0.5, 1.0)
    ).table
    keys: dict[str, Any] = {"history": str(target), "sheet": OFFERS_SHEET, "sha256": offers.sha256}
    if backtest.scenario.renewal.estimate is None:
        # Whatever chose these prices also affects renewal, and would confound the price effect.
        used = uses_by_column(backtest.parts[0].priced.problem).items()
        keys["factors"] = [
            column.name
            for column, uses in used
            if "renewal curves" in uses or (column.kind == "text" and len(column.labels) <= 100)
        ]
    return offers, keys | OFFER_ROLES
