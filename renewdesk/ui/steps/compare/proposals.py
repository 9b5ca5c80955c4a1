"""The Own prices panel: proposals and overrides."""

from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton

from renewdesk.api.editing.own_prices import flat_proposal, proposal_columns, with_proposal
from renewdesk.model.tables.table import value_label
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.forms.fields import DerivedChoice, field_for
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.document import Document
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import button, holder, literal, row, stack

_OVERRIDE = SETTINGS.overrides.entry
_KEYS = ("policy", "premium", "reason")
_WHERE_ELSE = "You can also type over New premium on the Policies tab, or paste a block there."


def proposal_button(document: Document, name: str) -> QPushButton:
    """Its menu lists the columns that look like new premiums or changes."""
    adder = QPushButton("Add a proposal")
    adder.setObjectName(name)
    adder.setToolTip(SETTINGS.proposals.declared.help)
    menu = QMenu(adder)

    def offer(text: str, proposal: dict[str, object]) -> None:
        add = partial(
            document.edit, with_proposal(document.draft, proposal), "adding of a proposal"
        )
        menu.addAction(literal(text)).triggered.connect(lambda: add())

    def fill() -> None:
        menu.clear()
        offer("A flat change", flat_proposal(document.draft))
        menu.addSeparator()
        for column, key in proposal_columns(document.table, document.draft):
            offer(
                f"{column}, as {'new premiums' if key == 'premium' else 'changes'}", {key: column}
            )

    menu.aboutToShow.connect(fill)
    adder.setMenu(menu)
    return adder


class OwnPricesPanel(Panel):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        document, form = self.document, self.form
        form.heading(SETTINGS.proposals.declared.label)
        form.explain(SETTINGS.proposals.declared.help)
        form.add(
            Rebuilt(document, lambda: len(document.get(SETTINGS.proposals) or []), self._cards)
        )
        form.add(holder(row(proposal_button(document, "add another proposal"), None)))
        form.heading(SETTINGS.overrides.declared.label)
        form.explain(f"{SETTINGS.overrides.declared.help} {_WHERE_ELSE}")
        form.add(SETTINGS.changes.fixed)
        columns = [GridColumn.of(_OVERRIDE[key]) for key in _KEYS]
        grid = GridField(
            document, SETTINGS.overrides, columns, self._overrides, self._set_overrides
        )
        grid.replaceable = False
        grid.view.narrow(0, 1, letters=12)
        form.add(grid)

    def _cards(self, form: Form) -> None:
        for at in range(len(self.document.get(SETTINGS.proposals) or [])):
            card = Form(self.document)
            self._fill(card, SETTINGS.proposals[at])
            form.add(holder(stack(card), margin=8, role="card"))
            form.follow(card)

    def _fill(self, card: Form, proposal: SettingPath) -> None:
        document = self.document

        def kind() -> str:
            return "change" if document.get(proposal.premium) is None else "premium"

        def with_kind(key: str) -> Edits:
            columns = dict(proposal_columns(document.table, document.draft))
            likely = next((name for name, holds in columns.items() if holds == "premium"), None)
            column = likely or document.get(SETTINGS.portfolio.premium)
            given = {"premium": column} if key == "premium" else flat_proposal(document.draft)
            return {proposal[name]: given.get(name) for name in ("change", "premium")}

        def remove() -> None:
            rest = [
                p for at, p in enumerate(document.get(SETTINGS.proposals)) if at != proposal.key[-1]
            ]
            document.edit({SETTINGS.proposals: rest or None}, "removal of a proposal")

        kinds = [("A change, flat or from a column", "change"), ("A column of premiums", "premium")]
        name = field_for(document, proposal.name)
        card.add(name, button("Remove", remove, name=f"remove {proposal}"))
        card.add(DerivedChoice(document, proposal, "kind", "Given as", kinds, kind, with_kind))
        card.add(proposal.change, when=lambda: kind() == "change")
        card.add(proposal.premium, when=lambda: kind() == "premium")

    def _overrides(self) -> Rows:
        return [
            [
                value_label(given.get("policy", "")),
                given.get("premium", ""),
                given.get("reason", ""),
            ]
            for given in self.document.get(SETTINGS.overrides) or []
        ]

    def _set_overrides(self, rows: Rows) -> None:
        pairs = (zip(_KEYS, cells, strict=True) for cells in rows)
        overrides = [{k: v for k, v in pair if v != "" or k != "reason"} for pair in pairs]
        self.document.edit({SETTINGS.overrides: overrides or None}, "edit of the overrides")
