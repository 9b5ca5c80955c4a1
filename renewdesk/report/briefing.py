"""The words that the workbook and the PDF share."""

import re
from dataclasses import replace
from datetime import date
from typing import Any

from renewdesk import __version__
from renewdesk.analysis.exhibit import Exhibit
from renewdesk.analysis.headline import verdict
from renewdesk.analysis.pack import Pack
from renewdesk.analysis.tariffs import tariff_verdict
from renewdesk.files.scenario_file import toml_text
from renewdesk.model.table import Table
from renewdesk.scenario.schema import Scenario

_SHORT_LIST = re.compile(r"\[\n((?: {4}[^\n]*,\n)+)\]")
_LINE = 90
_SECTIONS = ("portfolio", "read", "renewal", "estimate", "changes", "tariff")


def shortened(text: str, most: int) -> str:
    """On one line, and of at most this length."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 2 * most]).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def byline(table: Table) -> str:
    parts = (shortened(table.file_name, 70), f"{date.today()}", f"RenewDesk {__version__}")
    return "  ·  ".join(filter(None, parts))


def conclusions(pack: Pack) -> list[str]:
    tariff = pack.result.tariff
    return [verdict(pack.result), *([] if tariff is None else [tariff_verdict(tariff)])]


def first_rows(exhibit: Exhibit, most: int, sheet: str) -> Exhibit:
    """At most this many rows, with a note of where the others stand."""
    if len(exhibit.rows) <= most:
        return exhibit
    more = f"{len(exhibit.rows) - most:,} more on the {sheet} sheet."
    return replace(exhibit, rows=exhibit.rows[:most], note=f"{more} {exhibit.note}".strip())


def main_limits(pack: Pack, most: int) -> Exhibit:
    """The limits, those that bind first. Where too many bind, the note says so."""
    limits = pack.limits
    state = limits.headers.index("State")
    rows = tuple(sorted(limits.rows, key=lambda row: row[state] == "Met"))
    binding = sum(row[state] != "Met" for row in rows)
    note = f"{binding:,} of the {len(rows):,} limits bind." if binding > most else ""
    shown = replace(limits, rows=rows, note=f"{note} {limits.note}".strip())
    return first_rows(shown, most, "Limits")


def main_differences(pack: Pack) -> Exhibit:
    """The settings that differ, first those that every scenario has."""
    exhibit = pack.scenarios[1]
    return replace(exhibit, rows=tuple(sorted(exhibit.rows, key=lambda row: "—" in row)))


def main_warnings(warnings: tuple[str, ...], letters: int) -> list[str]:
    """As many whole warnings as fit in about this many letters, and where the others stand."""
    shown: list[str] = []
    for warning in warnings:
        letters -= len(warning) + 60
        if letters < 0:
            more = len(warnings) - len(shown)
            return [*shown, f"{more:,}{' more' if shown else ''} on the Settings sheet."]
        shown.append(shortened(warning, len(warning)))
    return shown or ["None."]


def provenance(table: Table, history_sha256: str = "") -> list[tuple[str, str]]:
    facts = (
        ("Program", f"RenewDesk {__version__}"),
        ("Input", table.file_name or "A table in memory"),
        ("Sheet", table.sheet),
        ("SHA-256 of the input", table.sha256),
        ("SHA-256 of the past offers", history_sha256),
    )
    return [fact for fact in facts if fact[1]]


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
