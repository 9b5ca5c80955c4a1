"""Follows the year in a project: adds extracts and outcomes, and guesses what their columns are."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.monitoring.unmatched import examples
from renewdesk.api.year.backtesting import shared_policies
from renewdesk.api.year.policy_matching import id_name
from renewdesk.api.year.recipes import calculable
from renewdesk.data.ids import id_codes, id_matches
from renewdesk.estimate.history.outcomes import MAX_VALUES, read_outcomes
from renewdesk.files.projects.monitoring import MAX_EXTRACTS, Extract, Monitoring, OutcomeFile
from renewdesk.files.reading import guess_roles
from renewdesk.files.reading.cells.roles import header_words
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.joining import joined
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, Stretch, Table, find_name
from renewdesk.model.wording import policies
from renewdesk.scenario.drafts import Draft, edited
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario

_CHARGED = {"charged", "billed", "invoiced", "berechnet", "facturee", "addebitato"}


def new_extract(monitoring: Monitoring, applied: Applied, path: Path) -> tuple[Extract, list[str]]:
    """With notes. It takes the name of an earlier one of the same file and policies."""
    priced, source, notes, name = Priced.of_applied(applied), str(path.absolute()), [], ""
    for other in monitoring.extracts:
        shared = shared_policies(other.priced, priced)
        same_bytes = other.applied.result.problem.table.sha256 == priced.problem.table.sha256
        if other.source == source and (shared or same_bytes) and not name:
            name = other.name
            notes.append(
                f"These premiums replace the earlier ones of '{name}'. Undo restores those."
            )
        elif shared:
            notes.append(
                f"'{other.name}' also holds {policies(len(shared))} of this extract: "
                f"{examples(shared)}. Remove one of the two, or back-test them separately."
            )
    taken = {other.name for other in monitoring.extracts}
    if not name and len(taken) >= MAX_EXTRACTS:
        raise InputError(Fault(f"A project holds at most {MAX_EXTRACTS} extracts.", "Remove one."))
    names = (f"{path.name} ({number})" if number > 1 else path.name for number in count(1))
    return Extract(name or next(own for own in names if own not in taken), source, applied), notes


def matched_rows(extracts: Sequence[Priced], file: Table, ids: str | None) -> int:
    """How many of their policies the file has."""
    found = 0
    for priced in extracts:
        if (column := file.find(ids or id_name(priced, file))) is not None:
            found += int(np.count_nonzero(id_matches(priced.ids, column.texts()) >= 0))
    return found


def guess_ids(priced: Priced | None, file: Table) -> str:
    if priced is None:
        return guess_roles(file).get("id", file.names[0])
    name = id_name(priced, file)
    if (column := file.find(name)) is not None:
        return column.name
    made = calculable(priced.scenario, file)
    return name if name in made else guess_ids(None, file)


def _likeness(file: Table, column: Column, portfolio: Table) -> tuple[int, bool]:
    """How much it looks like an outcome: yes and no, then a few words, then a few numbers."""
    rank = 0
    if len(np.unique(column.numbers)) <= MAX_VALUES and len(column.labels) <= MAX_VALUES:
        with suppress(InputError):
            values = read_outcomes(file, column.name, False, {BLANK: "open"}).values
            rank = (
                3 if all(value.meaning for value in values) else 2 if column.kind == "text" else 1
            )
    return rank, portfolio.find(column.name) is None


def guess_outcome_roles(priced: Priced | None, file: Table) -> OutcomeRoles:
    ids, table = guess_ids(priced, file), priced.problem.table if priced else file
    made = tuple(filter(None, map(table.find, calculable(priced.scenario, file) if priced else ())))
    billed = (c for c in file.columns if _CHARGED & set(header_words(c.name[:200]).split()))
    charged = next((column.name for column in billed if column.kind == "number"), None)
    for guessed in (guess_roles(file), guess_roles(replace(table, columns=made))):
        for role in ("renewed", "lapsed"):
            if role in guessed:
                return OutcomeRoles(guessed[role], role == "lapsed", ids, charged)
    others = [column for column in reversed(file.columns) if column.name != ids] or file.columns
    column = max(others, key=lambda column: _likeness(file, column, table))
    return OutcomeRoles(column.name, False, ids, None if charged == column.name else charged)


def with_earlier_outcomes(earlier: OutcomeFile, file: Table, source: str) -> OutcomeFile | None:
    """The new file, after the earlier rows of other policies; None if it needs or fits none."""
    roles, old = earlier.roles, earlier.table
    needed = [roles.ids or "", roles.column, *filter(None, [roles.charged])]
    if not all(table.find(name) for table in (old, file) for name in needed):
        return None
    codes = id_codes(*(table.column(needed[0]).texts() for table in (file, old)))[1]
    if not (rows := np.flatnonzero(codes < 0)).size:
        return None
    shared = tuple(c for c in old.columns if find_name(c.name, file.names) is not None)
    shift = int(old.rows.max())
    letters = {column.letter: file.column(column.name).letter for column in shared}
    parts = [replace(old, columns=shared).take(rows), replace(file, rows=file.rows + shift)]
    table = replace(
        joined(parts),
        file_name=file.file_name,
        sheet=old.place,
        notes=file.notes,
        stretches=(*old.stretches, Stretch(shift + 1, file.place, shift, letters)),
    )
    return OutcomeFile(table, (*earlier.sources, source), roles)


def rescaled_draft(draft: Draft, backtest: Backtest) -> Draft | None:
    """With its curves as sensitive as the customers were; None unless they are those tested."""

    def curves(scenario: Scenario) -> object:
        return scenario.renewal.model_dump(
            exclude={"sensitivity": True, "estimate": {"history", "sha256", "sheet", "read"}}
        )

    tested = [part.priced.scenario for part in backtest.parts]
    factors, found = {s.renewal.sensitivity or 1.0 for s in tested}, backtest.measured_sensitivity
    with suppress(InputError):
        own = curves(parse_scenario(draft))
        if found is not None and len(factors) == 1 and all(curves(s) == own for s in tested):
            factor = min(max(round(factors.pop() * found, 2), 0.01), 100.0)
            return edited(draft, {SETTINGS.renewal.sensitivity: factor})
    return None
