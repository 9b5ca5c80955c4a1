"""The inputs of Tariff. Ticking a factor or loading today's coefficients starts a tariff."""

from renewdesk.api.editing.edits import has_cost, has_tariff
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.form import Form
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.tariff.rules import add_rules
from renewdesk.ui.steps.tariff.structure import Structure
from renewdesk.ui.steps.tariff.todays_tariff import TodaysTariff

_TARIFF = SETTINGS.tariff


class TariffPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        document, form, structure = self.document, self.form, Structure(self.document)

        def exists() -> bool:
            return document.get(_TARIFF) is not None

        def in_use() -> bool:
            return has_tariff(document.draft)

        def is_indicated() -> bool:
            applies = has_cost(document.draft) and document.get(_TARIFF.formula) is None
            return bool(applies or document.get(_TARIFF.toward_indicated))

        form.add(start := Form(document), when=lambda: in_use() or not exists())
        structure.add_main(start)
        start.add(fit := Form(document), when=in_use)
        for setting in (_TARIFF.fit, _TARIFF.lead, _TARIFF.max_move, _TARIFF.beyond_caps):
            fit.add(setting)
        fit.add(_TARIFF.toward_indicated, when=is_indicated)
        start.add(TodaysTariff(self, context.commands["tariff template"]))
        form.add(rest := Form(document), when=in_use)
        structure.add_interactions(rest)
        add_rules(rest, document)
        # Unticking keeps the tariff in the scenario, so that it is saved with it.
        form.add(_TARIFF.enabled, when=exists)
