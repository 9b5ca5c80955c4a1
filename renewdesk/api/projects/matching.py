"""Likely matches between a new extract's names and those that the project's scenarios use."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher

import numpy as np

from renewdesk.api.projects.approved_curves import without_outcome_filter
from renewdesk.data.prepare import named_for_draft, previewed_rows
from renewdesk.files.projects.project import Project
from renewdesk.files.used_columns import named_columns, used_columns, with_only_needed
from renewdesk.model.errors import InputError
from renewdesk.model.tables.spellings import level_fold
from renewdesk.model.tables.table import Column, Table, find_name, loose
from renewdesk.problem.build import money_columns
from renewdesk.problem.plausibility import average_premium
from renewdesk.scenario.drafts import Draft, edited, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS

_LIKELY = 0.55  # Of a similarity from 0 to 1. Below it, the choice is left open.
_MAX_LEVELS = 200
_SAMPLE = 20_000  # Rows. Enough to measure similarity.


@dataclass(frozen=True, eq=False)
class Expected:
    """What the project's scenarios expect of a new extract."""

    table: Table  # The portfolio so far, under the scenario's names.
    used: tuple[str, ...]
    id: str | None
    average_premium: float | None = None
    recipe: Draft = field(default_factory=dict)  # Its formulas, which a role may name.

    @classmethod
    def of(cls, project: Project) -> "Expected":
        draft = project.scenario.draft
        table, used = named_for_draft(project.table, draft), list[str]()
        for scenario in project.scenarios:
            with suppress(InputError):
                needed = edited(scenario.draft, without_outcome_filter(scenario.draft, ()))
                settings = parse_scenario(needed)
                settings = with_only_needed(settings, named_columns(settings, table.names))
                used += used_columns(settings, table.names)
        table = replace(table, columns=tuple(c for c in table.columns if not c.formula))
        columns = filter(None, map(table.find, used))
        names = tuple(dict.fromkeys(column.name for column in columns))
        return cls(
            table, names, value_at(draft, SETTINGS.portfolio.id), _average(project), _recipe(draft)
        )


def _recipe(draft: Draft) -> Draft:
    return {key: draft[key] for key in ("tables", "calculated") if key in draft}


def _average(project: Project) -> float | None:
    """Over the rows that the preview would average. None while they have a fault."""
    with suppress(InputError):
        draft = project.scenario.draft
        scenario = parse_scenario({"portfolio": draft["portfolio"]} | _recipe(draft))
        rows = previewed_rows(project.table, scenario)
        money_columns(rows, scenario)
        return average_premium(rows, scenario)
    return None


@dataclass(frozen=True)
class NewLevel:
    column: str
    level: str
    known: tuple[str, ...]  # The column's levels so far.
    likely: str | None


def _name_similarity(first: str, second: str) -> float:
    first, second = loose(first), loose(second)
    contained = min(len(first), len(second)) >= 3 and (first in second or second in first)
    return max(SequenceMatcher(None, first, second).ratio(), 0.8 * contained)


def _content_similarity(old: Column, new: Column) -> float:
    if old.kind != new.kind:
        return -1.0
    if old.kind == "number":
        known = [c.numbers[np.isfinite(c.numbers)] for c in (old, new)]
        if not all(map(len, known)):
            return 0.0
        first, second = (np.quantile(values, (0.1, 0.3, 0.5, 0.7, 0.9)) for values in known)
        size = np.abs(first - np.median(first)).sum() + 0.05 * np.abs(first).sum() + 1e-12
        return float(max(1 - np.abs(first - second).sum() / size, 0))
    before, now = ({level_fold(label) for label in c.labels[:_SAMPLE]} for c in (old, new))
    shared = len(before & now) / max(min(len(before), len(now)), 1)
    # Translated levels have nothing in common but their number, and ids their being distinct.
    alike = len(before) == len(now) or all(len(c.labels) == len(c.numbers) for c in (old, new))
    return max(shared, 0.7 * alike)


def unmatched_columns(expected: Expected, table: Table) -> list[str]:
    """The columns in use that the file does not have under the same names."""
    return [name for name in expected.used if table.find(name) is None]


def likely_columns(expected: Expected, table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """`given`, and for each column that is still missing the file's likeliest."""
    found, old = dict(given), expected.table
    settled = [target for source, target in given.items() if table.find(source) is not None]
    unclaimed = [
        (at, column)
        for at, column in enumerate(table.columns)
        if old.find(column.name) is None and find_name(column.name, given) is None
    ]
    # Columns that no scenario uses compete too, or their renamed versions would be mismatched.
    gone = [
        (at, column)
        for at, column in enumerate(old.columns)
        if table.find(column.name) is None and find_name(column.name, settled) is None
    ]
    scores = []
    for place, wanted in gone:
        for at, column in unclaimed:
            name, content = (
                _name_similarity(wanted.name, column.name),
                _content_similarity(wanted, column),
            )
            score = (
                max(name, content) * 0.75
                + min(name, content) * 0.25
                + (0.1 if at == place else 0.0)
            )
            scores.append((score, wanted.name, column.name))
    taken: set[str] = set()
    for score, target, source in sorted(scores, reverse=True):
        if score >= _LIKELY and not {target, source} & taken:
            taken |= {target, source}
            found |= {source: target} if target in expected.used else {}
    return found


def _earlier_levels(expected: Expected, table: Table, name: str) -> dict[str, str]:
    """For each new level, the earlier level of most of its policies, matched by id."""
    ids = [candidate.find(expected.id or "") for candidate in (expected.table, table)]
    if ids[0] is None or ids[1] is None:
        return {}
    old, new = expected.table.column(name).levels, table.column(name).levels
    rows = range(min(len(expected.table), _SAMPLE))
    before = {ids[0].text(at): old.labels[old.codes[at]] for at in rows}
    counts: dict[str, Counter[str]] = {}
    for at in range(min(len(table), _SAMPLE)):
        if (earlier := before.get(ids[1].text(at))) is not None:
            counts.setdefault(new.labels[new.codes[at]], Counter())[earlier] += 1
    tops = ((level, *tally.most_common(1)[0], tally.total()) for level, tally in counts.items())
    return {level: earlier for level, earlier, most, total in tops if most >= 0.8 * total}


def new_levels(expected: Expected, table: Table) -> list[NewLevel]:
    """`table` has the scenario's columns, but still its own levels."""
    found = []
    for name in expected.used:
        old, new = expected.table.column(name), table.find(name)
        if new is None or old.kind != "text" or max(len(old.labels), len(new.labels)) > _MAX_LEVELS:
            continue
        if name == expected.id or len(new.levels.labels) > _MAX_LEVELS:
            continue
        added = [label for label in new.levels.labels if old.levels.find(label) is None]
        gone = [label for label in old.levels.labels if new.levels.find(label) is None]
        earlier_levels = _earlier_levels(expected, table, name) if added and gone else {}
        for level in added:
            similarity, nearest = max(
                ((_name_similarity(level, g), g) for g in gone), default=(0, None)
            )
            likely = nearest if similarity >= _LIKELY or len(added) == len(gone) == 1 else None
            likely = earlier_levels[level] if earlier_levels.get(level) in gone else likely
            found.append(NewLevel(name, level, old.levels.labels, likely))
    return found
