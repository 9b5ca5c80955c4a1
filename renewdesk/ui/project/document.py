"""The open project, and every edit to it as one undoable step."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from renewdesk.api.editing.calculated_columns import data_settings, formulas, table_names
from renewdesk.api.projects.approved_curves import without_outcome_filter
from renewdesk.api.projects.storing import input_files
from renewdesk.data.prepare import named_for_draft
from renewdesk.files.disk.read_log import ReadLog
from renewdesk.files.projects.monitoring import Monitoring
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.model.errors import Fault
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath


@dataclass(frozen=True, eq=False)
class Columns:
    """The portfolio and its further tables under a draft's names, with their calculated columns."""

    inputs: object  # What they were made from.
    table: Table
    is_complete: bool  # If not, the worker has yet to calculate some.
    faults: tuple[Fault, ...] = ()  # Of the formulas.


class _Step(QUndoCommand):
    """Projects are immutable and share what they have in common, so a step keeps both whole."""

    def __init__(self, document: "Document", after: Project, text: str, gesture: int) -> None:
        super().__init__(text)
        self.document, self.before, self.after = document, document.project, after
        self.gesture = gesture

    def id(self) -> int:
        return self.gesture

    def mergeWith(self, other: QUndoCommand) -> bool:
        assert isinstance(other, _Step)
        self.after = other.after
        return True

    def redo(self) -> None:
        self.document.show(self.after)

    def undo(self) -> None:
        self.document.show(self.before)


class Document(QObject):
    changed = Signal()
    faults_changed = Signal()
    columns_changed = Signal()  # Calculated columns have arrived.

    def __init__(self, project: Project, path: Path | None, parent: QObject) -> None:
        super().__init__(parent)
        self.project, self.path = project, path
        # Of each project file as it was last read or written here.
        self.revisions: dict[Path, str] = {}
        self.read_log = ReadLog()
        self.read_log.paths.update(input_files(project))  # An undo can bring any of them back.
        self.faults: tuple[Fault, ...] = ()
        self.steps = QUndoStack(self)
        self._gestures, self._gesture = 0, -1
        self._columns: Columns | None = None

    @property
    def draft(self) -> Draft:
        return self.project.scenario.draft

    @property
    def columns(self) -> Columns:
        """It calculates nothing. A `Calculator` hands in what is lacking."""
        read, draft = self.project.table, self.draft
        has_formulas = bool(formulas(draft))
        # The filter decides which failed rows are faults.
        inputs = read, data_settings(draft), has_formulas and self.get(SETTINGS.portfolio.only)
        if self._columns is None or self._columns.inputs != inputs:
            table = named_for_draft(read, draft, wait=False)
            self._columns = Columns(inputs, table, is_complete=not has_formulas)
        return self._columns

    def take_columns(self, columns: Columns) -> None:
        if columns.inputs == self.columns.inputs:
            self._columns = columns
            self.columns_changed.emit()

    @property
    def table(self) -> Table:
        """Under the current scenario's names, with every row and the columns calculated so far."""
        return self.columns.table

    @property
    def inputs(self) -> tuple[Path, ...]:
        """What an export must never replace."""
        return *input_files(self.project), *self.read_log.paths.copy()

    def show(self, project: Project) -> None:
        self.project = project
        self.changed.emit()

    def get(self, path: SettingPath) -> Any:
        return value_at(self.draft, path)

    def edit(self, changes: Edits, text: str = "edit") -> None:
        """Sets values of the current scenario, as one step to undo."""
        self._push(self.project.changed(draft=edited(self.draft, changes)), text)

    def edit_each(self, changes: Mapping[int, Edits], text: str) -> None:
        """Sets values of several scenarios, each under its key, as one step to undo."""
        self._push(self._each_edited(changes), text)

    def edit_data(
        self, changes: Callable[[Draft], Edits], text: str, table: Table | None = None
    ) -> None:
        """Tables and formulas describe the data, so every scenario takes the change."""
        each = {scenario.key: changes(scenario.draft) for scenario in self.project.scenarios}
        project = self._each_edited(each)
        self._push(project if table is None else replace(project, table=table), text)

    def _each_edited(self, changes: Mapping[int, Edits]) -> Project:
        scenarios = tuple(
            replace(scenario, draft=edited(scenario.draft, changes.get(scenario.key, {})))
            for scenario in self.project.scenarios
        )
        return replace(self.project, scenarios=scenarios)

    def begin_gesture(self) -> None:
        """Until `end_gesture`, edits merge into one step: a drag is undone at once."""
        self._gestures += 1
        self._gesture = self._gestures

    def end_gesture(self) -> None:
        self._gesture = -1

    def _push(self, project: Project, text: str) -> None:
        if project != self.project:
            self.steps.push(_Step(self, project, text, self._gesture))

    def set_faults(self, faults: Iterable[Fault]) -> None:
        faults = tuple(faults)
        if faults or self.faults:
            self.faults = faults
            self.faults_changed.emit()

    def column_names(self, numeric: bool = False) -> list[str]:
        """The portfolio's columns; unless only numbers are wanted, the bands too."""
        table, calculated = self.table, self.get(SETTINGS.calculated) or {}
        names = [column.name for column in table.columns if column.kind == "number" or not numeric]
        if not self.columns.is_complete:  # A field must not say "not found" meanwhile.
            names += [name for name in calculated if table.find(name) is None]
        return names if numeric else [*names, *(self.get(SETTINGS.bands) or {})]

    def replace_portfolio(
        self,
        project: Project,
        table: Table,
        source: str,
        old: Mapping[str, Any],
        settings: Mapping[str, Any],
    ) -> None:
        """One table serves all scenarios, so each takes what differs from the `old` settings.

        The further tables stay as they were read.
        """
        table = replace(table, related=project.table.related)
        changes = {
            SETTINGS.portfolio[key]: settings.get(key)
            for key in {*old, *settings}
            if old.get(key) != settings.get(key) and key != "only"
        }
        # Each scenario keeps its own filter criteria on other columns.
        changes |= {
            SETTINGS.portfolio.only[name]: criterion
            for name, criterion in (settings.get("only") or {}).items()
            if criterion != (old.get("only") or {}).get(name)
        }

        def adapted(draft: Draft) -> Draft:
            draft = edited(draft, changes)
            files = (SETTINGS.tables[name].file for name in table_names(draft))
            if source != project.source:  # Those from the old portfolio's file must now name it.
                draft = edited(draft, {f: value_at(draft, f) or project.source for f in files})
            names = named_for_draft(table, draft, wait=False).names
            names += tuple(value_at(draft, SETTINGS.calculated) or {})
            return edited(draft, without_outcome_filter(draft, names))

        scenarios = (
            replace(scenario, draft=adapted(scenario.draft)) for scenario in project.scenarios
        )
        loaded = replace(project, table=table, source=source, scenarios=tuple(scenarios))
        self._push(loaded, "load portfolio")

    def edit_monitoring(self, monitoring: Monitoring, text: str) -> None:
        self._push(replace(self.project, monitoring=monitoring), text)

    def switch_to(self, key: int) -> None:
        self.show(replace(self.project, current=key))

    def add_scenario(self, name: str, draft: Draft) -> None:
        scenarios = self.project.scenarios
        added = NamedScenario(
            max(scenario.key for scenario in scenarios) + 1, self._unused(name), draft
        )
        project = replace(self.project, scenarios=(*scenarios, added), current=added.key)
        self._push(project, "adding of a plan")

    def rename_scenario(self, name: str) -> None:
        if name.strip() and name.strip() != self.project.scenario.name:
            self._push(self.project.changed(name=self._unused(name.strip())), "renaming of a plan")

    def delete_scenario(self) -> None:
        rest = tuple(
            scenario for scenario in self.project.scenarios if scenario.key != self.project.current
        )
        if rest:
            self._push(
                replace(self.project, scenarios=rest, current=rest[-1].key), "deletion of a plan"
            )

    def next_name(self) -> str:
        """For a copy of the current scenario: "Base 2", and after that "Base 3"."""
        return self._unused(re.sub(r" \d{1,3}$", "", self.project.scenario.name), first=2)

    def _unused(self, name: str, first: int = 1) -> str:
        taken = {scenario.name for scenario in self.project.scenarios}
        names = (
            f"{name} {number}" if number > 1 else name for number in range(first, len(taken) + 3)
        )
        return next(candidate for candidate in names if candidate not in taken)
