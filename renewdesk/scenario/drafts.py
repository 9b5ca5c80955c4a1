"""A draft is a scenario as typed: a dict shaped like the file, and perhaps not valid."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from renewdesk.model.errors import Fault, InputError
from renewdesk.scenario.paths import Key, SettingPath

Draft: TypeAlias = dict[str, Any]
Edits: TypeAlias = dict[SettingPath, Any]  # New values, applied in order. None removes one.
QuickFix: TypeAlias = tuple[str, Edits]  # A one-click fix: its button's label, and its edits.

_MAX_DEPTH = 8  # No valid scenario is nested deeper. It stops runaway recursion.


def value_at(draft: Draft, path: SettingPath) -> Any:
    """The draft's value at this path, or None."""
    return _value(draft, path.key)


def edited(draft: Draft, edits: Edits) -> Draft:
    """A copy with these edits. Unedited parts are shared with the original."""
    for path, value in edits.items():
        draft = _with_value(draft, path.key, value)
    return draft


def _value(part: Any, key: Key) -> Any:
    for place in key:
        if isinstance(part, dict):
            part = part.get(place)
        elif isinstance(part, list) and isinstance(place, int) and place < len(part):
            part = part[place]
        else:
            return None
    return part


def _with_value(part: Any, key: Key, value: Any) -> Any:
    if not key:
        return value
    if value is None and _value(part, key) is None:
        return part
    place, inner = key[0], _with_value(_value(part, key[:1]), key[1:], value)
    if isinstance(place, int):
        items = list(part or [])
        items[place : place + 1] = [] if inner is None else [inner]
        return items
    entries = dict(part or {}) | {place: inner}
    return {name: entry for name, entry in entries.items() if entry is not None}


def plain(value: Any, depth: int = 0) -> Any:
    """A copy in plain Python types, with dates as text, and without keys whose value is None."""
    if depth > _MAX_DEPTH:
        raise InputError(Fault("The scenario is nested too deeply.", "Check its brackets."))
    if type(value) in (str, float, int):
        return value
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, Mapping):
        return {str(k): plain(v, depth + 1) for k, v in value.items() if v is not None}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    return str(value) if isinstance(value, Path) else value
