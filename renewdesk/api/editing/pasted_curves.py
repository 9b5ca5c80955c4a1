"""Pasted renewal tables with one column for each segment, as edits to a draft."""

import re
from collections.abc import Sequence

from renewdesk.data.bands import band_labels
from renewdesk.files.pasted import RenewalTables
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Levels, Table
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS

_OTHERS = re.compile(r"(all( other)?|other)s?( policies)?|rest|default|total|alle|andere|autres")
_UNIT = re.compile(r"\s*[(\[](in )?%[)\]]$")
_MAX_LABELS = 2_000


def _level(heading: str) -> str:
    return _UNIT.sub("", heading)


def _levels(table: Table, draft: Draft) -> dict[str, Levels]:
    found = {
        column.name: column.levels
        for column in table.columns
        if column.kind == "text" and len(column.labels) <= _MAX_LABELS
    }
    for name, band in (value_at(draft, SETTINGS.bands) or {}).items():
        if (edges := band.get("edges")) and all(isinstance(edge, int | float) for edge in edges):
            found[name] = Levels(table.rows[:0], band_labels(edges))
    return found


def segment_columns(table: Table, draft: Draft, tables: RenewalTables) -> list[str]:
    """The columns that have every heading among their levels."""
    headings = [_level(heading) for heading, _ in tables.probabilities]
    named = [heading for heading in headings if not _OTHERS.fullmatch(fold(heading))]
    lacking = {
        name: [heading for heading in named if not heading or levels.find(heading) is None]
        for name, levels in _levels(table, draft).items()
    }
    if len({fold(heading) for heading in headings}) == len(headings) <= len(named) + 1 and (
        fitting := [name for name, missing in lacking.items() if not missing]
    ):
        return fitting
    nearest: Sequence[str] = min(lacking.values(), key=len, default=named) or headings
    listed = first_few([f"'{heading}'" for heading in nearest], 4, ", ")
    message = f"There are several curves, but no one column has a level for each: {listed}."
    raise InputError(Fault(message, "Give each a level of one column as its header, or 'Others'."))


def with_segment_tables(table: Table, draft: Draft, tables: RenewalTables, column: str) -> Edits:
    """An existing segment takes its new table; the others are added."""
    segments, edits = list(value_at(draft, SETTINGS.renewal.segments) or []), Edits()
    levels = _levels(table, draft)[column]
    for heading, probabilities in tables.probabilities:
        curve = {"model": "table", "changes": tables.changes, "probabilities": probabilities}
        if (at := levels.find(_level(heading))) is None:
            edits |= {SETTINGS.renewal[key]: value for key, value in curve.items()}
            continue
        segment = {"where": {column: levels.labels[at]}, **curve}
        wheres = [given.get("where") for given in segments]
        place = wheres.index(segment["where"]) if segment["where"] in wheres else len(segments)
        segments[place : place + 1] = [segment]
    return edits | {SETTINGS.renewal.segments: segments}
