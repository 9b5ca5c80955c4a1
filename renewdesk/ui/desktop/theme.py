"""Colours for light and dark, chosen to stay legible on a projector and for the colour-blind."""

from dataclasses import dataclass
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from renewdesk.bundled import bundled


@dataclass(frozen=True)
class Theme:
    window: str
    surface: str
    stripe: str
    line: str
    edge: str
    text: str
    faint: str
    accent: str
    on_accent: str
    good: str
    warning: str
    bad: str


LIGHT = Theme(
    "#f3f4f6", "#ffffff", "#f7f8fa", "#cfd4db", "#aab1bb", "#1c2430", "#5a6573", "#1a5fb4",
    "#ffffff", "#1b7340", "#8a5300", "#b3261e",
)  # fmt: skip
DARK = Theme(
    "#23272e", "#1a1d23", "#20242b", "#434a55", "#626b78", "#e6e9ee", "#a3adba", "#6aaaf5",
    "#10141a", "#66cf93", "#f0b955", "#ff8f87",
)  # fmt: skip


def current() -> Theme:
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_theme(choice: str) -> None:
    """`choice` is "light", "dark" or "system"."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if choice == "dark" or (choice != "light" and system_dark) else LIGHT
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for roles, colour in (
        ((role.Window, role.Button), theme.window),
        ((role.Base, role.ToolTipBase), theme.surface),
        ((role.AlternateBase,), theme.stripe),
        (texts, theme.text),
        ((role.PlaceholderText,), theme.faint),
        ((role.Highlight, role.Link, role.Accent), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
    ):
        for colour_role in roles:
            palette.setColor(colour_role, QColor(colour))
    for colour_role in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, colour_role, QColor("#858e9a"))
    application.setStyle("Fusion")
    application.setPalette(palette)
    sheet = Template(bundled("resources", "theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(vars(theme)))
