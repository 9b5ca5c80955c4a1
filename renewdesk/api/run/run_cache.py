"""Runs drafts for the window, keeping histories and fits so that a what-if need not redo them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.edits import has_ageing
from renewdesk.api.inputs.loading import load_history
from renewdesk.api.inputs.past_offers import offer_formulas, past_offers
from renewdesk.api.run.costing import Costing, costing, estimate_claims, model_key
from renewdesk.api.run.running import check_formulas, estimate, rerun, run, solve_prepared
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.projects.project import Project
from renewdesk.files.used_columns import (
    has_history_file,
    has_own_history,
    history_columns,
    offer_count,
)
from renewdesk.model.costs.claims_model import ClaimsModel, Models
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.progress import Progress, stage
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.covers import estimating_scenarios, in_cover
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.parsing import parse_scenario, partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.shadow_prices.warm_start import WarmStart

_MAX_FITS, _MAX_MODELS = 8, 32


@dataclass(frozen=True, eq=False)
class Solved:
    """A result, and the inputs that it belongs to."""

    table: Table
    draft: Draft
    result: Result

    def matches(self, table: Table, draft: Draft) -> bool:
        return self.table is table and self.draft == draft

    @property
    def is_finished(self) -> bool:
        return self.result.solution.finished

    def finished(self, progress: Progress) -> "Solved":
        """In place of a first answer, the result that the same inputs always give."""
        return replace(self, result=solve_prepared(self.result.problem, self.result.fit, progress))


def history_key(scenario: Scenario) -> str | None:
    """A key for a separate history; None where it is the portfolio or a further table."""
    settings = scenario.renewal.estimate
    if settings is None or not has_history_file(settings):
        return None
    read = settings.read.model_dump(exclude_defaults=True)
    digest = [settings.sha256] if settings.sha256 else []
    return json.dumps([settings.history, settings.sheet, read, *digest], sort_keys=True)


def fit_key(table: Table, scenario: Scenario) -> str:
    """Equal for two scenarios that estimate the same curves from the same offers."""
    settings = scenario.renewal.estimate
    assert settings is not None
    used, roles = history_columns(settings), scenario.portfolio
    bands = {
        name: band.model_dump()
        for name, band in scenario.bands.items()
        if find_name(name, used) is not None
    }
    offers = None if has_own_history(settings) else [table.sha256, roles.columns, roles.levels]
    inputs = [settings.model_dump(exclude_defaults=True), bands, offers, *offer_formulas(scenario)]
    return json.dumps(inputs, sort_keys=True)


def _live_key(table: Table, scenario: Scenario) -> tuple[Table, str]:
    # Actual against expected covers every band and formula, whether or not it is a factor.
    roles = scenario.portfolio
    prepared = roles.columns, roles.levels, roles.count, scenario.bands, scenario.calculated
    return table, f"{model_key(scenario)}{prepared}"


class RunCache:
    def __init__(
        self,
        histories: Mapping[str, Table] | None = None,
        kept_fits: Mapping[str, RenewalFit] | None = None,
        tables: Mapping[str, Table] | None = None,
        kept_models: Mapping[str, ClaimsModel] | None = None,
    ) -> None:
        self.histories = dict(histories or {})
        self.tables = dict(tables or {})  # The proposals' files of prices.
        self.kept_fits = dict(kept_fits or {})  # From a workbook, which has no past offers.
        self._fits: dict[tuple[tuple[Table, ...], str], RenewalFit] = {}
        self.kept_models = dict(kept_models or {})  # Their experience may be gone.
        self._models: dict[tuple[Table, str], ClaimsModel] = {}
        self.held: dict[str, HeldPlan] = {}  # By their SHA-256.
        self._warm = WarmStart(many=True)

    def history(self, project: Project, scenario: Scenario, progress: Progress) -> Table | None:
        key = history_key(scenario)
        if key is not None and key not in self.histories:
            if fit_key(project.table, scenario) in self.kept_fits:
                return None
            table = load_history(scenario, Path(project.source), progress)
            assert table is not None
            self.histories[key] = table
        return None if key is None else self.histories[key]

    def fit(self, project: Project, scenario: Scenario, progress: Progress) -> RenewalFit | None:
        if scenario.renewal.estimate is None:
            return None
        if (kept := self.kept_fits.get(fit_key(project.table, scenario))) is not None:
            return kept
        history = self.history(project, scenario, stage(progress, 0.0, 0.5))
        offers = past_offers(project.table, scenario, history)
        # Every band is checked against the fit, whether or not it is a control.
        read = (offers if history is None else history, *project.table.related.values())
        key = read, f"{fit_key(project.table, scenario)}{scenario.bands}{offer_count(scenario)}"
        if key not in self._fits:
            if len(self._fits) >= _MAX_FITS:
                del self._fits[next(iter(self._fits))]
            self._fits[key] = estimate(offers, scenario, stage(progress, 0.5, 1.0))
        return self._fits[key]

    def model(self, project: Project, scenario: Scenario, progress: Progress) -> ClaimsModel | None:
        if scenario.cost.estimate is None:
            return None
        if (kept := self.kept_models.get(model_key(scenario))) is not None:
            return kept
        if (model := self._models.get(_live_key(project.table, scenario))) is None:
            model = estimate_claims(project.table, scenario, progress)
            self.remember_model(project.table, scenario, model)
        return model

    def models(self, project: Project, scenario: Scenario, progress: Progress) -> Models:
        models = {}
        for name, at, own in estimating_scenarios(scenario):
            with in_cover(scenario, at):
                models[name] = self.model(project, own, progress)
        return {name: model for name, model in models.items() if model is not None}

    def remember_model(self, table: Table, scenario: Scenario, model: ClaimsModel) -> None:
        if len(self._models) >= _MAX_MODELS:
            del self._models[next(iter(self._models))]
        self._models[_live_key(table, scenario)] = model

    def costs(self, project: Project, draft: Draft, progress: Progress) -> Costing:
        """Of a draft whose other settings need not be valid."""
        ages = [SETTINGS.tariff] if has_ageing(draft) else []
        scenario = partial_scenario(draft, SETTINGS.cost, *ages)
        check_formulas(project.table, scenario, progress)
        return costing(project.table, scenario, self.models(project, scenario, progress))

    def hold(self, plan: HeldPlan) -> HeldPlan:
        return self.held.setdefault(plan.sha256, plan)

    def held_plan(self, draft: Draft) -> HeldPlan | None:
        return self.held.get(str(value_at(draft, SETTINGS.hold.sha256)))

    def solve(
        self,
        project: Project,
        draft: Draft,
        progress: Progress,
        earlier: Result | None = None,
        first: bool = False,
    ) -> Solved:
        """`earlier` is a result on the same table, whose preparation may be reused.

        With `first`, a first answer will do: see `Solved.finished`.
        """
        scenario, warm = parse_scenario(draft), self._warm if first else None
        held = self.held_plan(draft)
        if earlier is not None and (again := rerun(earlier, scenario, progress, warm, held)):
            return Solved(project.table, draft, again)
        check_formulas(project.table, scenario, progress)
        fit = self.fit(project, scenario, stage(progress, 0.0, 0.1))
        history = self.history(project, scenario, progress)
        models = self.models(project, scenario, stage(progress, 0.1, 0.1))
        solving = stage(progress, 0.1, 1.0)
        result = run(
            project.table,
            scenario,
            history,
            fit,
            solving,
            warm,
            self.tables,
            models,
            held,
        )
        return Solved(project.table, draft, result)
