"""Every problem and note in one list that can be copied."""

from collections.abc import Sequence

from renewdesk.analysis.exhibits.exhibit import Cell
from renewdesk.model.errors import Fault, without_keys
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.clipboard import copy_cells
from renewdesk.ui.widgets.tables import CellTable

# Where each setting is edited: its step and, if that matters, its view. The longest key counts.
_PLACES = {
    str(setting): place
    for place, settings in {
        ("Data", "Formulas"): (SETTINGS.calculated,),
        ("Demand", ""): (SETTINGS.renewal,),
        ("Demand", "Estimate"): (SETTINGS.renewal.estimate,),
        ("Costs", ""): (SETTINGS.cost, SETTINGS.portfolio.cost, SETTINGS.portfolio.commission),
        ("Costs", "Claims model"): (SETTINGS.cost.estimate,),
        ("Prices", ""): (SETTINGS.objective, SETTINGS.solver, SETTINGS.changes, SETTINGS.limits),
        ("Prices", "Policies"): (SETTINGS.overrides, SETTINGS.changes.fixed, SETTINGS.hold),
        ("Tariff", ""): (SETTINGS.tariff, SETTINGS.covers),
        ("Compare", "Plans"): (SETTINGS.proposals,),
        ("Outlook", ""): (SETTINGS.test_group,),
        ("Report", ""): (SETTINGS.report,),
    }.items()
    for setting in settings
}


def place_of(setting: str) -> tuple[str, str]:
    """The step and the view for a dotted key. All else is about the data."""
    keys = setting.split(".")
    if keys[0] == str(SETTINGS.tables):  # A table's formulas are listed with the portfolio's.
        keys = keys[2:3] or keys
    if keys[0] == str(SETTINGS.covers) and keys[2:3] in (["cost"], ["estimate"]):
        keys = [str(SETTINGS.cost), keys[2]]
    return _PLACES.get(".".join(keys[:2])) or _PLACES.get(keys[0]) or ("Data", "")


def in_words(fault: Fault) -> str:
    """With its cell but without a setting's key, which means nothing where its field is marked."""
    return str(fault) if fault.sheet or fault.row else f"{fault.message} {fault.fix}"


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
            where = fault.sheet or (place_of(fault.setting)[0] if fault.setting else "")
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
