"""Today's coefficients: where they come from, and how well they fit."""

from collections.abc import Callable

from renewdesk.analysis.exhibit import Figure
from renewdesk.api.edits import without_tables
from renewdesk.files.reading import Grid
from renewdesk.files.tariff_sheet import tariff_from_grid
from renewdesk.files.tariff_values import WhichColumn
from renewdesk.model.errors import InputError
from renewdesk.model.table import find_name
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.description import describe_tariff
from renewdesk.tariff.result import TariffDescription
from renewdesk.ui import dialogs
from renewdesk.ui.clipboard import copied_cells
from renewdesk.ui.numbers import shown
from renewdesk.ui.panels.panel import Panel
from renewdesk.ui.sheet_loading import load_sheet
from renewdesk.ui.widgets.basics import button, holder, note, row
from renewdesk.ui.widgets.form import Form

_TARIFF = SETTINGS.tariff
_LOADED = ("base", "fee", "min_premium", "max_premium", "formula", "coefficients", "multipliers")


class TodaysTariff(Form):
    def __init__(
        self, panel: Panel, save_template: Callable[[], object], show_editor: Callable[[], object]
    ) -> None:
        super().__init__(panel.document)
        self.panel, self.document = panel, panel.document
        self.quality, self.remark = note(role=""), note(role="bad")

        self.heading("Today's tariff")
        load = button(
            "Load…", lambda: load_sheet(panel, panel.store, self._take), name="load tariff"
        )
        paste = button("Paste", self._paste, name="paste tariff")
        template = button("Save a template…", save_template, name="tariff template")
        clear = button("Clear", self._clear, name="clear tariff")
        clear.setToolTip("Sets every multiplier back to 1, and unlocks its level.")
        self.add(holder(row(load, paste, clear, template, None)))
        self.add(self.remark, when=self.remark.text)
        self.add(_TARIFF.start)
        self.add(
            holder(row(button("Edit the coefficients", show_editor, name="edit tariff"), None))
        )
        self.add(self.quality, when=self.quality.text)
        self.add(_TARIFF.base, _TARIFF.fee.declared.label, _TARIFF.fee)
        self.add(_TARIFF.min_premium, "to", _TARIFF.max_premium, label="Premium from")

    def _take(self, grid: Grid) -> None:
        formula, notes = self.document.get(_TARIFF.formula), list[str]()
        try:
            read = tariff_from_grid(grid, None, formula is not None, notes)
        except WhichColumn as doubt:
            column = dialogs.choose(
                self, "Load today's tariff", "Which column holds it?", doubt.choices
            )
            if column is None:
                return
            read = tariff_from_grid(grid, column, formula is not None, notes)
        # A sheet of values alone belongs to the formula that is there.
        read |= (
            {"formula": formula}
            if formula and "coefficients" in read and "formula" not in read
            else {}
        )
        edits: Edits = {}
        if "formula" not in read:
            named = {
                *(self.document.get(_TARIFF.factors) or []),
                *(self.document.get(_TARIFF.multipliers) or {}),
            }
            edits = without_tables(
                self.document.draft,
                {n for n in named if find_name(n, read.get("multipliers", {})) is None},
            )
        edits |= {_TARIFF[key]: value for key, value in (dict.fromkeys(_LOADED) | read).items()}
        self.remark.say(" ".join(dict.fromkeys(notes)), "faint")
        self.document.edit(edits, "loading of a tariff")

    def _clear(self) -> None:
        keys = ("multipliers", "locked_levels", "start")
        self.document.edit(
            {SETTINGS.tariff[key]: None for key in keys}, "clearing of the multipliers"
        )

    def _paste(self) -> None:
        try:
            self._take(copied_cells())
        except InputError as error:
            self.remark.say(f"⚠ Nothing was pasted. {error.faults[0]}", "bad")
        self.refresh()

    def refresh(self) -> None:
        table, draft = self.document.project.table, self.document.draft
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
        words = ""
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
