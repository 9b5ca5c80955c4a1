"""The retention floor: its field, its slider, and today's retention beside them."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.api.editing.edits import floor_position, with_floor
from renewdesk.model.errors import Fault
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.fields import TypedField
from renewdesk.ui.forms.form import Form
from renewdesk.ui.project.amending import is_held
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, button, holder, named, note, row, shrinkable

_STEPS = 1000  # Of the slider from 0% to 100%: tenths of a percentage point.
_BELOW, _ABOVE = 100, 50  # Its steps on each side of today's retention, where a floor can matter.


class _Minimum(TypedField):
    """The floor, wherever it is among the limits.

    One that follows today's retention is shown as the share that it now comes to.
    """

    def __init__(self, store: ResultStore) -> None:
        self._store, self.document = store, store.document
        super().__init__(store.document, SETTINGS.limits[0].min, lambda: "probability", "no floor")
        self.present("floor.min", "Keep at least", "The retention floor; ℓ in the paper.")

    def stated(self, key: str) -> Any:
        at = floor_position(self.document.draft)
        return None if at is None else self.document.get(SETTINGS.limits[at][key])

    def owns(self, fault: Fault) -> bool:
        at = floor_position(self.document.draft)
        return at is not None and fault.setting == str(SETTINGS.limits[at].min)

    @property
    def today(self) -> float | None:
        result = self._store.result
        return None if result is None else result.before.figures["retention"]

    @property
    def follows_today(self) -> bool:
        return bool(self.stated("basis") == "shift")

    @property
    def value(self) -> Any:
        stated = self.stated("min")
        if not (self.follows_today and isinstance(stated, int | float)):
            return stated
        return "as today" if self.today is None else round(self.today + stated, 4)

    def store(self, value: Any) -> None:
        self.document.edit(with_floor(self.document.draft, value), "edit of the retention floor")


class FloorForm(Form):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(document := store.document)
        self._minimum = minimum = _Minimum(store)
        self._slider = named(QSlider(Qt.Orientation.Horizontal), "floor slider", "Retention floor")
        self._slider.setPageStep(10)
        self._slider.wheelEvent = lambda event: event.ignore()  # type: ignore[method-assign]
        self._slider.valueChanged.connect(lambda value: minimum.store(value / _STEPS))
        self._slider.sliderPressed.connect(document.begin_gesture)
        self._slider.sliderReleased.connect(document.end_gesture)
        self._today = Label(role="faint")
        self._today.setObjectName("floor today")

        def follow_today() -> None:
            edits = with_floor(document.draft, 0.0, "shift")
            document.edit(edits, "edit of the retention floor")

        self._reset = button("Keep today's", follow_today, "link", "floor as today")
        self._reset.setToolTip("The floor then follows today's retention, whatever the curves.")
        policy = self._reset.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # The slider must not move under the pointer.
        self._reset.setSizePolicy(policy)
        self.add(minimum, "of policies")
        self.add(self._slider)
        self.add(holder(row((shrinkable(self._today), 1), self._reset)))
        self._held = note(
            "The plan is held, so limits only test its prices until you optimise again."
        )
        self.add(self._held)
        store.result_changed.connect(self.refresh)

    def refresh(self) -> None:
        super().refresh()
        minimum, today = self._minimum, self._minimum.today
        text = "" if today is None else f"Today {shown(Figure(today, 'rate'))} renew."
        self._today.setText(
            f"{text} The floor follows that." if minimum.follows_today and text else text
        )
        self._held.setVisible(is_held(minimum.document.draft))
        self._reset.setHidden(minimum.follows_today and minimum.stated("min") == 0)
        if not self._slider.isSliderDown():
            self._place_slider(minimum.value, 0.9 if today is None else today)

    def _place_slider(self, floor: object, today: float) -> None:
        centre = round(100 * today) * _STEPS // 100
        low, high = max(centre - _BELOW, 0), min(centre + _ABOVE, _STEPS)
        value = round(min(max(floor, 0), 1) * _STEPS) if isinstance(floor, int | float) else low
        self._slider.blockSignals(True)
        self._slider.setRange(min(low, value), max(high, value))
        self._slider.setValue(value)
        self._slider.blockSignals(False)
