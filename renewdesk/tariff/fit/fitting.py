"""Fits a problem's tariff, and reports on the premiums that its exported coefficients give."""

from dataclasses import replace

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.solution import Solution
from renewdesk.model.progress import Heartbeat, Progress, silent, stage
from renewdesk.problem.build_covers import check_bought
from renewdesk.problem.problem import Problem
from renewdesk.scenario.sections.tariff import Fit
from renewdesk.solver.core.program import build_program
from renewdesk.solver.core.verification import verify
from renewdesk.solver.solve import shadow_prices_by_limit, solve_problem
from renewdesk.tariff.covered_tariff import problem_tariff
from renewdesk.tariff.fit.attainable import tariff_conflict
from renewdesk.tariff.fit.direct import optimise
from renewdesk.tariff.fit.refit import Fitted, closest_tariff, refit_shadow_prices
from renewdesk.tariff.fit.scoring import TariffScorer
from renewdesk.tariff.numerics.premium_bounds import PremiumBounds
from renewdesk.tariff.results.result import TariffResult, share_kept, status_and_gap, too_far
from renewdesk.tariff.results.uncapped import uncapped_figures
from renewdesk.tariff.results.warnings import tariff_warnings


def free_solution(problem: Problem, individual: Solution, progress: Progress = silent) -> Solution:
    """The individual optimum without steps, which bounds any tariff."""
    if problem.allowed.free.all() and problem.scenario.solver.method == "auto":
        return individual
    return solve_problem(replace(problem, allowed=problem.allowed.freed()), progress, "auto")


def fit_tariff(problem: Problem, individual: Solution, progress: Progress = silent) -> TariffResult:
    """Fits the problem's tariff, given the solution for individual premiums."""
    free = free_solution(problem, individual, stage(progress, 0.0, 0.2, "Bounding the tariff"))
    return TariffFit(problem, individual, free, stage(progress, 0.2, 1.0)).result(explain=True)


class TariffFit:
    """A fit's setup: the tariff, its scorer, and the regression on the individual premiums."""

    def __init__(
        self, problem: Problem, individual: Solution, free: Solution, progress: Progress
    ) -> None:
        self.problem, self.free, portfolio = problem, free, problem.portfolio
        self.heartbeat = heartbeat = Heartbeat(progress, "Refitting the tariff")
        heartbeat(0.0)
        check_bought(problem.covers, portfolio.count, notes := list[str]())
        self.tariff = tariff = problem_tariff(problem, heartbeat.tick)
        beyond = tariff.settings.beyond_caps
        bounds = None if beyond is None else PremiumBounds.around(problem.caps, beyond)
        self.scorer = TariffScorer(tariff, build_program(problem, True), heartbeat.tick, bounds)
        individual_prices = individual.prices or free.prices
        self.target = (
            problem.allowed.capped(portfolio.start)
            if individual_prices is None
            else individual_prices.premium
        )
        # Random and overridden premiums say nothing about the tariff.
        set_aside = problem.set_aside
        self.weight = tariff.count if set_aside.all() else tariff.count * ~set_aside
        self.regression = tariff.regression(self.target, self.weight, heartbeat.tick)
        self.notes = [*notes, *tariff.notes]
        if individual_prices is None and tariff.settings.fit != "none":
            self.notes.append(
                "No individual premiums meet the limits, so the refit targets today's premiums."
            )

    def result(self, explain: bool = False) -> TariffResult:
        """Runs the fit. With `explain`, an infeasible result also says what limits can attain."""
        tariff, scorer = self.tariff, self.scorer
        if tariff.settings.fit == "none":
            return self._reported("none", tariff.rules.within(tariff.current))
        regressed, notes = tariff.regressed(self.regression)
        self.notes += notes
        self.heartbeat(0.1, "Meeting the limits")
        result = self._from(closest_tariff(scorer, self.regression, regressed))
        if explain and not result.prices.met and not result.too_far:
            self.heartbeat(0.9, "Finding what the tariff can reach")
            attainable, solution = tariff_conflict(self.problem, scorer, result.new_values)
            if solution is None:
                result = replace(result, attainable=attainable)
            else:
                result = self._from(
                    closest_tariff(scorer, self.regression, solution, is_closest=False)
                )
        self.heartbeat(1.0)
        return result

    def given(self, values: Floats, like: TariffResult) -> TariffResult:
        """The result of the fit `like`, evaluated at other coefficients."""
        found = self._reported(like.fit, values)
        return replace(
            found, refit=like.refit, shadow_prices=like.shadow_prices if found.met else ()
        )

    def _from(self, refit: Fitted) -> TariffResult:
        scorer, values = self.scorer, refit.score.values
        if self.tariff.settings.fit == "refit":
            costs = (
                None
                if refit.score.violation
                else refit_shadow_prices(scorer, self.regression, refit)
            )
            return self._reported("refit", values, costs)
        best = optimise(
            scorer, refit, stage(self.heartbeat, 0.3, 0.9, "Optimising the coefficients")
        )
        direct = self._reported("direct", best.score.values, best.shadow_prices)
        return replace(direct, refit=self._reported("refit", values))

    def _reported(
        self, fit: Fit, values: Floats, shadow_prices: Floats | None = None
    ) -> TariffResult:
        problem, tariff, free = self.problem, self.tariff, self.free
        values, settings = tariff.exported(values), tariff.settings
        uncapped = uncapped_figures(problem, tariff.finite_premium(values))
        prices = verify(
            problem, problem.allowed.capped(uncapped.premium), tariff.form.shares(values)
        )
        met, coefficients = (
            prices.met and not too_far(uncapped, settings),
            tariff.coefficients(values, prices.premium),
        )
        status, gap = status_and_gap(problem, prices, met, free.bound, free.status == "infeasible")
        kept, by_limit = share_kept(problem, prices, free), tuple[float, ...]()
        if met and shadow_prices is not None:
            by_limit = tuple(
                shadow_prices_by_limit(problem, self.scorer.program, shadow_prices, prices.premium)
            )
        warnings = tariff_warnings(
            fit, coefficients, prices, uncapped, settings, float(tariff.count.sum())
        )
        return TariffResult(
            fit,
            coefficients,
            prices,
            status,
            free.bound,
            gap,
            kept,
            tariff.rmse(prices.premium, self.target),
            uncapped,
            settings,
            (*self.notes, *warnings),
            shadow_prices=by_limit,
        )
