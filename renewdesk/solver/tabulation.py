"""With many sets of shadow prices to try, each premium of a short menu is evaluated only once."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress
from renewdesk.solver.bundles import KEPT_UP_TO
from renewdesk.solver.interval_search import knot_numbers
from renewdesk.solver.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.response import COMPLETE_MENU, Response, has_single_peaks, respond

Responder: TypeAlias = Callable[[Floats], Response]

_MOST_NUMBERS = 40_000_000  # 320 MB.
_BLOCK = 2_048  # With a few dozen premiums each, a block's scores stay in the processor's cache.
_ROUGH_WIDTH = 25  # Steps of 4% of a range: near enough to start the exact descent.


def responder(program: Program, progress: Progress) -> Responder:
    """The quickest way to each policy's best premium at one set of shadow prices after another."""
    choices = program.allowed.most_choices
    if choices <= COMPLETE_MENU and _worth_a_table(program, choices):
        return _Table(program, lambda block: block.allowed.menu(COMPLETE_MENU), progress)
    return lambda shadow_prices: respond(program, shadow_prices, progress)


def rough_responder(program: Program, progress: Progress) -> Responder | None:
    """Where the best premium has to be searched for: the best of a few, which is only near it."""

    def menu(block: Program) -> Floats:
        knots = knot_numbers(block, [family.term for family in block.families])
        return block.allowed.premium(np.vstack([block.allowed.numbers(_ROUGH_WIDTH), *knots]))

    if program.allowed.most_choices <= COMPLETE_MENU or len(program) <= 10 * SMALL_PORTFOLIO:
        return None
    width = _ROUGH_WIDTH + len(menu(program.take(slice(0, 1))))
    return _Table(program, menu, progress) if _worth_a_table(program, width) else None


def _worth_a_table(program: Program, width: float) -> bool:
    fits = len(program) * width * (len(program.families) + 2) <= _MOST_NUMBERS
    # Past that size answers are worked out again, and exact ties might then fall the other way.
    return fits and len(program) <= KEPT_UP_TO and not has_single_peaks(program)


class _Table:
    def __init__(
        self, program: Program, menu_of: Callable[[Program], Floats], progress: Progress
    ) -> None:
        self._program, self._progress = program, progress
        self._blocks = []
        for rows, block in program.blocks(_BLOCK):
            progress(0.0, "")
            menu = menu_of(block)
            # Layers of premiums, gains and each family's shares; in each, one row a policy.
            self._blocks.append((rows, np.stack([menu, *block.values(menu)]).swapaxes(1, 2).copy()))

    def __call__(self, shadow_prices: Floats) -> Response:
        program = self._program
        weights = [
            (at, weight)
            for at, weight in enumerate(program.weights(shadow_prices), 2)
            if np.any(weight)
        ]
        chosen = np.empty((len(program.families) + 2, len(program)))
        for rows, table in self._blocks:
            self._progress(0.0, "")
            scores = table[1].copy()
            for at, weight in weights:
                scores += table[at] * (
                    weight[rows, None] if isinstance(weight, np.ndarray) else weight
                )
            best = scores.argmax(axis=1) + np.arange(0, scores.size, scores.shape[1])
            chosen[:, rows] = table.reshape(len(table), -1).take(best, axis=1)
        return Response(shadow_prices, chosen[0], chosen[1], list(chosen[2:]), 0.0)
