"""The Limits panel: the retention floor, the caps, and any further limits."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton, QSlider

from renewdesk.api.drafts import Key, floor_position, rounded_setting
from renewdesk.model.errors import Fault
from renewdesk.model.measures import MEASURES, RETENTION, Measure
from renewdesk.ui.document import Document
from renewdesk.ui.numbers import Entry
from renewdesk.ui.panels.changes import add_changes
from renewdesk.ui.panels.panel import Panel
from renewdesk.ui.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, button, holder, row, stack
from renewdesk.ui.widgets.fields import ChoiceField, FlagField, TypedField, column_field
from renewdesk.ui.widgets.form import Form, Rebuilt
from renewdesk.ui.widgets.where import WhereField

_BASES = [
    ("As an absolute value", "absolute"),
    ("As growth on before", "growth"),
    ("Added to before", "shift"),
]
_STRESS = "The limit must also hold when customers are this many times as price-sensitive."
_PER_POINT = 1000  # The slider moves in tenths of a percentage point.


class _FloorField(TypedField):
    """One key of the retention floor, wherever that stands among the limits."""

    def __init__(self, document: Document, name: str, entry: Entry, hint: str) -> None:
        self.document, self.name = document, name
        super().__init__(document, ("floor", name), entry, hint=hint)

    @property
    def value(self) -> Any:
        at = floor_position(self.document.draft)
        return None if at is None else self.document.get("limits", at, self.name)

    def store(self, value: Any) -> None:
        at, limits = floor_position(self.document.draft), self.document.get("limits") or []
        edit: dict[Key, Any] = {("limits", at or 0, self.name): value}
        if at is None:
            edit = (
                {("limits",): [{"measure": "retention", "min": value}, *limits]}
                if value is not None
                else {}
            )
        elif value is None and self.name == "min":
            edit = {("limits", at): None}
        self.document.edit(edit, "edit of the retention floor")

    def owns(self, fault: Fault) -> bool:
        return fault.setting == f"limits.{floor_position(self.document.draft)}.{self.name}"


class LimitsPanel(Panel):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        document, form = self.document, self.form
        self.floor = _FloorField(document, "min", "probability", "no floor")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setObjectName("floor slider")
        self.slider.setAccessibleName("Retention floor")
        self.slider.setPageStep(10)
        self.slider.wheelEvent = lambda event: event.ignore()  # type: ignore[method-assign]
        self.slider.valueChanged.connect(lambda value: self.floor.store(value / _PER_POINT))
        self.slider.sliderPressed.connect(document.begin_gesture)
        self.slider.sliderReleased.connect(document.end_gesture)
        store.result_changed.connect(self._place_slider)
        form.heading("Retention floor")
        form.add("Keep at least", self.floor, "of policies", hint="ℓ in the paper")
        form.add("", self.slider)
        stress = _FloorField(document, "stress", "number", "1")
        form.add(
            "Even at",
            stress,
            "times the sensitivity",
            hint=_STRESS,
            when=lambda: self.floor.value is not None,
        )
        add_changes(form, document, self.refresh)
        form.heading("Further limits")
        form.add("", Rebuilt(document, self._shape, self._add_cards))
        adder, menu = QPushButton("Add a limit"), QMenu(self)
        adder.setObjectName("add limit")
        for measure in MEASURES.values():
            action = menu.addAction(measure.label + ("…" if measure.needs_threshold else ""))
            action.triggered.connect(lambda _=False, chosen=measure: self._add_limit(chosen))
        adder.setMenu(menu)
        form.add("", holder(row(adder, None)))

    def refresh(self) -> None:
        super().refresh()
        self._place_slider()

    def _place_slider(self) -> None:
        """Its range lies around today's retention, where a floor can matter."""
        if self.slider.isSliderDown():
            return
        floor, result = self.floor.value, self.store.result
        centre = round(100 * result.before.figures["retention"]) * 10 if result else 900
        low, high = max(centre - 100, 0), min(centre + 50, _PER_POINT)
        value = round(min(max(floor, 0), 1) * _PER_POINT) if isinstance(floor, int | float) else low
        self.slider.blockSignals(True)
        self.slider.setRange(min(low, value), max(high, value))
        self.slider.setValue(value)
        self.slider.blockSignals(False)

    def _shape(self) -> list[tuple[int, object]]:
        floor = floor_position(self.document.draft)
        limits = enumerate(self.document.get("limits") or [])
        return [(at, limit.get("measure")) for at, limit in limits if at != floor]

    def _add_limit(self, measure: Measure) -> None:
        """A new limit starts where the result stands, so that it can be met."""
        result = self.store.result
        side = "max" if measure.key in ("variance", "loss_ratio", "average_change") else "min"
        limit: dict[str, Any] = {"measure": measure.key, "basis": "absolute"}
        if measure.needs_threshold:
            limit |= {"threshold": 0.05, "max": 0.5}
        elif result and result.prices and measure.key in result.prices.figures:
            limit[side] = rounded_setting(
                measure.unit, "absolute", side, result.prices.figures[measure.key]
            )
        self.document.edit({("limits", len(self.document.get("limits") or [])): limit}, "new limit")
        bar = self.verticalScrollBar()
        bar.rangeChanged.connect(
            lambda _, end: bar.setValue(end), Qt.ConnectionType.SingleShotConnection
        )

    def _add_cards(self, form: Form) -> None:
        for at, key in self._shape():
            card = self._card(at, MEASURES.get(str(key)))
            form.add("", holder(stack(card), margin=8, role="card"))
            form.follow(card)

    def _card(self, at: int, measure: Measure | None) -> Form:
        document, card = self.document, Form(self.document)

        def key(name: str) -> Key:
            return ("limits", at, name)

        def entry() -> Entry:
            if measure is RETENTION and document.get(*key("basis")) in (None, "absolute"):
                return "probability"  # 0.9 means 90%, as in the renewal table.
            rate = measure is not None and measure.unit == "rate"
            return "percent" if rate or document.get(*key("basis")) == "growth" else "number"

        def with_basis(basis: str) -> dict[Key, Any]:
            """The bounds are restated, since the same number would mean something else."""
            return {key("basis"): basis, **self._restated(at, basis)}

        remove = button(
            "Remove",
            lambda: document.edit({("limits", at): None}, "removal of a limit"),
            name=f"remove limit {at}",
        )
        title = Label(measure.label if measure else str(document.get(*key("measure"))), "heading")
        card.add("", holder(row(title, None, remove)))
        # An imported limit may hold a key that does not suit it, and must be able to lose it.
        threshold = TypedField(document, key("threshold"), "percent")
        card.add(
            "A change of",
            threshold,
            when=lambda: (measure and measure.needs_threshold) or threshold.value is not None,
        )
        least, most = (
            TypedField(document, key(side), entry, hint="any") for side in ("min", "max")
        )
        card.add("At least", least, "at most", most)
        card.add(
            "Stated",
            ChoiceField(document, key("basis"), _BASES, default="absolute", edits=with_basis),
        )
        each = column_field(document, key("each"), numeric=False, none="(together)")
        card.add("For", WhereField(document, key("where")), hint="The book, or one segment.")
        card.add("For each", each, hint="One limit for each value of a column.")
        stress = TypedField(document, key("stress"), hint="1")
        card.add("Even at", stress, "times the sensitivity", hint=_STRESS)
        weighted = FlagField(document, key("weighted"), "Weighted by current premium")
        card.add("", weighted, when=lambda: (measure and measure.weighable) or weighted.value)
        return card

    def _restated(self, at: int, basis: str) -> dict[Key, Any]:
        result = self.store.result if self.store.is_current else None
        built = [limit for limit in result.problem.limits if limit.setting == at] if result else []
        if not built or (basis == "growth" and built[0].before <= 0):
            return {("limits", at, side): None for side in ("min", "max")}
        limit = built[0]
        return {
            ("limits", at, side): rounded_setting(
                limit.measure.unit, basis, side, limit.as_setting(basis, bound)
            )
            for side, bound in (("min", limit.minimum), ("max", limit.maximum))
            if bound is not None
        }
