"""The Tariff panel: the tariff's shape, and how its coefficients are fitted."""

from collections.abc import Callable
from typing import Any

from renewdesk.api.drafts import Key, without_tables
from renewdesk.model.tariff_settings import BASE, CROSS
from renewdesk.ui.document import Document
from renewdesk.ui.panels.formula import FormulaField
from renewdesk.ui.panels.panel import Panel
from renewdesk.ui.panels.todays_tariff import TodaysTariff
from renewdesk.ui.result_store import ResultStore
from renewdesk.ui.widgets.fields import ChoiceField, FlagField, SwitchField, TicksField, TypedField
from renewdesk.ui.widgets.form import Form
from renewdesk.ui.widgets.grid import GridColumn, GridField, Rows

_FITS = [
    ("Refit to the optimal premiums", "refit"),
    ("Optimise the coefficients directly", "direct"),
]
_LEADS = [("Individual premiums", "individual"), ("The tariff's premiums", "tariff")]
_LOSSES = [("Ratios", "log"), ("Money", "money")]
_MOST_LEVELS = 300


class _ShapeField(ChoiceField):
    @property
    def value(self) -> Any:
        return "tables" if self.settings.get("tariff", "formula") is None else "formula"


class _FactorsField(TicksField):
    def __init__(self, document: Document, names: Callable[[], list[str]]) -> None:
        super().__init__(document, ("tariff", "factors"), names)
        self.document = document

    def store(self, value: Any) -> None:
        gone = without_tables(self.document.draft, set(self.value or []) - set(value))
        self.document.edit({**gone, self.key: value}, self.label)


class TariffPanel(Panel):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        document, form, inner = self.document, self.form, Form(self.document)
        self._put_aside: dict[str, dict[str, Any]] = {}
        form.add("", SwitchField(document, ("tariff",), "Fit a tariff", lambda: {"factors": []}))
        form.explain(
            "An insurer deploys coefficients, not a list of premiums. RenewDesk finds new "
            "coefficients, prices every policy with them, and reports on those premiums too.",
            when=lambda: document.get("tariff") is None,
        )
        form.add("", inner, when=lambda: document.get("tariff") is not None)
        self._add_shape(inner)
        self._add_fit(inner)
        self.today = TodaysTariff(self)
        inner.add("", self.today)
        self._add_rules(inner)

    def _get(self, name: str) -> Any:
        return self.document.get("tariff", name)

    def _typed(self, name: str, entry: Any = "number", hint: str = "") -> TypedField:
        return TypedField(self.document, ("tariff", name), entry, hint=hint)

    def _with_shape(self, shape: str) -> dict[Key, Any]:
        shared = ("fit", "lead", "loss", "max_move", "digits", "keep_deviation")
        tariff = self.document.get("tariff")
        self._put_aside["formula" if shape == "tables" else "tables"] = tariff
        fresh: dict[str, Any] = {"factors": []} if shape == "tables" else {"formula": ""}
        kept = {key: tariff[key] for key in shared if key in tariff}
        return {("tariff",): self._put_aside.get(shape, fresh) | kept}

    def _factors(self) -> list[str]:
        """Bands, and the columns that are not money, ids, outcomes or too varied to be levels."""
        portfolio = self.document.get("portfolio")
        taken = {name for name in portfolio.values() if isinstance(name, str)} - {
            portfolio.get("sheet")
        }
        taken |= {self.document.get("renewal", "estimate", role) for role in ("lapsed", "renewed")}
        names = [
            column.name
            for column in self.document.table.columns
            if column.name not in taken
            and len(column.labels) <= _MOST_LEVELS
            and (column.kind != "number" or len(set(column.numbers[:3000].tolist())) <= 100)
        ]
        return [*names, *(self.document.get("bands") or {})]

    def _tables(self) -> list[str]:
        pairs = (CROSS.join(pair) for pair in self._get("interactions") or [])
        return list(
            dict.fromkeys(
                [*(self._get("factors") or []), *pairs, *(self._get("multipliers") or {})]
            )
        )

    def _lockable(self) -> list[str]:
        single = [BASE] if self._get("formula") is None else list(self._get("coefficients") or {})
        return [*single, *self._tables()]

    def _add_shape(self, form: Form) -> None:
        document = self.document

        def tables() -> bool:
            return self._get("formula") is None

        def set_pairs(rows: Rows) -> None:
            old, new = (
                set(map(CROSS.join, listed)) for listed in (self._get("interactions") or [], rows)
            )
            edits = without_tables(document.draft, old - new)
            edits["tariff", "interactions"] = rows or None
            document.edit(edits, "edit of the interactions")

        def set_values(rows: Rows) -> None:
            document.edit(
                {("tariff", "coefficients"): dict(map(tuple, rows))}, "edit of a coefficient"
            )

        shapes = [("Tables of multipliers", "tables"), ("A formula", "formula")]
        form.add(
            "Shape", _ShapeField(document, ("tariff", "shape"), shapes, edits=self._with_shape)
        )
        hint = "To rate on a number such as age, first cut it into bands under Portfolio."
        form.add(
            "Rating factors",
            _FactorsField(document, self._factors),
            hint=hint,
            when=tables,
        )
        pair = [GridColumn(title, "text", self._factors) for title in ("Factor", "Crossed with")]
        pairs = GridField(
            document,
            ("tariff", "interactions"),
            pair,
            lambda: self._get("interactions") or [],
            set_pairs,
        )
        form.add("Interactions", pairs, when=tables)
        form.add("", FormulaField(document), when=lambda: not tables())
        named = [GridColumn("Coefficient", "text"), GridColumn("Today's value")]
        values = GridField(
            document,
            ("tariff", "coefficients"),
            named,
            lambda: [list(pair) for pair in (self._get("coefficients") or {}).items()],
            set_values,
        )
        form.add("", values, when=lambda: not tables())

    def _add_fit(self, form: Form) -> None:
        document = self.document
        form.add("Fit", ChoiceField(document, ("tariff", "fit"), _FITS, default="refit"))
        lead = ChoiceField(document, ("tariff", "lead"), _LEADS, default="individual")
        form.add(
            "Lead with", lead, hint="Whose prices fill the headline figures and 'New premium'."
        )
        hint = "No coefficient but Base moves by more than this."
        form.add("Largest move", self._typed("max_move", "percent", "any"), hint=hint)

    def _add_rules(self, form: Form) -> None:
        document = self.document

        def moves() -> Rows:
            return [[move.get(key, "") for key in _MOVE_KEYS] for move in self._get("moves") or []]

        def set_moves(rows: Rows) -> None:
            bounds = [
                {k: v for k, v in zip(_MOVE_KEYS, row, strict=True) if v != ""} for row in rows
            ]
            document.edit({("tariff", "moves"): bounds or None}, "edit of the moves")

        def set_orders(rows: Rows) -> None:
            orders = {factor: order.lower() or "increasing" for factor, order in rows}
            document.edit({("tariff", "monotone"): orders or None}, "edit of the order")

        form.heading("How coefficients may move")
        form.add("Locked", TicksField(document, ("tariff", "locked"), self._lockable, rows=5))
        columns = [GridColumn("Factor", "text", self._lockable), GridColumn("Level", "text")]
        columns += [GridColumn("Move from", "percent"), GridColumn("Move up to", "percent")]
        form.add("", GridField(document, ("tariff", "moves"), columns, moves, set_moves))
        columns = [GridColumn("Factor to keep in order", "text", self._tables)]
        columns += [
            GridColumn("Increasing or decreasing", "text", lambda: ["increasing", "decreasing"])
        ]
        orders = GridField(
            document,
            ("tariff", "monotone"),
            columns,
            lambda: [list(pair) for pair in (self._get("monotone") or {}).items()],
            set_orders,
        )
        form.add("", orders)
        digits = (
            self._typed("digits", "whole", "all"),
            "Base",
            self._typed("base_digits", "whole", "all"),
        )
        form.add("Decimals", *digits, hint="The digits that your rating system takes.")
        thin = "A level with fewer policies than this stays near today's value."
        form.add("Thin below", self._typed("thin_below", hint="30"), "policies", hint=thin)
        form.add(
            "Refit misses in", ChoiceField(document, ("tariff", "loss"), _LOSSES, default="log")
        )
        words = "Keep each policy's own discount or surcharge"
        form.add("", FlagField(document, ("tariff", "keep_deviation"), words, default=True))


_MOVE_KEYS = ("factor", "level", "min", "max")
