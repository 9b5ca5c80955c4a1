"""The user's proposals compared with the delivered premiums."""

from renewdesk.analysis.alternatives.approaches import broken_limits
from renewdesk.analysis.exhibits.exhibit import (
    Exhibit,
    Figure,
    Row,
    amount_apart,
    amount_text,
    figure,
    formatted,
    summary_label,
)
from renewdesk.analysis.impact.breakdown import BY_PREMIUM, TWO_AVERAGES
from renewdesk.analysis.results.headline import requirement
from renewdesk.analysis.results.result import JudgedProposal, Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.wording import first_few, policies, shortened


def more_customers(result: Result, proposal: JudgedProposal) -> float:
    """The proposal's expected renewals less those of the delivered prices, or else of no change."""
    other = result.prices if result.solved and result.prices else result.before
    renewals = proposal.prices.figures["retention"] - other.figures["retention"]
    return renewals * result.problem.portfolio.total(1.0)


def _customers(result: Result, proposal: JudgedProposal, plan: str) -> str:
    more, name = round(more_customers(result, proposal)), plan if result.solved else "no change"
    if not more:
        return f"keeps about as many customers as {name}"
    customers = "customer" if abs(more) == 1 else "customers"
    return f"keeps {abs(more):,} {'more' if more > 0 else 'fewer'} {customers} than {name}"


def proposal_sentence(result: Result, proposal: JudgedProposal, plan: str = "this plan") -> str:
    """`plan` is what the result's own prices are called."""
    objective, checks = result.problem.objective, proposal.prices.checks
    broken = [
        f"{check.limit.name} ({formatted(Figure(check.value, check.limit.measure.unit))})"
        for check in checks
        if not check.met
    ]
    clauses = []
    if broken:
        clauses.append(f"breaks {first_few(broken, 2)}")
    elif checks:
        clauses.append("meets every limit")
    if proposal.outside_bounds:
        clauses.append(f"has {policies(round(proposal.outside_bounds))} outside the caps")
    if proposal.unpriced:
        clauses.append(f"has no price for {policies(round(proposal.unpriced))}")
    if proposal.shortfall is not None:
        size = amount_text(proposal.shortfall, objective.unit, result.currency)
        size += f" of {summary_label(objective.label).lower()}"
        best = "optimal prices"
        if broken:
            best += f" with {'those limits' if broken[1:] else 'that limit'} eased to match"
        short, ahead = f"falls short by {size} against {best}", f"is ahead of {best} by {size}"
        clauses.append(short if proposal.shortfall >= 0 else ahead)
    listed = ", and ".join(filter(None, (", ".join(clauses), _customers(result, proposal, plan))))
    return f"'{shortened(proposal.name, 60)}' {listed}."


def proposals_exhibit(result: Result) -> Exhibit:
    objective = result.problem.objective
    extra_column = objective.label not in ("Expected volume", "Retention")

    def row(name: str, prices: Prices, outside: float | None, shortfall: float | None) -> Row:
        return (
            name,
            *([Figure(prices.objective, objective.unit)] if extra_column else []),
            Figure(prices.figures["volume"], "money"),
            Figure(prices.figures["retention"], "rate"),
            Figure(result.problem.portfolio.total(prices.probability), "count"),
            Figure(prices.figures["average_change"], "change"),
            Figure(prices.figures["weighted_change"], "change"),
            figure(outside, "count"),
            amount_apart(shortfall, objective.unit),
            broken_limits(prices),
        )

    delivered = "The tariff" if result.delivers_tariff else "The optimum"
    delivered = delivered if result.amended is None else "The amended plan"
    rows = [row(delivered, result.prices, None, None)] if result.prices else []
    rows += [row(p.name, p.prices, p.outside_bounds, p.shortfall) for p in result.proposals]
    headers = (
        "Prices",
        *([objective.label] if extra_column else []),
        "Expected volume",
        "Retention",
        "Customers kept",
        "Average change",
        BY_PREMIUM,
        "Policies outside the caps",
        "Shortfall",
        "Limits broken",
    )
    note = (
        f"Shortfall: the {objective.label.lower()} that optimal individual prices gain "
        "over a proposal, when each limit that it breaks is relaxed to the proposal's value. "
        f"{TWO_AVERAGES}"
    )
    return Exhibit("Proposals", headers, tuple(rows), note)


def broken_by_proposals(result: Result) -> Exhibit:
    rows = tuple(
        (
            proposal.name,
            check.limit.name,
            *requirement(check.limit),
            Figure(check.value, check.limit.measure.unit),
        )
        for proposal in result.proposals
        for check in proposal.prices.checks
        if not check.met
    )
    headers = ("Proposal", "Limit", "At least", "At most", "Value")
    return Exhibit("Limits that the proposals break", headers, rows)
