"""Settings as text, worded as their declarations specify."""

from collections.abc import Iterator, Mapping
from typing import Any

from renewdesk.model.pricing.measures import MEASURES
from renewdesk.model.tables.table import number_text
from renewdesk.model.wording import amount, fine_amount, first_few, percent
from renewdesk.scenario.criteria import describe
from renewdesk.scenario.declaration import (
    CHANGE,
    COLUMN,
    MONEY,
    NUMBER_COLUMN,
    PROBABILITY,
    RATE,
    SEGMENT,
    Section,
)
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.limits import LimitSettings
from renewdesk.scenario.sections.tariff import CROSS

_MAX_LISTED, _MAX_OVERRIDES = 12, 4  # In a sentence.


def named(path: SettingPath) -> str:
    """A setting's label for a message, with its key in parentheses.

    The window and the pack remove the parentheses.
    """
    return f"'{path.declared.label}' ({path.key[-1]} in a scenario file)"


def value_text(path: SettingPath, value: Any) -> str:
    declared = path.declared
    if declared.unit is SEGMENT:
        return describe(value)
    if isinstance(value, Section):
        given = ((inner, getattr(value, str(inner.key[-1]))) for inner in path)
        parts = (f"{p.declared.label} {value_text(p, v)}" for p, v in given if v is not None)
        return ", ".join(parts)
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {value_text(path[key], item)}" for key, item in value.items())
    if isinstance(value, list):
        entry = path[0] if path.container else path
        # A list of columns within a list is an interaction.
        separator = CROSS if declared.unit is COLUMN and isinstance(path.key[-1], int) else ", "
        separator = "; " if entry.is_section else separator
        return separator.join(value_text(entry, item) for item in value)
    if isinstance(value, str):
        return declared.choices[value].label if value in declared.choices else value
    return _number_text(path, value)


def _number_text(path: SettingPath, value: float) -> str:
    unit = path.declared.unit
    if isinstance(value, bool):
        return "yes" if value else "no"
    if unit in (CHANGE, RATE, PROBABILITY):
        return percent(value, signed=unit is CHANGE)
    if unit is MONEY and round(value, 2) == value:
        return f"{value:,.2f}".removesuffix(".00")
    return str(value) if isinstance(value, int) else number_text(value)


def phrase(path: SettingPath, value: Any) -> str:
    """One setting's part of a summary sentence; empty if it is not worth mentioning."""
    declared = path.declared
    if isinstance(value, str) and value in declared.choices:
        return declared.choices[value].reads
    if value in (None, [], {}):
        return ""
    if value is False or (value == 0 and path.default is not None):
        return declared.off
    if isinstance(value, Section):
        return ", ".join(filter(None, (declared.reads, sentence(path, value))))
    if isinstance(value, list):
        text = first_few([value_text(path[0], item) for item in value], _MAX_LISTED, ", ")
    elif isinstance(value, str) and (path.takes_column or declared.unit in (COLUMN, NUMBER_COLUMN)):
        text = f"column '{value}'"
    else:
        text = value_text(path, value)
    return declared.reads.format(text)


def sentence(path: SettingPath, section: Section) -> str:
    """A section's settings as a summary: "from −5%, up to +10%, rounded to 0.01"."""
    phrases = (
        phrase(inner, value)
        for inner, value in _values(path, section)
        if not inner.container or not inner.entry.is_section
    )
    parts = list(filter(None, phrases))
    return ("; " if any(", " in part for part in parts) else ", ").join(parts)


def _values(path: SettingPath, section: Section) -> Iterator[tuple[SettingPath, Any]]:
    for inner in path:
        key = str(inner.key[-1])
        # A segment's defaults are not overrides.
        if inner.inherited is None or key in section.model_fields_set:
            yield inner, getattr(section, key)


def limit_name(limit: LimitSettings, segment: str) -> str:
    name = MEASURES[limit.measure].label if limit.measure in MEASURES else limit.measure
    name += "" if limit.threshold is None else f" {percent(limit.threshold, signed=True)}"
    name += f" of {limit.cover}" if limit.cover else ""
    name += f" {SETTINGS.limits[0].weighted.declared.reads}" if limit.weighted else ""
    return f"{name} ({segment})" if segment else name


def limit_line(limit: LimitSettings) -> tuple[str, str]:
    """A limit's name and its requirement, such as ("Retention", "at least 90%")."""
    path, name = SETTINGS.limits[0], limit_name(limit, describe(limit.where) if limit.where else "")
    unit = "rate" if limit.basis == "growth" else MEASURES[limit.measure].unit
    bounds = ((path.min, limit.min), (path.max, limit.max))
    text = " and ".join(
        side.declared.reads.format(amount(bound, unit))
        for side, bound in bounds
        if bound is not None
    )
    if limit.min is not None and limit.is_target:
        text = f"exactly {amount(limit.min, unit)}"
    text = f"{text} {phrase(path.basis, limit.basis)}".strip()
    if limit.basis == "shift" and (limit.min, limit.max) == (0, None):
        text = "at least its value with no change"
    if limit.tolerance is not None:
        within = fine_amount(limit.tolerance, MEASURES[limit.measure].unit)
        text += f", {path.tolerance.declared.reads.format(within)}"
    return (
        f"{name}, each {limit.each}" if limit.each else name,
        ", ".join(filter(None, (text, phrase(path.stress, limit.stress)))),
    )


def _lines(
    title: str, path: SettingPath, section: Section, defaults: bool
) -> Iterator[tuple[str, str]]:
    if path.default is None and not path.required and isinstance(path.key[-1], str):
        yield title, "yes"  # A section that may be absent.
    for inner, value in _values(path, section):
        label, usual = inner.declared.label, inner.inherited is None and value == inner.default
        if value in (None, [], {}) or inner.key[-1] == "where" or (usual and not defaults):
            continue
        if isinstance(value, Section):
            yield from _lines(f"{title}, {label.lower()}", inner, value, defaults)
        elif inner.key[-1] == "segments":
            yield f"{title}: Segments", "; ".join(describe(segment.where) for segment in value)
            for at, segment in enumerate(value):
                yield from _lines(
                    f"{title} ({describe(segment.where)})", inner[at], segment, defaults
                )
        elif isinstance(value, Mapping) and inner.declared.unit is not SEGMENT:
            for key, item in value.items():
                yield f"{title}: {label}, {key}", value_text(inner[key], item)
        else:
            yield f"{title}: {label}", value_text(inner, value)


def in_words(scenario: Scenario, defaults: bool = True) -> dict[str, str]:
    """Every setting that has a value, under its section and its label."""
    lines: list[tuple[str, str]] = []
    for path, value in _values(SETTINGS, scenario):
        title = path.declared.label
        if path == SETTINGS.limits:
            lines += [limit_line(limit) for limit in value]
        elif path == SETTINGS.overrides and value:
            listed = [f"{given.policy}: {amount(given.premium)}" for given in value]
            total = ""
            if len(value) > 1:
                total = f", {amount(sum(given.premium for given in value))} in total"
            lines.append((title, first_few(listed, _MAX_OVERRIDES) + total))
        elif path == SETTINGS.hold and value:
            listed = [
                f"{a.name} to {number_text(a.premium or a.value or 0.0)}" for a in value.amendments
            ]
            lines.append((title, first_few(listed, _MAX_OVERRIDES) or "yes"))
        elif path == SETTINGS.covers:
            for at, cover in enumerate(value):
                lines += _lines(f"Cover {cover.name}", path[at], cover, defaults=False)
        elif path == SETTINGS.proposals:
            brief = (given.model_copy(update={"read": None, "sha256": None}) for given in value)
            lines += [(title, value_text(path[at], given)) for at, given in enumerate(brief)]
        elif isinstance(value, Section):
            lines += _lines(title, path, value, defaults)
        elif isinstance(value, Mapping):
            lines += [
                (f"{title}: {key}", value_text(path[key], item)) for key, item in value.items()
            ]
    words: dict[str, str] = {}
    for name, text in lines:
        words[name] = f"{words[name]}; {text}" if name in words else text
    return words
