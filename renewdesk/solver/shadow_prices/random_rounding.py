"""From a mix of premiums to one for each policy: randomised rounding, then repair."""

from itertools import product

import numpy as np

from renewdesk.model.arrays import Ints
from renewdesk.model.progress import Progress
from renewdesk.solver.primal.rounding import round_by_lp, round_by_repair
from renewdesk.solver.primal.shortlist import Shortlist
from renewdesk.solver.shadow_prices.scan import Scan
from renewdesk.solver.shadow_prices.smoothed_dual import Mix
from renewdesk.solver.shadow_prices.subsample import Sample


def round_mix(
    scan: Scan,
    listed: Shortlist,
    mix: Mix,
    sample: Sample,
    gap_tolerance: float,
    progress: Progress,
) -> Ints | None:
    """Feasible entries, or None. Larger searches follow while the loss exceeds `gap_tolerance`."""
    program, shadow_prices = scan.program, mix.shadow_prices
    # Multiples of the golden ratio fill [0, 1) evenly within any regular subset of the policies.
    held = mix.drawn(listed, listed.row[listed.firsts] * 0.6180339887498949 % 1)
    # Moves are offered in proportion to their weights, so that among ties some go either way.
    cost = mix.losses + mix.temperature * np.log(sample.uniform[listed.row] + 1e-9)
    cost = (cost - cost.min()) / sample.oversampling[listed.row]
    cost[held] = np.inf
    few = (
        150
        + 15 * len(shadow_prices)
        + int(4 * (mix.fractional * np.count_nonzero(shadow_prices)) ** 0.5)
    )
    sizes = sorted({min(size, len(cost) - 1) for size in (few, 5 * few)})
    best, least_lost = None, np.inf
    for by_lp, size in product((False, True), sizes):
        kept = cost <= np.partition(cost, size)[size]
        kept[held] = True
        pool, alone = listed.narrowed(kept)
        if not pool.size:
            continue
        moves, slack = listed.take(pool), scan.slack + listed.effect_of(alone)
        start = np.flatnonzero(held[listed.owner[pool]] == pool)
        if by_lp:
            found = round_by_lp(program, moves, start, slack, shadow_prices, progress)
        else:
            found = round_by_repair(
                program, moves, start, slack, shadow_prices, gap_tolerance / 300
            )
        if found is not None:
            lost = float(
                shadow_prices @ (slack + moves.effect_of(found)) + mix.losses[pool[found]].sum()
            )
            if lost < least_lost:
                best, least_lost = np.append(alone, pool[found]), lost
        # Without many ties, a larger program would find little more.
        if least_lost <= gap_tolerance or (by_lp and best is not None and mix.fractional < few):
            break
    return best
