"""The scenario file, as the pack prints it."""

import re
from typing import Any

from renewdesk.files.scenario_file import toml_text
from renewdesk.scenario.schema import Scenario

_SHORT_LIST = re.compile(r"\[\n((?: {4}[^\n]*,\n)+)\]")
_LINE = 90
_SECTIONS = ("portfolio", "read", "renewal", "estimate", "changes", "tariff")


def scenario_lines(scenario: Scenario) -> list[str]:
    """The scenario file, in lines that survive a cell and the clipboard."""
    text = _SHORT_LIST.sub(_on_one_line, toml_text(_pruned(_every_setting(scenario))))
    return ["".join(map(_escaped, line)) for line in text.rstrip("\n").split("\n")]


def _every_setting(scenario: Scenario) -> dict[str, Any]:
    """The scenario shaped like its file, defaults included. It solves to the same result."""
    whole = scenario.model_dump(exclude_none=True)
    # A segment's defaults are not overrides.
    whole["changes"]["segments"] = [
        segment.model_dump(exclude_unset=True, exclude_none=True)
        for segment in scenario.changes.segments
    ]
    # Nor are a cover's, where all covers share a rule.
    whole["covers"] = [c.model_dump(exclude_unset=True, exclude_none=True) for c in scenario.covers]
    return whole


def _pruned(settings: dict[str, Any]) -> dict[str, Any]:
    """Without the empty lists and tables, which are the defaults."""
    return {
        key: _pruned(value) if isinstance(value, dict) and key in _SECTIONS else value
        for key, value in settings.items()
        if value not in ([], {})
    }


def _on_one_line(match: re.Match[str]) -> str:
    items = " ".join(line[4:] for line in match[1].split("\n")[:-1])
    return f"[{items[:-1]}]" if len(items) <= _LINE else match[0]


def _escaped(letter: str) -> str:
    # Excel puts quotes around a copied cell that holds a tab or a line break.
    return letter if letter.isprintable() else f"\\U{ord(letter):08X}"
