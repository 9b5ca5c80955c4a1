"""The inputs of Prices, with those that every renewal needs at the top."""

from renewdesk.api.editing.cover_list import covers_of
from renewdesk.api.editing.edits import delivers_tariff, has_tariff, tariff_in_use
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import DerivedChoice
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.changes import add_changes
from renewdesk.ui.steps.prices.floor import FloorForm
from renewdesk.ui.steps.prices.limit_cards import LimitCards
from renewdesk.ui.steps.prices.objective import add_advanced, add_objective, uses_advanced

_LEAD = SETTINGS.tariff.lead


class PricesPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._context, document, form = context, self.document, self.form
        add_objective(form, document)
        form.add(FloorForm(self.store))
        form.add(self._delivery(), when=lambda: not covers_of(document.draft))
        add_changes(form, document, self.refresh)
        form.add(LimitCards(self))
        advanced = form.fold("Advanced", "advanced", lambda: uses_advanced(document))
        add_advanced(advanced, document)

    def _delivery(self) -> DerivedChoice:
        document = self.document

        def with_lead(of_tariff: bool) -> Edits:
            if not of_tariff:
                return {_LEAD: None}
            if not has_tariff(document.draft):  # Its factors are yet to be chosen.
                self._context.go("Tariff", "")
            return tariff_in_use(document.draft, document.table) | {_LEAD: "tariff"}

        return DerivedChoice(
            document,
            SETTINGS.tariff,
            "delivery",
            _LEAD.declared.label,
            [(choice.label, key == "tariff") for key, choice in _LEAD.declared.choices.items()],
            lambda: delivers_tariff(document.draft),
            with_lead,
            _LEAD.declared.help,
        )
