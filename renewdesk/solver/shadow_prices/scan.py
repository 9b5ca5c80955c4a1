"""One pass over the portfolio at given shadow prices: the best and near-best premiums."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.core.program import Program
from renewdesk.solver.primal.alternatives import nearby
from renewdesk.solver.primal.shortlist import Shortlist
from renewdesk.solver.shadow_prices.subsample import Reach, Sample
from renewdesk.solver.subproblem.best_response import Response, best_cells, dual_bound, respond
from renewdesk.solver.subproblem.menus import Menu, complete_menus

_LOOSELY = 6  # The first, quick test may pass about this many times too many premiums.
_SHORTEST = 12  # A move this many times shorter than the policy's longest is not listed.


@dataclass(frozen=True, eq=False)
class _Scored:
    rows: Ints
    premiums: Floats
    losses: NDArray[np.float32]  # Infinite for the best premium. Only used for screening.

    @classmethod
    def of(cls, rows: Ints, premiums: Floats, scores: Floats, best: Floats) -> "_Scored":
        losses = np.empty(scores.shape, dtype=np.float32)
        with np.errstate(over="ignore"):
            np.subtract(best, scores, out=losses, casting="same_kind")
        return cls(rows, premiums, losses)


class Scan:
    """The subproblem's solution and dual bound, with the scores that a shortlist is built from."""

    def __init__(self, program: Program, shadow_prices: Floats, progress: Progress) -> None:
        self.program, self._progress = program, progress
        self._terms = program.lagrangian(shadow_prices)
        self._scored: list[_Scored] = []
        if (menus := complete_menus(program, progress)) is None:
            self.response = respond(program, shadow_prices, progress)
        else:
            premium, everyone = np.empty(len(program)), np.arange(len(program))
            for menu in menus:
                progress(0.0, "")
                premiums, scores = menu.offer.premium, menu.scores(self._terms)
                cells = best_cells(scores)
                premium[menu.rows] = premiums.take(cells)
                scored = _Scored.of(everyone[menu.rows], premiums, scores, scores.take(cells))
                scored.losses.put(cells, np.inf)
                self._scored.append(scored)
            gains, *shares = program.values(premium)
            self.response = Response(shadow_prices, premium, gains, shares, 0.0)
        self.gain = float(self.response.gains.sum())
        self.slack = program.slack(self.response.shares)
        self.bound = dual_bound(program, self.response, self.slack)

    @property
    def complete(self) -> bool:
        """Whether it scored every premium of every policy."""
        return bool(self._scored)

    def shortlist(
        self, radius: Floats, sample: Sample, longest: int, sampled: int
    ) -> tuple[Shortlist, Floats | None]:
        """The premiums that may become best if each shadow price moves by up to its `radius`.

        If there are more than `longest`, returns about `sampled` of them from a sample of policies,
        with each entry's sampling weight. Otherwise the weights are None.
        """
        program, response = self.program, self.response
        reach, share = sample.reach(program, radius), 1.0
        if not (scored := self._scored):
            share = min(sampled / len(program), 1.0)
            scored = [self._some_menus(np.flatnonzero(sample.drawn(share)))]
        most = np.minimum(reach.most, 1e38).astype(np.float32)
        near = [part.losses <= most.take(part.rows) for part in scored]
        if (count := sum(np.count_nonzero(mask) for mask in near)) > _LOOSELY * longest:
            share *= _LOOSELY * sampled / count
            drawn = sample.drawn(share)
            near = [mask & drawn.take(part.rows) for mask, part in zip(near, scored, strict=True)]
        row, premium = self._near_best(scored, near, reach)
        if 1.5 * len(row) > (longest if share == 1 else 2 * sampled):
            share *= sampled / (1.5 * len(row))
            kept = sample.drawn(share).take(row)
            row, premium = row[kept], premium[kept]
        nearly_tied = np.flatnonzero(np.bincount(row))
        row, premium = (
            np.append(nearly_tied, row),
            np.append(response.premium[nearly_tied], premium),
        )
        order = np.argsort(row, kind="stable")
        listed = Shortlist.of(
            program, row[order], premium[order], [response.gains, *response.shares]
        )
        return listed, None if share == 1 else sample.sampling_weight(listed.row, share)

    def _near_best(
        self, scored: list[_Scored], near: list[Mask], reach: Reach
    ) -> tuple[Ints, Floats]:
        """Of the premiums that passed the quick test, those that could tie with the best."""
        found = []
        for part, mask in zip(scored, near, strict=True):
            self._progress(0.0, "")
            cells = np.flatnonzero(mask)
            column = cells % max(len(part.rows), 1)
            losses = part.losses.take(cells)
            found.append((part.rows.take(column), part.premiums.take(cells), losses))
        row, premium, loss = (np.concatenate(parts) for parts in zip(*found, strict=True))
        kept = np.flatnonzero(loss <= reach.between(row, self.response.premium.take(row), premium))
        row, premium = row.take(kept), premium.take(kept)
        if self.complete:
            return row, premium
        # Among fine premiums, a policy's shortest moves would crowd out other policies.
        distance = np.abs(premium - self.response.premium.take(row))
        furthest = np.zeros(len(self.program))
        np.maximum.at(furthest, row, distance)
        kept = np.flatnonzero(distance * _SHORTEST >= furthest.take(row))
        return row.take(kept), premium.take(kept)

    def _some_menus(self, rows: Ints) -> _Scored:
        base = self.response.premium
        premiums = np.sort(nearby(self.program, rows, [base], roam=True), axis=0)
        scores = Menu.of(rows, self.program.portfolio.take(rows), premiums).scores(self._terms)
        best = scores.max(axis=0)
        scores[premiums == base[rows]] = -np.inf
        return _Scored.of(rows, premiums, scores, best)
