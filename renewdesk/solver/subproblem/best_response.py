"""Maximises each policy's Lagrangian at given shadow prices.

The dual bound is valid only if each of these one-variable maxima is global. There are three
methods, each of which covers every allowed premium: the premiums around known peaks, a complete
menu (a list of candidate premiums), or a menu with an interval search between its entries.
"""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.terms import Term, score
from renewdesk.model.progress import Progress
from renewdesk.solver.core.program import Program
from renewdesk.solver.subproblem.interval_search import search_intervals
from renewdesk.solver.subproblem.peaks import around_peaks

COMPLETE_MENU = 101  # Lists ±50 steps. With more choices, searching beats listing.
CELLS = 65_536  # Keeps a block's arrays in the processor's cache.
_BLOCK = 16_384  # Policies, at four premiums each, that fill those cells.


@dataclass(frozen=True, eq=False)
class Response:
    shadow_prices: Floats
    premium: Floats
    gains: Floats  # Each policy's objective.
    shares: list[Floats]  # Each policy's contribution to each constraint family.
    search_error: float  # The true maxima exceed these by at most this much in all.


def respond(program: Program, shadow_prices: Floats, progress: Progress) -> Response:
    """Solves the Lagrangian subproblem of every policy."""
    if len(program) <= _BLOCK:
        progress(0.0, "")
        premium, search_error = _best(program, shadow_prices)
        gains, *shares = program.values(premium)
        return Response(shadow_prices, premium, gains, shares, search_error)
    whole: list[Floats] = [np.empty(len(program)) for _ in range(2 + len(program.families))]
    search_error = 0.0
    for rows, block in program.blocks(_BLOCK):
        progress(0.0, "")
        premium, block_error = _best(block, shadow_prices)
        search_error += block_error
        for target, values in zip(whole, (premium, *block.values(premium)), strict=True):
            target[rows] = values
    return Response(shadow_prices, whole[0], whole[1], whole[2:], search_error)


def dual_bound(program: Program, response: Response, slack: Floats | None = None) -> float:
    slack = program.slack(response.shares) if slack is None else slack
    return program.bound(
        float(response.gains.sum()) + response.search_error, slack, response.shadow_prices
    )


def best_of(premiums: Floats, scores: Floats) -> Floats:
    """In each column, the first premium with the highest score."""
    if len(premiums) == 2:
        return np.asarray(np.where(scores[1] > scores[0], premiums[1], premiums[0]))
    return premiums.take(best_cells(scores))


def best_cells(scores: Floats) -> Ints:
    """The flat index of each column's first maximum; several times faster than `argmax` here."""
    last, width = len(scores) - 1, scores.shape[1]
    countdown = np.arange(last, -1, -1, dtype=np.min_scalar_type(last))[:, None]
    first = last - ((scores == scores.max(axis=0)) * countdown).max(axis=0).astype(np.intp)
    return np.asarray(first * width + np.arange(width))


def menu_width(program: Program) -> int:
    """Wide enough for every list of changes, and for steps while there are few."""
    allowed = program.allowed
    if allowed.max_choices <= COMPLETE_MENU:
        return int(allowed.max_choices)
    return max(allowed.longest_list, 9)


def _best(program: Program, shadow_prices: Floats) -> tuple[Floats, float]:
    terms = program.lagrangian(shadow_prices)
    if (peaks := around_peaks(program, terms, COMPLETE_MENU)) is None:
        return _searched(program, terms)
    premium = best_of(peaks.premiums, score(terms, Offer(program.portfolio, peaks.premiums)))
    if not (rows := peaks.uncertain).size:
        return premium, peaks.error
    premium[rows], error = _searched(program.take(rows), [term.take(rows) for term in terms])
    return premium, peaks.error + error


def _searched(program: Program, terms: list[Term]) -> tuple[Floats, float]:
    width = menu_width(program)
    premium, search_error = np.empty(len(program)), 0.0
    for rows, block in program.blocks(max(CELLS // width, 1)):
        block_terms = [term.take(rows) for term in terms]
        if block.allowed.max_choices <= width:
            menu = block.allowed.menu(width)
            premium[rows] = best_of(menu, score(block_terms, Offer(block.portfolio, menu)))
        else:
            premium[rows], block_error = search_intervals(block, block_terms, width)
            search_error += block_error
    return premium, search_error
