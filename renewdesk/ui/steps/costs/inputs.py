"""The inputs of Costs: a column or a claims model, then the projection and the loadings."""

from functools import partial
from typing import Any

from renewdesk.api.editing.calculated_columns import Formula, formulas, table_names
from renewdesk.api.editing.costs import is_kept
from renewdesk.api.editing.edits import has_cost
from renewdesk.api.editing.recipe_questions import CLAIMS_RECIPE
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.columns.dialog import ColumnDialog
from renewdesk.ui.forms.cover_selector import CoverSelector
from renewdesk.ui.forms.factors import add_factors
from renewdesk.ui.forms.fields import ChoiceField, Choices, DerivedChoice
from renewdesk.ui.forms.form import Form
from renewdesk.ui.forms.where import WhereField
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.pages.step import Context
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.steps.costs.estimate_again import estimate_again
from renewdesk.ui.steps.costs.model_editor import ModelEditor
from renewdesk.ui.widgets.basics import button, holder, row

_COST, _ESTIMATE = SETTINGS.cost, SETTINGS.cost.estimate
_SOURCES = [("A column", False), ("An estimate from the claims", True)]
_KEPT = (
    "This claims model is kept as it was fitted, whatever data you load. It changes only when you "
    "estimate it again."
)
_WHOLE = (
    "Choose a cover to give it a cost. The whole premium's is the sum of theirs, unless you give "
    "it one here."
)
_NO_AMOUNT = (
    "Choose the column with each row's claims. If they are in a file or sheet of their own, add "
    "that, and they are totalled for each policy."
)


class _SourceField(DerivedChoice):
    def __init__(self, model: ModelEditor) -> None:
        self._model = model
        super().__init__(
            model,
            _COST,
            "source",
            "Costs from",
            _SOURCES,
            lambda: model.in_use or model.is_pending,
            lambda _: {},
            "Your own model's column, or a model that RenewDesk fits to past claims.",
        )

    def apply(self, _edits: Any) -> None:
        (self._model.use_model if self.combo.chosen else self._model.use_column)()


class CostsPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        document, self._context = self.document, context
        self._cover = cover = ChosenCover.of(document)
        self.form.add(CoverSelector(cover), when=lambda: cover.names)
        self.form.explain(_WHOLE, when=lambda: cover.is_all)
        self.form.add(form := Form(cover))
        self._model = model = ModelEditor(cover, self)
        cover.chosen.connect(self._follow)
        model.changed.connect(self.refresh)
        model.started.connect(lambda: context.go("Costs", "Claims model"))

        def is_modelled() -> bool:
            return model.in_use or model.is_pending

        def shows_column() -> bool:
            """An imported scenario may have both, and must be able to lose one."""
            return not is_modelled() or (model.in_use and cover.get(SETTINGS.portfolio.cost))

        def shows_projection() -> bool:
            given = document.get(_COST) or document.get(SETTINGS.portfolio.commission)
            return bool(has_cost(document.draft) or given) and not model.is_pending

        form.add(_SourceField(model))
        form.add(SETTINGS.portfolio.cost, when=shows_column)
        again = partial(estimate_again, self, self.store)
        form.add(kept := Form(document), when=lambda: is_kept(cover.draft))
        kept.explain(_KEPT)
        kept.add(holder(row(button("Estimate again…", again, name="estimate again"), None)))
        form.add(self._model_form(), when=lambda: is_modelled() and not is_kept(cover.draft))
        form.add(self._projection_form(), when=shows_projection)

    def refresh(self) -> None:
        self._model.faults = self._cover.faults
        super().refresh()
        self.form.widen_labels(_COST.expenses.declared.label)

    def _model_form(self) -> Form:
        model, form = self._model, Form(self._model)

        def names() -> list[str]:
            return table_names(self.document.draft)

        def tables() -> Choices:
            return [("The portfolio, with all its rows", None), *((n, n) for n in names())]

        def table_field() -> ChoiceField:
            return ChoiceField(model, _ESTIMATE.table, tables, edits=model.table_edits)

        add = button("Add the claims…", self._add_claims, "main", "add claims")
        total = button("Total a table's claims…", self._total_claims, name="total claims")
        form.add(table_field(), when=lambda: model.is_pending and names())
        form.add(_ESTIMATE.amount)
        form.explain(_NO_AMOUNT, when=lambda: model.is_pending)
        form.add(holder(row(add, None)), when=lambda: model.is_pending)
        form.add(holder(row(total, None)), when=lambda: model.is_pending and names())
        form.add(rest := Form(model), when=lambda: model.in_use)
        rest.add(_ESTIMATE.claims)
        rest.add(
            _ESTIMATE.power,
            when=lambda: not model.get(_ESTIMATE.claims) or model.get(_ESTIMATE.power),
        )
        rest.add(_ESTIMATE.exposure)
        rest.add(WhereField(model, _ESTIMATE.only, "All rows"))
        add_factors(rest, model, _ESTIMATE.factors, "it is linear", rows=5)
        rest.add(_ESTIMATE.large_loss)
        rest.add(_ESTIMATE.shrink)
        rare = _ESTIMATE.table, _ESTIMATE.seed
        more = rest.fold(
            "Another table, and the seed", "more model", lambda: any(map(model.get, rare))
        )
        more.add(table_field())
        more.add(_ESTIMATE.seed)
        return form

    def _projection_form(self) -> Form:
        form = Form(self.document)
        form.heading("Next year's claims")
        form.explain("All covers share these, and the expenses.", when=lambda: self._cover.name)
        form.add(_COST.development)
        form.add(_COST.inflation)
        form.add(_COST.years)
        form.heading("Expenses and margin")
        form.add(_COST.expenses)
        form.add(SETTINGS.portfolio.commission)
        form.add(_COST.target_margin)
        return form

    def _add_claims(self) -> None:
        self._context.tables.add(lambda _: self._total_claims())

    def _total_claims(self) -> None:
        ColumnDialog(self, self.store, PORTFOLIO, self._take_claims, CLAIMS_RECIPE).open()

    def _take_claims(self, amount: Formula) -> None:
        # The count has the total's criteria, unless the user rewrote its formula.
        criteria = amount.text.partition("], ")[2]
        own = (f for f in formulas(self.document.draft) if f.table == amount.table)
        count = next((f.name for f in own if f.text == f"COUNTIFS({criteria}"), None)
        self._model.take_claims(amount.name, count)
