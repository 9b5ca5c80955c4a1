"""The tariff's structure: factors with their bands, interactions, or a formula."""

from typing import Any

from renewdesk.api.editing.edits import tariff_in_use, without_tables
from renewdesk.api.editing.factors import factor_choices
from renewdesk.scenario.drafts import Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.ui.forms.factors import add_factors
from renewdesk.ui.forms.fields import DerivedChoice
from renewdesk.ui.forms.form import Form
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.steps.tariff.formula import FormulaField

_TARIFF = SETTINGS.tariff
_SHAPES = [("Tables of multipliers", "tables"), ("A formula", "formula")]
# The keys that stay when the shape changes.
_SHARED = ("fit", "lead", "loss", "max_move", "beyond_caps", "digits", "keep_deviation", "never")


class Structure:
    """Adds its fields to the panel in two places: the usual ones, and those folded away."""

    def __init__(self, document: ChosenCover) -> None:
        self._document = document
        self._put_aside: dict[tuple[str | None, str], dict[str, Any]] = {}  # By cover and shape.

    def _has_tables(self) -> bool:
        return self._document.get(_TARIFF.formula) is None

    def _with_shape(self, shape: str) -> Edits:
        draft = self._document.draft
        tariff = value_at(edited(draft, tariff_in_use(draft, self._document.table)), _TARIFF)
        cover = self._document.name
        self._put_aside[cover, "formula" if shape == "tables" else "tables"] = tariff
        fresh: dict[str, Any] = {"factors": []} if shape == "tables" else {"formula": ""}
        kept = {key: tariff[key] for key in _SHARED if key in tariff}
        return {_TARIFF: self._put_aside.get((cover, shape), fresh) | kept}

    def add_main(self, form: Form) -> None:
        document = self._document

        def shape() -> str:
            return "tables" if self._has_tables() else "formula"

        form.add(
            DerivedChoice(document, _TARIFF, "shape", "Shape", _SHAPES, shape, self._with_shape)
        )
        add_factors(form, document, _TARIFF.factors, "each value is a level", 8, self._has_tables)
        form.add(FormulaField(document), when=lambda: not self._has_tables())
        form.add(self._values_grid(), when=lambda: not self._has_tables())

    def _values_grid(self) -> GridField:
        document = self._document

        def values() -> Rows:
            return [list(pair) for pair in (document.get(_TARIFF.coefficients) or {}).items()]

        def set_values(rows: Rows) -> None:
            document.edit({_TARIFF.coefficients: dict(map(tuple, rows))}, "edit of a coefficient")

        columns = [GridColumn("Coefficient", "text"), GridColumn("Today's value")]
        return GridField(document, _TARIFF.coefficients, columns, values, set_values)

    def add_interactions(self, form: Form) -> None:
        document = self._document

        def pairs() -> Rows:
            return document.get(_TARIFF.interactions) or []

        def set_pairs(rows: Rows) -> None:
            gone = set(map(CROSS.join, pairs())) - set(map(CROSS.join, rows))
            edits = without_tables(document.draft, gone) | {_TARIFF.interactions: rows or None}
            document.edit(edits, "edit of the interactions")

        def names() -> list[str]:
            return factor_choices(document.table, document.draft)

        columns = [GridColumn(title, "text", names) for title in ("Factor", "Crossed with")]
        form.add(tables := Form(document), when=self._has_tables)
        fold = tables.fold(_TARIFF.interactions.declared.label, "interactions", pairs)
        fold.add(GridField(document, _TARIFF.interactions, columns, pairs, set_pairs))
