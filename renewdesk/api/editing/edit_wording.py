"""What a set of edits would change, in words made from the edits themselves."""

from typing import Any

from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath, path_at
from renewdesk.scenario.sections.limits import LimitSettings
from renewdesk.scenario.words import limit_line, value_text

_COUNTED = {
    SETTINGS.hold.amendments: "Amendments",
    SETTINGS.overrides: "Overrides",
    SETTINGS.tariff.new: "Typed coefficients",
}


def _value(path: SettingPath, value: Any) -> str:
    value = path.default if value is None else value
    if value is None or value in ([], {}):
        return path.declared.unset or "none"
    return value_text(path, value)


def _limit(before: Draft, after: Draft, at: int) -> str:
    name, lines = "", []
    for draft in (before, after):
        limit = value_at(draft, SETTINGS.limits[at])
        name, line = (name, "none") if limit is None else limit_line(LimitSettings(**limit))
        lines.append(line)
    return f"{name}: {lines[0]} → {lines[1]}"


def changed_settings(draft: Draft, edits: Edits) -> list[str]:
    """One line for each setting that would change, such as "Round to: 0.01 → 5"."""
    after, lines = edited(draft, edits), []
    for path in edits:
        old, new = value_at(draft, path), value_at(after, path)
        if old == new:
            continue
        if path == SETTINGS.hold and new is None:
            lines.append("The plan is no longer held.")
        elif path.key[0] == "covers" and path.key[2:] == ("tariff", "new"):
            name = value_at(draft, path_at(path.key[:2]).name)
            lines.append(f"Typed coefficients of {name}: {len(old or ()):,} → {len(new or ()):,}")
        elif path in _COUNTED:
            lines.append(f"{_COUNTED[path]}: {len(old or ()):,} → {len(new or ()):,}")
        elif path.key[0] == "limits" and isinstance(at := (*path.key, None)[1], int):
            lines.append(_limit(draft, after, at))
        else:
            lines.append(f"{path.declared.label}: {_value(path, old)} → {_value(path, new)}")
    return list(dict.fromkeys(lines))
