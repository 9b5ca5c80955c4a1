"""Scenarios as TOML files and as dicts of the same shape."""

import codecs
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, get_args

import tomli_w
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from renewdesk.files.saving import replacing
from renewdesk.model.errors import Fault, InputError, setting_error, suggest
from renewdesk.model.scenario import FORMAT_VERSION, Scenario

Draft: TypeAlias = dict[str, Any]  # A scenario as typed: shaped like the file, perhaps not valid.

_MOST_BYTES = 10_000_000
_DEEPEST = 8
_KINDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "string": "text in quotes",
    "bool": "true or false",
    "list": "a list in square brackets",
    "dict": "a table of keys and values",
    "model": "a table of keys and values",
}


def read_draft(path: Path) -> Draft:
    """A file's settings, with the path of any history made absolute."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(Fault(f"'{path}' cannot be opened: {cause}.", "Check the path.")) from None
    draft = parse_toml(data, path.name)
    renewal = draft.get("renewal")
    estimate = renewal.get("estimate") if isinstance(renewal, dict) else None
    if isinstance(estimate, dict) and isinstance(estimate.get("history"), str):
        estimate["history"] = str(path.absolute().parent / estimate["history"])
    return draft


def parse_toml(data: bytes, name: str) -> Draft:
    if len(data) > _MOST_BYTES:
        raise InputError(Fault(f"'{name}' is too large for a scenario.", "Check the file."))
    # Notepad saves with a byte-order mark, as UTF-16, or in the Windows code page.
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        try:
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("windows-1252")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        mend = "Put text in quotes, and write numbers with a point and no percent sign: 0.05."
        if "hex value" in str(error) or "Unescaped" in str(error):
            mend = "Put a path with backslashes in single quotes."
        raise InputError(Fault(f"'{name}' is not a TOML scenario: {error}.", mend)) from None


def toml_text(draft: Mapping[str, Any]) -> str:
    return tomli_w.dumps({"format": FORMAT_VERSION, **plain(draft)})


def write_draft(path: Path, draft: Draft, protected: tuple[Path, ...] = ()) -> None:
    with replacing(path, protected=protected) as temporary:
        temporary.write_text(toml_text(draft), encoding="utf-8")


def plain(value: Any, depth: int = 0) -> Any:
    """A copy in plain Python types, without the keys whose value is None."""
    if depth > _DEEPEST:
        raise InputError(Fault("The scenario is nested too deeply.", "Check its brackets."))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(k): plain(v, depth + 1) for k, v in value.items() if v is not None}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    return str(value) if isinstance(value, Path) else value


def parse_scenario(draft: Mapping[str, Any]) -> Scenario:
    version = draft.get("format", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = "The scenario was written by a newer RenewDesk."
        raise setting_error("format", message, "Open it with that version.")
    try:
        return Scenario.model_validate(plain(draft))
    except ValidationError as error:
        raise InputError(_fault(details) for details in error.errors()) from None


def _fault(details: ErrorDetails) -> Fault:
    fault, given = _refusal(details), details.get("input")
    if details["type"] == "too_short" and given:
        least = details["ctx"]["min_length"]
        return replace(fault, message="The list is too short.", mend=f"Give at least {least}.")
    if details["type"] != "extra_forbidden" and given in ("", []):
        return replace(fault, message="An entry is blank.", mend="Fill it in.")
    return fault


def _refusal(details: ErrorDetails) -> Fault:
    path, kind, given = details["loc"], details["type"], details.get("input")
    setting, bounds = ".".join(str(key) for key in path), details.get("ctx", {})
    if kind == "extra_forbidden":
        message, mend = (
            f"There is no setting '{path[-1]}'.",
            suggest(str(path[-1]), _keys(path[:-1])),
        )
    elif kind == "missing":
        message, mend = f"'{path[-1]}' is needed.", "Add it."
    elif kind == "literal_error":
        choices = [word.strip("' ") for word in bounds["expected"].replace(" or ", ",").split(",")]
        message, mend = f"{given!r:.60} is not a choice here.", suggest(str(given), choices)
    elif kind == "value_error":
        message, mend = f"{given!r:.60} cannot be used.", str(bounds["error"])
    elif kind == "list_type" and isinstance(given, dict):
        message, mend = "This is a list of sections.", f"Head each with [[{setting}]]."
    elif (wanted := _KINDS.get(kind.split("_")[0])) is not None:
        message, mend = f"{given!r:.60} is not {wanted}.", f"Give {wanted}."
        if isinstance(given, str) and kind in ("float_type", "int_type", "bool_type"):
            mend = f"Give {wanted} (without quotes in a scenario file)."
    else:
        rule = details["msg"].replace("Input", "It").replace(" after validation", "")
        shown = "The list" if isinstance(given, list) else f"{given!r:.60}"
        message, mend = f"{shown} is out of range.", f"{rule}."
    return Fault(message, mend, setting=setting)


def _keys(path: tuple[int | str, ...]) -> list[str]:
    """The keys known in the section at this path."""
    section: type[BaseModel] = Scenario
    for key in path:
        if key in section.model_fields:
            section = _section(section.model_fields[str(key)].annotation) or section
    return list(section.model_fields)


def _section(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not get_args(annotation):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_section, get_args(annotation))), None)
