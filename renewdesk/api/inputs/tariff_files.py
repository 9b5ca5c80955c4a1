"""Reads today's coefficients from the file that a scenario names."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from renewdesk.api.inputs.tariff_manuals import CoverReader
from renewdesk.api.inputs.tariff_sheets import known_factors, read_sheets, read_tariff
from renewdesk.files.reading import Source, open_source
from renewdesk.files.tariffs.reading import TariffReading
from renewdesk.files.tariffs.sheet import Sheet
from renewdesk.model.errors import InputError, setting_error, suggest
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.covers import in_cover
from renewdesk.scenario.drafts import Draft, edited, plain, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.structure.build_form import find_factor

_TARIFF = SETTINGS.tariff
_FILE_KEYS = ("file", "sheet", "column", "cells", "meanings")
_SHEET_NAMES = ("tariff", "tarif", "tariffa")


def _sheet_names(source: Source, tariff: TariffSettings, every_one: bool = False) -> list[str]:
    """Unless `every_one` is wanted, a sheet called Tariff is the only one."""
    every = [sheet.name for sheet in source.sheets]
    if source.is_text:
        return every
    named = [cells.sheet or tariff.sheet for cells in tariff.cells] or [tariff.sheet]
    if all(named):
        return list(dict.fromkeys(filter(None, named)))
    visible = [sheet.name for sheet in source.sheets if sheet.visible] or every
    usual = [name for name in visible if fold(name) in _SHEET_NAMES]
    return visible if tariff.cells or every_one or not usual else usual


def with_tariff_file(
    given: Mapping[str, Any], portfolio: Callable[[Draft], Table] | None = None
) -> tuple[Draft, list[str]]:
    """The draft with the file's coefficients in place of its name, and notes on the reading.

    `portfolio` reads the policies, whose factors and levels identify the file's tables. What the
    scenario gives itself takes precedence over the file.
    """
    draft = plain(given)
    covers = draft["covers"] if isinstance(draft.get("covers"), list) else []
    sections = (_TARIFF, *(SETTINGS.covers[at].tariff for at in range(len(covers))))
    if all(value_at(draft, section[key]) is None for section in sections for key in _FILE_KEYS):
        return draft, []
    if covers:
        return _with_manuals(draft, CoverReader(portfolio(draft) if portfolio else None, draft))
    tariff = parse_scenario({"portfolio": {"premium": ""}, "tariff": draft["tariff"]}).tariff
    if tariff is None:
        return draft, []
    source, notes = open_source(_file(tariff)), list[str]()
    sheets = read_sheets(source, _sheet_names(source, tariff), notes)
    factors = known_factors(None if portfolio is None else portfolio(draft), draft)
    reading = read_tariff(sheets, factors, tariff)
    notes += _without_multipliers(tariff, reading, source)
    return _merged(draft, _TARIFF, tariff, reading), list(dict.fromkeys([*notes, *reading.notes]))


def _file(tariff: TariffSettings) -> Path:
    if tariff.file is None:
        message = "The scenario says how to read the tariff, but names no file."
        raise setting_error("tariff.file", message, "Name the file too.")
    return Path(tariff.file)


def _without_multipliers(
    tariff: TariffSettings, reading: TariffReading, source: Source
) -> list[str]:
    if tariff.factors and not (tariff.multipliers or "multipliers" in reading.keys):
        return [f"No multipliers were found in '{source.name}', so they all start at 1."]
    return []


class _Manuals:
    """The files of the covers' tariffs. A cover that names none is read from that of `[tariff]`."""

    def __init__(self, reader: CoverReader) -> None:
        self.reader, self.shared = reader, reader.scenario.tariff or TariffSettings()
        self.rated = {at: c.tariff for at, c in enumerate(reader.scenario.covers) if c.tariff}
        self._opened = cache(open_source)
        self._sheets = cache(
            lambda path, names: read_sheets(self._opened(path), names, reader.notes)
        )

    def _sheets_of(self, at: int, tariff: TariffSettings) -> list[Sheet]:
        reader, own = self.reader, self.rated[at]
        is_pointed = bool(own.file or own.sheet or own.column or own.cells)
        with in_cover(reader.scenario, at if is_pointed else None):
            source = self._opened(path := _file(tariff))
            usual, every = (tuple(_sheet_names(source, tariff, flag)) for flag in (False, True))
            sheets = self._sheets(path, usual)
        found = None if own.cells else reader.sheets_of(at, sheets, own.column is None)
        if found is None and every != usual:
            found = reader.sheets_of(at, self._sheets(path, every), own.column is None)
        if found is None and not is_pointed and len(self.rated) > 1:
            raise InputError(reader.no_cover_named(source.name))
        if found == [] and not own.sheet:  # It may borrow a sheet that is named like another cover.
            reader.notes.append(f"'{source.name}' has nothing for the cover '{reader.names[at]}'.")
            return []
        return found or sheets

    def read(self, at: int) -> TariffReading | None:
        reader, shared, tariff = self.reader, self.shared, self.rated[at]
        if tariff.file is None:
            keys = {
                k: getattr(tariff, k) or getattr(shared, k) for k in ("file", "sheet", "column")
            }
            tariff = tariff.model_copy(update=keys)
        if not any(getattr(tariff, key) for key in _FILE_KEYS):
            return None
        if not (sheets := self._sheets_of(at, tariff)):
            return None
        reading = reader.read(at, sheets, tariff, shared.meanings)
        lacking = _without_multipliers(tariff, reading, self._opened(_file(tariff)))
        reader.notes += [f"Cover '{reader.names[at]}': {note}" for note in lacking]
        if "start" in shared.model_fields_set:
            del reading.keys["start"]
        return reading


def _with_manuals(draft: Draft, reader: CoverReader) -> tuple[Draft, list[str]]:
    manuals, notes, tables = _Manuals(reader), reader.notes, list[str]()
    shared, rated = manuals.shared, manuals.rated
    if shared.cells:
        message = "With covers, 'Tariff cells' belongs to a cover."
        raise setting_error("tariff.cells", message, "Move it to that cover's tariff.")
    for at, own in rated.items():
        if (reading := manuals.read(at)) is not None:
            draft = _merged(draft, SETTINGS.covers[at].tariff, own, reading)
            tables += reading.meanings
    for name in (name for name in shared.meanings if find_name(name, tables) is None):
        message = f"The tariff's file has no table '{name}'."
        raise setting_error("tariff.meanings", message, suggest(name, tables))
    if shared.file and (others := [n for at, n in enumerate(reader.names) if at not in rated]):
        notes.append(f"Nothing is read for the covers without a tariff: {', '.join(others)}.")
    draft = edited(draft, {_TARIFF[key]: None for key in _FILE_KEYS})
    return draft, list(dict.fromkeys(notes))


def _merged(
    draft: Draft, section: SettingPath, tariff: TariffSettings, reading: TariffReading
) -> Draft:
    def banded(name: str) -> str:
        at = find_name(name, reading.renamed)
        return name if at is None else list(reading.renamed.values())[at]

    read = reading.keys
    tables = {
        name: table
        for name, table in read.get("multipliers", {}).items()
        if find_factor(name, tariff.multipliers) is None
    }
    keys = read | value_at(draft, section)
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
    return edited(draft, bands | {section[key]: value for key, value in keys.items()})
