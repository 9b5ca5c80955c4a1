"""The view as a whole."""

from PySide6.QtWidgets import QWidget

from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.segments import SegmentsView


def who_pays(context: Context) -> QWidget:
    return SegmentsView(context.store, print)
