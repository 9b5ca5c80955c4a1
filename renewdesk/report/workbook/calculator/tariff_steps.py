"""The Calculator's lines for one tariff: that of the whole premium, or of a cover."""

from collections.abc import Callable, Sequence

import numpy as np

from renewdesk.analysis.handoff.parts import RatedPart, level_parts
from renewdesk.formulas.parser import Is, Name, Node
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.report.workbook.calculator.page import FINE, MONEY, Cell, ChosenPolicy, Page
from renewdesk.report.workbook.tariff_sheet import COVER_LETTER, SHEET
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Block

_Values = dict[str, Floats]  # Coefficients, by the letter of their column here and on Tariff.


class TariffSteps:
    def __init__(self, page: Page, policy: ChosenPolicy, rated: RatedPart, last_row: int) -> None:
        """`last_row` is that of the Tariff sheet."""
        self.page, self.policy, self.rated, self.last_row = page, policy, rated, last_row
        self.name = self.premium = ""  # For a cover, the cells of its name and of its premium.
        self.is_earlier = False  # Whether the lines are at the previous levels.
        self.levels: dict[tuple[str, bool], str] = {}

    def cell(self, formula: str, values: PerPolicy | str, without: float | str = "") -> Cell:
        """`values` are the buyers'. A policy without the cover gets `without`."""
        value = values if isinstance(values, str) else float(np.ravel(values)[0])
        if not self.premium:
            return Cell(formula, value)
        other = '""' if without == "" else without
        value = value if self.rated.bought[0] else without
        return Cell(f"IF({self.premium}>0,{formula},{other})", value)

    def _spelling(self, name: str) -> Callable[[str], str]:
        """The Tariff sheet's, for a previous level of this column."""
        levels = [
            level_parts(block, level)[block.columns.index(name)]
            for block in self.rated.form.blocks
            if name in block.columns
            for level in self.rated.levels_of(block)
        ]
        levels = levels or [*self.rated.earlier_table.column(name).levels.labels]
        known = level_lookup({level: level for level in levels})
        return lambda level: known(level) or level

    def _level(self, name: str, earlier: bool) -> str:
        previous = self.rated.previous.get(name) if earlier else None
        if (key := (name, previous is not None)) in self.levels:
            return self.levels[key]
        table, policy, spellings = self.rated.part.table, self.policy, self.policy.spellings
        if previous is None:
            formula = spellings.level(table.column(name), policy.input(name))
        elif previous.band is not None:
            formula = spellings.band(
                previous.band.edges, policy.number(table.column(previous.column))
            )
        else:
            column = table.column(previous.column)
            formula = spellings.level(column, policy.input(column.name), self._spelling(name))
        if previous is not None and previous.blank_stays:
            formula = f'IF({formula}="{BLANK}",{self._level(name, False)},{formula})'
        return self.levels.setdefault(key, formula)

    def _number(self, name: str) -> str:
        table = self.rated.part.table
        now = self.policy.number(table.column(name))
        if not self.is_earlier or name not in self.rated.previous:
            return now
        then = self.policy.number(table.column(self.rated.previous[name].column))
        return f"IF(ISNUMBER({then}),{then},{now})"

    def _coefficient(self, block: Block, present: Block, values: _Values) -> int:
        cells, row, last = {}, self.page.row + 1, self.last_row
        earlier = self.is_earlier and self.rated.ages(block)
        if (shown := block if earlier else present).codes is not None:
            formula = f'&"{CROSS}"&'.join(self._level(name, earlier) for name in block.columns)
            cells["B"] = self.cell(formula, shown.levels[shown.codes[0]] or "")
        # By name, wherever sorting the Tariff sheet has put the row.
        keys = {"A": f"$A{row}", "B": f"$B{row}"} | ({COVER_LETTER: self.name} if self.name else {})
        named = "*".join(
            f'EXACT({SHEET}!${at}$2:${at}${last}&"",{key}&"")' for at, key in keys.items()
        )
        for letter, own in values.items():
            formula = f"INDEX({SHEET}!${letter}$2:${letter}${last},MATCH(1,INDEX({named},0),0))"
            cells[letter] = self.cell(formula, block.pick(own))
        return self.page.line(block.name, FINE, "", False, **cells)

    def _data(self, form: TariffForm) -> dict[Node, str]:
        """Lines for the numbers that a formula reads, and for its tests of levels."""
        table = self.rated.earlier_table if self.is_earlier else self.rated.part.table
        cells: dict[Node, str] = {}
        written: dict[tuple[str, str | None], int] = {}
        for node, values in form.inputs.items():
            assert isinstance(node, Name | Is)
            column = table.column(node.text if isinstance(node, Name) else node.column.text)
            name = column.name
            key = (name, node.level if isinstance(node, Is) else None)
            if key not in written and isinstance(node, Is):
                code = column.levels.find(node.level)
                level = node.level if code is None else column.levels.labels[code]
                if self.is_earlier and name in self.rated.previous:
                    level = self._spelling(name)(level)
                test = f"1*EXACT({self._level(name, self.is_earlier)},B{self.page.row + 1})"
                own = {"B": Cell(None, level), "D": self.cell(test, values)}
                written[key] = self.page.line(f"{name} is", "0", "", False, **own)
            elif key not in written:
                written[key] = self.page.line(
                    name, "General", D=self.cell(self._number(name), values)
                )
            cells[node] = f"D{written[key]}"
        return cells

    def _tariff(self, form: TariffForm, data: dict[Node, str], values: _Values) -> int:
        """Gives the row of the tariff."""
        page, settings = self.page, self.rated.part.settings
        pairs = zip(form.blocks, self.rated.form.blocks, strict=True)
        rows = [self._coefficient(block, present, values) for block, present in pairs]
        core = {
            at: self.cell(form.excel_formula([f"{at}{row}" for row in rows], data), form.core(own))
            for at, own in values.items()
        }
        amounts = settings.amounts()
        row = page.line(form.label, FINE, settings.formula or "", not amounts, **core)
        if not amounts:
            return row
        text = f"{{0}}{row}"
        shapes = {"fee": "{}+{{0}}{}", "min_premium": "MAX({},{{0}}{})"}
        for key, label, amount in amounts:
            row = page.line(label, MONEY, "", False, **dict.fromkeys(values, Cell(None, amount)))
            text = shapes.get(key, "MIN({},{{0}}{})").format(text, row)
        whole = {at: self.cell(text.format(at), form.tariff(own)) for at, own in values.items()}
        return page.line("Tariff", FINE, "", True, **whole)

    def heading(self, *texts: str) -> None:
        """A cover has had its heading, above its premium."""
        if not self.name:
            self.page.heading(*texts)

    def tariffs(self) -> Sequence[str]:
        """Gives the cells of today's tariff and of the new one."""
        data = self._data(self.rated.form)
        self.heading("The tariff", "Level", "Current", "New")
        row = self._tariff(self.rated.form, data, {"C": self.rated.current, "D": self.rated.new})
        return f"C{row}", f"D{row}"

    def aged(self, unaged: str, today: str) -> str:
        """Gives the cell of the starting premium."""
        if not (rated := self.rated).previous:
            return unaged
        cover, (form, values) = rated.part.cover, rated.earlier
        self.page.heading(f"Ageing of {cover}" if cover else "Ageing", "Previous level", "Current")
        self.is_earlier = True
        row = self._tariff(form, self._data(form), {"C": values})
        note = "Today's tariff at the present levels, divided by that at the previous ones."
        step = self.page.step("Ageing step", self.cell(f"{today}/C{row}", rated.ageing), note, FINE)
        start = self.cell(f"{unaged}*{step}", rated.start, 0)
        return self.page.step("Starting premium", start, "The premium after ageing.")

    def uncapped(self, start: str, today: str, new: str) -> str:
        rated, note = self.rated, "The new tariff itself."
        if rated.part.settings.keep_deviation:
            whose = "cover" if self.name else "policy"
            note = f"The {whose}'s premium divided by today's tariff; it is kept."
            deviation = self.cell(f"{start}/{today}", rated.deviation)
            new = f"{new}*{self.page.step('Deviation', deviation, note, FINE)}"
            note = "The new tariff times the deviation."
        return self.page.step("Before capping", self.cell(new, rated.uncapped, 0), note, FINE)
