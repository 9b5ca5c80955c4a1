"""Other premiums that policies could take instead of a base one, and what each would change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.solver.core.highs import Choice
from renewdesk.solver.core.program import Program
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU
from renewdesk.solver.subproblem.interval_search import knot_numbers


@dataclass(frozen=True, eq=False)
class Alternatives:
    """Arrays have one column per policy and one row per alternative."""

    part: Program
    rows: Ints
    premiums: Floats
    gains: Floats
    effects: Sequence[Floats]
    loss: Floats  # The reduced cost (loss of Lagrangian); infinite for a duplicate entry.

    def pick(self, chosen: Mask) -> tuple[Choice, Floats]:
        """These entries as a choice whose owners are policies, and their premiums."""
        step, policy = np.nonzero(chosen)
        count, column = len(self.part.needed), np.arange(len(policy))
        constraints = np.concatenate(
            [np.broadcast_to(f.constraint, len(self.rows))[policy] for f in self.part.families]
        )
        values = np.concatenate([effect[step, policy] for effect in self.effects])
        places = (constraints.astype(np.intp), np.tile(column, len(self.effects)))
        effects = sparse.csr_array((values, places), shape=(count + 1, len(policy)))[:count]
        choice = Choice(self.rows[policy], self.gains[step, policy], effects)
        return choice, self.premiums[step, policy]

    def most_useful(self, each: int) -> Mask:
        """The cheapest ways to move each constraint either way, in small and large steps."""
        chosen = np.zeros(self.loss.shape, dtype=bool)
        for effects, members in zip(self.effects, self.part.members, strict=True):
            for _, policies in members:
                loss, effect = self.loss[:, policies], effects[:, policies]
                # Among equally cheap moves, prefer the larger.
                loss = np.maximum(loss, 0) + self.part.precision
                useful = np.zeros(loss.size, dtype=bool)
                for direction in (effect, -effect):
                    helps = np.flatnonzero((direction > 0) & np.isfinite(loss))
                    size = np.maximum(direction.take(helps), 1e-100)
                    for cost in (loss.take(helps) / size, loss.take(helps) / size**2):
                        cheapest = np.argpartition(cost, each)[:each] if len(cost) > each else ...
                        useful[helps[cheapest]] = True
                chosen[:, policies] |= useful.reshape(loss.shape)
        return chosen


def compare(
    program: Program, rows: Ints, menu: Floats, base: Floats, shadow_prices: Floats
) -> Alternatives:
    """Each menu premium's change in objective, constraints and Lagrangian from the base premium."""
    part, menu = program.take(rows), np.sort(menu, axis=0)
    pairs = zip(part.values(menu), part.values(base[rows]), strict=True)
    gains, *effects = (values - at_base for values, at_base in pairs)
    loss = -gains
    for effect, weight in zip(effects, part.weights(shadow_prices), strict=True):
        loss -= effect * weight
    loss[menu == base[rows]] = np.inf
    loss[1:][menu[1:] == menu[:-1]] = np.inf
    return Alternatives(part, rows, menu, gains, effects, loss)


def nearby(program: Program, rows: Ints, around: list[Floats], roam: bool) -> Floats:
    """A menu for these policies: complete if short, else geometric steps from the given premiums.

    With `roam`, it also covers the whole range and the premiums beside each knot.
    """
    part = program.take(rows)
    allowed = part.allowed
    if allowed.max_choices <= COMPLETE_MENU and (roam or allowed.listed is not None):
        return allowed.menu(COMPLETE_MENU)
    span = allowed.last - allowed.first
    moves = np.maximum(np.rint(span * 3.0 ** -np.arange(2, 11)[:, None]), 1)
    moves = np.vstack([moves, -moves, np.ones_like(span), -np.ones_like(span), 0 * span])
    numbers = [allowed.number_below(premium[rows]) + moves for premium in around]
    numbers.append(allowed.numbers(max(17 if roam else 1, allowed.longest_list)))
    if roam:
        numbers += knot_numbers(part, [family.term for family in part.families])
    return allowed.with_unchanged(allowed.premium(np.vstack(numbers)))


def candidates(program: Program, marginal: Mask, count: int) -> Ints:
    """About `count` policies to work on: the marginal ones, and others from every constraint."""
    if len(program) <= count:
        return np.arange(len(program))
    random, everyone = np.random.default_rng(count), np.arange(len(program))

    def some(rows: Ints, most: int) -> Ints:
        return rows if len(rows) <= most else random.choice(rows, most, replace=False)

    each = max(count // (2 * len(program.needed)), 10)
    groups = [everyone[rows] for members in program.members for _, rows in members]
    picked = [some(pool, each) for rows in groups for pool in (rows, rows[marginal[rows]])]
    return np.unique(np.concatenate(picked))
