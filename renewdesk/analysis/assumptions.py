"""A scenario in plain words, and as a flat list of its settings."""

from collections.abc import Iterator, Mapping
from typing import Any

from renewdesk.model.problem import Problem
from renewdesk.model.scenario import ChangeRule, Scenario
from renewdesk.model.table import number_text
from renewdesk.model.wording import amount, first_few, percent, policies


def every_setting(scenario: Scenario) -> dict[str, Any]:
    """The scenario shaped like its file, defaults included. It solves to the same result."""
    whole = scenario.model_dump(exclude_none=True)
    # A segment's defaults are not overrides.
    segments = scenario.changes.segments
    whole["changes"]["segments"] = [
        s.model_dump(exclude_unset=True, exclude_none=True) for s in segments
    ]
    return whole


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            for number, entry in enumerate(value, 1):
                yield from flattened(entry, f"{prefix}{key}[{number}].")
        elif value != []:
            yield f"{prefix}{key}", _text(value)


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(_text(item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number_text(value) if isinstance(value, float) else str(value)


def _value(value: float | str, rate: bool = False) -> str:
    if isinstance(value, str):
        return f"column '{value}'"
    return percent(value, signed=True) if rate else amount(value)


def _changes(rule: ChangeRule) -> str:
    words = {
        "min": "from {}",
        "max": "up to {}",
        "min_amount": "from {} in money",
        "max_amount": "up to {} in money",
        "floor": "never below {}",
        "ceiling": "never above {}",
        "amount_step": "in steps of {}",
    }
    parts = [
        text.format(_value(value, rate=key in ("min", "max")))
        for key, text in words.items()
        if (value := getattr(rule, key)) is not None
    ]
    parts += [f"in steps of {percent(rule.step)}"] if rule.step else []
    if rule.values:
        listed = ", ".join(percent(value, signed=True) for value in rule.values[:12])
        parts.append(f"one of {listed}{' ...' if rule.values[12:] else ''}")
    parts.append(f"rounded to {number_text(rule.round_to)}" if rule.round_to else "not rounded")
    return ", ".join(parts)


def _renewal(problem: Problem) -> str:
    renewal = problem.scenario.renewal
    if len(problem.curves) > 1:
        sizes = [len(problem.portfolio if use.rows is None else use.rows) for use in problem.curves]
        parts = [
            f"{use.name} ({use.model}, {size:,} rows)"
            for use, size in zip(problem.curves, sizes, strict=True)
        ]
        return first_few(parts, 5)
    if renewal.estimate is not None:
        controls = ", ".join(renewal.estimate.factors) or "nothing"
        return f"Logistic, estimated from past offers, controlling for {controls}"
    model = problem.curves[0].model
    keys = {"logistic": ("base", "slope"), "polynomial": ("base", "a", "b"), "table": ("base",)}[
        model
    ]
    given = [(key, getattr(renewal, key)) for key in keys]
    parts = [
        f"{key} {_value(v) if isinstance(v, str) else _text(v)}"
        for key, v in given
        if v is not None
    ]
    if model == "table" and renewal.changes:
        ends = (percent(end(renewal.changes), signed=True) for end in (min, max))
        parts.insert(0, "{} points from {} to {}".format(len(renewal.changes), *ends))
    return f"{model.capitalize()}: {', '.join(parts)}"


def assumptions(problem: Problem) -> list[tuple[str, str]]:
    scenario, table, objective = problem.scenario, problem.table, problem.objective
    source = ", ".join(filter(None, (table.file_name, table.sheet and f"sheet {table.sheet}")))
    size = policies(round(problem.portfolio.total(1.0)))
    goal = f"{'Highest' if objective.maximise else 'Lowest'} {objective.label.lower()}"
    if scenario.objective.amount is not None:
        goal += f" while raising {amount(scenario.objective.amount)} above cost"
    changes = _changes(scenario.changes)
    if scenario.changes.segments:
        changes += f"; {len(scenario.changes.segments)} segment(s) have their own"
    lines = [
        ("Portfolio", f"{size} from {source}" if source else size),
        ("Objective", goal),
        ("Renewal", _renewal(problem)),
        ("Changes", changes[0].upper() + changes[1:]),
    ]
    if scenario.portfolio.starting_premium:
        lines.append(
            ("Starting premium", f"Changes refer to {_value(scenario.portfolio.starting_premium)}")
        )
    if (tariff := scenario.tariff) is not None:
        how = "optimised directly" if tariff.fit == "direct" else "refitted"
        shape = "A formula" if tariff.formula else ", ".join(tariff.factors) or "The base alone"
        lead = "its premiums lead" if tariff.lead == "tariff" else "individual premiums lead"
        lines.append(("Tariff", f"{shape}; {how}; {lead}"))
    lines.append(("Independence", "Customers renew independently, and competitors do not react"))
    return lines
