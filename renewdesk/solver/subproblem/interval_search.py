"""Global maximisation over very many premiums, by branch and bound on intervals."""

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.terms import Term, score
from renewdesk.solver.core.program import Program


def knot_numbers(program: Program, terms: list[Term]) -> list[Floats]:
    """The numbers of the premiums on either side of each kink or jump."""
    portfolio, allowed = program.portfolio, program.allowed
    knots = [portfolio.current * (1 + knot) for knot in portfolio.curve.knots]
    jumps = [portfolio.start * (1 + term.threshold) for term in terms if term.above is not None]
    numbers = [allowed.number_below(knot) + side for knot in knots for side in (0, 1)]
    numbers += [allowed.number_below(jump) + side for jump in jumps for side in (-1, 0, 1, 2)]
    if allowed.off_grid:
        numbers += [allowed.number_below(portfolio.start) + side for side in (-1, 0, 1, 2)]
    return [np.clip(number, allowed.first, allowed.last) for number in numbers]


def search_intervals(program: Program, terms: list[Term], width: int) -> tuple[Floats, float]:
    """Each policy's best premium, and a bound on the total by which the true maxima are higher."""
    allowed, policies = program.allowed, np.arange(len(program))
    numbers = np.sort(np.vstack([allowed.numbers(width), *knot_numbers(program, terms)]), axis=0)
    premiums = allowed.with_unchanged(allowed.premium(numbers))
    scores = score(terms, Offer(program.portfolio, premiums))
    top = scores.argmax(axis=0)
    best, best_score = premiums[top, policies], scores[top, policies]
    search_error = np.zeros(len(program))

    step, rows = np.nonzero(np.diff(numbers, axis=0) > 1)
    # An interval's end is its number, premium and score, stacked.
    ends = np.stack([numbers, premiums[: len(numbers)], scores[: len(numbers)]])
    left, right = ends[:, step, rows], ends[:, step + 1, rows]
    while rows.size:
        possible_gain = _upper_bound(program, terms, rows, left, right) - best_score[rows]
        promising = possible_gain > program.precision
        pruned = ~promising & (possible_gain > 0)
        np.maximum.at(search_error, rows[pruned], possible_gain[pruned])
        rows, left, right = rows[promising], left[:, promising], right[:, promising]
        if not rows.size:
            break
        number = np.floor((left[0] + right[0]) / 2)
        premium = allowed.take(rows).premium(number)
        offer = Offer(program.portfolio.take(rows), premium)
        middle = np.stack([number, premium, score([term.take(rows) for term in terms], offer)])
        np.maximum.at(best_score, rows, middle[2])
        better = middle[2] == best_score[rows]
        best[rows[better]] = premium[better]
        rows, left, right = np.tile(rows, 2), np.hstack([left, middle]), np.hstack([middle, right])
        wide = right[0] - left[0] > 1
        rows, left, right = rows[wide], left[:, wide], right[:, wide]
    return best, float(search_error.sum())


def _upper_bound(
    program: Program, terms: list[Term], rows: Ints, left: Floats, right: Floats
) -> Floats:
    """An upper bound on the score inside each interval."""
    portfolio = program.portfolio.take(rows)
    ends = Offer(portfolio, left[1]), Offer(portfolio, right[1])
    ranges, curvatures = zip(
        *(term.take(rows).derivative_bounds(*ends) for term in terms), strict=True
    )
    # A function whose second derivative is bounded lies under its chord plus a parabola.
    parabola = sum(curvatures) * (right[1] - left[1]) ** 2 / 2
    surplus = np.maximum(parabola - np.abs(right[2] - left[2]), 0)
    excess = surplus * (surplus / np.maximum(4 * parabola, 1e-300))
    return np.asarray(np.maximum(left[2], right[2]) + np.minimum(excess, sum(ranges)))
