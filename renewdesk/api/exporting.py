"""Writes the pack, a refit and the tariff template."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from renewdesk.analysis.pack import build_pack
from renewdesk.analysis.result import Result
from renewdesk.files.saving import check_target, replacing
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.table import Table
from renewdesk.report.tariff_template import write_template
from renewdesk.report.workbook import write_refit_workbook, write_workbook
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.frontier import Frontier
from renewdesk.tariff.description import describe_tariff
from renewdesk.tariff.result import ColumnRefit


def export_workbook(
    target: Path,
    name: str,
    result: Result,
    others: Mapping[str, Result],
    inputs: Sequence[Path],
    progress: Progress = silent,
    frontiers: Sequence[Frontier] | None = None,
) -> None:
    """`others` are the scenarios to compare with; `inputs` are files that must not be replaced."""
    check_target(target, inputs)
    pack = build_pack(name, result, others, stage(progress, 0.0, 0.3), frontiers)
    with replacing(target, protected=inputs) as temporary:
        write_workbook(temporary, pack, stage(progress, 0.3, 1.0, "Writing the workbook"))


def export_pdf(
    target: Path,
    name: str,
    result: Result,
    others: Mapping[str, Result],
    inputs: Sequence[Path],
    progress: Progress = silent,
    frontiers: Sequence[Frontier] | None = None,
) -> None:
    from renewdesk.report.pdf import write_pdf  # It loads Qt, which nothing else here needs.

    check_target(target, inputs)
    pack = build_pack(name, result, others, stage(progress, 0.0, 0.7), frontiers)
    with replacing(target, protected=inputs) as temporary:
        write_pdf(temporary, pack, stage(progress, 0.7, 1.0))


def export_template(target: Path, table: Table, scenario: Scenario, inputs: Sequence[Path]) -> None:
    coefficients = describe_tariff(table, scenario).coefficients
    assert scenario.tariff is not None
    with replacing(target, protected=inputs) as temporary:
        write_template(temporary, coefficients, scenario.tariff)


def export_refit(
    target: Path, table: Table, scenario: Scenario, refit: ColumnRefit, inputs: Sequence[Path]
) -> None:
    with replacing(target, protected=inputs) as temporary:
        write_refit_workbook(temporary, table, scenario, refit)
