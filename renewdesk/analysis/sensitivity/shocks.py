"""What the chosen prices give if claims, loyalty or the market turn out otherwise."""

from collections.abc import Iterator
from dataclasses import replace

from scipy.optimize import brentq

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, summary_label
from renewdesk.analysis.results.ranges import gain_measure
from renewdesk.analysis.results.result import Result
from renewdesk.estimate.renewal.fitted_curves import market_ratio
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.pricing.measures import PROFIT, RETENTION, VOLUME
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.renewal_curves import Logistic, from_log_odds, log_odds
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.wording import first_few, percent
from renewdesk.solver.core.verification import check

_CLAIMS, _LOYALTY, _MARKET = (0.05, 0.10), (0.01, 0.03), (-0.05, 0.05)
_Shock = tuple[
    str, float, tuple[PerPolicy, PerPolicy]
]  # Costs' factor; log-odds added before and after.


def _shocks(result: Result, prices: Prices) -> Iterator[_Shock]:
    problem, portfolio, fit = result.problem, result.problem.portfolio, result.fit
    yield "As assumed", 1.0, (0.0, 0.0)
    for rise in _CLAIMS if portfolio.has_cost else ():
        yield f"Costs {percent(rise)} higher", 1 + rise, (0.0, 0.0)
    odds, today = log_odds(result.before.probability), result.before.figures[RETENTION.key]

    def excess(shift: float, wanted: float) -> float:
        return portfolio.total(from_log_odds(odds + shift)) / portfolio.total(1.0) - wanted

    for fall in (fall for fall in _LOYALTY if excess(-20.0, today - fall) < 0):
        shift = brentq(excess, -20.0, 0.0, (today - fall,), 1e-8)
        yield (
            f"Retention at no change {100 * fall:g} {'point' if fall == 0.01 else 'points'} lower",
            1.0,
            (shift, shift),
        )
    if fit is not None and fit.market is not None:
        ratio = market_ratio(fit, problem.table, problem.scenario)
        assert ratio is not None
        for move in _MARKET:
            per_premium = fit.market.value * ratio / portfolio.current * (1 / (1 + move) - 1)
            name = f"Market prices {percent(abs(move))} {'higher' if move > 0 else 'lower'}"
            yield name, 1.0, (per_premium * portfolio.start, per_premium * prices.premium)


def shocks_exhibit(result: Result, prices: Prices, progress: Progress) -> Exhibit:
    problem, portfolio = result.problem, result.problem.portfolio
    measures, gain = (
        [VOLUME, *([PROFIT] if portfolio.has_cost else []), RETENTION],
        gain_measure(problem),
    )

    def shocked(offered: Prices, costs: float, shift: PerPolicy) -> Offer:
        odds: Floats = log_odds(offered.probability) + shift
        return Offer(
            replace(portfolio, cost=portfolio.cost * costs, curve=Logistic(odds, 0.0)),
            offered.premium,
        )

    rows: list[Row] = []
    for name, costs, shifts in _shocks(result, prices):
        progress(0.0, "Stressing the curves")
        before, after = shocked(result.before, costs, shifts[0]), shocked(prices, costs, shifts[1])
        broken = [
            limit.name
            for limit in (own.limit for own in prices.checks)
            if limit.stress == 1 and not check(limit, after).met
        ]
        rows.append(
            (
                name,
                *(Figure(measure.value(after), measure.unit) for measure in measures),
                Figure(gain.value(after) - gain.value(before), "gain"),
                first_few(broken, 2) or "None",
            )
        )
    headers = (
        "What if",
        *(measure.label for measure in measures),
        "Gain over no change",
        "Limits broken",
    )
    note = f"The premiums stay as they are. The gain is in {gain.label.lower()}."
    return Exhibit("Other stresses", headers, tuple(rows), note)


def shocks_chart(exhibit: Exhibit) -> Chart:
    """What each shock does to profit, or to volume where there is no cost."""
    label = PROFIT.label if PROFIT.label in exhibit.headers else VOLUME.label
    assumed, *shocked = exhibit.numbers(label)
    rows = tuple(
        (row[0], Figure(value - assumed, "gain"))
        for row, value in zip(exhibit.rows[1:], shocked, strict=True)
    )
    title = f"{summary_label(label)}, against what is assumed"
    return Chart.of(title, Exhibit(title, ("What if", "Difference"), rows), "bars")
