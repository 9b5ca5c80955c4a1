"""The choice of the cover that a step's inputs and views are about."""

from renewdesk.ui.forms.form import Form
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.widgets.basics import Combo

ALL_COVERS = "All covers"


class CoverSelector(Form):
    def __init__(self, cover: ChosenCover) -> None:
        super().__init__(cover)
        self._cover, self._combo = cover, Combo("cover")
        self._combo.activated.connect(lambda _: self._choose())
        self.add(self._combo, label="Cover")

    def _choose(self) -> None:
        chosen = self._combo.chosen
        self._cover.choose(None if chosen is None else str(chosen))

    def refresh(self) -> None:
        names = ((name, name) for name in self._cover.names)
        self._combo.offer([(ALL_COVERS, None), *names], self._cover.name)
