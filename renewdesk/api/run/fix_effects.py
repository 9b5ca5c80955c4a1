"""What a fix would do to the result, found by solving with it."""

from typing import NamedTuple

from renewdesk.analysis.exhibits.exhibit import Figure, formatted
from renewdesk.analysis.results.amendments import missed_limits
from renewdesk.api.run.issues import losses, short_name
from renewdesk.api.run.run_cache import RunCache
from renewdesk.files.projects.project import Project
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.measures import PROFIT, RETENTION, VOLUME
from renewdesk.model.progress import Progress
from renewdesk.scenario.drafts import Edits, edited


class Effect(NamedTuple):
    text: str
    harms: bool  # It gives no prices, or prices that earn less than no change.


def fix_effect(project: Project, cache: RunCache, edits: Edits, progress: Progress) -> Effect:
    try:
        result = cache.solve(project, edited(project.scenario.draft, edits), progress).result
    except InputError as error:
        return Effect(f"There would still be no prices. {error.faults[0].message}", harms=True)
    if not result.solved or result.prices is None:
        return Effect("The limits would still not be met.", harms=True)
    before, after = result.before.figures, result.prices.figures
    gains = " and ".join(
        f"{short_name(m)} {formatted(Figure(after[m.key] - before[m.key], 'gain'))}"
        for m in (VOLUME, PROFIT)
        if m.key in after
    )
    kept = formatted(Figure(after[RETENTION.key], "rate"))
    outcome = f"would keep {kept}, with {gains} against no change"
    if result.amended is None:
        return Effect(f"It {outcome}.", bool(losses(result)))
    missed = bool(missed_limits(result, result.prices))
    text = f"The held plan {outcome}{', and miss a limit' if missed else ''}."
    return Effect(text, missed or bool(losses(result)))
