"""The gradients of the smoothed constraints in the tariff's position."""

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.solver.core.program import ConstraintFamily
from renewdesk.tariff.numerics.smoothing import Smoothed
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Jacobian


def constraint_gradients(smoothed: Smoothed, jacobian: Jacobian) -> Floats:
    """One row per constraint. `jacobian` is that of the log premiums."""
    count = len(smoothed.program.needed)
    rows = np.zeros((count + 1, jacobian.blocks[-1].span.stop))
    for slot, family in enumerate(smoothed.program.families, 1):
        _add_gradients(rows, family, jacobian, smoothed.slope(smoothed.term(slot)))
    return rows[:-1]


def share_gradients(smoothed: Smoothed, form: TariffForm, values: Floats) -> Floats:
    """What the covers' shares add to each constraint's gradient, and last to the objective's."""
    program = smoothed.program
    rows, objective = np.zeros((len(program.needed) + 1, len(values))), np.zeros(len(values))
    for slot, cover, term in program.by_share:
        jacobian, weights = form.share_jacobian(values, cover.position), term.value(smoothed.offer)
        if slot:
            _add_gradients(rows, program.families[slot - 1], jacobian, weights)
        else:
            objective += jacobian.gradient(weights)
    rows[-1] = objective
    return rows


def _add_gradients(
    rows: Floats, family: ConstraintFamily, jacobian: Jacobian, weights: Floats
) -> None:
    """The last row takes the policies that the family does not cover."""
    if isinstance(family.constraint, int):
        rows[family.constraint] += jacobian.gradient(weights)
    else:
        rows += jacobian.grouped_gradient(weights, family.constraint.astype(np.intp), len(rows))
