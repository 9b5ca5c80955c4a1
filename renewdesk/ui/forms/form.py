"""Labelled rows of fields, each with a place for what is wrong with it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QRect, Qt
from PySide6.QtWidgets import QFormLayout, QPushButton, QWidget

from renewdesk.model.errors import Fault
from renewdesk.scenario.paths import SettingPath
from renewdesk.ui.forms.fields import DraftEditor, Field, field_for
from renewdesk.ui.widgets.basics import Label, holder, literal, named, note, restyle, row, tip

When = Callable[[], object]


@dataclass
class _Row:
    position: int
    fields: list[Field]
    forms: list["Form"]
    when: When | None
    error_label: Label | None = None


class _Layout(QFormLayout):
    def setGeometry(self, rect: QRect, /) -> None:
        """Qt keeps the rows' heights for the last width that it tried, which may not be this one.

        A wrapped note would then lose a line. Trying another width makes it work them out anew.
        """
        if self.hasHeightForWidth():
            self.heightForWidth(rect.width() + 1)
        super().setGeometry(rect)


class Form(QWidget):
    def __init__(self, editor: DraftEditor) -> None:
        super().__init__()
        self.editor = editor
        self._rows: list[_Row] = []
        self._layout = _Layout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setVerticalSpacing(5)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)

    def add(
        self,
        *given: SettingPath | Field | QWidget | str,
        label: str | None = None,
        when: When | None = None,
    ) -> None:
        """A row of settings, words and widgets, under the first one's label unless told another.

        With no label it takes the whole width.
        """
        parts = [field_for(self.editor, p) if isinstance(p, SettingPath) else p for p in given]
        fields = [part for part in parts if isinstance(part, Field)]
        if label is None:
            label = fields[0].label if fields and fields[0].labelled else ""
        items = [(part.widget, 1) if isinstance(part, Field) else part for part in parts]
        only = fields[0].widget if fields else parts[0]
        widget = only if len(parts) == 1 and isinstance(only, QWidget) else holder(row(*items))
        forms = [part for part in parts if isinstance(part, Form)]
        added = _Row(self._layout.rowCount(), fields, forms, when)
        if label:
            title = Label(label)
            # Forms within forms line up.
            title.setMinimumWidth(title.fontMetrics().horizontalAdvance("Changes allowed") + 4)
            title.setToolTip(tip(fields[0].hint if fields else ""))
            self._layout.addRow(title, widget)
        else:
            self._layout.addRow(widget)
        if fields:
            added.error_label = note(role="bad")
            self._layout.addRow(added.error_label)
            self._layout.setRowVisible(added.position + 1, False)
        self._rows.append(added)

    def follow(self, form: "Form") -> None:
        """Refreshes a form that sits inside the last row's widget."""
        self._rows[-1].forms.append(form)

    def widen_labels(self, text: str) -> None:
        """Lines up the forms within it, where their longest label is this and longer than usual."""
        width = self.fontMetrics().horizontalAdvance(text) + 4
        for layout in self.findChildren(_Layout):
            for at in range(layout.rowCount()):
                item = layout.itemAt(at, QFormLayout.ItemRole.LabelRole)
                if item is not None and (label := item.widget()) is not None:
                    label.setMinimumWidth(width)

    def heading(self, text: str, when: When | None = None) -> None:
        self.add(Label(text, "heading"), when=when)

    def fold(self, title: str, name: str, in_use: When | None = None) -> "Fold":
        """A form for what few need. It opens when asked, on a fault, or once it is `in_use`."""
        fold = Fold(self.editor, title, name, in_use)
        self.add(fold.toggle)
        self.add(fold, when=fold.is_open)
        fold.toggle.clicked.connect(lambda: self.refresh())
        return fold

    def add_later(self, build: Callable[["Form"], None], when: When) -> None:
        """Rows that few need, made when they are first shown."""
        self.add(Rebuilt(self.editor, lambda: None, build), when=when)

    def explain(self, text: str, when: When | None = None) -> None:
        self.add(note(text), when=when)

    def explain_choice(self, path: SettingPath) -> None:
        """A line on whichever of a setting's choices is in force."""

        def chosen(key: str) -> bool:
            return bool((self.editor.get(path) or path.default) == key)

        for key, choice in path.declared.choices.items():
            self.explain(choice.help, when=partial(chosen, key))

    def shows(self, fault: Fault) -> bool:
        """Whether a field of this form, or of one inside it, has a place for the fault."""
        return any(
            any(field.owns(fault) for field in line.fields)
            or any(form.shows(fault) for form in line.forms)
            for line in self._rows
        )

    def _set_visible(self, position: int, visible: bool) -> None:
        if self._layout.isRowVisible(position) != visible:
            self._layout.setRowVisible(position, visible)

    def refresh(self) -> None:
        for line in self._rows:
            visible = line.when is None or bool(line.when())
            if line.when is not None:
                self._set_visible(line.position, visible)
            faults = []
            for field in line.fields if visible else ():
                field.refresh()
                wrong = [fault for fault in self.editor.faults if field.owns(fault)]
                if wrong or field.widget.property("wrong"):
                    restyle(field.widget, "wrong", bool(wrong))
                faults += wrong
            for form in line.forms if visible else ():
                form.refresh()
            if line.error_label is not None:
                if faults:
                    place = f"Row {faults[0].row}: " if faults[0].row else ""
                    more = f" ({len(faults) - 1:,} more)" if faults[1:] else ""
                    line.error_label.show_text(
                        f"⚠ {place}{faults[0].message} {faults[0].fix}{more}"
                    )
                self._set_visible(line.position + 1, bool(faults))


class Fold(Form):
    def __init__(self, editor: DraftEditor, title: str, name: str, in_use: When | None) -> None:
        super().__init__(editor)
        self.toggle, self._title, self._in_use = named(QPushButton(), name, title), title, in_use
        self.toggle.setCheckable(True)
        self.toggle.setProperty("role", "fold")
        self._was_needed = False

    def is_open(self) -> bool:
        used = self._in_use is not None and bool(self._in_use())
        needed = used or any(map(self.shows, self.editor.faults[:20]))
        if needed and not self._was_needed:  # After that the user may close it again.
            self.toggle.setChecked(True)
        self._was_needed, is_open = needed, self.toggle.isChecked()
        self.toggle.setText(f"{'▾' if is_open else '▸'}  {literal(self._title)}")
        return is_open


class Rebuilt(Form):
    """A form whose rows depend on something, such as the number of limits or the segment chosen."""

    def __init__(
        self, editor: DraftEditor, shape: Callable[[], object], build: Callable[[Form], None]
    ) -> None:
        super().__init__(editor)
        self._shape, self._build = shape, build
        self._built: tuple[object, Form] | None = None

    def refresh(self) -> None:
        shape = self._shape()
        if self._built is None or self._built[0] != shape:
            old, self._built = self._built, (shape, Form(self.editor))
            if old is not None:
                self._layout.takeRow(old[1])
                # Hiding would make a focused field store its text under a key that has moved.
                for child in old[1].findChildren(QWidget):
                    child.blockSignals(True)
                old[1].hide()
                old[1].deleteLater()
            self._build(self._built[1])
            self._layout.addRow(self._built[1])
        self._built[1].refresh()

    def shows(self, fault: Fault) -> bool:
        return self._built is not None and self._built[1].shows(fault)
