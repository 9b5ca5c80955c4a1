"""Matches the rows of another file to priced policies, by id."""

from typing import NamedTuple

import numpy as np

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.monitoring.unmatched import Unmatched
from renewdesk.data.ids import id_matches
from renewdesk.data.prepare import name_in_file
from renewdesk.files.exported.policies import POLICY
from renewdesk.model.arrays import Ints
from renewdesk.model.tables.table import Table

_IN_FILE = ("Policy {value} is there twice.", "Keep one row for each.")
_IN_DECISION = (
    "Policy {value} is there twice in the decision, so its rows cannot be matched by id.",
    "Give each row of the portfolio an id of its own, price it again, and use those ids in both "
    "files.",
)


class Match(NamedTuple):
    place: Ints  # Each policy's row in the file, or −1.
    ids: list[str]  # The file's.
    unmatched: Unmatched


def id_name(priced: Priced, file: Table) -> str:
    """The file's column of ids: the decision's, under any name that it has had."""
    roles = priced.scenario.portfolio
    own = roles.id or POLICY
    names = [own, name_in_file(own, roles.columns, file.names), POLICY]
    return next((name for name in names if file.find(name)), own)


def _unique_ids(
    table: Table, texts: list[str], name: str | None, fault: tuple[str, str]
) -> list[str]:
    ids, first = [text.strip() for text in texts], dict[str, int]()
    repeats = [at for at, policy in enumerate(ids) if first.setdefault(policy, at) != at and policy]
    if repeats and name is not None:
        raise table.error(repeats, name, *fault)
    return ids


def match_policies(priced: Priced, file: Table, id_column: str) -> Match:
    ids = _unique_ids(file, file.column(id_column).texts(), id_column, _IN_FILE)
    own_column = priced.scenario.portfolio.id
    ours = _unique_ids(priced.problem.table, priced.ids.texts(), own_column, _IN_DECISION)
    place = id_matches(priced.ids, ids)
    place[np.array([not policy for policy in (*ids, "")])[place]] = -1
    strangers = np.setdiff1d(np.arange(len(ids)), place).tolist()
    absent = np.flatnonzero(place < 0).tolist()
    return Match(place, ids, Unmatched([ids[at] for at in strangers], [ours[at] for at in absent]))
