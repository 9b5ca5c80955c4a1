"""A tariff's coefficients and standing, as an exhibit and in words."""

from renewdesk.analysis.approaches import broken_limits
from renewdesk.analysis.exhibit import Exhibit, Figure, growth, written
from renewdesk.model.wording import policies
from renewdesk.tariff.result import Coefficient, TariffResult


def coefficients_exhibit(coefficients: tuple[Coefficient, ...]) -> Exhibit:
    rows = tuple(
        (
            coefficient.factor,
            coefficient.level,
            Figure(coefficient.current, "number"),
            Figure(coefficient.new, "number"),
            "locked" if coefficient.locked else growth(coefficient.new, coefficient.current),
            Figure(coefficient.exposure, "count"),
        )
        for coefficient in coefficients
    )
    headers = ("Factor", "Level", "Current", "New", "Move", "Policies")
    largest_first = tuple(-abs(c.new / c.current - 1) if c.current else 0 for c in coefficients)
    return Exhibit("Coefficients", headers, rows, priority=largest_first)


def tariff_verdict(tariff: TariffResult) -> str:
    name = "refitted" if tariff.fit == "refit" else "directly optimised"
    if not tariff.prices.met:
        return f"The {name} tariff is not a solution. It breaks: {broken_limits(tariff.prices)}."
    text = f"The {name} tariff meets the limits"
    if tariff.kept is not None:
        kept = written(Figure(tariff.kept, "rate"))
        text += f" and keeps {kept} of the gain of free individual prices"
    return f"{text}. Capping holds back {policies(tariff.capped)}."
