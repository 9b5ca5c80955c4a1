"""What a workbook or a project keeps of an applied extract, beside its rows and premiums."""

from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.approval import Approval
from renewdesk.files.exported.record import FORMAT_VERSION, HEADING, parse_record
from renewdesk.files.exported.sheets import lines_of
from renewdesk.files.exported.tables import KeptTable
from renewdesk.files.reading import Source
from renewdesk.model.costs.claims_model import ModelRecords, model_records
from renewdesk.model.packing import packed
from renewdesk.scenario.drafts import Draft, plain
from renewdesk.scenario.schema import Scenario

EXTRACT_SHEET = "Extract"


def _draft(scenario: Scenario) -> Draft:
    # Dumping only what was set keeps apart a segment's overrides and its defaults.
    return dict(plain(scenario.model_dump(exclude_unset=True)))


class ExtractRecord(BaseModel):
    format: int = FORMAT_VERSION
    decision: str  # Its name.
    scenario: dict[str, Any]  # The decision's.
    priced_by: dict[str, Any]  # The part of it that this extract needed.
    fit: dict[str, Any] | None
    claims_models: ModelRecords
    approval: Approval
    # Each one's minimum, maximum, setting and tolerance, and its approved value.
    limits: list[tuple[float | None, float | None, int | None, float | None, float | None]]
    test_group: str | None  # The rows, packed.
    warnings: list[str] = Field(fail_fast=True)
    tables: dict[str, KeptTable] = {}
    has_rules: bool = True

    @classmethod
    def of(cls, applied: Applied, tables: dict[str, KeptTable]) -> "ExtractRecord":
        result, problem = applied.result, applied.result.problem
        group = problem.test_group
        pairs = zip(problem.limits, applied.approved_values, strict=True)
        # The approved portfolio's own policies matter only while an extract is being priced.
        unneeded: dict[str, Any] = {"particular": {}, "not_drawn": [], "precedents": None}
        return cls(
            decision=applied.decision,
            scenario=_draft(applied.scenario),
            priced_by=_draft(problem.scenario),
            fit=None if result.fit is None else result.fit.to_record(),
            claims_models=model_records(problem.claims_models),
            approval=applied.approval.model_copy(update=unneeded),
            limits=[(x.minimum, x.maximum, x.setting, x.within, value) for x, value in pairs],
            test_group=None if group is None else packed(np.flatnonzero(group), "<i4"),
            warnings=list(result.warnings),
            tables=tables,
            has_rules=applied.has_rules,
        )


def read_extract_record(source: Source) -> ExtractRecord | None:
    heading, *cells = [line[0] for line in lines_of(source, EXTRACT_SHEET)] or [""]
    if heading != HEADING:
        return None
    return parse_record(ExtractRecord, cells, EXTRACT_SHEET, source.name)
