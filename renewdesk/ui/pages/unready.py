"""Why the plan on show cannot yet be exported or applied."""

from renewdesk.ui.project.result_store import ResultStore


def why_unready(store: ResultStore) -> str:
    """The reason and what to do about it; empty if the plan is ready."""
    if store.exportable is not None:
        return ""
    if store.document.faults:
        return "A setting is wrong. Open Issues to correct it."
    if store.solving:
        return "The plan is being solved."
    if not store.is_finished:
        return "The plan has changed since it was solved. Press Solve."
    return "No prices meet the limits. Open Issues for a fix."
