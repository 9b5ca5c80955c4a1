"""The paper's Appendix A: with linear renewal curves, each best premium has a closed form."""

import numpy as np
from scipy.optimize import brentq, minimize

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.core.program import Program
from renewdesk.solver.paper.continuous import premium_range, rounded, unsuited
from renewdesk.solver.shadow_prices.column_generation import typical_shadow_prices


def check_qp(problem: Problem, program: Program) -> None:
    curve, step = program.portfolio.curve, np.full(len(program), 0.01)
    is_linear = all(use.model == "polynomial" for use in problem.curves) and all(
        np.array_equal(curve.derivative(step), curve.derivative(other * step))
        for other in (-1, -2, 2)
    )
    if not is_linear:
        raise unsuited("The method 'qp' needs the polynomial model with b = 0 and a single a.")
    for term in (program.objective, *(family.term for family in program.families)):
        if term.variance is not None or term.above is not None or term.stress != 1:
            raise unsuited("Variance, shares above a threshold and stress are not quadratic.")


def solve_qp(program: Program, progress: Progress) -> Floats | None:
    portfolio, (low, high) = program.portfolio, premium_range(program)
    none = np.zeros(len(program))
    slope = portfolio.curve.derivative(none) / portfolio.current  # Ψ = level + falls·Q.
    intercept = portfolio.curve.probability(none) - slope * portfolio.current

    def best(shadow_prices: Floats) -> Floats:
        progress(0.3, "")
        (term,) = program.lagrangian(shadow_prices)
        direct, renewal, volume = (
            0.0 if coefficient is None else coefficient
            for coefficient in (term.premium, term.renewal, term.volume)
        )
        square, linear = volume * slope, direct + renewal * slope + volume * intercept
        vertex = np.clip(-linear / (2 * np.where(square < 0, square, -np.inf)), low, high)
        return np.where(square < 0, vertex, np.where(square * (low + high) + linear > 0, high, low))

    def dual(shadow_prices: Floats) -> tuple[float, Floats]:
        gains, *shares = program.values(best(shadow_prices))
        slack = program.slack(shares)
        return float(gains.sum() + shadow_prices @ slack), slack

    shadow_prices = np.zeros(len(program.needed))
    if not program.meets(dual(shadow_prices)[1]):
        typical, ranges = typical_shadow_prices(program)
        if len(shadow_prices) == 1:
            top = float(typical[0])
            while dual(np.array([top]))[1][0] < 0 and top < 1e12 * typical[0]:
                top *= 8
            shadow_prices[0] = top
            if dual(shadow_prices)[1][0] > 0:
                shadow_prices[0] = brentq(
                    lambda shadow_price: dual(np.array([shadow_price]))[1][0],
                    0,
                    top,
                    xtol=1e-14 * top,
                )
        else:
            unit = np.sqrt(typical / ranges * program.scale)

            def scaled(x: Floats) -> tuple[float, Floats]:
                value, slack = dual(x * unit)
                return value / program.scale, slack * unit / program.scale

            options = {"ftol": 1e-16, "gtol": 1e-13, "maxiter": 500, "maxcor": 40}
            bounds = [(0, None)] * len(shadow_prices)
            shadow_prices = (
                unit
                * minimize(
                    scaled,
                    shadow_prices,
                    jac=True,
                    method="L-BFGS-B",
                    bounds=bounds,
                    options=options,
                ).x
            )
    return rounded(program, best(shadow_prices), shadow_prices, progress)
