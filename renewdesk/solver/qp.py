"""The paper's Appendix A: with straight renewal curves, each best premium has a closed form."""

import numpy as np
from scipy.optimize import brentq, minimize

from renewdesk.model.arrays import Floats
from renewdesk.model.problem import Problem
from renewdesk.model.progress import Progress
from renewdesk.solver.many_limits import typical_prices
from renewdesk.solver.program import Program
from renewdesk.solver.smooth import premium_range, rounded, unsuited


def check_qp(problem: Problem, program: Program) -> None:
    curve, step = program.portfolio.curve, np.full(len(program), 0.01)
    straight = all(use.model == "polynomial" for use in problem.curves) and all(
        np.array_equal(curve.derivative(step), curve.derivative(other * step))
        for other in (-1, -2, 2)
    )
    if not straight:
        raise unsuited("The method 'qp' needs the polynomial model with b = 0 and a single a.")
    for term in (program.objective, *(family.term for family in program.families)):
        if term.variance is not None or term.above is not None or term.stress != 1:
            raise unsuited("Variance, shares above a threshold and stress are not quadratic.")


def solve_qp(program: Program, progress: Progress) -> Floats | None:
    portfolio, (low, high) = program.portfolio, premium_range(program)
    none = np.zeros(len(program))
    falls = portfolio.curve.derivative(none) / portfolio.current  # Ψ = level + falls·Q.
    level = portfolio.curve.probability(none) - falls * portfolio.current

    def best(prices: Floats) -> Floats:
        progress(0.3, "")
        (term,) = program.lagrangian(prices)
        direct, renewal, volume = (
            0.0 if coefficient is None else coefficient
            for coefficient in (term.premium, term.renewal, term.volume)
        )
        square, linear = volume * falls, direct + renewal * falls + volume * level
        vertex = np.clip(-linear / (2 * np.where(square < 0, square, -np.inf)), low, high)
        return np.where(square < 0, vertex, np.where(square * (low + high) + linear > 0, high, low))

    def dual(prices: Floats) -> tuple[float, Floats]:
        gains, *shares = program.values(best(prices))
        slack = program.slack(shares)
        return float(gains.sum() + prices @ slack), slack

    prices = np.zeros(len(program.needed))
    if not program.meets(dual(prices)[1]):
        typical, swing = typical_prices(program)
        if len(prices) == 1:
            top = float(typical[0])
            while dual(np.array([top]))[1][0] < 0 and top < 1e12 * typical[0]:
                top *= 8
            prices[0] = top
            if dual(prices)[1][0] > 0:
                prices[0] = brentq(
                    lambda price: dual(np.array([price]))[1][0], 0, top, xtol=1e-14 * top
                )
        else:
            unit = np.sqrt(typical / swing * program.scale)

            def scaled(x: Floats) -> tuple[float, Floats]:
                value, slack = dual(x * unit)
                return value / program.scale, slack * unit / program.scale

            options = {"ftol": 1e-16, "gtol": 1e-13, "maxiter": 500, "maxcor": 40}
            bounds = [(0, None)] * len(prices)
            prices = (
                unit
                * minimize(
                    scaled, prices, jac=True, method="L-BFGS-B", bounds=bounds, options=options
                ).x
            )
    return rounded(program, best(prices), prices, progress)
