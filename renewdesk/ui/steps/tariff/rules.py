"""The rules on how coefficients may move, and the finer settings of a fit."""

from typing import Any

from renewdesk.api.editing.cover_list import covers_of
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import BASE, CROSS
from renewdesk.ui.forms.fields import TicksField
from renewdesk.ui.forms.form import Form
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.project.chosen_cover import ChosenCover

_TARIFF = SETTINGS.tariff
_MOVE_KEYS = ("factor", "level", "min", "max")


def tariffs_in(document: ChosenCover) -> list[dict[str, Any]]:
    """Those that the rules on show apply to."""
    holders = covers_of(document.draft) if document.is_all else [document.draft]
    return [own["tariff"] for own in holders if own.get("tariff") is not None]


def _tables(document: ChosenCover) -> list[str]:
    names: list[str] = []
    for tariff in tariffs_in(document):
        pairs = map(CROSS.join, tariff.get("interactions", []))
        names += [*tariff.get("factors", []), *pairs, *tariff.get("multipliers", {})]
    return list(dict.fromkeys(names))


def _lockable(document: ChosenCover) -> list[str]:
    singles = (
        name
        for tariff in tariffs_in(document)
        for name in (tariff.get("coefficients", {}) if "formula" in tariff else [BASE])
    )
    return list(dict.fromkeys([*singles, *_tables(document)]))


def _moves_grid(document: ChosenCover) -> GridField:
    def moves() -> Rows:
        given = document.get(_TARIFF.moves) or []
        return [[move.get(key, "") for key in _MOVE_KEYS] for move in given]

    def set_moves(rows: Rows) -> None:
        bounds = [{k: v for k, v in zip(_MOVE_KEYS, row, strict=True) if v != ""} for row in rows]
        document.edit({_TARIFF.moves: bounds or None}, "edit of the moves")

    move = _TARIFF.moves.entry
    columns = [GridColumn.of(move.factor, lambda: _lockable(document))]
    columns += map(GridColumn.of, (move.level, move.min, move.max))
    return GridField(document, _TARIFF.moves, columns, moves, set_moves)


def _orders_grid(document: ChosenCover) -> GridField:
    def orders() -> Rows:
        return [list(pair) for pair in (document.get(_TARIFF.monotone) or {}).items()]

    def set_orders(rows: Rows) -> None:
        given = {factor: order.lower() or "increasing" for factor, order in rows}
        document.edit({_TARIFF.monotone: given or None}, "edit of the order")

    columns = [
        GridColumn("Monotonic factor", "text", lambda: _tables(document)),
        GridColumn("Increasing or decreasing", "text", lambda: ["increasing", "decreasing"]),
    ]
    return GridField(document, _TARIFF.monotone, columns, orders, set_orders)


def add_rules(form: Form, document: ChosenCover) -> None:
    stated = _TARIFF.locked, _TARIFF.moves, _TARIFF.monotone, _TARIFF.digits, _TARIFF.base_digits
    rules = form.fold(
        "Locks, order and decimals", "tariff rules", lambda: any(map(document.get, stated))
    )
    rules.add(TicksField(document, _TARIFF.locked, lambda: _lockable(document), rows=5))
    rules.add(_moves_grid(document))
    rules.add(_orders_grid(document))
    rules.add(_TARIFF.digits, "Base", _TARIFF.base_digits)
    advanced = form.fold("Advanced", "tariff advanced")
    advanced.add(_TARIFF.thin_below, "policies")
    advanced.add(_TARIFF.loss, when=lambda: document.at is None)
    advanced.add(_TARIFF.keep_deviation)
    never = TicksField(document, _TARIFF.never, lambda: [*document.table.names], rows=5)
    advanced.add(never, when=lambda: document.at is None)
