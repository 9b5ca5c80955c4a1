"""A claims model stays as it is when its experience goes, until it is estimated again."""

from contextlib import suppress
from dataclasses import replace

from renewdesk.api.projects.approved_curves import with_histories_named
from renewdesk.api.run.costing import model_key
from renewdesk.api.run.run_cache import RunCache
from renewdesk.files.projects.project import Project
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.errors import InputError
from renewdesk.model.progress import silent
from renewdesk.scenario.drafts import Draft, edited
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS


def with_model_kept(draft: Draft, model: ClaimsModel, cache: RunCache) -> Draft:
    """The draft names the model's experience by its checksum, and the cache keeps the model."""
    draft = edited(draft, {SETTINGS.cost.estimate.sha256: model.sha256})
    cache.kept_models[model_key(partial_scenario(draft, SETTINGS.cost))] = model
    return draft


def with_estimates_kept(project: Project, cache: RunCache) -> Project:
    """So that loading another portfolio changes neither the curves nor the claims models."""
    scenarios = list(with_histories_named(project, cache).scenarios)
    for at, scenario in enumerate(scenarios):
        with suppress(InputError):
            model = cache.model(project, partial_scenario(scenario.draft, SETTINGS.cost), silent)
            if model is not None:
                scenarios[at] = replace(
                    scenario, draft=with_model_kept(scenario.draft, model, cache)
                )
    return replace(project, scenarios=tuple(scenarios))
