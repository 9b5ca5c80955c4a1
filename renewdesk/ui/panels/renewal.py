"""The Renewal panel: how likely a policy is to renew at each change."""

from itertools import zip_longest
from typing import Any

from renewdesk.api.curves import CurvePreview, conversion, preview_curves
from renewdesk.api.drafts import PAPER_TABLE, Key, first_caps
from renewdesk.files.reading import Grid
from renewdesk.model.errors import InputError
from renewdesk.model.wording import percent
from renewdesk.problem.renewal import MODEL_KEYS
from renewdesk.ui.numbers import Entry, localised
from renewdesk.ui.panels.curve_plot import CurvePlot
from renewdesk.ui.panels.estimate import EstimateForm, HistoryChooser
from renewdesk.ui.panels.panel import Panel
from renewdesk.ui.result_store import ResultStore
from renewdesk.ui.sheet_loading import load_sheet
from renewdesk.ui.widgets.basics import button, holder, note, row
from renewdesk.ui.widgets.fields import ChoiceField, FlagField, TypedField
from renewdesk.ui.widgets.form import Form, Rebuilt
from renewdesk.ui.widgets.grid import GridColumn, GridField, Rows
from renewdesk.ui.widgets.where import SegmentPicker, WhereField

_MODELS = [
    ("A table of changes", "table"),
    ("Logistic curve", "logistic"),
    ("Polynomial", "polynomial"),
]
_FIRST: dict[str, dict[str, Any]] = {
    "table": PAPER_TABLE,
    "logistic": {"base": 0.9, "slope": -4.0},
    "polynomial": {"base": 0.9, "a": -0.4},
}
_CURVE_KEYS = {key for keys in MODEL_KEYS.values() for key in keys} | {"estimate"}


class RenewalPanel(Panel):
    def __init__(self, store: ResultStore, choose_history: HistoryChooser) -> None:
        super().__init__(store)
        document, form = self.document, self.form
        self.picker = SegmentPicker(document, "renewal", self.refresh)
        self.plot = CurvePlot(document, self._move_point)
        self.remarks, self.converted = note(role="warning"), note()
        self.estimate = EstimateForm(self, choose_history)
        self._put_aside: dict[tuple[Key, str], dict[str, Any]] = {}
        form.add("Segment", self.picker, hint="Each segment can have a curve of its own.")

        def shape() -> object:
            return self.picker.prefix, self._model()

        self.table = Rebuilt(document, shape, self._add_table)
        self.table.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 20)
        form.add("", Rebuilt(document, shape, self._add_curve))
        form.add("", holder(row(self.table, (self.plot, 1))))
        form.follow(self.table)
        sample = (
            "⚠ This is a sample table from a research paper. Type or paste your own over it, "
            "or estimate your customers' curves below."
        )
        form.add("", note(sample, "warning"), when=self._is_sample)
        form.add("", Rebuilt(document, shape, self._add_tools))
        form.add("", self.converted)
        form.add("", self.remarks)
        form.add("", self.estimate, when=lambda: self.picker.position is None)

    def _get(self, name: str) -> Any:
        """The chosen segment's own value, or else the one that it inherits."""
        value = self.document.get(*self.picker.prefix, name)
        return self.document.get("renewal", name) if value is None else value

    def _model(self) -> str | None:
        return self._get("model")  # type: ignore[no-any-return]

    def _is_sample(self) -> bool:
        same = all(self._get(key) == points for key, points in PAPER_TABLE.items())
        return same and self._model() == "table"

    def _with_model(
        self, model: str | None, values: dict[str, Any] | None = None
    ) -> dict[Key, Any]:
        """The other model's settings are put aside, and come back if it is chosen again."""
        prefix = self.picker.prefix
        curve = {k: v for k, v in (self.document.get(*prefix) or {}).items() if k in _CURVE_KEYS}
        self._put_aside[prefix, self._model() or ""] = curve
        if values is None and model is not None:
            values = self._put_aside.get((prefix, model)) or _FIRST[model]
        self.converted.say("")
        fresh = dict.fromkeys(_CURVE_KEYS) | {"model": model} | (values or {})
        edits: dict[Key, Any] = {(*prefix, key): value for key, value in fresh.items()}
        return edits if model in (None, "table") else edits | first_caps(self.document.draft)

    def _add_curve(self, form: Form) -> None:
        document, prefix, model = self.document, self.picker.prefix, self._model()
        segment = self.picker.position is not None

        def field(name: str, entry: Entry = "number", hint: str = "") -> TypedField:
            inherits = ("renewal", name) if segment else None
            return TypedField(
                document, (*prefix, name), entry, hint=hint, columns=True, inherits=inherits
            )

        if segment:
            form.add("Covers", WhereField(document, (*prefix, "where"), required=True))
        models = [("As for all other policies", None), *_MODELS] if segment else _MODELS
        form.add("Model", ChoiceField(document, (*prefix, "model"), models, edits=self._with_model))
        base = "The chance of renewing with no change: a number or a column. π in the paper."
        if model == "table":
            shift = "Shifts the table to each policy's own chance of renewing at no change."
            form.add("Shift to", field("base", "probability", "no shift"), hint=shift)
        elif model == "logistic":
            form.add("At no change", field("base", "probability"), hint=base, when=self._typed_in)
            slope = "Negative. At −4, a 10% increase lowers the log-odds by 0.4. T in the paper."
            form.add("Slope", field("slope"), hint=slope, when=self._typed_in)
        elif model == "polynomial":
            shape = "Chance of renewing = chance at no change × (1 + a × change + b × change²)"
            form.add("At no change", field("base", "probability"), hint=base)
            form.add("Increases: a", field("a"), "b", field("b", hint="0"), hint=shape)
            form.add(
                "Decreases: a",
                field("a_down", hint="same"),
                "b",
                field("b_down", hint="same"),
                hint=shape,
            )

    def _typed_in(self) -> bool:
        """Whether the curve is typed in rather than estimated."""
        typed_in = self.picker.position is not None or any(map(self._get, ("base", "slope")))
        return typed_in or self.document.get("renewal", "estimate") is None

    def _add_tools(self, form: Form) -> None:
        document, prefix, model = self.document, self.picker.prefix, self._model()
        segment = self.picker.position is not None
        tools = (
            [button("Load from a sheet…", self._load, name="load curve")]
            if model == "table"
            else []
        )
        inherits = ("renewal", "lapse") if segment else None
        form.add(
            "",
            FlagField(
                document, (*prefix, "lapse"), "These are lapse probabilities", inherits=inherits
            ),
            when=self._typed_in,
        )
        if model in ("table", "logistic"):
            tools.append(button("Convert to polynomial", self._convert, name="convert curve"))
            form.add("", holder(row(*tools, None)), when=self._typed_in)
        if segment:
            form.add("", self.picker.buttons())

    def _add_table(self, form: Form) -> None:
        self.table.setHidden(self._model() != "table")
        if self._model() == "table":
            self.grid = self._table_grid()
            form.add("", self.grid)

    def _table_grid(self) -> GridField:
        prefix = self.picker.prefix
        dotted = ".".join(map(str, prefix))
        columns = [
            GridColumn("Change", "percent", setting=lambda at: f"{dotted}.changes.{at}"),
            GridColumn(
                "Renews",
                "probability",
                lambda: self.document.column_names(numeric=True),
                setting=lambda at: f"{dotted}.probabilities.{at}",
            ),
        ]
        grid = GridField(
            self.document, (*prefix, "probabilities"), columns, self._points, self._set_points
        )
        grid.also = (f"{dotted}.changes",)
        return grid

    def _points(self) -> Rows:
        changes, chances = self._get("changes") or [], self._get("probabilities") or []
        return [list(pair) for pair in zip_longest(changes, chances, fillvalue="")]

    def _set_points(self, rows: Rows) -> None:
        prefix = self.picker.prefix
        edits: dict[Key, Any] = {
            (*prefix, name): [point[at] for point in rows]
            for at, name in enumerate(("changes", "probabilities"))
        }
        self.document.edit(edits, "edit of the renewal table")

    def _move_point(self, at: int, chance: float) -> None:
        rows = self._points()
        rows[at][1] = round(1 - chance if self._get("lapse") else chance, 4)
        self._set_points(rows)

    def _load(self) -> None:
        def take(cells: Grid) -> None:
            self._set_points(self.grid.converted(cells, whole=True))

        load_sheet(self, self.store, take)

    def _convert(self) -> None:
        try:
            found = conversion(self.document.table, self.document.draft, self.picker.position)
        except InputError as error:
            self.converted.say(f"⚠ {error.faults[0].message} {error.faults[0].mend}", "bad")
            return
        values = {name: float(f"{getattr(found, name):.6g}") for name in ("base", "a", "b")}
        edits = self._with_model("polynomial", values)
        edits[(*self.picker.prefix, "lapse")] = False if self._get("lapse") else None
        self.document.edit(edits, "conversion")
        largest = localised(f"{100 * found.largest_error:.2f}")
        place = localised(percent(round(found.at_change, 3), signed=True))
        words = f"Converted. The largest error is {largest} points, at a change of {place}."
        above = (
            " It passes 100% at one end, so keep the caps inside that." if found.highest > 1 else ""
        )
        self.converted.say(words + above, "warning" if above else "faint")

    def refresh(self) -> None:
        super().refresh()
        project, cache = self.document.project, self.store.cache
        draft = project.scenario.draft
        movable = self._model() == "table" and self._get("base") is None
        self.plot.show_points(self._points() if movable else [], bool(self._get("lapse")))
        inputs = (
            project.table,
            [draft.get(key) for key in ("renewal", "bands", "changes", "portfolio")],
        )
        self.compute(
            "curves",
            inputs,
            lambda progress: preview_curves(project, cache, progress),
            self._show,
            self._hide,
        )

    def _show(self, preview: CurvePreview) -> None:
        self.plot.show_curves(preview)
        self.remarks.say("\n".join(f"⚠ {warning}" for warning in preview.warnings))

    def _hide(self, _error: InputError) -> None:
        self.plot.show_curves(CurvePreview((), ()))
        self.remarks.say("")
