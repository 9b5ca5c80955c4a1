"""Compares a rating engine's output with the approved premiums."""

from pathlib import Path

import numpy as np

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.monitoring.unmatched import examples
from renewdesk.analysis.reconciling.causes import likely_causes
from renewdesk.analysis.reconciling.reconciliation import Reconciliation
from renewdesk.api.year.policy_matching import id_name, match_policies
from renewdesk.data.numbers import column_numbers
from renewdesk.files.reading import open_source, read_table
from renewdesk.files.reading.cells.roles import header_words, names_money
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import Table, find_name
from renewdesk.model.wording import policies

_NEW = {"new", "engine", "neu", "neue", "nouvelle", "nuovo", "renewal", "offered", "charged"}
_NO_RULES = (
    "was written by an earlier RenewDesk, and holds no tariff, bands or caps. A wrong edge or cap "
    "cannot be named. For that, apply the decision to the extract again."
)


def load_engine_output(path: Path, column: str) -> Table:
    return read_table(open_source(path), wanted=[column]).table


def guess_engine_premium(priced: Priced, output: Table) -> str:
    """A column of amounts, by its header; preferably one that the portfolio does not have."""
    ids, ours = output.find(id_name(priced, output)), priced.problem.table.names

    def rank(name: str) -> tuple[bool, ...]:
        is_new = bool(_NEW & set(header_words(name[:200]).split()))
        return (
            find_name(name, ours) is None,
            is_new and names_money(name),
            names_money(name),
            is_new,
        )

    amounts = [c.name for c in output.columns if c.kind == "number" and c is not ids]
    return max(amounts, key=rank, default=output.names[-1])


def reconcile(
    priced: Priced,
    output: Table,
    column: str,
    id_column: str | None = None,
    progress: Progress = silent,
) -> Reconciliation:
    output.column(column)
    ids = output.column(id_column or id_name(priced, output)).name
    place, _, unmatched = match_policies(priced, output, ids)
    if not (rows := np.flatnonzero(place >= 0)).size:
        message = f"No policy of the decision is in column '{ids}'. {unmatched.mismatch()}"
        raise InputError(Fault(message, "Check the column of ids.", output.place, column=ids))
    theirs = np.full(len(place), np.nan)
    theirs[rows] = column_numbers(output, column, "", place[rows])
    warnings = [*priced.notes, *output.notes]
    warnings += [] if priced.has_rules else [f"'{priced.name}' {_NO_RULES}"]
    for own, where in ((unmatched.in_file, "engine's file"), (unmatched.in_decision, "decision")):
        if own:
            count = policies(len(own))
            warnings.append(f"Only in the {where}, and not compared: {count} ({examples(own)}).")
    causes = likely_causes(priced, theirs, progress)
    return Reconciliation(priced, theirs, causes, unmatched, tuple(warnings))
