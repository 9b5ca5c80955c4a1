"""The Tariff panel: the tariff's shape, and how its coefficients are fitted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from renewdesk.api.editing.edits import first_tariff, has_tariff, without_tables
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import BASE, CROSS
from renewdesk.ui.forms.fields import DerivedChoice, FlagField, TicksField
from renewdesk.ui.forms.form import Form
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.document import Document
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.formula import FormulaField
from renewdesk.ui.steps.tariff.todays_tariff import TodaysTariff

_TARIFF = SETTINGS.tariff
_MAX_LEVELS = 300


class _EnabledField(FlagField):
    """Unticking keeps the tariff in the scenario, so that it is saved with it."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, _TARIFF.enabled)
        self.document = document
        self.widget.setObjectName(str(_TARIFF))

    @property
    def value(self) -> Any:
        return has_tariff(self.document.draft)

    def store(self, value: Any) -> None:
        fresh = self.document.get(_TARIFF) is None
        self.apply({_TARIFF: first_tariff(self.document.table)} if fresh else {self.path: value})


class _FactorsField(TicksField):
    def __init__(self, document: Document, names: Callable[[], list[str]]) -> None:
        super().__init__(document, _TARIFF.factors, names)
        self.document = document

    def store(self, value: Any) -> None:
        gone = without_tables(self.document.draft, set(self.value or []) - set(value))
        self.apply({**gone, self.path: value})


class TariffPanel(Panel):
    def __init__(
        self,
        store: ResultStore,
        save_template: Callable[[], object],
        show_editor: Callable[[], object],
    ) -> None:
        super().__init__(store)
        document, form, inner = self.document, self.form, Form(self.document)
        self._put_aside: dict[str, dict[str, Any]] = {}
        form.add(_EnabledField(document))
        form.explain(
            "An insurer deploys coefficients, not a list of premiums. RenewDesk finds new "
            "coefficients, prices every policy with them, and reports on those premiums too.",
            when=lambda: not has_tariff(document.draft),
        )
        form.add(inner, when=lambda: has_tariff(document.draft))
        self._add_shape(inner)
        self._add_fit(inner)
        self.today = TodaysTariff(self, save_template, show_editor)
        inner.add(self.today)
        self._add_rules(inner)

    def _with_shape(self, shape: str) -> Edits:
        shared = (
            "fit",
            "lead",
            "loss",
            "max_move",
            "beyond_caps",
            "digits",
            "keep_deviation",
            "never",
        )
        tariff = self.document.get(SETTINGS.tariff)
        self._put_aside["formula" if shape == "tables" else "tables"] = tariff
        fresh: dict[str, Any] = {"factors": []} if shape == "tables" else {"formula": ""}
        kept = {key: tariff[key] for key in shared if key in tariff}
        return {SETTINGS.tariff: self._put_aside.get(shape, fresh) | kept}

    def _factors(self) -> list[str]:
        """Bands, and the columns that are not money, ids, outcomes or too varied to be levels."""
        portfolio = self.document.get(SETTINGS.portfolio)
        taken = {name for name in portfolio.values() if isinstance(name, str)} - {
            portfolio.get("sheet")
        }
        taken |= {
            self.document.get(SETTINGS.renewal.estimate[role]) for role in ("lapsed", "renewed")
        }
        names = [
            column.name
            for column in self.document.table.columns
            if column.name not in taken
            and len(column.labels) <= _MAX_LEVELS
            and (column.kind != "number" or len(np.unique(column.numbers[:3000])) <= 100)
        ]
        return [*names, *(self.document.get(SETTINGS.bands) or {})]

    def _tables(self) -> list[str]:
        pairs = (CROSS.join(pair) for pair in self.document.get(_TARIFF.interactions) or [])
        return list(
            dict.fromkeys(
                [
                    *(self.document.get(_TARIFF.factors) or []),
                    *pairs,
                    *(self.document.get(_TARIFF.multipliers) or {}),
                ]
            )
        )

    def _lockable(self) -> list[str]:
        single = (
            [BASE]
            if self.document.get(_TARIFF.formula) is None
            else list(self.document.get(_TARIFF.coefficients) or {})
        )
        return [*single, *self._tables()]

    def _add_shape(self, form: Form) -> None:
        document = self.document

        def tables() -> bool:
            return self.document.get(_TARIFF.formula) is None

        def set_pairs(rows: Rows) -> None:
            old, new = (
                set(map(CROSS.join, listed))
                for listed in (self.document.get(_TARIFF.interactions) or [], rows)
            )
            edits = without_tables(document.draft, old - new)
            edits[_TARIFF.interactions] = rows or None
            document.edit(edits, "edit of the interactions")

        def set_values(rows: Rows) -> None:
            document.edit({_TARIFF.coefficients: dict(map(tuple, rows))}, "edit of a coefficient")

        shapes = [("Tables of multipliers", "tables"), ("A formula", "formula")]

        def shape() -> str:
            return "tables" if tables() else "formula"

        form.add(
            DerivedChoice(document, _TARIFF, "shape", "Shape", shapes, shape, self._with_shape)
        )
        form.add(_FactorsField(document, self._factors), when=tables)
        pair = [GridColumn(title, "text", self._factors) for title in ("Factor", "Crossed with")]
        pairs = GridField(
            document,
            _TARIFF.interactions,
            pair,
            lambda: self.document.get(_TARIFF.interactions) or [],
            set_pairs,
        )
        form.add(pairs, label=pairs.label, when=tables)
        form.add(FormulaField(document), when=lambda: not tables())
        named = [GridColumn("Coefficient", "text"), GridColumn("Today's value")]
        values = GridField(
            document,
            _TARIFF.coefficients,
            named,
            lambda: [
                list(pair) for pair in (self.document.get(_TARIFF.coefficients) or {}).items()
            ],
            set_values,
        )
        form.add(values, when=lambda: not tables())

    def _add_fit(self, form: Form) -> None:
        form.add(_TARIFF.fit)
        form.add(_TARIFF.lead)
        form.add(_TARIFF.max_move)
        form.add(_TARIFF.beyond_caps)

    def _add_rules(self, form: Form) -> None:
        document = self.document

        def moves() -> Rows:
            return [
                [move.get(key, "") for key in _MOVE_KEYS]
                for move in self.document.get(_TARIFF.moves) or []
            ]

        def set_moves(rows: Rows) -> None:
            bounds = [
                {k: v for k, v in zip(_MOVE_KEYS, row, strict=True) if v != ""} for row in rows
            ]
            document.edit({_TARIFF.moves: bounds or None}, "edit of the moves")

        def set_orders(rows: Rows) -> None:
            orders = {factor: order.lower() or "increasing" for factor, order in rows}
            document.edit({_TARIFF.monotone: orders or None}, "edit of the order")

        form.heading("How coefficients may move")
        form.add(TicksField(document, _TARIFF.locked, self._lockable, rows=5))
        move = _TARIFF.moves.entry
        columns = [GridColumn.of(move.factor, self._lockable)]
        columns += map(GridColumn.of, (move.level, move.min, move.max))
        form.add(GridField(document, _TARIFF.moves, columns, moves, set_moves))
        columns = [GridColumn("Monotonic factor", "text", self._tables)]
        columns += [
            GridColumn("Increasing or decreasing", "text", lambda: ["increasing", "decreasing"])
        ]
        orders = GridField(
            document,
            _TARIFF.monotone,
            columns,
            lambda: [list(pair) for pair in (self.document.get(_TARIFF.monotone) or {}).items()],
            set_orders,
        )
        form.add(orders)
        form.add(_TARIFF.digits, "Base", _TARIFF.base_digits)
        form.add(_TARIFF.thin_below, "policies")
        form.add(_TARIFF.loss)
        form.add(_TARIFF.keep_deviation)
        form.add(TicksField(document, _TARIFF.never, lambda: [*document.table.names], rows=5))


_MOVE_KEYS = ("factor", "level", "min", "max")
