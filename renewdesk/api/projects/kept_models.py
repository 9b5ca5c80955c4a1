"""A claims model stays as it is when its experience goes, until it is estimated again."""

from contextlib import suppress
from dataclasses import replace

from renewdesk.api.projects.approved_curves import with_histories_named
from renewdesk.api.run.costing import model_key
from renewdesk.api.run.run_cache import RunCache
from renewdesk.files.projects.project import Project
from renewdesk.model.costs.claims_model import Models
from renewdesk.model.errors import InputError
from renewdesk.model.progress import silent
from renewdesk.scenario.covers import estimating_scenarios
from renewdesk.scenario.drafts import Draft, edited
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS


def with_models_kept(draft: Draft, models: Models, cache: RunCache) -> Draft:
    """The draft names each model's experience by its checksum, and the cache keeps the models."""
    for name, at, _ in estimating_scenarios(partial_scenario(draft, SETTINGS.cost)):
        if name in models:
            section = SETTINGS.cost.estimate if at is None else SETTINGS.covers[at].estimate
            draft = edited(draft, {section.sha256: models[name].sha256})
    for name, _, own in estimating_scenarios(partial_scenario(draft, SETTINGS.cost)):
        if name in models:
            cache.kept_models[model_key(own)] = models[name]
    return draft


def with_estimates_kept(project: Project, cache: RunCache) -> Project:
    """So that loading another portfolio changes neither the curves nor the claims models."""
    scenarios = list(with_histories_named(project, cache).scenarios)
    for at, scenario in enumerate(scenarios):
        with suppress(InputError):
            models = cache.models(project, partial_scenario(scenario.draft, SETTINGS.cost), silent)
            scenarios[at] = replace(scenario, draft=with_models_kept(scenario.draft, models, cache))
    return replace(project, scenarios=tuple(scenarios))
