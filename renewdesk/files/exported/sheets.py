"""The sheets that describe an export: its scenario, its record, its fit and its rows left out."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from renewdesk.analysis.pack.run_record import LEFT_OUT_SHEET, SETTINGS_SHEET
from renewdesk.files.exported import record
from renewdesk.files.reading import Source, open_source, read_grid
from renewdesk.files.scenario_file import parse_toml
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.table import LeftOut
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import parse_scenario

POLICIES = "Policies"
_Stored = TypeVar("_Stored", record.Record, record.DecisionRecord)
_FIRST_LINE = re.compile(r"format = \d+")
_TITLE = "Renewal prices: "


def has_sheet(source: Source, name: str) -> bool:
    return any(sheet.name == name for sheet in source.sheets)


def lines_of(source: Source, sheet: str) -> list[list[str]]:
    """The sheet's rows as text; empty if there is no such sheet."""
    if not has_sheet(source, sheet):
        return []
    grid = read_grid(source, sheet)
    return [grid.row(row) for row in range(grid.height)]


def fact(source: Source, sheet: str, label: str) -> str:
    """The text beside a label."""
    return next((line[1] for line in lines_of(source, sheet) if line[1:] and line[0] == label), "")


def _listing(source: Source) -> list[str]:
    lines = [line[0] for line in lines_of(source, SETTINGS_SHEET)]
    first = next((at for at, line in enumerate(lines) if _FIRST_LINE.fullmatch(line)), len(lines))
    return lines[first:]


def is_export(source: Source) -> bool:
    """Whether it is the workbook of a solved scenario. That of a refit has no curves."""
    program = fact(source, SETTINGS_SHEET, "Program") if has_sheet(source, POLICIES) else ""
    listing = _listing(source) if program.startswith("RenewDesk") else []
    return any("model = " in line for line in listing)


def open_export(path: Path, fix: str) -> Source:
    """Opens an exported workbook. `fix` is the advice given if the file is not one."""
    source = open_source(path)
    if not is_export(source):
        message = (
            f"'{path.name}' is neither a project nor a workbook of prices that RenewDesk exported."
        )
        raise InputError(Fault(message, fix))
    return source


def exported_draft(source: Source) -> Draft:
    """The scenario on the Settings sheet, without the defaults that are spelt out there."""
    text = "\n".join(_listing(source))
    scenario = parse_scenario(parse_toml(text.encode(), f"{source.name}, sheet {SETTINGS_SHEET}"))
    draft = scenario.model_dump(exclude_defaults=True)
    if segments := scenario.changes.segments:  # A default that a segment gives is an override.
        draft["changes"]["segments"] = [s.model_dump(exclude_unset=True) for s in segments]
    return draft


def _stored(source: Source, kind: type[_Stored], sheet: str) -> _Stored | None:
    heading, *cells = [line[0] for line in lines_of(source, sheet)] or [""]
    return (
        record.parse_record(kind, cells, sheet, source.name) if heading == record.HEADING else None
    )


def read_record(source: Source) -> record.Record | None:
    """The record of the export; None for the first release's workbooks."""
    return _stored(source, record.Record, record.SHEET)


def read_decision(source: Source) -> record.DecisionRecord | None:
    return _stored(source, record.DecisionRecord, record.DECISION_SHEET)


def scenario_name(source: Source) -> str:
    titles = (line[0] for line in lines_of(source, "Summary") if line[0].startswith(_TITLE))
    return next(titles, "").removeprefix(_TITLE).strip() or "Base"


def rows_left_out(source: Source) -> Iterator[LeftOut]:
    for row, reason, cells, *_ in ([*line, "", ""] for line in lines_of(source, LEFT_OUT_SHEET)):
        if row.isdecimal():
            yield LeftOut(int(row), reason, (cells,))


def is_as_exported(source: Source) -> bool:
    """Whether its document properties show that no spreadsheet program has saved it since."""
    with (
        suppress(OSError, KeyError, zipfile.BadZipFile),
        zipfile.ZipFile(source.path) as package,
        package.open("docProps/core.xml") as core,
        package.open("docProps/app.xml") as app,
    ):
        timestamps = re.findall(rb'W3CDTF">([^<]+)<', core.read(100_000))
        return len(set(timestamps)) == 1 and b"<AppVersion>12.0000<" in app.read(100_000)
    return False
