"""Every problem and note in one list that can be copied."""

from collections.abc import Sequence

from renewdesk.analysis.exhibits.exhibit import Cell
from renewdesk.model.errors import Fault, without_keys
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.clipboard import copy_cells
from renewdesk.ui.widgets.tables import CellTable

_PANELS = {
    str(section): panel
    for panel, sections in {
        "Portfolio": (SETTINGS.portfolio, SETTINGS.bands),
        "Renewal": (SETTINGS.renewal,),
        "Goal": (SETTINGS.objective, SETTINGS.solver, SETTINGS.test_group),
        "Limits": (SETTINGS.changes, SETTINGS.limits),
        "Own prices": (SETTINGS.proposals, SETTINGS.overrides),
        "Tariff": (SETTINGS.tariff,),
        "Pack": (SETTINGS.report, SETTINGS.conduct),
    }.items()
    for section in sections
}


def panel_of(fault: Fault) -> str:
    if fault.setting == str(SETTINGS.changes.fixed):
        return "Own prices"
    return _PANELS.get(fault.setting.partition(".")[0], "")


def copy_faults(faults: Sequence[Fault]) -> None:
    lines = [("Sheet", "Cell", "Column", "Value", "Problem", "How to fix it")]
    lines += [(f.sheet, _cell(f), f.column, f.value, f.message, f.fix) for f in faults]
    copy_cells(lines)


def _cell(fault: Fault) -> str:
    return fault.cell or (f"row {fault.row}" if fault.row else "")


class FaultTable(CellTable):
    def show_faults(self, faults: Sequence[Fault], shared_fix_shown: bool = False) -> None:
        def cell(row: int, column: int) -> Cell:
            fault = faults[row]
            place = _cell(fault)
            where = fault.sheet or (f"{panel_of(fault)} tab" if panel_of(fault) else "")
            return (
                where,
                place,
                fault.column,
                fault.value,
                fault.message,
                without_keys(fault.fix),
            )[columns[column]]

        titles = ("Where", "Cell", "Column", "Value", "Problem", "How to fix it")
        some = faults[:200]
        used = (
            True,
            any(f.row for f in some),
            any(f.column for f in some),
            any(f.value for f in some),
            True,
            len({f.fix for f in some}) > 1 or not shared_fix_shown,
        )
        columns = [at for at, needed in enumerate(used) if needed]
        self.fill([titles[at] for at in columns], len(faults), cell)
