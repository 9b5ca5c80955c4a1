"""Each policy's best premium when every condition has a shadow price.

The proof needs each of these one-variable maxima to be global, so there are three routes, each
of which covers every allowed premium: the premiums around a single peak, a complete menu,
or a menu with a search between its entries.
"""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, PerPolicy, spread
from renewdesk.model.portfolio import Offer
from renewdesk.model.progress import Progress
from renewdesk.model.terms import Term, score
from renewdesk.solver.interval_search import search_intervals
from renewdesk.solver.program import Program

COMPLETE_MENU = 101  # Lists ±50 steps. With more choices, searching beats listing.
_CELLS = 65_536  # Keeps a block's arrays in the processor's cache.
_BLOCK = 16_384  # Policies, at four premiums each, that fill those cells.


@dataclass(frozen=True, eq=False)
class Response:
    shadow_prices: Floats
    premium: Floats
    gains: Floats  # Each policy's objective.
    shares: list[Floats]  # Each policy's share in each family.
    search_error: float  # The true maxima exceed these by at most this much in all.


def respond(program: Program, shadow_prices: Floats, progress: Progress) -> Response:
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


def dual_bound(program: Program, response: Response) -> float:
    slack = program.slack(response.shares)
    return program.bound(
        float(response.gains.sum()) + response.search_error, slack, response.shadow_prices
    )


def best_of(premiums: Floats, scores: Floats) -> Floats:
    if len(premiums) == 2:
        return np.asarray(np.where(scores[1] > scores[0], premiums[1], premiums[0]))
    return np.asarray(premiums[scores.argmax(axis=0), np.arange(premiums.shape[1])])


def menu_width(program: Program) -> int:
    """Wide enough for every list of changes, and for steps while there are few."""
    allowed = program.allowed
    if allowed.most_choices <= COMPLETE_MENU:
        return int(allowed.most_choices)
    return max(allowed.longest_list, 9)


def has_single_peaks(program: Program) -> bool:
    """Whether the quick route applies, as far as the first policies show."""
    some = program.take(slice(0, 100))
    return _around_peak(some, some.lagrangian(np.ones(len(some.needed)))) is not None


def _best(program: Program, shadow_prices: Floats) -> tuple[Floats, float]:
    terms = program.lagrangian(shadow_prices)
    shortlist = _around_peak(program, terms)
    if shortlist is not None:
        return best_of(shortlist, score(terms, Offer(program.portfolio, shortlist))), 0.0
    width = menu_width(program)
    premium, search_error = np.empty(len(program)), 0.0
    for rows, block in program.blocks(max(_CELLS // width, 1)):
        block_terms = [term.take(rows) for term in terms]
        if block.allowed.most_choices <= width:
            menu = block.allowed.menu(width)
            premium[rows] = best_of(menu, score(block_terms, Offer(block.portfolio, menu)))
        else:
            premium[rows], block_error = search_intervals(block, block_terms, width)
            search_error += block_error
    return premium, search_error


def _around_vertex(program: Program, term: Term, base: PerPolicy, slope: PerPolicy) -> Floats:
    """On a straight curve the score is a parabola, whose best is by its vertex or at an end."""
    portfolio, allowed = program.portfolio, program.allowed
    direct, renewal, volume = (
        0.0 if coefficient is None else coefficient
        for coefficient in (term.premium, term.renewal, term.volume)
    )
    falls = slope / portfolio.current
    square, linear = volume * falls, direct + renewal * falls + volume * (base - slope)
    with np.errstate(over="ignore"):
        vertex = -linear / (2 * np.where(square < 0, square, -np.inf))
    offsets = np.arange(-1.0, 3.0) if allowed.off_grid else np.arange(2.0)
    near = allowed.number_below(np.clip(vertex, allowed.lower, allowed.upper)) + offsets[:, None]
    return allowed.with_unchanged(allowed.premium(np.vstack([near, allowed.first, allowed.last])))


def _around_peak(program: Program, terms: list[Term]) -> Floats | None:
    """A few premiums among which the best must be, if the score has at most one peak."""
    portfolio, allowed, term = program.portfolio, program.allowed, terms[0]
    if len(terms) > 1 or allowed.listed is not None or term.stress != 1:
        return None
    if term.variance is not None or term.above is not None:
        return None
    if (line := portfolio.curve.line) is not None:
        return _around_vertex(program, term, *line)
    if term.premium is not None or term.volume is None:
        return None
    rising = np.greater(term.volume, 0)
    volume = term.volume if rising.all() else np.where(rising, term.volume, np.inf)
    worth = (
        spread(0.0 if term.renewal is None else term.renewal, len(portfolio)) / portfolio.current
    )
    worth /= volume
    worth += 1
    peak = portfolio.curve.peak(worth)
    if peak is None:
        return None
    peak += 1
    peak *= portfolio.current
    # The unchanged premium may sit between two rounded ones, and push the best one step further.
    offsets = np.arange(-1.0, 3.0) if allowed.off_grid else np.arange(2.0)
    numbers = allowed.number_below(peak) + offsets[:, None]
    if not rising.all():
        # Without a peak the score has a single trough, so the best is at an end.
        numbers[0] = np.where(rising, numbers[0], allowed.first)
        numbers[1] = np.where(rising, numbers[1], allowed.last)
    return allowed.with_unchanged(allowed.premium(numbers))
