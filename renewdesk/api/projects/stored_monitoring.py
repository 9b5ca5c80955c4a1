"""Saves a project's extracts and outcomes as a record and tables, and opens them again."""

from dataclasses import asdict, replace

from pydantic import BaseModel, Field

from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.api.projects.extracts import restored_extract
from renewdesk.files.exported.extracts import ExtractRecord
from renewdesk.files.projects.monitoring import (
    MAX_EXTRACTS,
    Extract,
    Monitoring,
    OutcomeFile,
    StoredMonitoring,
)
from renewdesk.files.used_columns import columns_for_pricing
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Column, Table, find_name

_OUTCOMES, _PREMIUM, _TARIFF = "outcomes", "New premium", "Tariff premium"


class _Extract(BaseModel):
    name: str
    source: str
    record: ExtractRecord
    related: dict[str, str]  # Each further table's key.


class _Outcomes(BaseModel):
    sources: list[str] = Field(min_length=1, fail_fast=True)
    roles: OutcomeRoles


class _Record(BaseModel):
    extracts: list[_Extract] = Field([], max_length=MAX_EXTRACTS, fail_fast=True)
    outcomes: _Outcomes | None = None


def _stored_extract(extract: Extract, key: str, tables: dict[str, Table]) -> _Extract:
    applied, related = extract.applied, {}
    table, scenario = applied.result.problem.table, applied.result.problem.scenario
    own = (column for column in table.columns if find_name(column.name, scenario.bands) is None)
    tables[key] = replace(table, columns=tuple(own))
    premiums = {_PREMIUM: applied.prices.premium, _TARIFF: applied.tariff_premium}
    columns = (Column(name, values) for name, values in premiums.items() if values is not None)
    tables[f"{key} premiums"] = Table(tuple(columns), table.rows)
    if table.unselected is not None:
        tables[f"{key} left out"] = table.unselected
    for name, needed in columns_for_pricing(scenario).items():
        if (further := table.related.get(name)) is not None:
            # Every month's extract may use the same table of claims, which is then saved once.
            related[name] = f"{further.sha256 or key} {further.sheet} {name} {needed}"
            kept = tuple(filter(None, map(further.find, needed)))
            tables[related[name]] = replace(further, columns=kept)
    record = ExtractRecord.of(applied, {})
    return _Extract(name=extract.name, source=extract.source, record=record, related=related)


def stored_monitoring(monitoring: Monitoring) -> StoredMonitoring:
    tables: dict[str, Table] = {}
    extracts = [_stored_extract(e, str(at), tables) for at, e in enumerate(monitoring.extracts)]
    record = _Record(extracts=extracts).model_dump(exclude={"outcomes"})
    if (outcomes := monitoring.outcomes) is not None:
        tables[_OUTCOMES] = outcomes.table
        record["outcomes"] = {"sources": outcomes.sources, "roles": asdict(outcomes.roles)}
    return StoredMonitoring(record if tables else {}, tables)


def _restored_extract(saved: _Extract, key: str, stored: StoredMonitoring) -> Extract:
    tables = stored.tables
    related = {name: tables[own] for name, own in saved.related.items()}
    table = replace(tables[key], related=related, unselected=tables.get(f"{key} left out"))
    premiums = tables[f"{key} premiums"]
    tariff = premiums.numbers(_TARIFF) if premiums.find(_TARIFF) else None
    applied = restored_extract(table, saved.record, premiums.numbers(_PREMIUM), tariff)
    return Extract(saved.name, saved.source, applied)


def restored_monitoring(
    stored: StoredMonitoring, notes: list[str], progress: Progress
) -> Monitoring:
    """Whatever is damaged is left out, with a note, so that the plans still open."""
    try:
        record = _Record.model_validate(stored.record)
        outcomes = None
        if (given := record.outcomes) is not None:
            outcomes = OutcomeFile(stored.tables[_OUTCOMES], tuple(given.sources), given.roles)
    except (ValueError, KeyError):
        notes.append("The saved extracts and outcomes are damaged. Apply and load them again.")
        return Monitoring()
    extracts = []
    for at, saved in enumerate(record.extracts):
        progress(at / len(record.extracts), "")
        try:
            extracts.append(_restored_extract(saved, str(at), stored))
        except (InputError, ValueError, LookupError):
            notes.append(
                f"The saved extract '{saved.name}' is damaged. Apply the plan to it again."
            )
    return Monitoring(tuple(extracts), outcomes)
