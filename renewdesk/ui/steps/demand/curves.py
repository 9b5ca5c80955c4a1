"""The inputs of the renewal curves: the renewal probability at each change."""

from itertools import zip_longest
from typing import Any

from PySide6.QtCore import QLocale, Signal

from renewdesk.api.editing.edits import caps_sentence, first_caps
from renewdesk.api.editing.pasted_curves import segment_columns, with_segment_tables
from renewdesk.api.run.draft_curves import conversion
from renewdesk.files.pasted import lines_of, renewal_tables
from renewdesk.files.reading import Grid
from renewdesk.model.errors import InputError
from renewdesk.model.wording import percent
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.samples import SAMPLES, is_sample
from renewdesk.scenario.sections.renewal import MODEL_KEYS, CurveSettings
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.numbers import localised
from renewdesk.ui.forms.fields import ChoiceField, TypedField
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.forms.where import SegmentPicker, WhereField
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.demand.sheet_loading import load_sheet
from renewdesk.ui.widgets.basics import button, holder, note, row

_CURVE_KEYS = {key for keys in MODEL_KEYS.values() for key in keys} | {"estimate", "confirmed"}


class CurvesPanel(Panel):
    refreshed = Signal()

    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        document, form = self.document, self.form
        self.picker = SegmentPicker(document, SETTINGS.renewal, self.refresh)
        self.converted = note()
        self._put_aside: dict[tuple[SettingPath, str], dict[str, Any]] = {}

        def shape() -> object:
            return self.picker.section, self._model()

        form.add(self.picker)
        form.add(Rebuilt(document, shape, self._add_curve))
        form.add(self.converted)

    def _get(self, path: SettingPath) -> Any:
        """The chosen segment's own value, or else the one that it inherits."""
        value = self.document.get(self.picker.section[path.key[-1]])
        return self.document.get(path) if value is None else value

    def _model(self) -> str | None:
        return self._get(SETTINGS.renewal.model)  # type: ignore[no-any-return]

    def is_sample(self, confirmed_too: bool) -> bool:
        given = {key: self._get(SETTINGS.renewal[key]) for key in CurveSettings.model_fields}
        given["confirmed"] = given["confirmed"] and not confirmed_too
        return is_sample(CurveSettings.model_construct(**given))

    def _with_model(self, model: str | None, values: dict[str, Any] | None = None) -> Edits:
        """The other model's settings are put aside, and come back if it is chosen again."""
        section = self.picker.section
        curve = {k: v for k, v in (self.document.get(section) or {}).items() if k in _CURVE_KEYS}
        self._put_aside[section, self._model() or ""] = curve
        if values is None and model is not None:
            values = self._put_aside.get((section, model)) or SAMPLES[model]
        unused = _CURVE_KEYS if self.picker.position is None else _CURVE_KEYS - {"estimate"}
        fresh = dict.fromkeys(unused) | {"model": model} | (values or {})
        edits: Edits = {section[key]: value for key, value in fresh.items()}
        caps = {} if model in (None, "table") else first_caps(self.document.draft)
        self.converted.show_text(caps_sentence(self.document.draft) if caps else "", "")
        return edits | caps

    def _add_curve(self, form: Form) -> None:
        document, curve, model = self.document, self.picker.section, self._model()
        if self.picker.position is not None:
            form.add(WhereField(document, curve.where))
        form.add(ChoiceField(document, curve.model, edits=self._with_model))
        if model == "table":
            form.add(TypedField(document, curve.base, unset="no shift"), label="Shift to")
        elif model == "logistic":
            form.add(curve.base, when=self._typed_in)
            form.add(curve.slope, when=self._typed_in)
            market, move = SETTINGS.renewal.estimate.market, SETTINGS.renewal.market_move
            form.explain(
                "These curves are estimated from past offers.", lambda: not self._typed_in()
            )
            form.add(move, when=lambda: document.get(market) or document.get(move))
        elif model == "polynomial":
            form.add(curve.base)
            form.add(curve.a, "b", curve.b, label="Increases: a")
            form.add(curve.a_down, "b", curve.b_down, label="Decreases: a")
        if model == "table":
            self.grid = self._table_grid()
            form.add(self.grid)
        factor = SETTINGS.renewal.sensitivity
        form.add(factor, when=lambda: document.get(factor) is not None)
        self._add_tools(form)

    def _typed_in(self) -> bool:
        """Whether the curve is typed in rather than estimated."""
        typed_in = self.picker.position is not None or any(
            map(self._get, (SETTINGS.renewal.base, SETTINGS.renewal.slope))
        )
        return typed_in or self.document.get(SETTINGS.renewal.estimate) is None

    def _add_tools(self, form: Form) -> None:
        model = self._model()
        segment = self.picker.position is not None
        tools = (
            [button("Load from a sheet…", self._load, name="load curve")]
            if model == "table"
            else []
        )
        form.add(self.picker.section.confirmed, when=lambda: self.is_sample(confirmed_too=True))
        form.add(self.picker.section.lapse, when=self._typed_in)
        if model in ("table", "logistic"):
            tools.append(button("Convert to polynomial", self._convert, name="convert curve"))
            form.add(holder(row(*tools, None)), when=self._typed_in)
        if segment:
            form.add(self.picker.buttons())

    def _table_grid(self) -> GridField:
        curve, document = self.picker.section, self.document
        columns = [
            GridColumn.of(curve.changes),
            GridColumn.of(curve.probabilities, lambda: document.column_names(numeric=True)),
        ]
        grid = GridField(document, curve.probabilities, columns, self._points, self._set_points)
        grid.paths += (curve.changes,)
        grid.takes_whole = self._take_tables
        return grid

    def _points(self) -> Rows:
        changes, probabilities = (
            self._get(SETTINGS.renewal.changes) or [],
            self._get(SETTINGS.renewal.probabilities) or [],
        )
        return [list(pair) for pair in zip_longest(changes, probabilities, fillvalue="")]

    def _set_points(self, rows: Rows) -> None:
        curve = self.picker.section
        edits: Edits = {
            curve.changes: [change for change, _ in rows],
            curve.probabilities: [probability for _, probability in rows],
        }
        self.document.edit(edits, "edit of the renewal table")

    def _take_tables(self, cells: Grid, top: int) -> bool:
        """A whole table in any layout, or one for each segment. False for a few points."""
        lines, document = lines_of(cells, trimmed=True), self.document
        if top and cells.width <= 2 and not (lines and all(cell.is_label for cell in lines[0])):
            return False
        if (tables := renewal_tables(lines, QLocale().decimalPoint())) is None:
            return False
        if len(tables.probabilities) == 1:
            self._set_points(
                [
                    list(pair)
                    for pair in zip(tables.changes, tables.probabilities[0][1], strict=True)
                ]
            )
            text = ""
        else:
            columns = segment_columns(document.table, document.draft, tables)
            question = "Paste a table for each segment", "Which column are the headers levels of?"
            column = dialogs.choose(self, *question, columns) if columns[1:] else columns[0]
            if column is None:
                return True
            edits = with_segment_tables(document.table, document.draft, tables, column)
            document.edit(edits, "pasting of the renewal tables")
            text = (
                f"Took {len(tables.probabilities)} tables, by {column}. Choose one under Segment. "
            )
        if tables.passed_over:
            listed = ", ".join(f"'{heading}'" for heading in tables.passed_over)
            text += f"Not used, as they are neither changes nor probabilities: {listed}."
        self.converted.show_text(text, "warning" if tables.passed_over else "faint")
        return True

    def move_point(self, at: int, probability: float) -> None:
        rows = self._points()
        rows[at][1] = round(
            1 - probability if self._get(SETTINGS.renewal.lapse) else probability, 4
        )
        self._set_points(rows)

    def _load(self) -> None:
        def take(cells: Grid) -> None:
            if not self._take_tables(cells, 0):
                self._set_points(self.grid.converted(cells, whole=True))

        load_sheet(self, self.store, take)

    def _convert(self) -> None:
        try:
            found = conversion(self.document.table, self.document.draft, self.picker.position)
        except InputError as error:
            self.converted.show_text(f"⚠ {error.faults[0].message} {error.faults[0].fix}", "bad")
            return
        values = {name: float(f"{getattr(found, name):.6g}") for name in ("base", "a", "b")}
        edits = self._with_model("polynomial", values)
        edits[self.picker.section.lapse] = False if self._get(SETTINGS.renewal.lapse) else None
        caps = caps_sentence(self.document.draft)
        self.document.edit(edits, "conversion")
        largest = localised(f"{100 * found.largest_error:.2f}")
        place = localised(percent(round(found.at_change, 3), signed=True))
        text = f"Converted. The largest error is {largest} points, at a change of {place}. {caps}"
        above = (
            " It exceeds 100% at one end, so keep the caps inside that."
            if found.highest > 1
            else ""
        )
        self.converted.show_text(text.strip() + above, "warning" if above else "faint")

    def handles(self) -> dict[int, tuple[float, float]]:
        """By row, the chosen table's points, as chances of renewing. A shifted table has none."""
        if self._model() != "table" or self._get(SETTINGS.renewal.base) is not None:
            return {}
        lapse = self._get(SETTINGS.renewal.lapse)
        return {
            at: (change, 1 - probability if lapse else probability)
            for at, (change, probability) in enumerate(self._points())
            if isinstance(change, int | float) and isinstance(probability, int | float)
        }

    def refresh(self) -> None:
        super().refresh()
        self.refreshed.emit()
