"""Reads today's coefficients from the file that a scenario names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from renewdesk.files.reading import Source, open_source, read_grid
from renewdesk.files.tariff_sheet import tariff_from_grid
from renewdesk.model.errors import setting_error
from renewdesk.model.spellings import fold
from renewdesk.scenario.drafts import Draft, edited, plain, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.structure import find_factor

_TARIFF = SETTINGS.tariff
_SHEET_NAMES = ("tariff", "tarif", "tariffa")


def _only_sheet(source: Source) -> str | None:
    names = [sheet.name for sheet in source.sheets if sheet.visible]
    names = [name for name in names if fold(name) in _SHEET_NAMES] or names
    if len(names) > 1:
        listed = ", ".join(f"'{name}'" for name in names[:12])
        message = f"'{source.name}' has several sheets: {listed}."
        raise setting_error("tariff.sheet", message, "Name the one with the tariff.")
    return names[0] if names and names[0] else None


def with_tariff_file(given: Mapping[str, Any]) -> tuple[Draft, list[str]]:
    """The draft with the file's coefficients in place of its name, and notes on the reading.

    What the scenario gives itself goes before the file.
    """
    draft, notes = plain(given), list[str]()
    if all(value_at(draft, key) is None for key in (_TARIFF.file, _TARIFF.sheet, _TARIFF.column)):
        return draft, notes
    tariff = parse_scenario({"portfolio": {"premium": ""}, "tariff": draft["tariff"]}).tariff
    if tariff is None:
        return draft, notes
    if tariff.file is None:
        message = "A sheet or a column of the tariff is named, but no file."
        raise setting_error("tariff.file", message, "Name the file too.")
    source = open_source(Path(tariff.file))
    grid = read_grid(source, tariff.sheet or _only_sheet(source))
    read = tariff_from_grid(grid, tariff.column, tariff.formula is not None, notes)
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
    keys |= dict.fromkeys(("file", "sheet", "column"))
    return edited(draft, {_TARIFF[key]: value for key, value in keys.items()}), list(
        dict.fromkeys(notes)
    )
