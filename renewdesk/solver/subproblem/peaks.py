"""Where the shape of a policy's score is known: a few premiums among which its best must be."""

from dataclasses import dataclass, field, replace

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, spread
from renewdesk.model.pricing.renewal_curves import Piece
from renewdesk.model.pricing.terms import Term, merged
from renewdesk.solver.core.program import Program
from renewdesk.solver.subproblem.concave import concave_peaks
from renewdesk.solver.subproblem.interval_search import knot_numbers

_HUGE = 1e100  # Beside this, volume counts for nothing; and its square does not overflow.


@dataclass(frozen=True, eq=False)
class Peaks:
    premiums: Floats
    uncertain: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))  # To be searched.
    error: float = 0.0  # A bound on the other policies' total suboptimality.


def around_peaks(program: Program, terms: list[Term], short_menu: int) -> Peaks | None:
    """None if the shape is not known, or if a menu of up to `short_menu` premiums is as quick."""
    allowed, curve = program.allowed, program.portfolio.curve
    if allowed.listed is not None:
        return None
    smooth = merged(replace(term, above=None, threshold=0.0) for term in terms)
    term, is_short = smooth[0], allowed.max_choices <= short_menu
    simple = len(smooth) == 1 and term.stress == 1 and term.variance is None
    has_jumps = any(term.above is not None for term in terms)
    if simple and not has_jumps and (near := _single_peak(program, term)) is not None:
        return Peaks(allowed.with_unchanged(allowed.premium(near)))
    pieces = curve.pieces if simple else None
    if pieces is not None and (not is_short or (len(pieces) == 1 and not has_jumps)):
        numbers = [_around(program, _cubic_peak(program, term, piece)) for piece in pieces]
        return Peaks(_premiums(program, terms, [*numbers, allowed.first, allowed.last]))
    if is_short or (logistic := curve.logistic) is None:
        return None
    peak, error = concave_peaks(program, smooth, logistic)
    uncertain = ~(error <= program.precision)
    premiums = _premiums(program, terms, [_around(program, peak)])
    return Peaks(premiums, np.flatnonzero(uncertain), float(error[~uncertain].sum()))


def _around(program: Program, peak: Floats) -> Floats:
    # The unchanged premium may sit between two rounded ones, and push the best one step further.
    offsets = np.arange(-1.0, 3.0) if program.allowed.off_grid else np.arange(2.0)
    return program.allowed.number_below(peak) + offsets[:, None]


def _premiums(program: Program, terms: list[Term], numbers: list[Floats]) -> Floats:
    every = np.vstack([*numbers, *knot_numbers(program, terms)])
    return program.allowed.with_unchanged(program.allowed.premium(every))


def _or_zero(coefficient: PerPolicy | None) -> PerPolicy:
    return 0.0 if coefficient is None else coefficient


def _cubic_peak(program: Program, term: Term, piece: Piece) -> Floats:
    """The local maximum of the cubic score on a quadratic piece; an arbitrary premium if none."""
    current, allowed = program.portfolio.current, program.allowed
    volume = _or_zero(term.volume) * current
    worth = _or_zero(term.renewal) + volume
    # The score's derivative in the change x is a·x² + b·x + c.
    a, b = 3 * volume * piece.square, 2 * (worth * piece.square + volume * piece.linear)
    c = worth * piece.linear + volume * piece.constant + _or_zero(term.premium) * current
    with np.errstate(all="ignore"):
        root = np.sqrt(b * b - 4 * a * c)
        peak = current * (1 + np.where(b <= 0, 2 * c / (root - b), (root + b) / (-2 * a)))
    return np.asarray(np.fmin(np.fmax(peak, allowed.low), allowed.high))


def _single_peak(program: Program, term: Term) -> Floats | None:
    """The numbers around the peak of (renewal + volume·Q)·Ψ, if the curve can compute it."""
    portfolio, allowed = program.portfolio, program.allowed
    if term.premium is not None or term.volume is None:
        return None
    rising = np.greater(term.volume, 0)
    volume = term.volume if rising.all() else np.where(rising, term.volume, np.inf)
    worth = spread(_or_zero(term.renewal), len(portfolio)) / portfolio.current
    with np.errstate(over="ignore"):
        worth /= volume
    np.clip(worth, -_HUGE, _HUGE, out=worth)
    worth += 1
    peak = portfolio.curve.peak(worth)
    if peak is None:
        return None
    peak += 1
    peak *= portfolio.current
    numbers = _around(program, peak)
    if not rising.all():
        # Without a peak the score has a single trough, so the best is at an end.
        numbers[0] = np.where(rising, numbers[0], allowed.first)
        numbers[1] = np.where(rising, numbers[1], allowed.last)
    return numbers
