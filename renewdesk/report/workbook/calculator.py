"""The Calculator sheet: live formulas that price any one policy from the Tariff sheet."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_cell_to_rowcol

from renewdesk.files.exported.record import INPUT_ROW
from renewdesk.formulas.parser import Is, Name, Node
from renewdesk.model.arrays import PerPolicy, spread
from renewdesk.model.progress import Progress, silent
from renewdesk.problem.problem import Problem
from renewdesk.report.workbook.calculator_formulas import Spellings
from renewdesk.report.workbook.policies import OVERRIDDEN, ROUNDED_TO, is_exported_as_numbers
from renewdesk.report.workbook.tariff_sheet import HEADER, SHEET
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.results.result import TariffResult
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Block
from renewdesk.tariff.tariff import build_tariff

CHOICE = "C4"  # Where the user types the policy's id.
_MONEY, _FINE, _CHANGE = "#,##0.00", "#,##0.0000##", "+0.00%;-0.00%;0.00%"
_NOISE = "1E-13"


class _Cell(NamedTuple):
    formula: str | None  # None for a constant.
    value: float | str  # For the first policy.


def write_calculator(
    workbook: Any,
    problem: Problem,
    result: TariffResult,
    letters: Mapping[str, str],
    covered: int,
    progress: Progress = silent,
) -> None:
    """`letters` has the column on Policies of a fixed header, or of "input:" + a name.

    `covered` is the number of policies on that sheet.
    """
    calculator = _Calculator(workbook, problem, result, letters, covered, progress)
    start = calculator.policy()
    today, new = calculator.tariff_steps()
    calculator.premium_steps(start, today, new)


class _Page:
    """Lines of a label, a level, a current and a new value, and a note."""

    def __init__(self, workbook: Any) -> None:
        self.workbook, self.sheet, self.row = workbook, workbook.add_worksheet("Calculator"), 1
        sheet = self.sheet
        sheet.hide_gridlines(2)
        for at, width in enumerate((34, 28, 16, 16, 70)):
            sheet.set_column(at, at, width)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        self.note = workbook.add_format({"font_color": "#5A6673", "indent": 1})
        title = workbook.add_format({"bold": True, "font_size": 16, "font_color": "#1F3A5F"})
        sheet.write_string(0, 0, "Tariff calculator", title)
        sheet.write_string(1, 0, "Prices any one policy from the Tariff sheet, with live formulas.")
        sheet.freeze_panes(4, 0)
        self.row = 3

    def heading(self, *texts: str) -> None:
        self.row += 1
        for at, text in enumerate((*texts, "", "", "", "")[:5]):
            style = self.workbook.add_format(
                HEADER | {"align": "right" if at in (2, 3) else "left"}
            )
            self.sheet.write_string(self.row, at, text, style)
        self.row += 1

    def line(
        self, label: str, number_format: str, note: str = "", strong: bool = False, **cells: _Cell
    ) -> int:
        """Writes cells by their column's letter, and gives the row as Excel counts it."""
        style: dict[str, Any] = {"bottom": 1, "bottom_color": "#E1E6EB"}
        style |= {"bold": True, "bg_color": "#E8F0F8"} if strong else {}
        self.sheet.write_string(self.row, 0, label, self.workbook.add_format(style))
        for at, letter in enumerate("BCD", 1):
            alignment = (
                {"align": "left"}
                if letter == "B"
                else {"align": "right", "num_format": number_format}
            )
            self._write(at, cells.get(letter), self.workbook.add_format(style | alignment))
        if note:
            self.sheet.write_string(self.row, 4, note, self.note)
        self.row += 1
        return self.row

    def _write(self, column: int, cell: _Cell | None, style: Any) -> None:
        place = (self.row, column)
        if cell is None:
            self.sheet.write_blank(*place, None, style)
        elif cell.formula is not None:
            self.sheet.write_formula(*place, f"={cell.formula}", style, cell.value)
        elif isinstance(cell.value, str):
            self.sheet.write_string(*place, cell.value, style)
        else:
            self.sheet.write_number(*place, cell.value, style)


class _Calculator:
    def __init__(
        self,
        workbook: Any,
        problem: Problem,
        result: TariffResult,
        letters: Mapping[str, str],
        covered: int,
        progress: Progress,
    ) -> None:
        self.covered, self.progress = covered, progress
        self.workbook, self.problem, self.result, self.letters = workbook, problem, result, letters
        self.place = ""  # The cell that has the chosen policy's place on Policies.
        self.current, self.new = np.array([(c.current, c.new) for c in result.coefficients]).T
        portfolio, settings = problem.portfolio, problem.scenario.tariff
        self.tariff = build_tariff(
            problem.table,
            settings,
            portfolio.start,
            portfolio.count,
            lambda: progress(0.0, ""),
            self.current,
        )
        self.page, self.spellings = _Page(workbook), Spellings(workbook)
        self.levels: dict[str, str] = {}

    def _policy_range(self, header: str) -> str:
        letter = self.letters[header]
        return f"Policies!${letter}$2:${letter}${self.covered + 1}"

    def _policy_cell(self, header: str) -> str:
        self.progress(0.0, "")
        return f"INDEX({self._policy_range(header)},{self.place})"

    def _first(self, values: PerPolicy) -> float:
        return float(spread(values, len(self.problem.table))[0])

    def _step(
        self,
        label: str,
        formula: str,
        value: PerPolicy,
        note: str = "",
        number_format: str = _MONEY,
    ) -> str:
        return (
            f"D{self.page.line(label, number_format, note, D=_Cell(formula, self._first(value)))}"
        )

    def policy(self) -> str:
        """The chosen policy's own data. Gives the cell of the premium that the tariff refers to."""
        page, table, roles = self.page, self.problem.table, self.problem.scenario.portfolio
        name = str(table.rows[0]) if roles.id is None else table.column(roles.id).text(0)
        key = INPUT_ROW if INPUT_ROW in self.letters else "Policy"
        note = f"Type it as it appears in column '{key}' of the Policies sheet."
        if self.covered < len(table):
            note = "Only the first Policies sheet is covered."
        page.line(key, "@", note, True)
        entry = {"bg_color": "#FFF8DC", "border": 1, "bold": True, "num_format": "@"}
        first = name if key == "Policy" else str(table.rows[0])
        page.sheet.write_string(*xl_cell_to_rowcol(CHOICE), first, self.workbook.add_format(entry))
        page.sheet.ignore_errors({"number_stored_as_text": CHOICE})
        page.sheet.set_selection(CHOICE)
        page.heading("The policy")
        found = f'EXACT(TRIM({self._policy_range(key)}&""),TRIM({CHOICE}&""))'
        typed = f"VALUE({CHOICE})"
        position = f"IF({typed}=MEDIAN(1,INT({typed}),{self.covered}),{typed},NA())"
        place = _Cell(f"IFERROR(MATCH(1,INDEX(1*{found},0),0),IFERROR({position},NA()))", 1)
        note = "A number that is not an id is taken as a position. #N/A: no such policy."
        self.place = f"$D${page.line('Position on the sheet', '0', note, D=place)}"
        page.line("Policy", "General", B=_Cell(f'{self._policy_cell("Policy")}&""', name))
        portfolio = self.problem.portfolio
        start = self._step(
            "Current premium", self._policy_cell("Current premium"), portfolio.current
        )
        if roles.starting_premium is not None:
            start = self._step(
                "Starting premium", self._policy_cell("Starting premium"), portfolio.start
            )
        return start

    def _level(self, name: str) -> _Cell:
        column = self.problem.table.column(name)
        if column.name not in self.levels:
            self.levels[column.name] = self.spellings.level(
                column, self._policy_cell(f"input:{column.name}")
            )
        return _Cell(self.levels[column.name], column.levels.labels[column.levels.codes[0]])

    def _coefficient(self, block: Block) -> int:
        self.progress(0.0, "")
        cells, row, last = {}, self.page.row + 1, len(self.new) + 1
        if block.codes is not None:
            parts = [self._level(name) for name in block.columns]
            formula = f'&"{CROSS}"&'.join(part.formula or "" for part in parts)
            cells["B"] = _Cell(formula, block.levels[block.codes[0]] or "")
        # By name, wherever sorting the Tariff sheet has put the row.
        named = "*".join(f'EXACT({SHEET}!${at}$2:${at}${last}&"",${at}{row}&"")' for at in "AB")
        for letter, values in (("C", self.current), ("D", self.new)):
            formula = f"INDEX({SHEET}!${letter}$2:${letter}${last},MATCH(1,INDEX({named},0),0))"
            cells[letter] = _Cell(formula, self._first(block.pick(values)))
        return self.page.line(block.name, _FINE, "", False, **cells)

    def _data(self, form: TariffForm) -> dict[Node, str]:
        cells: dict[Node, str] = {}
        written: dict[tuple[str, str | None], str] = {}
        for node, values in form.inputs.items():
            assert isinstance(node, Name | Is)
            column = self.problem.table.column(
                node.text if isinstance(node, Name) else node.column.text
            )
            key = (column.name, node.level if isinstance(node, Is) else None)
            if key not in written and isinstance(node, Is):
                level = column.levels.labels[column.levels.codes[values.argmax()]]
                test = f"1*EXACT({self._level(column.name).formula},B{self.page.row + 1})"
                line_cells = {"B": _Cell(None, level), "D": _Cell(test, self._first(values))}
                written[key] = (
                    f"D{self.page.line(f'{column.name} is', '0', '', False, **line_cells)}"
                )
            elif key not in written:
                own_cell = self._policy_cell(f"input:{column.name}")
                if not is_exported_as_numbers(column):  # MIN and MAX would ignore a text.
                    own_cell = self.spellings.number(column, own_cell)
                written[key] = self._step(column.name, own_cell, values, number_format="General")
            cells[node] = written[key]
        return cells

    def tariff_steps(self) -> tuple[str, str]:
        """Gives the cells of today's tariff and of the new one."""
        form, page, settings = self.tariff.form, self.page, self.tariff.settings
        data = self._data(form)
        page.heading("The tariff", "Level", "Current", "New")
        rows = [self._coefficient(block) for block in form.blocks]
        core = {}
        for letter, values in (("C", self.current), ("D", self.new)):
            text = form.excel_formula([f"{letter}{row}" for row in rows], data)
            core[letter] = _Cell(text, self._first(form.core(values)))
        parts = settings.amounts()
        row = page.line(form.label, _FINE, settings.formula or "", not parts, **core)
        if parts:
            text = f"{{0}}{row}"
            shapes = {"fee": "{}+{{0}}{}", "min_premium": "MAX({},{{0}}{})"}
            for key, label, amount in parts:
                at = page.line(label, _MONEY, C=_Cell(None, amount), D=_Cell(None, amount))
                text = shapes.get(key, "MIN({},{{0}}{})").format(text, at)
            today = _Cell(text.format("C"), self._first(self.tariff.today))
            new = _Cell(text.format("D"), self._first(form.tariff(self.new)))
            row = page.line("Tariff", _FINE, strong=True, C=today, D=new)
        return f"C{row}", f"D{row}"

    def _rounding(self) -> str:
        size = self.problem.allowed.rounding.size
        note = "0 means no rounding."
        if isinstance(size, np.ndarray):
            unit = self._step("Rounded to", self._policy_cell(ROUNDED_TO), size, note, "General")
        else:
            unit = f"D{self.page.line('Rounded to', 'General', note, D=_Cell(None, size))}"
        if (overrides := self.problem.overrides) is None:
            return unit
        formula = f'IF({self._policy_cell(OVERRIDDEN)}="yes",0,{unit})'
        first = 0.0 if 0 in overrides.rows else size
        note = "A premium that is overridden is not rounded."
        return self._step("This policy is rounded to", formula, first, note, "General")

    def premium_steps(self, start: str, today: str, new: str) -> None:
        page, allowed, step = self.page, self.problem.allowed, self._step
        page.heading("The premium")
        uncapped, note = self.tariff.premium(self.new), "The new tariff itself."
        if self.tariff.settings.keep_deviation:
            note = "The policy's premium divided by today's tariff; it is kept."
            deviation = step("Deviation", f"{start}/{today}", self.tariff.deviation, note, _FINE)
            new, note = f"{new}*{deviation}", "The new tariff times the deviation."
        raw = step("Before capping", new, uncapped, note, _FINE)
        low = step(
            "Lowest allowed",
            self._policy_cell("Lowest allowed"),
            allowed.lower,
            number_format=_FINE,
        )
        high = step(
            "Highest allowed",
            self._policy_cell("Highest allowed"),
            allowed.upper,
            number_format=_FINE,
        )
        capped = np.clip(uncapped, allowed.lower, allowed.upper)
        held = step("After capping", f"MIN(MAX({raw},{low}),{high})", capped, number_format=_FINE)
        unit = self._rounding()
        up = f"IF({unit}=0,{low},-INT(-{low}/{unit}*(1-{_NOISE}))*{unit})"
        down = f"IF({unit}=0,{high},INT({high}/{unit}*(1+{_NOISE}))*{unit})"
        low = step("Lowest rounded premium", up, allowed.low)
        high = step("Highest rounded premium", down, allowed.high)
        nearest = f"IF({unit}=0,{held},INT({held}/{unit}+0.5000001)*{unit})"
        stays = f"OR(ABS({held}/{start}-1)<={_NOISE},{low}>{high})"
        premium = self._first(self.result.prices.premium)
        final = _Cell(f"IF({stays},{start},MIN(MAX({nearest},{low}),{high}))", premium)
        note = "Rounded within the caps. An unchanged premium stays as it is."
        premium_cell = f"D{page.line('Tariff premium', _MONEY, note, True, D=final)}"
        change = premium / self._first(self.problem.portfolio.start) - 1
        step("Change", f"{premium_cell}/{start}-1", change, number_format=_CHANGE)
        page.heading("The check")
        exported = step("RenewDesk's tariff premium", self._policy_cell("Tariff premium"), premium)
        verdict = _Cell(f'IF(ABS({premium_cell}-{exported})<0.005,"Agrees","Differs")', "Agrees")
        page.line("To the cent", "General", strong=True, D=verdict)
