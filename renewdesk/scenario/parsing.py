"""Turns a draft into a scenario, or says in plain words what is wrong with it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from renewdesk.model.errors import Fault, InputError, setting_error, suggest
from renewdesk.scenario.declaration import declared_in
from renewdesk.scenario.drafts import Draft, edited, plain, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath, path_at
from renewdesk.scenario.schema import FORMAT_VERSION, Scenario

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


def parse_scenario(draft: Mapping[str, Any]) -> Scenario:
    version = draft.get("format", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = "The scenario was written by a newer RenewDesk."
        raise setting_error("format", message, "Open it with that version.")
    if value_at(dict(draft), SETTINGS.tariff.enabled) is False:
        draft = edited(dict(draft), {SETTINGS.tariff: None, SETTINGS.covers: None})
    elif draft.get("covers") and isinstance(draft.get("tariff") or {}, Mapping):
        draft = {**draft, "tariff": {**(draft.get("tariff") or {}), "lead": "tariff"}}
    try:
        return Scenario.model_validate(plain(draft))
    except ValidationError as error:
        raise InputError(_fault(details) for details in error.errors()) from None


def partial_scenario(draft: Draft, *sections: SettingPath) -> Scenario:
    """Parses only what prepares the table, and these sections, ignoring faults in the others."""
    kept = (SETTINGS.portfolio, SETTINGS.tables, SETTINGS.calculated, SETTINGS.bands, *sections)
    if SETTINGS.tariff in sections or SETTINGS.cost in sections:
        kept += (SETTINGS.covers,)
    return parse_scenario({str(section): draft.get(str(section)) for section in kept})


def _fault(details: ErrorDetails) -> Fault:
    fault, given = _rejection(details), details.get("input")
    if details["type"] == "too_short" and given:
        least = details["ctx"]["min_length"]
        return replace(fault, message="The list is too short.", fix=f"Give at least {least}.")
    if details["type"] != "extra_forbidden" and given in ("", []):
        return replace(fault, message="An entry is blank.", fix="Fill it in.")
    return fault


def _rejection(details: ErrorDetails) -> Fault:
    path, kind, given = details["loc"], details["type"], details.get("input")
    setting, bounds = ".".join(str(key) for key in path), details.get("ctx", {})
    if kind == "extra_forbidden":
        message, fix = (
            f"There is no setting '{path[-1]}'.",
            suggest(str(path[-1]), declared_in(path_at(path[:-1]).holds)),
        )
    elif kind == "missing":
        message, fix = f"'{path[-1]}' is needed.", "Add it."
    elif kind == "literal_error":
        choices = [word.strip("' ") for word in bounds["expected"].replace(" or ", ",").split(",")]
        message, fix = f"{given!r:.60} is not a choice here.", suggest(str(given), choices)
    elif kind == "value_error":
        message, fix = f"{given!r:.60} cannot be used.", str(bounds["error"])
    elif kind == "list_type" and isinstance(given, dict):
        message, fix = "This is a list of sections.", f"Start each with [[{setting}]]."
    elif (wanted := _KINDS.get(kind.split("_")[0])) is not None:
        message, fix = f"{given!r:.60} is not {wanted}.", f"Give {wanted}."
        if isinstance(given, str) and kind in ("float_type", "int_type", "bool_type"):
            fix = f"Give {wanted} (without quotes in a scenario file)."
    else:
        rule = details["msg"].replace("Input", "It").replace(" after validation", "")
        shown = "The list" if isinstance(given, list) else f"{given!r:.60}"
        message, fix = f"{shown} is out of range.", f"{rule}."
    return Fault(message, fix, setting=setting)
