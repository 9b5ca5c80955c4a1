"""Today's coefficients: where they come from, and how well they fit."""

from collections.abc import Callable

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.api.editing.edits import has_tariff
from renewdesk.model.errors import InputError
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.description import describe_tariff
from renewdesk.tariff.results.result import TariffDescription
from renewdesk.tariff.structure.reproduction import NOT_REPRODUCED
from renewdesk.ui.desktop.clipboard import copied_cells
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.form import Form
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.steps.tariff.loading import TariffLoader
from renewdesk.ui.widgets.basics import button, holder, note, row

_TARIFF = SETTINGS.tariff

_INPUTS = "portfolio", "tables", "calculated", "bands", "tariff"


class TodaysTariff(Form):
    def __init__(self, panel: Panel, save_template: Callable[[], object]) -> None:
        super().__init__(cover := ChosenCover.of(panel.document))
        self.panel, self.document = panel, cover
        self.quality, self.message = note(role=""), note(role="bad")
        cover.chosen.connect(lambda: self.message.show_text(""))
        self.far = note(role="warning")
        self._starts = 0  # A tariff that comes back by Redo is described again.
        self.loader = TariffLoader(panel, panel.store, self._loaded)

        self.heading("Today's tariff")
        load = button("Load…", self.loader.load, name="load tariff")
        paste = button("Paste", self._paste, name="paste tariff")
        template = button("Save a template…", save_template, name="tariff template")
        clear = button("Clear", self._clear, name="clear tariff")
        clear.setToolTip("Sets every multiplier back to 1, and unlocks its level.")
        self.add(holder(row(load, paste, template, None)))
        self._template = template
        self.add(self.message, when=self.message.text)
        review = button("Check how it was read…", self.loader.review, name="review tariff")
        self.add(holder(row(review, None)), when=lambda: self.loader.can_review)
        self.add(self.quality, when=self.quality.text)
        self.add(self.far, when=self.far.text)
        self.add(existing := Form(self.document), when=lambda: has_tariff(self.document.draft))
        amounts = existing.fold("Base, fee and inferred multipliers", "tariff amounts")
        amounts.add(_TARIFF.start, clear)
        amounts.add(_TARIFF.base, _TARIFF.fee.declared.label, _TARIFF.fee)
        amounts.add(_TARIFF.min_premium, "to", _TARIFF.max_premium, label="Premium from")

    def _loaded(self, notes: list[str]) -> None:
        self.message.show_text(" ".join(notes), "faint")
        self.refresh()

    def _clear(self) -> None:
        keys = ("multipliers", "locked_levels", "start")
        self.document.edit(
            {SETTINGS.tariff[key]: None for key in keys}, "clearing of the multipliers"
        )

    def _paste(self) -> None:
        try:
            self.loader.paste(copied_cells())
        except InputError as error:
            self.message.show_text(f"⚠ Nothing was pasted. {error.faults[0]}", "bad")
        self.refresh()

    def refresh(self) -> None:
        table, draft = self.panel.document.project.table, self.document.alone
        self._template.setEnabled(has_tariff(draft))
        if not has_tariff(draft):
            self._starts += 1
            self._describe(None)
            return
        self.panel.compute(
            "tariff",
            (self._starts, table, [draft.get(key) for key in _INPUTS]),
            lambda progress: describe_tariff(
                table, partial_scenario(draft, SETTINGS.tariff), progress
            ),
            self._describe,
            lambda _: self._describe(None),
        )
        super().refresh()

    def _describe(self, description: TariffDescription | None) -> None:
        text = ""
        described = (
            any(map(self.document.get, (_TARIFF.multipliers, _TARIFF.formula, _TARIFF.base)))
            or self.document.get(_TARIFF.start) == "inferred"
        )
        if description is not None and described:
            near, rough = (
                shown(Figure(share, "rate"))
                for share in (description.within_1_percent, description.within_5_percent)
            )
            text = (
                f"It gives {near} of today's premiums to within 1%, and {rough} to within 5%. The "
                f"RMS error is {shown(Figure(description.rmse, 'premium'))}, and the largest "
                f"{shown(Figure(description.largest_error, 'change'))}, "
                f"in row {description.largest_error_row}."
            )
        elif description is not None:
            text = "With all ones, the new coefficients are moves to apply to today's premiums."
        self.quality.setText(text)
        notes = description.warnings if description is not None else ()
        self.far.setText(next((f"⚠ {n}" for n in notes if n.startswith(NOT_REPRODUCED)), ""))
        if self.isVisible():
            super().refresh()
