"""Finds the cells edited in Excel: new premiums, and the tariff's new coefficients."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.files.exported.policies import CHANGE, CURRENT, NEW, POLICY, ExportedPolicies
from renewdesk.files.exported.record import Record
from renewdesk.files.exported.sheets import has_sheet
from renewdesk.files.reading import ColumnOptions, ReadOptions, Source, read_grid
from renewdesk.files.reading.layout.extent import find_layout
from renewdesk.files.reading.tables import read_layout
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import rows_text
from renewdesk.scenario.covers import cover_header, qualified, tariffs_of, unqualified
from renewdesk.scenario.schema import Scenario

TARIFF = "Tariff"
Coefficients = dict[tuple[str, str | None], float]  # By factor and level.
_SAME = 1e-12  # Relative. Spreadsheets keep 15 digits.
_CENT = 0.009  # A little under, for floating point.
_REASON = re.compile(r"reasons?|comments?|notes?|grund|begründung|kommentar|motif|motivo|raison")


@dataclass(frozen=True)
class Edit:
    """One cell: a policy's premium, or a coefficient."""

    sheet: str
    cell: str
    name: str  # The policy's id, or the factor.
    level: str | None
    exported: float
    now: float
    reason: str = ""
    fault: Fault | None = None  # Why the edit cannot be applied.
    cover: str | None = None


def _differs(now: Floats, exported: Floats) -> Mask:
    return np.asarray(~np.isclose(now, exported, rtol=_SAME, atol=0))


def _edit(sheet: Table, header: str, at: int, name: str, exported: float, positive: bool) -> Edit:
    column, now = sheet.column(header), float(sheet.column(header).numbers[at])
    fault, fix = None, "Enter a number, or put the exported one back."
    if not abs(now) <= 1e15:
        fault = sheet.fault(at, header, f"{{value}} is not a number, for '{name}'.", fix)
    elif positive and now < 1e-6:
        fault = sheet.fault(at, header, f"{{value}} leaves no premium, for '{name}'.", fix)
    cell = f"{column.letter}{sheet.rows[at]}"
    return Edit(sheet.place, cell, name, None, exported, now, fault=fault)


def _unread(sheet: Table, header: str, edited: Mask, read: str) -> list[str]:
    if not edited.any():
        return []
    rows = rows_text(np.sort(sheet.rows[edited]))
    return [
        f"Column '{header}' of sheet '{sheet.place}' was edited in {rows}. That is not used: "
        f"only '{read}' is read back."
    ]


def _unread_covers(policies: ExportedPolicies, scenario: Scenario, exported: Floats) -> list[str]:
    """Warns of the rows whose covers no longer sum to the exported premium."""
    sheet, portfolio, roles = policies.sheet, policies.portfolio, scenario.portfolio
    found = [sheet.find(cover_header(cover.name)) for cover in scenario.covers]
    new = np.nan_to_num([column.numbers for column in found if column is not None])
    if not scenario.covers or len(new) < len(found):
        return []
    today = np.nan_to_num([portfolio.column(cover.premium).numbers for cover in scenario.covers])
    rated = np.array([cover.tariff is not None for cover in scenario.covers])
    current = portfolio.numbers(roles.premium)
    scale = portfolio.numbers(roles.starting_premium or roles.premium) / current
    rest = (current - today[rated].sum(axis=0)) * scale
    expected = np.maximum(exported - rest, 0) * today[rated].any(axis=0)
    edited = np.abs(new[rated].sum(axis=0) - expected) > _CENT
    edited |= (np.abs(new[~rated] - today[~rated] * scale) > _CENT).any(axis=0)
    if not edited.any():
        return []
    return [
        f"A cover's premium was edited in {rows_text(np.sort(sheet.rows[edited]))} of sheet "
        f"'{sheet.place}'. That is not used: edit '{NEW}', or the cover's coefficients."
    ]


def premium_edits(
    policies: ExportedPolicies, scenario: Scenario, record: Record | None, notes: list[str]
) -> tuple[Floats, list[Edit]]:
    """The premiums as they were exported, and the cells that now differ."""
    sheet, roles = policies.sheet, scenario.portfolio
    now = sheet.column(NEW).numbers
    start = policies.portfolio.numbers(roles.starting_premium or roles.premium)
    if scenario.has_ageing and (aged := sheet.find("Starting premium")) is not None:
        start = aged.numbers
    if record is None:  # Change holds plain numbers, so it still gives the exported premium.
        implied = start * (1 + sheet.numbers(CHANGE))
        exported: Floats = np.where(_differs(now, implied), implied, now)
    else:
        exported = record.premiums
    if record and not policies.altered:
        if (change := sheet.find(CHANGE)) is not None:
            implied = start * (1 + change.numbers)
            notes += _unread(
                sheet, CHANGE, _differs(implied, exported) & _differs(implied, now), NEW
            )
        if (current := sheet.find(CURRENT)) is not None:
            paid = policies.portfolio.numbers(roles.premium)
            notes += _unread(sheet, CURRENT, _differs(current.numbers, paid), NEW)
        notes += _unread_covers(policies, scenario, exported)
    rows, ids = np.flatnonzero(_differs(now, exported)).tolist(), sheet.column(POLICY)
    uses = Counter(text.strip() for text in ids.texts()) if rows else Counter[str]()
    reasons = next((c for c in policies.added if _REASON.fullmatch(fold(c.name))), None)
    edits = []
    for at in rows:
        edit = _edit(sheet, NEW, at, ids.text(at).strip(), float(exported[at]), positive=True)
        if uses[edit.name] > 1 or not edit.name:
            message = "Its id, {value}, does not identify this policy uniquely."
            edit = replace(edit, fault=sheet.fault(at, POLICY, message, "Give each its own id."))
        edits.append(replace(edit, reason=reasons.text(at).strip() if reasons else ""))
    return exported, edits


def coefficient_edits(
    source: Source, scenario: Scenario, record: Record | None, notes: list[str]
) -> tuple[Coefficients, list[Edit]]:
    """The new coefficients as they were exported, and the cells that now differ."""
    recorded = {(f, level): pair for f, level, *pair in record.coefficients} if record else {}
    exported = {key: new for key, (_, new) in recorded.items()}
    if scenario.tariff is None or not has_sheet(source, TARIFF):
        return exported, []
    sheet = tariff_table(source, ["Cover"] if scenario.covers else [])
    names = zip(sheet.column("Factor").texts(), sheet.column("Level").texts(), strict=True)
    keys = [(factor, level or None) for factor, level in names]
    if scenario.covers:
        pairs = zip(sheet.column("Cover").texts(), keys, strict=True)
        keys = [(factor and qualified(cover, factor), level) for cover, (factor, level) in pairs]
    formulas = {
        None if at is None else scenario.covers[at].name
        for at, tariff in tariffs_of(scenario)
        if tariff.formula is not None
    }
    current, now = sheet.column("Current").numbers, sheet.column("New").numbers
    if record is None:  # Move holds plain numbers, like Change.
        implied = current * (1 + sheet.column("Move").numbers)
        known = np.where(_differs(now, implied) & np.isfinite(implied), implied, now)
        exported = {key: float(value) for key, value in zip(keys, known, strict=True) if key[0]}
    _check_rows(sheet, keys, exported)
    today = np.array(
        [recorded.get(key, [value])[0] for key, value in zip(keys, current, strict=True)]
    )
    notes += _unread(sheet, "Current", _differs(current, today) & np.isfinite(today), "New")
    edits = []
    for at, key in enumerate(keys):
        if key in exported and _differs(now[at], np.array(exported[key])):
            cover, factor = unqualified(key[0], bool(scenario.covers))
            positive = cover not in formulas
            edit = _edit(sheet, "New", at, ": ".join(filter(None, key)), exported[key], positive)
            edits.append(replace(edit, name=factor, level=key[1], cover=cover))
    return exported, edits


def tariff_table(source: Source, further: Sequence[str] = ()) -> Table:
    """`further` are other columns of text."""
    grid, text = read_grid(source, TARIFF), ColumnOptions(type="text")
    columns = {"Factor": text, "Level": text, "New": text}
    options = ReadOptions(header_rows=1, keep_totals=True, columns=columns)
    layout = find_layout(grid, (), options, tuple(columns))
    options = options.model_copy(update={"columns": columns | dict.fromkeys(further, text)})
    return read_layout(layout, options, tidy=False).table


def _check_rows(sheet: Table, keys: list[tuple[str, str | None]], exported: Coefficients) -> None:
    def named(key: tuple[str, str | None]) -> str:
        return ": ".join(filter(None, key))

    restore, uses = "Put the row back, or open the workbook as it was exported.", Counter(keys)
    faults = [
        Fault(f"The row of '{named(key)}' is missing.", restore, TARIFF)
        for key in exported
        if key not in uses
    ]
    for at, key in enumerate(keys):
        if key[0] and (key not in exported or uses[key] > 1):
            message = (
                f"'{named(key)}' {'is listed twice' if key in exported else 'was not exported'}."
            )
            fix = "Delete the row. Levels are added in RenewDesk's tariff editor."
            faults.append(Fault(message, fix, TARIFF, int(sheet.rows[at])))
    if faults:
        raise InputError(faults)
