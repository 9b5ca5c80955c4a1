"""The claims model: its verdict, over its relativities or one of its checks."""

from dataclasses import replace
from typing import cast

from renewdesk.analysis.costs.checks import (
    actual_exhibit,
    check_chart,
    checked_columns,
    lift_exhibit,
)
from renewdesk.analysis.costs.model_wording import experience_sentence, model_form, verdict_of
from renewdesk.analysis.costs.relativities import (
    PART_NAMES,
    Part,
    factor_chart,
    factor_exhibit,
    parts_of,
)
from renewdesk.api.editing.costs import is_kept
from renewdesk.api.run.costing import Costing
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.costs.empty_years import empty_years
from renewdesk.model.wording import first_few
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.costs.cost_view import CostView
from renewdesk.ui.widgets.basics import Combo, holder, named, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_RELATIVITIES, _ACTUAL, _LIFT = "Relativities", "Actual against expected", "Lift on held-out rows"
_MARKS = {True: ("✓ ", "good"), False: ("⚠ ", "warning"), None: ("", "strong")}
_MAX_WARNINGS = 3  # Issues has them all.
_NO_MODEL = (
    "A claims model gives each policy its expected cost from past claims: frequency × severity, by "
    "the risk factors that you choose.\n\nTo fit one, set 'Costs from' to an estimate from the "
    "claims, and choose the claims paid."
)
_BY_COVER = "For a cover's own model, choose that cover first."
_NO_FACTORS = " Tick some at the left. The columns marked 'poor fit' below are the ones to try."


def _warnings(costing: Costing, model: ClaimsModel) -> list[str]:
    """The gravest first: claims that are missing, then the fit, then the treatment of rows."""
    assert costing.scenario.cost.estimate is not None
    amount = f"for '{costing.scenario.cost.estimate.amount}'"
    joins = (text.partition(" See rows")[0] for text in costing.input_warnings if amount in text)
    missing = [year.warning for year in empty_years(model)]
    return [*missing, *joins, *(text for text in costing.warnings[::-1] if text not in missing)]


class ModelView(CostView):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._model: ClaimsModel | None = None
        self._verdict = named(note("…"), "model verdict", "")
        self._basis, self._warnings, self._note = note("…", ""), note(role="warning"), note()
        self._what = named(Combo(characters=20), "model check", "Show")
        self._factor = named(Combo(characters=16), "model factor", "Factor")
        self._part = named(Combo(characters=10), "model part", "Component")
        self._column = named(Combo(characters=22), "model column", "Column")
        for combo in (self._what, self._factor, self._part, self._column):
            combo.activated.connect(lambda _: self._show_choice())
        self._chart = ChartView("model chart", 150, titled=False)
        self._table = CellTable("model table", max_rows=4)
        card = holder(stack(self._verdict, self._basis, self._warnings), 8, "card")
        choices = row("Show", self._what, self._factor, self._part, self._column, None)
        self.lay_out(stack(card, choices, (self._chart, 1), self._table, self._note))

    def lack(self) -> str:
        if self.cover.get(SETTINGS.cost.estimate) is None:
            return f"{_NO_MODEL} {_BY_COVER}" if self.cover.is_all else _NO_MODEL
        costing = self.costing
        return "Estimating…" if costing is not None and costing.costs.model is None else ""

    def draw_costs(self, costing: Costing) -> None:
        model, kept = costing.costs.model, is_kept(self.cover.draft)
        assert model is not None
        verdict, better = verdict_of(model)
        mark, role = _MARKS[better]
        advice = "" if model.terms or kept else _NO_FACTORS
        self._verdict.show_text(f"{mark}{verdict}{advice}", role)
        origin = f" It is kept as it was fitted on {model.source}." if kept else ""
        self._basis.show_text(f"{model_form(model)}. {experience_sentence(model)}{origin}")
        lines = [f"⚠ {text.removeprefix(verdict).strip()}" for text in _warnings(costing, model)]
        rest = " in Issues" if lines[_MAX_WARNINGS:] else ""
        self._warnings.show_text(first_few(lines, _MAX_WARNINGS, "\n") + rest)
        if model is not self._model:
            self._offer(model)

    def _offer(self, model: ClaimsModel) -> None:
        """A factor that has just been added is the one to look at."""
        known, self._model = self._model.factors if self._model else model.factors, model
        added = next((name for name in model.factors if name not in known), None)
        columns = checked_columns(model)
        shows = {_RELATIVITIES: model.terms, _ACTUAL: columns, _LIFT: model.validation}
        what = _RELATIVITIES if added and not known else self._what.chosen
        self._what.offer([(name, name) for name, has in shows.items() if has], what)
        self._factor.offer([(name, name) for name in model.factors], added or self._factor.chosen)
        self._part.offer([(PART_NAMES[part], part) for part in parts_of(model)], self._part.chosen)
        labels = (f"By {name}{' (poor fit)' if poor else ''}" for name, poor in columns.items())
        self._column.offer([*zip(labels, columns, strict=True)], self._column.chosen)
        self._show_choice()

    def _show_choice(self) -> None:
        model, what = self._model, self._what.chosen
        assert model is not None
        self._factor.setVisible(what == _RELATIVITIES)
        self._part.setVisible(what == _RELATIVITIES and self._part.count() > 1)
        self._column.setVisible(what == _ACTUAL)
        self._table.setVisible(what is not None)
        if what == _RELATIVITIES:
            part = cast("Part", self._part.chosen)
            exhibit = factor_exhibit(model, str(self._factor.chosen), part)
            chart = replace(factor_chart(exhibit), up="Relativity")
        elif what == _ACTUAL:
            chart = check_chart(exhibit := actual_exhibit(model, str(self._column.chosen)))
        elif model.validation is not None:
            chart = check_chart(exhibit := lift_exhibit(model.validation))
        else:
            self._chart.show_message("The experience has no column to check the model by.")
            self._note.show_text("")
            return
        self._chart.show_chart(chart)
        self._table.show_exhibit(exhibit)
        self._note.show_text(exhibit.note)
