"""Today's coefficients: where they come from, their values, and how well they fit."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QApplication

from renewdesk.analysis.exhibit import Figure
from renewdesk.files.reading import Grid, pasted_grid
from renewdesk.files.tariff_sheet import tariff_from_grid
from renewdesk.model.errors import InputError
from renewdesk.model.table import find_name
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.tariff import BASE
from renewdesk.tariff.fitting import describe_tariff
from renewdesk.tariff.result import TariffDescription
from renewdesk.ui.numbers import shown
from renewdesk.ui.panels.panel import Panel
from renewdesk.ui.sheet_loading import load_sheet
from renewdesk.ui.widgets.basics import button, holder, note, row
from renewdesk.ui.widgets.form import Form
from renewdesk.ui.widgets.grid import GridColumn, GridField, Rows

_TARIFF = SETTINGS.tariff
_LOADED = ("base", "fee", "min_premium", "max_premium", "formula", "coefficients", "multipliers")


class TodaysTariff(Form):
    def __init__(self, panel: Panel, save_template: Callable[[], object]) -> None:
        super().__init__(panel.document)
        self.panel, self.document = panel, panel.document
        self.description: TariffDescription | None = None
        self.quality, self.refusal = note(role=""), note(role="bad")
        document = self.document

        self.heading("Today's tariff")
        load = button(
            "Load…", lambda: load_sheet(panel, panel.store, self._take), name="load tariff"
        )
        paste = button("Paste", self._paste, name="paste tariff")
        template = button("Save a template…", save_template, name="tariff template")
        clear = button("Clear", self._clear, name="clear tariff")
        clear.setToolTip("Sets every multiplier back to 1, and unlocks its level.")
        self.add(holder(row(load, paste, clear, template, None)))
        self.add(self.refusal, when=self.refusal.text)
        self.add(_TARIFF.start)
        columns = [
            GridColumn("Factor", "text", fixed=True),
            GridColumn("Level", "text", fixed=True),
        ]
        columns += [GridColumn("Today"), GridColumn("Locked", tick=True)]
        grid = GridField(
            document,
            _TARIFF.multipliers,
            columns,
            self._rows_shown,
            self._set_rows,
            grows=False,
            most_rows=8,
        )
        grid.view.narrow(2, 3)
        self.add(grid, when=self._rows_shown)
        self.add(self.quality, when=self.quality.text)
        self.add(_TARIFF.base, _TARIFF.fee.declared.label, _TARIFF.fee)
        self.add(_TARIFF.min_premium, "to", _TARIFF.max_premium, label="Premium from")

    def _rows_shown(self) -> Rows:
        """The tariff as it was understood; while it has a fault, as it was typed."""
        if self.description is not None:
            entries = [
                (c.factor, c.level, c.current) for c in self.description.coefficients if c.level
            ]
        else:
            tables = (self.document.get(_TARIFF.multipliers) or {}).items()
            entries = [
                (name, level, value) for name, table in tables for level, value in table.items()
            ]
        locked, given = (
            self.document.get(_TARIFF.locked_levels) or {},
            self.document.get(_TARIFF.multipliers) or {},
        )
        as_given = self.document.get(_TARIFF.start) in (None, "given")
        return [
            [
                factor,
                level,
                given.get(factor, {}).get(level, value) if as_given else float(f"{value:.5g}"),
                find_name(level, locked.get(factor, [])) is not None,
            ]
            for factor, level, value in entries
        ]

    def _set_rows(self, rows: Rows) -> None:
        multipliers: dict[str, dict[str, Any]] = {}
        locked: dict[str, list[str]] = {}
        for factor, level, value, is_locked in rows:
            multipliers.setdefault(factor, {})[level] = value
            if is_locked:
                locked.setdefault(factor, []).append(level)
        edits: Edits = {_TARIFF.locked_levels: locked or None}
        if [cells[2] for cells in rows] != [cells[2] for cells in self._rows_shown()]:
            edits |= {_TARIFF.multipliers: multipliers, _TARIFF.start: None}
            if self.document.get(_TARIFF.start) == "inferred" and self.description is not None:
                bases = (
                    coefficient.current
                    for coefficient in self.description.coefficients
                    if coefficient.factor == BASE
                )
                edits[_TARIFF.base] = next(bases, None)
        self.document.edit(edits, "edit of today's tariff")

    def _take(self, grid: Grid) -> None:
        keys = dict.fromkeys(_LOADED) | tariff_from_grid(grid)
        self.refusal.setText("")
        self.document.edit(
            {SETTINGS.tariff[key]: value for key, value in keys.items()}, "loading of a tariff"
        )

    def _clear(self) -> None:
        keys = ("multipliers", "locked_levels", "start")
        self.document.edit(
            {SETTINGS.tariff[key]: None for key in keys}, "clearing of the multipliers"
        )

    def _paste(self) -> None:
        try:
            self._take(pasted_grid(QApplication.clipboard().text()))
        except InputError as error:
            self.refusal.setText(f"⚠ Nothing was pasted. {error.faults[0]}")
        self.refresh()

    def refresh(self) -> None:
        table, draft = self.document.table, self.document.draft
        self.panel.compute(
            "tariff",
            (table, [draft.get(key) for key in ("portfolio", "bands", "tariff")]),
            lambda progress: describe_tariff(
                table, partial_scenario(draft, SETTINGS.tariff), progress
            ),
            self._describe,
            lambda _: self._describe(None),
        )
        super().refresh()

    def _describe(self, description: TariffDescription | None) -> None:
        self.description, words = description, ""
        described = (
            any(map(self.document.get, (_TARIFF.multipliers, _TARIFF.formula, _TARIFF.base)))
            or self.document.get(_TARIFF.start) == "inferred"
        )
        if description is not None and described:
            near, rough = (
                shown(Figure(share, "rate"))
                for share in (description.within_1_percent, description.within_5_percent)
            )
            words = (
                f"It gives {near} of today's premiums to within 1%, and {rough} to within 5%. The "
                f"typical miss is {shown(Figure(description.rmse, 'premium'))}, and the largest "
                f"{shown(Figure(description.largest_miss, 'change'))}, "
                f"in row {description.largest_miss_row}."
            )
        elif description is not None:
            words = "With all ones, the new coefficients are moves to apply to today's premiums."
        self.quality.setText(words)
        if self.isVisible():
            super().refresh()
