"""With few allowed premiums and many sets of prices to try, each premium is evaluated only once."""

from collections.abc import Callable

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress
from renewdesk.solver.bundles import KEPT_UP_TO
from renewdesk.solver.program import Program
from renewdesk.solver.response import COMPLETE_MENU, Response, has_single_peaks, respond

_MOST_NUMBERS = 40_000_000
_CELLS = 32_768


def responder(program: Program, progress: Progress) -> Callable[[Floats], Response]:
    """The quickest way to answer one set of prices after another."""
    choices = program.allowed.most_choices
    fits = len(program) * choices * (len(program.families) + 2) <= _MOST_NUMBERS
    fits = (
        fits and len(program) <= KEPT_UP_TO
    )  # Exact ties could fall otherwise if worked out again.
    if choices > COMPLETE_MENU or not fits or has_single_peaks(program):
        return lambda prices: respond(program, prices, progress)
    tables = []
    for rows, block in program.blocks(_CELLS // int(choices)):
        progress(0.0, "")
        menu = block.allowed.menu(COMPLETE_MENU)
        # One row a policy: its premiums, its gains at each, and its shares in each family.
        tables.append((rows, np.stack([menu, *block.values(menu)]).transpose(2, 0, 1).copy()))

    def answer(prices: Floats) -> Response:
        weights = np.ones((len(program), 1, len(program.families) + 1))
        for at, weight in enumerate(program.weights(prices), 1):
            weights[:, 0, at] = weight
        chosen = np.empty((len(program.families) + 2, len(program)))
        for rows, table in tables:
            progress(0.0, "")
            best = (weights[rows] @ table[:, 1:]).argmax(axis=2)[:, 0]
            chosen[:, rows] = table[np.arange(len(best)), :, best].T
        return Response(prices, chosen[0], chosen[1], list(chosen[2:]), 0.0)

    return answer
