"""Writes the tables of docs/scenario.md from the settings' declarations."""

from collections.abc import Iterator
from pathlib import Path

from renewdesk.scenario.declaration import SettingUnit
from renewdesk.scenario.paths import SETTINGS, SettingPath

PAGE = Path(__file__).resolve().parents[1] / "docs" / "scenario.md"
HEADING = "## Keys\n"  # Everything after it is written here.
_UNITS = {
    SettingUnit.CHANGE: "rate",
    SettingUnit.RATE: "rate",
    SettingUnit.PROBABILITY: "probability",
    SettingUnit.MONEY: "money",
    SettingUnit.NUMBER: "number",
    SettingUnit.WHOLE: "whole number",
    SettingUnit.TEXT: "text",
    SettingUnit.COLUMN: "column",
    SettingUnit.NUMBER_COLUMN: "column",
    SettingUnit.SEGMENT: "segment",
}


def _heading(path: SettingPath) -> str:
    name = ".".join(part for part in path.key if isinstance(part, str))
    return f"`[[{name}]]`" if isinstance(path.key[-1], int) else f"`[{name}]`"


def _takes(path: SettingPath) -> str:
    declared = path.declared
    if path.entry.is_section:
        return "sections" if path.container else "a section"
    if path.holds is bool:
        return "`true` or `false`"
    takes = ", ".join(f"`{choice}`" for choice in declared.choices) or _UNITS[declared.unit]
    takes += " or column" if path.takes_column else ""
    if declared.unit is SettingUnit.SEGMENT:
        return takes
    return f"{'list' if path.container is list else 'table'}: {takes}" if path.container else takes


def _if_absent(path: SettingPath) -> str:
    if path.required:
        return "required"
    if isinstance(path.default, bool | int | float | str):
        return f"`{str(path.default).lower()}`"
    return path.declared.unset


def _section(path: SettingPath, seen: dict[type, SettingPath]) -> Iterator[str]:
    heading = _heading(path) if path.key else "At the top"
    yield from ("", f"### {heading}", "", *([path.declared.help, ""] if path.key else []))
    if path.holds in seen:
        yield f"The keys of {_heading(seen[path.holds])}."
        return
    seen[path.holds] = path
    settings = [setting for setting in path if setting.inherited is None]
    if len(settings) < len([*path]):
        yield from (f"Any key of `[{path.key[0]}]` that is not a section, and:", "")
    yield from ("| Key | In the window | Takes | If absent | Meaning |", "|---|---|---|---|---|")
    for setting in settings:
        label, meaning = setting.declared.label, setting.declared.help
        cells = f"`{setting.key[-1]}`", label, _takes(setting), _if_absent(setting), meaning
        yield f"| {' | '.join(cells)} |"
    for setting in settings:
        if setting.entry.is_section:
            yield from _section(setting.entry, seen)


def page_text() -> str:
    introduction = PAGE.read_text(encoding="utf-8").partition(HEADING)[0]
    return introduction + HEADING + "".join(f"{line}\n" for line in _section(SETTINGS, {}))


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8", newline="\n")
