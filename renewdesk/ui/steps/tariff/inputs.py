"""The inputs of Tariff. Ticking a factor or loading today's coefficients starts a tariff."""

from collections.abc import Callable
from functools import partial

from renewdesk.api.editing.covers.setting_up import without_covers
from renewdesk.api.editing.edits import has_cost, has_tariff
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.cover_selector import CoverSelector
from renewdesk.ui.forms.fields import SwitchField
from renewdesk.ui.forms.form import Form
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.pages.step import Context
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.steps.tariff.ageing import add_ageing
from renewdesk.ui.steps.tariff.covers.changing import change_covers
from renewdesk.ui.steps.tariff.covers.dialog import CoversDialog
from renewdesk.ui.steps.tariff.covers.manual import ManualForm
from renewdesk.ui.steps.tariff.rules import add_rules
from renewdesk.ui.steps.tariff.structure import Structure
from renewdesk.ui.steps.tariff.todays_tariff import TodaysTariff
from renewdesk.ui.widgets.basics import button, holder, row

_TARIFF = SETTINGS.tariff
_ONE_TARIFF = "Back to one tariff"
_SHARED = "Choose a cover for its factors and multipliers, or to give it rules of its own."
_OWN = "All of this is for this cover alone."
_STAYS = "Its premium stays as it is."


class TariffPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._cover = cover = ChosenCover.of(self.document)
        form, structure = self.form, Structure(cover)
        cover.chosen.connect(self._follow)

        def exists() -> bool:
            return cover.get(_TARIFF) is not None

        def in_use() -> bool:
            return has_tariff(cover.draft)

        def has_tables() -> bool:
            return not cover.is_all and (in_use() or not (exists() or cover.names))

        def is_indicated() -> bool:
            applies = has_cost(cover.draft) and cover.get(_TARIFF.formula) is None
            return bool(applies or cover.get(_TARIFF.toward_indicated))

        form.add_later(self._add_covers, when=lambda: cover.names)
        form.add(start := Form(cover), when=has_tables)
        structure.add_main(start)
        form.add(fit := Form(cover), when=in_use)
        fit.add(_TARIFF.fit, when=lambda: cover.at is None)
        fit.add(_TARIFF.lead, when=lambda: not cover.names)
        fit.add(_TARIFF.max_move)
        fit.add(_TARIFF.beyond_caps, when=lambda: cover.at is None)
        fit.add(_TARIFF.toward_indicated, when=is_indicated)
        fit.explain(_OWN, when=lambda: cover.at is not None)
        template = context.commands["tariff template"]
        form.add(TodaysTariff(self, template), when=has_tables)
        form.add_later(partial(self._add_manual, save_template=template), lambda: cover.is_all)
        form.add(rest := Form(cover), when=in_use)
        rest.add(interactions := Form(cover), when=has_tables)
        structure.add_interactions(interactions)
        add_ageing(rest, cover)
        add_rules(rest, cover)
        divide = button("Rate each cover separately…", self._set_up, "link", "set up covers")
        form.add(holder(row(divide, None)), when=lambda: has_tables() and not cover.names)
        # Unticking keeps the tariff in the scenario, so that it is saved with it.
        form.add(_TARIFF.enabled, when=lambda: exists() and not cover.names)

    def _add_covers(self, outer: Form) -> None:
        cover = self._cover
        outer.add(form := Form(cover))
        form.add(CoverSelector(cover))
        form.add(every := Form(cover), when=lambda: cover.is_all)
        change = button("Change the covers…", self._set_up, name="change covers")
        every.add(holder(row(change, button(_ONE_TARIFF, self._merge, name="one tariff"), None)))
        every.heading("Rules for all covers")
        every.explain(_SHARED)
        form.add(_RatedField(cover), when=lambda: cover.at is not None)
        form.explain(_STAYS, when=lambda: not has_tariff(cover.draft))

    def _add_manual(self, form: Form, save_template: Callable[[], object]) -> None:
        form.add(manual := ManualForm(self.store, save_template))
        manual.add(_TARIFF.start)

    def _set_up(self) -> None:
        CoversDialog(self, self.store).open()

    def _merge(self) -> None:
        merged = partial(without_covers, table=self.document.table)
        change_covers(self, self.store, merged, _ONE_TARIFF)


class _RatedField(SwitchField):
    """Remembers each cover's tariff while its premium stays."""

    def __init__(self, cover: ChosenCover) -> None:
        super().__init__(cover, _TARIFF, "This cover has a tariff", dict)
        self.present("cover rated", self.box.text(), "Otherwise its premium stays as it is.")
        self._cover, self._put_aside = cover, dict[object, object]()

    def _switch(self, on: bool) -> None:
        key = self._cover.document.project.current, self._cover.name
        if not on:
            self._put_aside[key] = self.value
        self.store(self._put_aside.get(key, {"factors": []}) if on else None)
