"""The choices of an estimate: the past offers, their columns, and the controls."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QMenu, QPushButton

from renewdesk.api.projects.approved_curves import ROLES
from renewdesk.model.tables.spellings import level_fold
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.renewal import Meaning
from renewdesk.ui.forms.fields import DerivedChoice, TicksField
from renewdesk.ui.forms.form import Form
from renewdesk.ui.forms.outcome_meanings import OutcomeMeanings
from renewdesk.ui.forms.where import WhereField
from renewdesk.ui.pages.estimate_again import estimate_again
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.demand.trial import Trial
from renewdesk.ui.widgets.basics import button, holder, literal, named, note, row

_SECTION = SETTINGS.renewal.estimate
_KEPT = "These curves came with the workbook. To estimate again, choose the past offers."


def _outcome(meaning: str, name: str | None) -> Edits:
    return {_SECTION[role]: name if role == meaning else None for role in ("lapsed", "renewed")}


class EstimateForm(Form):
    def __init__(self, trial: Trial, context: Context) -> None:
        super().__init__(trial)
        self._trial, self._store = trial, context.store
        self._source, self._meanings = note("…", role="strong"), OutcomeMeanings(self._set_meaning)
        other = button(
            "Another file or sheet…",
            lambda: context.choose_table(self._take),
            name="choose history",
        )
        self._own = button("The portfolio", self._take_portfolio, name="own history")
        self._further = named(QPushButton("A table"), "offers table", "A further table")
        self._further.setMenu(tables := QMenu(self._further))
        tables.aboutToShow.connect(lambda: self._list_tables(tables))
        self.add(self._source)
        self.add(holder(row(other, self._own, self._further, None)))
        self.explain(_KEPT, when=lambda: trial.offers_unavailable)
        self.add(choices := Form(trial), when=lambda: not trial.offers_unavailable)
        self._add_outcome(choices)
        choices.add(_SECTION.old_premium)
        choices.add(_SECTION.offered_premium)
        choices.add(WhereField(trial, _SECTION.only, "All offers"))
        choices.add(TicksField(trial, _SECTION.factors, self._controls, rows=8))
        choices.add(_SECTION.slope_by)
        choices.add(_SECTION.shrink, when=lambda: trial.get(_SECTION.slope_by))
        rare = _SECTION.count, _SECTION.market, _SECTION.seed
        more = choices.fold(
            "Counts and market prices", "more estimate", lambda: any(map(trial.get, rare))
        )
        for setting in rare:
            more.add(setting)

    def _add_outcome(self, form: Form) -> None:
        trial = self._trial

        def recorded_as() -> str:
            return "lapsed" if trial.get(_SECTION.lapsed) else "renewed"

        def column() -> Any:
            return trial.get(_SECTION[recorded_as()])

        meaning = DerivedChoice(
            trial,
            _SECTION,
            "meaning",
            "What yes means",
            [("renewed", "renewed"), ("lapsed", "lapsed")],
            recorded_as,
            lambda chosen: _outcome(chosen, column()),
        )
        outcome = DerivedChoice(
            trial,
            _SECTION,
            "outcome",
            "Outcome",
            lambda: [(name, name) for name in trial.column_names()],
            column,
            lambda name: _outcome(recorded_as(), name) | {_SECTION.outcomes: None},
            "0/1, yes/no, TRUE/FALSE, or any words, whose meanings you then choose",
        )
        outcome.paths = _SECTION.lapsed, _SECTION.renewed
        form.add(outcome, "yes =", meaning)
        form.add(self._meanings, label="Meanings", when=lambda: trial.values)

    def _controls(self) -> list[str]:
        trial = self._trial
        taken = {trial.get(_SECTION[role]) for role in (*ROLES, "count")}
        taken.add(trial.get(SETTINGS.portfolio.id))
        return [name for name in trial.column_names() if name not in taken]

    def _set_meaning(self, label: str, meaning: Meaning) -> None:
        given = self._trial.get(_SECTION.outcomes) or {}
        others = {key: old for key, old in given.items() if level_fold(key) != level_fold(label)}
        self._trial.edit({_SECTION.outcomes: others | {label: meaning}}, "meaning of an outcome")

    def _take(self, table: Table, source: dict[str, Any]) -> None:
        if self._trial.in_use:
            estimate_again(self, self._store, table, source)
        else:
            self._trial.take_offers(table, source)

    def _take_portfolio(self) -> None:
        self._take(self._store.document.table, {})

    def _list_tables(self, menu: QMenu) -> None:
        menu.clear()
        for name, table in self._store.document.table.related.items():
            menu.addAction(literal(name)).triggered.connect(
                lambda _=False, offers=table, name=name: self._take(offers, {"table": name})
            )

    def refresh(self) -> None:
        trial = self._trial
        place = Path(trial.get(_SECTION.history) or "").name, trial.get(_SECTION.sheet)
        name = trial.get(_SECTION.table)
        where = f"the table {name}" if name else ", sheet ".join(filter(None, place))
        where = where or "the portfolio itself"
        self._source.show_text(f"Past offers: {where}")
        self._own.setEnabled(trial.is_separate or bool(name))
        self._further.setVisible(bool(self._store.document.project.table.related))
        self._meanings.show_values(trial.values)
        super().refresh()
