"""Amends the plan on show, moves its Base, and gives it back to the optimiser."""

from collections.abc import Collection, Sequence
from functools import partial

from renewdesk.api.editing.amendments import (
    Amendment,
    moved_bases,
    released,
    with_amendments,
    without_amendments,
)
from renewdesk.api.run.holding import bases_for_limits, can_move_base
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore

MOVE_BASE = "Move Base to meet the limits"


def is_held(draft: Draft) -> bool:
    return value_at(draft, SETTINGS.hold) is not None


def amends(store: ResultStore, coefficient: bool) -> bool:
    """Whether typing a coefficient, or else a premium, is an amendment just now."""
    result = store.result
    if is_held(store.document.draft):
        return True
    if result is None or not (store.is_current and result.solved):
        return False
    if result.tariff is None:
        return not coefficient
    # Where nothing is fitted, a typed value disturbs nothing in the first place.
    return result.tariff.fit != "none" or not (coefficient or result.delivers_tariff)


def amending(store: ResultStore, draft: Draft, given: Sequence[Amendment]) -> Edits:
    """Holds the prices on show, unless the draft is held already."""
    plan = None if is_held(draft) else store.cache.hold(store.plan_on_show())
    return with_amendments(draft, given, plan)


def amend(store: ResultStore, given: Sequence[Amendment], text: str = "amendment") -> None:
    if given:
        store.edit_and_solve(amending(store, store.document.draft, given), text)


def remove(store: ResultStore, subjects: Collection[tuple[str | None, ...]]) -> None:
    edits = without_amendments(store.document.draft, subjects)
    store.edit_and_solve(edits, "removal of an amendment")


def release(store: ResultStore) -> Edits:
    """The edits that end the hold, if there is one."""
    draft = store.document.draft
    return released(draft, store.cache.held_plan(draft)) if is_held(draft) else {}


def base_may_help(store: ResultStore) -> bool:
    result = store.result
    return result is not None and result is not store.beyond_base and can_move_base(result)


def move_base(store: ResultStore) -> None:
    result = store.result
    if result is None or not (store.is_current and base_may_help(store)):
        return

    def done(values: dict[str | None, float]) -> None:
        if store.result is not result or not store.is_current:
            return
        if values:
            amend(store, moved_bases(values), "move of Base")
        else:
            store.beyond_base = result
            store.state_changed.emit()

    work = partial(bases_for_limits, result)
    store.runner.submit(Job("project base", work, done, label="Moving Base"))
