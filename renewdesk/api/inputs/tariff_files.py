"""Reads today's coefficients from the file that a scenario names."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from renewdesk.api.inputs.tariff_sheets import known_factors, read_sheets, read_tariff
from renewdesk.files.reading import Source, open_source
from renewdesk.files.tariffs.reading import TariffReading
from renewdesk.model.errors import setting_error
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.drafts import Draft, edited, plain, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.structure.build_form import find_factor

_TARIFF = SETTINGS.tariff
_FILE_KEYS = ("file", "sheet", "column", "cells", "meanings")
_SHEET_NAMES = ("tariff", "tarif", "tariffa")


def _sheet_names(source: Source, tariff: TariffSettings) -> list[str]:
    every = [sheet.name for sheet in source.sheets]
    if source.is_text:
        return every
    named = [cells.sheet or tariff.sheet for cells in tariff.cells] or [tariff.sheet]
    if all(named):
        return list(dict.fromkeys(filter(None, named)))
    visible = [sheet.name for sheet in source.sheets if sheet.visible] or every
    usual = [name for name in visible if fold(name) in _SHEET_NAMES]
    return visible if tariff.cells or not usual else usual


def with_tariff_file(
    given: Mapping[str, Any], portfolio: Callable[[Draft], Table] | None = None
) -> tuple[Draft, list[str]]:
    """The draft with the file's coefficients in place of its name, and notes on the reading.

    `portfolio` reads the policies, whose factors and levels identify the file's tables. What the
    scenario gives itself takes precedence over the file.
    """
    draft = plain(given)
    if all(value_at(draft, _TARIFF[key]) is None for key in _FILE_KEYS):
        return draft, []
    tariff = parse_scenario({"portfolio": {"premium": ""}, "tariff": draft["tariff"]}).tariff
    if tariff is None:
        return draft, []
    if tariff.file is None:
        message = "The scenario says how to read the tariff, but names no file."
        raise setting_error("tariff.file", message, "Name the file too.")
    source, notes = open_source(Path(tariff.file)), list[str]()
    sheets = read_sheets(source, _sheet_names(source, tariff), notes)
    factors = known_factors(None if portfolio is None else portfolio(draft), draft)
    reading = read_tariff(sheets, factors, tariff)
    if tariff.factors and not (tariff.multipliers or "multipliers" in reading.keys):
        notes.append(f"No multipliers were found in '{source.name}', so they all start at 1.")
    return _merged(draft, tariff, reading), list(dict.fromkeys([*notes, *reading.notes]))


def _merged(draft: Draft, tariff: TariffSettings, reading: TariffReading) -> Draft:
    def banded(name: str) -> str:
        at = find_name(name, reading.renamed)
        return name if at is None else list(reading.renamed.values())[at]

    read = reading.keys
    tables = {
        name: table
        for name, table in read.get("multipliers", {}).items()
        if find_factor(name, tariff.multipliers) is None
    }
    keys = read | draft["tariff"]
    keys |= {
        "multipliers": tables | tariff.multipliers or None,
        "coefficients": read.get("coefficients", {}) | tariff.coefficients or None,
    }
    if keys.get("formula") is not None:
        keys |= {"factors": tariff.factors, "interactions": tariff.interactions}
    keys["factors"] = [banded(name) for name in keys["factors"]]
    keys["interactions"] = [[banded(name) for name in pair] for pair in keys["interactions"]]
    keys |= dict.fromkeys(_FILE_KEYS)
    bands = {SETTINGS.bands[name]: band.model_dump() for name, band in reading.bands.items()}
    return edited(draft, bands | {_TARIFF[key]: value for key, value in keys.items()})
