"""Every setting of a scenario under the name that the window gives it."""

from collections.abc import Iterator, Mapping
from typing import Any

from renewdesk.model.measures import MEASURES
from renewdesk.model.scenario import LimitSettings, Scenario
from renewdesk.model.table import number_text
from renewdesk.model.wording import amount, percent
from renewdesk.problem.columns import describe

_NAMES = {
    "premium": "current premium",
    "id": "policy number",
    "count": "policies per row",
    "kind": "aim",
    "min": "from",
    "max": "up to",
    "min_amount": "in money, from",
    "max_amount": "in money, up to",
    "amount_step": "step in money",
    "values": "list",
    "probabilities": "renews",
    "max_move": "largest move",
    "lead": "lead with",
    "digits": "decimals",
}
_SECTIONS = {"solver": "Method", "test_group": "Test group", "objective": "Goal"}
_RATES = {
    "min",
    "max",
    "step",
    "values",
    "changes",
    "probabilities",
    "commission",
    "max_move",
    "share",
}


def in_words(scenario: Scenario) -> dict[str, str]:
    """What is left at its default is left out."""
    given = scenario.model_dump(
        exclude_defaults=True, exclude_none=True, exclude={"format", "limits"}
    )
    given["objective"] = {"kind": scenario.objective.kind} | given.get("objective", {})
    if scenario.tariff is not None:
        given["tariff"] = {"fit": scenario.tariff.fit} | given.get("tariff", {})
    if scenario.changes.segments:  # A segment's default still overrides the book's own value.
        overrides = [
            s.model_dump(exclude_unset=True, exclude_none=True) for s in scenario.changes.segments
        ]
        given["changes"]["segments"] = overrides
    words: dict[str, str] = {}
    lines = [_limit(limit) for limit in scenario.limits]
    for section, keys in given.items():
        lines += _lines(_SECTIONS.get(section, section.capitalize()), keys, section == "renewal")
    for name, text in lines:
        words[name] = f"{words[name]}; {text}" if name in words else text
    return words


def _lines(title: str, keys: Mapping[str, Any], curve: bool) -> Iterator[tuple[str, str]]:
    for key, value in keys.items():
        if key == "segments":
            yield f"{title}: segments", "; ".join(describe(segment["where"]) for segment in value)
            for segment in value:
                overrides = {name: each for name, each in segment.items() if name != "where"}
                yield from _lines(f"{title} ({describe(segment['where'])})", overrides, curve)
        elif isinstance(value, Mapping):
            yield from _lines(f"{title}, {key.replace('_', ' ')}", value, curve)
        else:
            rate = key in _RATES or (curve and key == "base")
            name = "at no change" if curve and key == "base" else _NAMES.get(key, key)
            yield f"{title}: {name.replace('_', ' ')}", _text(value, rate)


def _text(value: object, rate: bool) -> str:
    if isinstance(value, list):
        return ", ".join(_text(item, rate) for item in value)
    if isinstance(value, Mapping):
        return " ".join(f"{key} {_text(item, key in _RATES)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return percent(value) if rate else number_text(value)
    return str(value)


def _limit(limit: LimitSettings) -> tuple[str, str]:
    measure = MEASURES[limit.measure]
    name = measure.label
    name += "" if limit.threshold is None else f" {percent(limit.threshold, signed=True)}"
    name += " by premium" if limit.weighted else ""
    name += f" ({describe(limit.where)})" if limit.where else ""
    name += f", each {limit.each}" if limit.each else ""
    unit = "rate" if limit.basis == "growth" else measure.unit
    bounds = (("at least", limit.min), ("at most", limit.max))
    text = " and ".join(
        f"{side} {amount(bound, unit)}" for side, bound in bounds if bound is not None
    )
    text += {"growth": " growth", "shift": " on before"}.get(limit.basis, "")
    return name, text + (f", even at {limit.stress:g}×" if limit.stress else "")
