"""A held tariff: its coefficients as they were, apart from the amended ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.progress import Heartbeat, Progress
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import qualified
from renewdesk.scenario.sections.hold import Amendment
from renewdesk.solver.core.program import build_program
from renewdesk.solver.core.verification import verify
from renewdesk.tariff.covered_tariff import OtherTariff, problem_tariff
from renewdesk.tariff.fit.scoring import TariffScorer
from renewdesk.tariff.numerics.premium_bounds import PremiumBounds
from renewdesk.tariff.results.result import TariffResult
from renewdesk.tariff.results.uncapped import uncapped_figures
from renewdesk.tariff.results.warnings import capping_warning
from renewdesk.tariff.structure.build_form import build_form
from renewdesk.tariff.structure.parts import problem_parts
from renewdesk.tariff.structure.reference_levels import reference_places, relative_to
from renewdesk.tariff.structure.rules import typed_values
from renewdesk.tariff.tariff import Tariff, coefficient_names

_SECTION = "hold.amendments"
_SLACK = 1e-9


def no_longer_fits(what: str) -> InputError:
    message = f"The plan is held, but {what} has changed since, so its prices no longer apply."
    return setting_error("hold", message, "Undo that change, or optimise again.")


@dataclass(frozen=True, eq=False)
class HeldTariff:
    tariff: Tariff
    values: Floats  # The held coefficients, before any amendment.

    @classmethod
    def of(cls, problem: Problem, held: HeldPlan) -> "HeldTariff":
        current = {(factor, level): value for factor, level, value, _ in held.coefficients}
        new = {(factor, level): value for factor, level, _, value in held.coefficients}
        try:
            tariff = problem_tariff(problem, saved=current)
        except OtherTariff:
            raise no_longer_fits("the tariff") from None
        for part in problem_parts(problem):
            form, given = build_form(part.table, part.settings, [])
            names = (
                (qualified(part.cover, name), level) for name, level in coefficient_names(form)
            )
            saved = np.array([current[name] for name in names])
            given = saved if part.settings.start == "inferred" else given
            today = relative_to(form, reference_places(form, part.settings), given)
            if not np.allclose(today, saved, rtol=_SLACK, atol=0):
                raise no_longer_fits("today's tariff")
        return cls(tariff, np.array([new[name] for name in tariff.names]))

    def amended(self, amendments: Sequence[Amendment]) -> tuple[Floats, dict[int, int]]:
        """The coefficients, and by amendment, the index of the one that it sets."""
        given = {
            at: (qualified(entry.cover, entry.factor), entry.level, entry.value)
            for at, entry in enumerate(amendments)
            if entry.factor is not None and entry.value is not None
        }
        typed, values = typed_values(self.tariff.form, given, _SECTION), self.values.copy()
        values[[*typed]] = [*typed.values()]
        return values, dict(zip(given, typed, strict=True))

    def result(self, problem: Problem, values: Floats, target: Floats | None) -> TariffResult:
        """`target` holds the individual premiums."""
        rules, moved = self.tariff.rules, values != self.values
        typed = (*rules.typed, *np.flatnonzero(moved).tolist())
        tariff = replace(self.tariff, rules=replace(rules, typed=typed))
        uncapped = uncapped_figures(problem, tariff.finite_premium(values))
        prices = verify(
            problem, problem.allowed.capped(uncapped.premium), tariff.form.shares(values)
        )
        warnings = [*tariff.notes, *capping_warning(uncapped, tariff.settings)]
        if tariff.settings.fit != "none":
            warnings += self._broken_rules(values)
        return TariffResult(
            tariff.settings.fit,
            tariff.coefficients(values, prices.premium),
            prices,
            "amended",
            None,
            None,
            None,
            tariff.rmse(prices.premium, tariff.start if target is None else target),
            uncapped,
            tariff.settings,
            tuple(warnings),
        )

    def _broken_rules(self, values: Floats) -> list[str]:
        rules, room = self.tariff.rules, _SLACK * np.abs(values)
        broken = (values < rules.low - room) | (values > rules.high + room)
        broken[[*rules.typed]] = False  # An amendment replaces a typed value.
        for chain in rules.chains:
            broken[chain[1:]] |= np.diff(values[chain]) < -room[chain[1:]]
        if not broken.any():
            return []
        return [
            "These coefficients of the held tariff break a lock, a bound on their move or a "
            f"required order: {self.tariff.form.names(broken)}."
        ]

    def bases_for_limits(
        self, problem: Problem, values: Floats, progress: Progress
    ) -> Floats | None:
        """The nearest Bases, all moved alike, with which every limit is met; None if none are."""
        tariff, beyond = self.tariff, self.tariff.settings.beyond_caps
        bounds = None if beyond is None else PremiumBounds.around(problem.caps, beyond)
        tick = Heartbeat(progress, "Moving Base").tick
        return TariffScorer(tariff, build_program(problem, True), tick, bounds).nearest_bases(
            values
        )
