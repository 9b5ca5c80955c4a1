"""Connects every menu command to its action, and keeps the window in step with the open project."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QTimer

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.api.editing.edits import delivers_tariff
from renewdesk.model.errors import InputError
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.desktop.preferences import Preferences
from renewdesk.ui.desktop.theme import apply_theme
from renewdesk.ui.project.files import ProjectFiles
from renewdesk.ui.project.open_project import OpenProject
from renewdesk.ui.project.table_files import TableFiles
from renewdesk.ui.shell.frame import Frame
from renewdesk.ui.shell.importer import Importer
from renewdesk.ui.shell.manual import show_manual
from renewdesk.ui.shell.menus import Menus
from renewdesk.ui.shell.workspace import Workspace
from renewdesk.ui.steps.compare.edits_dialog import EditsDialog
from renewdesk.ui.widgets.basics import finish_typing
from renewdesk.ui.widgets.faults import place_of
from renewdesk.version import __version__

_ABOUT = (
    f"RenewDesk {__version__}\n\nRenewal pricing after Bai, Hashorva, Ratovomirija and Tamraz, "
    "'Some mathematical aspects of price optimisation' (2016).\n\nIt uses Qt under the LGPL, "
    "version 3, and never touches the network."
)


def _first_step(draft: Draft) -> str:
    """Saved work opens where it needs correcting, or else where its prices are decided."""
    try:
        parse_scenario(draft)
    except InputError as error:
        return place_of(error.faults[0].setting)[0]
    return "Tariff" if delivers_tariff(draft) else "Prices"


class Commands(QObject):
    def __init__(self, frame: Frame, menus: Menus) -> None:
        super().__init__(frame)
        self._frame, self._menus, self._importer = frame, menus, Importer(frame)
        self.files = files = ProjectFiles(frame, frame.runner, self._importer.review)
        self.workspace: Workspace | None = None
        files.opened.connect(self._show)
        files.closing.connect(self._clear)
        files.warned.connect(frame.show_notice)
        files.found_edits.connect(lambda *found: EditsDialog(frame, *found).open())
        files.plans.added.connect(lambda: self.workspace and self.workspace.go("Compare", "Plans"))
        files.applied.connect(lambda: self.workspace and self.workspace.go("Monitor", "Apply"))
        on_project: dict[str, Callable[[OpenProject], object]] = {
            "save": lambda project: project.save(),
            "save as": lambda project: project.save(ask=True),
            "export": lambda project: project.export(".xlsx"),
            "export pdf": lambda project: project.export(".pdf"),
            "hand over": OpenProject.hand_over,
            "hand over extract": OpenProject.hand_over_extract,
            "export extract": OpenProject.export_extract,
            "undo": lambda project: project.document.steps.undo(),
            "redo": lambda project: project.document.steps.redo(),
            "solve": lambda project: project.store.solve(),
            "live": self._set_live,
            "issues": lambda _: self._on_show.toggle_issues(),
            "next step": lambda _: self._on_show.move_on(1),
            "previous step": lambda _: self._on_show.move_on(-1),
            "duplicate": OpenProject.duplicate,
            "rename": OpenProject.rename,
            "delete": lambda project: project.document.delete_scenario(),
            "import scenario": OpenProject.import_scenario,
            "export scenario": OpenProject.export_scenario,
            "tariff template": OpenProject.export_template,
            "add from file": files.plans.choose,
            "apply": files.apply,
            "reload": partial(files.reload, ask=True),
            "review import": partial(files.reload, ask=False),
        }
        themes = ("system", "light", "dark")
        self.by_name: dict[str, Callable[[], object]] = {
            **{name: partial(self._on_project, name, act) for name, act in on_project.items()},
            **{f"theme {theme}": partial(self._set_theme, theme) for theme in themes},
            "open": files.choose_file,
            "example": partial(files.open_example, "motor"),
            "manual": partial(show_manual, frame),
            "about": lambda: dialogs.inform(frame, _ABOUT),
        }

    @property
    def _on_show(self) -> Workspace:
        assert self.workspace is not None
        return self.workspace

    def _on_project(self, name: str, action: Callable[[OpenProject], object]) -> None:
        finish_typing()
        if self._importer.preview is not None and not name.startswith("save"):
            # The project is out of sight, so a change to it would pass unnoticed.
            self._frame.show_notice("Finish or cancel this import first.")
        elif self.files.open is not None:
            action(self.files.open)

    def _show(self, project: OpenProject, imported: bool) -> None:
        project.changed.connect(self._follow)
        project.store.status_message.connect(self._frame.status.setText)
        self._menus.enable(with_project=True)
        is_ready = imported and project.document.get(SETTINGS.portfolio.premium)
        self._lay_out(project, "Demand" if is_ready else _first_step(project.document.draft))

    def _set_live(self, project: OpenProject) -> None:
        live = self._menus.actions["live"].isChecked()
        Preferences().set("live", "yes" if live else "no")
        project.store.set_live(live)

    def _clear(self) -> None:
        self._importer.close()
        if self.workspace is not None:
            self._frame.drop_page(self.workspace)
        self.workspace = None

    def _follow(self) -> None:
        """Brings the title, the menus and the status bar up to date."""
        if (project := self.files.open) is None:
            return
        document, actions, table = project.document, self._menus.actions, project.document.table
        name = document.path.name if document.path else table.file_name
        self._frame.setWindowTitle(f"{name}{' (not saved)' if project.unsaved else ''} – RenewDesk")
        self._frame.status.setText(
            f"{table.file_name}  ·  {shown(Figure(len(table), 'count'))} rows"
        )
        steps = document.steps
        for command, possible, text in (
            ("undo", steps.canUndo(), steps.undoText()),
            ("redo", steps.canRedo(), steps.redoText()),
        ):
            actions[command].setEnabled(possible)
            actions[command].setText(f"&{command.capitalize()} {text}".strip())
        for command in ("export", "export pdf", "hand over", "apply"):
            actions[command].setEnabled(project.store.exportable is not None)
        actions["delete"].setEnabled(len(document.project.scenarios) > 1)

    def _lay_out(self, project: OpenProject, step: str, view: str = "") -> None:
        frame = self._frame
        if self.workspace is not None:
            frame.runner.drop_all("project")
            frame.drop_page(self.workspace)
        tables = TableFiles(frame, project.store, self._importer.review, frame.show_notice)
        self.workspace = workspace = Workspace(
            project.store, self.by_name, self._importer.choose_history, tables
        )
        if self._importer.preview is None:
            frame.show_page(workspace)
        else:
            frame.pages.addWidget(workspace)

        # In another turn of the event loop, so that the window stays responsive.
        show = partial(workspace.go, step, view) if view else partial(workspace.open, step)
        QTimer.singleShot(2, workspace, show)

    def _set_theme(self, choice: str) -> None:
        Preferences().set("theme", choice)
        apply_theme(choice)
        if self.files.open is not None and self.workspace is not None:
            self._lay_out(self.files.open, *self.workspace.place)
