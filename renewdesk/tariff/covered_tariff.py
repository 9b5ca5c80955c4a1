"""A problem's tariff: the plain one, or the tariffs of its covers joined into one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from renewdesk.model.arrays import Floats, PerPolicy, spread
from renewdesk.model.costs.projection import Costs
from renewdesk.model.errors import setting_error
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.tables.table import Table
from renewdesk.problem.build_covers import Ageing
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import in_cover, qualified, tariffs_of
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tariff import MAX_COEFFICIENTS
from renewdesk.tariff.structure.build_form import build_form
from renewdesk.tariff.structure.cover_form import CoverPart, Covers
from renewdesk.tariff.structure.identification import centred
from renewdesk.tariff.structure.jacobian import Tick
from renewdesk.tariff.structure.parts import Part, rated_parts
from renewdesk.tariff.structure.reproduction import NOT_REPRODUCED
from renewdesk.tariff.structure.rules import Rules
from renewdesk.tariff.tariff import Name, Tariff, build_tariff, coefficient_names

Saved = Mapping[Name, float]  # Today's coefficients, as an earlier fit had them.


class OtherTariff(Exception):
    """The saved coefficients are those of a tariff with other factors or levels."""


@dataclass(frozen=True, eq=False)
class CoveredTariff(Tariff):
    """Its coefficients are those of each cover in turn, and its settings the shared ones."""

    parts: tuple[tuple[Part, Tariff, slice], ...] = ()

    @property
    def deviation(self) -> PerPolicy:
        return 1.0

    @property
    def base_units(self) -> Floats:
        return np.concatenate([own.base_units for _, own, _ in self.parts])

    def premium_from(self, tariff: Floats) -> Floats:
        return tariff

    def exported(self, values: Floats) -> Floats:
        return np.concatenate([own.exported(values[span]) for _, own, span in self.parts])

    def centred(self, values: Floats) -> Floats:
        return np.concatenate(
            [
                centred(own.form, self.rules.part(span), own.current, own.exposure, values[span])
                for _, own, span in self.parts
            ]
        )

    def premium_changes(self, values: Floats, premium: Floats) -> Floats:
        """Each coefficient's policies' change in the premium of its own cover."""
        form = self.form
        assert isinstance(form, Covers)
        rated = form.shares(values) * np.maximum(premium - form.rest, 0)
        return np.concatenate(
            [
                own.premium_changes(values[span], rated[part.position][part.among])
                for part, own, span in self.parts
            ]
        )


def problem_tariff(
    problem: Problem, tick: Tick = lambda: None, saved: Saved | None = None
) -> Tariff:
    """With `saved`, nothing is inferred again. It raises `OtherTariff` if they do not belong."""
    portfolio, covers = problem.portfolio, problem.covers
    given = problem.table, problem.scenario, portfolio.start, portfolio.count, covers
    for at, settings in tariffs_of(problem.scenario):
        has_cost = problem.costs is not None and (at is None or covers[at].cost_share is not None)
        if settings.toward_indicated and not has_cost:
            with in_cover(problem.scenario, at):
                fix = "Name a cost column, or estimate the cost from the claims."
                message = "Indicated multipliers need costs."
                raise setting_error("tariff.toward_indicated", message, fix)
    return scenario_tariff(*given, problem.ageing, problem.costs, tick, saved)


def scenario_tariff(
    table: Table,
    scenario: Scenario,
    start: Floats,
    count: PerPolicy,
    covers: Sequence[Cover],
    ageing: Ageing | None,
    costs: Costs | None,
    tick: Tick,
    saved: Saved | None = None,
) -> Tariff:
    if scenario.tariff is None:
        raise setting_error("tariff", "The scenario has no tariff.", "Name factors or a formula.")
    built = []
    for part in rated_parts(table, scenario, start, covers, ageing):
        own = costs if costs is None or part.cover is None else costs.covers.get(part.cover)
        with in_cover(scenario, part.position):
            cost = None if own is None else part.own(own.projected)
            current = None if saved is None else _saved_values(part, saved)
            given = part.table, part.settings, part.start, part.own(count), tick, current, cost
            own_tariff = build_tariff(*given)
        if ageing is not None and part.position in ageing.inferred:  # Nobody entered it wrongly.
            kept = (note for note in own_tariff.notes if not note.startswith(NOT_REPRODUCED))
            own_tariff = replace(own_tariff, notes=tuple(kept))
        built.append((part, own_tariff))
    tariff = _joined(built, scenario, start, count, covers) if covers else built[0][1]
    if saved is not None and len(saved) != len(tariff.current):
        raise OtherTariff
    return tariff


def _saved_values(part: Part, saved: Saved) -> Floats:
    names = coefficient_names(build_form(part.table, part.settings, [])[0])
    try:
        return np.array([saved[qualified(part.cover, factor), level] for factor, level in names])
    except KeyError:
        raise OtherTariff from None


def _joined(
    built: Sequence[tuple[Part, Tariff]],
    scenario: Scenario,
    start: Floats,
    count: PerPolicy,
    covers: Sequence[Cover],
) -> Tariff:
    assert scenario.tariff is not None
    ends = [0, *accumulate(len(own.current) for _, own in built)]
    if ends[-1] > MAX_COEFFICIENTS:
        message = f"The covers have more than {MAX_COEFFICIENTS:,} coefficients together."
        raise setting_error("covers", message, "Group the values into bands, or use fewer factors.")
    spans, size, rest = [slice(*pair) for pair in pairwise(ends)], len(start), covers[0].rest
    parts = tuple((*pair, span) for pair, span in zip(built, spans, strict=True))
    form = Covers.of([_on_all_policies(*part, size) for part in parts], rest, len(covers))
    notes = tuple(note for part, own in built for note in part.about(own.notes))
    names = tuple(part.cover for part, own in built for _ in own.current)
    if len(built) == 1 and built[0][0].rows is None and not rest.any():
        # The cover is the whole premium, and the plain tariff's quicker searches apply.
        own = built[0][1]
        return replace(own, form=replace(own.form, blocks=form.blocks), notes=notes, covers=names)
    current, exposure, indicated = (
        np.concatenate([getattr(own, key) for _, own in built])
        for key in ("current", "exposure", "indicated")
    )
    return CoveredTariff(
        scenario.tariff,
        form,
        Rules.joined([own.rules for _, own in built]),
        current,
        exposure,
        np.array(spread(count, size)),
        start,
        form.tariff(current),
        np.concatenate([own.references + span.start for _, own, span in parts]),
        notes,
        indicated,
        names,
        parts,
    )


def _on_all_policies(part: Part, tariff: Tariff, span: slice, size: int) -> CoverPart:
    assert part.cover is not None
    assert part.position is not None
    form = tariff.form
    if part.rows is not None:  # The others borrow the first buyer's levels, with a weight of 0.
        form = form.take(
            part.scattered(np.arange(len(part.rows), dtype=float), size).astype(np.intp)
        )
    return CoverPart(part.cover, part.position, form, span, part.scattered(tariff.deviation, size))
