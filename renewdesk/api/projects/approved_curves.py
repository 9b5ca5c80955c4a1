"""Estimated curves stay as they are when the portfolio changes, until they are estimated again."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from renewdesk.api.run.run_cache import RunCache, fit_key, history_key
from renewdesk.data.prepare import named_table
from renewdesk.files.projects.project import Project
from renewdesk.files.reading import guess_roles
from renewdesk.files.used_columns import has_own_history, offer_count
from renewdesk.model.errors import InputError
from renewdesk.model.id_notes import REPEATED
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS

_ESTIMATE = SETTINGS.renewal.estimate
ROLES = ("lapsed", "renewed", "old_premium", "offered_premium")
_SOURCE = ("history", "sheet", "read", "sha256", "table")


def _with_history_named(project: Project, draft: Draft, cache: RunCache) -> Draft:
    old = partial_scenario(draft, SETTINGS.renewal)
    settings, table = old.renewal.estimate, project.table
    if settings is None or settings.history is not None or settings.table is not None:
        return draft
    edits: Edits = {_ESTIMATE.history: project.source, _ESTIMATE.sha256: table.sha256 or None}
    offers = cache.histories.get(history_key(old) or "")
    kept = cache.kept_fits.get(fit_key(table, old))
    if not has_own_history(settings):
        edits[_ESTIMATE.count] = offer_count(old) if kept is None else kept.count
        edits |= {
            _ESTIMATE[key]: value_at(draft, SETTINGS.portfolio[key]) for key in ("sheet", "read")
        }
        # Without calculated columns, which follow the formulas as the portfolio's own do.
        offers = named_table(table, old.model_copy(update={"calculated": {}, "tables": {}}))
        notes = tuple(note for note in offers.notes if REPEATED not in note)
        offers = replace(offers, related={}, notes=notes)
    draft = edited(draft, edits)
    new = partial_scenario(draft, SETTINGS.renewal)
    if kept is not None:
        cache.kept_fits[fit_key(table, new)] = kept
    elif offers is not None:
        cache.histories[history_key(new) or ""] = offers
    return draft


def with_histories_named(project: Project, cache: RunCache) -> Project:
    """Makes past offers in the portfolio a separate history, so that a reload keeps them."""
    scenarios = list(project.scenarios)
    for at, scenario in enumerate(scenarios):
        with suppress(InputError):
            scenarios[at] = replace(
                scenario, draft=_with_history_named(project, scenario.draft, cache)
            )
    return replace(project, scenarios=tuple(scenarios))


def without_outcome_filter(draft: Draft, names: Sequence[str]) -> Edits:
    """Drops the filter on the outcome column, if an extract with these columns lacks it."""
    only = value_at(draft, SETTINGS.portfolio.only) or {}
    outcome = value_at(draft, _ESTIMATE.lapsed) or value_at(draft, _ESTIMATE.renewed)
    if outcome is None or find_name(outcome, names) is not None:
        return {}
    rest = {name: given for name, given in only.items() if find_name(name, [outcome]) is None}
    return {} if rest == only else {SETTINGS.portfolio.only: rest or None}


def estimate_from(draft: Draft, offers: Table, source: dict[str, Any]) -> dict[str, Any]:
    """`[renewal.estimate]` for other past offers, with the same model as far as they allow.

    `source` says where they are, and may name their columns.
    """
    old = {
        k: v
        for k, v in (value_at(draft, _ESTIMATE) or {"shrink": True}).items()
        if k not in _SOURCE
    }
    roles = {key: old.pop(key) for key in ROLES if key in old}
    meanings, count = old.pop("outcomes", None), old.pop("count", None)
    if not roles or not all(map(offers.find, roles.values())):
        roles = {key: name for key, name in guess_roles(offers).items() if key in ROLES}
    elif meanings:
        roles["outcomes"] = meanings
    if not all(map(offers.find, old.get("only", ()))):
        del old["only"]
    if isinstance(count, str) and offers.find(count):
        old["count"] = count
    return old | ({} if source.keys() & set(ROLES) else roles) | source


def remember_history(cache: RunCache, offers: Table, source: dict[str, Any]) -> None:
    probe = {"estimate": {"old_premium": "", "offered_premium": ""} | source}
    scenario = partial_scenario({"portfolio": {"premium": ""}, "renewal": probe}, SETTINGS.renewal)
    if (key := history_key(scenario)) is not None:
        cache.histories[key] = offers
