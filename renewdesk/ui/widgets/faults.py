"""Every problem and note in one list that can be copied."""

from collections.abc import Sequence

from renewdesk.analysis.exhibit import Cell
from renewdesk.model.errors import Fault
from renewdesk.ui.widgets.tables import CellTable

_SECTIONS = {
    "portfolio": "Portfolio",
    "bands": "Portfolio",
    "renewal": "Renewal",
    "objective": "Goal",
    "solver": "Goal",
    "test_group": "Goal",
    "changes": "Limits",
    "limits": "Limits",
    "tariff": "Tariff",
}


def panel_of(fault: Fault) -> str:
    return _SECTIONS.get(fault.setting.partition(".")[0], "")


class FaultTable(CellTable):
    def show_faults(self, faults: Sequence[Fault]) -> None:
        def cell(row: int, column: int) -> Cell:
            fault = faults[row]
            place = fault.cell or (f"row {fault.row}" if fault.row else "")
            where = fault.sheet or (f"{panel_of(fault)} tab" if panel_of(fault) else "")
            return (where, place, fault.column, fault.value, fault.message, fault.mend)[
                columns[column]
            ]

        titles = ("Where", "Cell", "Column", "Value", "Problem", "How to mend it")
        some = faults[:200]
        used = (
            True,
            any(f.row for f in some),
            any(f.column for f in some),
            any(f.value for f in some),
            True,
            True,
        )
        columns = [at for at, needed in enumerate(used) if needed]
        self.fill([titles[at] for at in columns], len(faults), cell)
