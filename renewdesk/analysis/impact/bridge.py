"""Analysis of change from today's premiums to the expected result: price, lapses and mix."""

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, Style
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.solution import Prices

_EFFECTS = ("Price", "Lapses", "Mix")
_NOTE = (
    "Price: the new premiums, if the same customers renewed as with no change. Lapses: more or "
    "fewer renew, each at the average. Mix: those who leave or stay are not average."
)


def _steps(result: Result, prices: Prices, values: list[Floats]) -> list[float]:
    """`values` are the value of a renewal at the current, unaged, starting and new premium."""
    total, before, after = (
        result.problem.portfolio.total,
        result.before.probability,
        prices.probability,
    )
    today, unaged, start, new = values
    unchanged, repriced, final = total(start * before), total(new * before), total(new * after)
    lapses = (total(after) - total(before)) * repriced / (total(before) or 1)
    return [
        total(today),
        total(unaged - today),
        total(start - unaged),
        unchanged - total(start),
        unchanged,
        repriced - unchanged,
        lapses,
        final - repriced - lapses,
        final,
    ]


def bridge_exhibit(result: Result, prices: Prices) -> Exhibit:
    problem, portfolio = result.problem, result.problem.portfolio
    unaged = portfolio.start if problem.unaged is None else problem.unaged
    premiums: list[Floats] = [portfolio.current, unaged, portfolio.start, prices.premium]
    columns = {"Volume": _steps(result, prices, premiums)}
    if portfolio.has_cost:
        margins = [
            premium * (1 - portfolio.commission) - portfolio.total_cost for premium in premiums
        ]
        columns["Profit"] = _steps(result, prices, margins)
    steps: list[tuple[str, Style]] = [
        ("Today, if all renewed", "money"),
        ("Starting premiums" if problem.scenario.portfolio.starting_premium else "", "gain"),
        ("" if problem.unaged is None else "Ageing", "gain"),
        ("Lapses with no change", "gain"),
        ("Expected with no change", "money"),
        *((effect, "gain") for effect in _EFFECTS),
        ("Expected with these prices", "money"),
    ]
    rows: tuple[Row, ...] = tuple(
        (label, *(Figure(values[at], style) for values in columns.values()))
        for at, (label, style) in enumerate(steps)
        if label
    )
    return Exhibit("From today to these prices", ("Step", *columns), rows, _NOTE, has_total=True)


def bridge_chart(exhibit: Exhibit) -> Chart:
    first = [row[0] for row in exhibit.rows].index(_EFFECTS[0])
    series = tuple(range(1, len(exhibit.headers)))
    after = exhibit.headers[1:2]
    return Chart("Where the gain comes from", exhibit, "columns", series, first=first, after=after)
