"""The Calculator's order of steps: the policy, its tariffs, capping, rounding and the check."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_cell_to_rowcol

from renewdesk.analysis.handoff.parts import rated_parts_on, unaged_covers
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.files.exported.record import INPUT_ROW
from renewdesk.model.arrays import PerPolicy
from renewdesk.model.progress import Progress, silent
from renewdesk.problem.problem import Problem
from renewdesk.report.workbook.calculator.page import CHANGE, FINE, MONEY, Cell, ChosenPolicy, Page
from renewdesk.report.workbook.calculator.spellings import Spellings
from renewdesk.report.workbook.calculator.tariff_steps import TariffSteps
from renewdesk.report.workbook.policies import OVERRIDDEN, ROUNDED_TO
from renewdesk.scenario.covers import cover_header, tariffs_of
from renewdesk.tariff.results.result import TariffResult
from renewdesk.tariff.structure.build_form import tariff_columns

CHOICE = "C4"  # Where the user types the policy's id.
_NOISE = "1E-13"


def calculator_columns(problem: Problem) -> list[str]:
    """The portfolio's columns that it reads from the Policies sheet."""
    scenario = problem.scenario
    names = [cover.premium for cover in scenario.covers]
    for _, own in tariffs_of(scenario):
        names += [*tariff_columns(own, problem.table.names), *own.previous.values()]
    if scenario.has_ageing and scenario.portfolio.starting_premium:
        names.append(scenario.portfolio.starting_premium)
    return names


def write_calculator(
    workbook: Any,
    problem: Problem,
    result: TariffResult,
    letters: Mapping[str, str],
    listed: int,
    progress: Progress = silent,
) -> None:
    """`letters` has the column on Policies of a fixed header, or of "input:" + a name.

    `listed` is the number of policies on that sheet.
    """
    policy = ChosenPolicy(letters, listed, Spellings(workbook), progress)
    calculator = _Calculator(Page(workbook), policy, problem, result)
    calculator.choose()
    if problem.covers:
        calculator.by_cover()
    else:
        calculator.as_a_whole()


class _Calculator:
    def __init__(
        self, page: Page, policy: ChosenPolicy, problem: Problem, result: TariffResult
    ) -> None:
        self.page, self.policy, self.problem, self.result = page, policy, problem, result
        named = [(c.factor, c.level, c.current, c.new) for c in result.coefficients]
        priced = Priced("", problem, result.prices, problem.scenario, named)
        self.tariffs = [
            TariffSteps(page, policy, rated, len(named) + 1)
            for rated in rated_parts_on(priced, problem.table)
        ]

    def _first(self, values: PerPolicy) -> float:
        return float(np.ravel(values)[0])

    def _step(
        self, label: str, formula: str, value: PerPolicy, note: str = "", number_format: str = MONEY
    ) -> str:
        return self.page.step(label, Cell(formula, self._first(value)), note, number_format)

    def choose(self) -> None:
        """The cell for the policy's id, and its position on the Policies sheet."""
        page, table, roles = self.page, self.problem.table, self.problem.scenario.portfolio
        name = str(table.rows[0]) if roles.id is None else table.column(roles.id).text(0)
        key = INPUT_ROW if INPUT_ROW in self.policy.letters else "Policy"
        note = f"Type it as it appears in column '{key}' of the Policies sheet."
        if self.policy.listed < len(table):
            note = "Only the first Policies sheet is covered."
        page.line(key, "@", note, True)
        entry = {"bg_color": "#FFF8DC", "border": 1, "bold": True, "num_format": "@"}
        first = name if key == "Policy" else str(table.rows[0])
        page.sheet.write_string(*xl_cell_to_rowcol(CHOICE), first, page.workbook.add_format(entry))
        page.sheet.ignore_errors({"number_stored_as_text": CHOICE})
        page.sheet.set_selection(CHOICE)
        page.heading("The policy")
        found = f'EXACT(TRIM({self.policy.range(key)}&""),TRIM({CHOICE}&""))'
        typed = f"VALUE({CHOICE})"
        position = f"IF({typed}=MEDIAN(1,INT({typed}),{self.policy.listed}),{typed},NA())"
        place = Cell(f"IFERROR(MATCH(1,INDEX(1*{found},0),0),IFERROR({position},NA()))", 1)
        note = "A number that is not an id is taken as a position. #N/A: no such policy."
        self.policy.place = f"$D${page.line('Position on the sheet', '0', note, D=place)}"
        page.line("Policy", "General", B=Cell(f'{self.policy.cell("Policy")}&""', name))

    def _given_premiums(self) -> tuple[str, str]:
        """Gives the cells of the current premium, and of the starting premium before any ageing."""
        problem, portfolio = self.problem, self.problem.portfolio
        current = self._step(
            "Current premium", self.policy.cell("Current premium"), portfolio.current
        )
        if (name := problem.scenario.portfolio.starting_premium) is None:
            return current, current
        if problem.unaged is None:
            cell = self.policy.cell("Starting premium")
            return current, self._step("Starting premium", cell, portfolio.start)
        cell = self.policy.number(problem.table.column(name))
        return current, self._step("Starting premium before ageing", cell, problem.unaged)

    def as_a_whole(self) -> None:
        (steps,), unaged = self.tariffs, self._given_premiums()[1]
        today, new = steps.tariffs()
        start = steps.aged(unaged, today)
        self.page.heading("The premium")
        self._check(self._final(unaged, start, steps.uncapped(start, today, new)))

    def by_cover(self) -> None:
        page, problem, step = self.page, self.problem, self._step
        current, unaged = self._given_premiums()
        scale = "" if unaged == current else f"*{unaged}/{current}"
        covers = unaged_covers(problem.scenario, problem.table)
        label = "Current premium" if not scale else "Share of the starting premium"
        given = [
            f"N({self.policy.number(problem.table.column(cover.premium))}){scale}"
            for cover in problem.scenario.covers
        ]
        starts, amounts = [], {}
        for steps in self.tariffs:
            at = steps.rated.part.position or 0
            page.heading(problem.covers[at].name, "Level", "Current", "New")
            steps.name = f"$A${page.row}"
            note = "0 if the policy does not have this cover. Its other lines are then empty."
            own = Cell(given[at], self._first(covers[at]))
            steps.premium = f"C{page.line(label, MONEY, note, C=own)}"
            today, new = steps.tariffs()
            starts.append(steps.aged(steps.premium, today))
            amounts[at] = steps.uncapped(starts[-1], today, new)
        page.heading("The total")
        rest = "-".join([unaged, *(steps.premium for steps in self.tariffs)])
        note = "Covers without a tariff, and what belongs to no cover. It stays as it is."
        rest, start = step("Premium without a tariff", rest, problem.covers[0].rest, note), unaged
        if problem.unaged is not None:
            total, note = "+".join([rest, *starts]), "The total after ageing."
            start = step("Starting premium", total, problem.portfolio.start, note)
        rated, uncapped = "+".join(amounts.values()), self.result.uncapped.premium
        rated = step("Covers before capping", rated, uncapped - problem.covers[0].rest, "", FINE)
        raw = step("Before capping", f"{rest}+{rated}", uncapped, number_format=FINE)
        premium = self._final(unaged, start, raw)
        shares = {
            at: f"IF({amount}=0,0,{amount}/{rated}*MAX({premium}-{rest},0))"
            for at, amount in amounts.items()
        }
        self._check(
            premium, *self._divided([shares.get(at, text) for at, text in enumerate(given)])
        )

    def _divided(self, formulas: list[str]) -> list[tuple[str, str]]:
        """Gives each cover's name, and the cell of its new premium."""
        prices, cells = self.result.prices, []
        shared = "Capping and rounding are shared in proportion to the premiums before capping."
        self.page.heading("The covers")
        for cover, formula in zip(prices.covers, formulas, strict=True):
            note = "It has no tariff, and stays as it is."
            if cover.is_rated:
                note, shared = shared, ""
            cell = self._step(
                cover_header(cover.name), formula, cover.premium(prices.premium), note
            )
            cells.append((cover.name, cell))
        return cells

    def _rounding(self) -> str:
        size = self.problem.allowed.rounding.size
        note = "0 means no rounding."
        if isinstance(size, np.ndarray):
            unit = self._step("Rounded to", self.policy.cell(ROUNDED_TO), size, note, "General")
        else:
            unit = f"D{self.page.line('Rounded to', 'General', note, D=Cell(None, size))}"
        if (overrides := self.problem.overrides) is None:
            return unit
        formula = f'IF({self.policy.cell(OVERRIDDEN)}="yes",0,{unit})'
        first = 0.0 if 0 in overrides.rows else size
        note = "A premium that is overridden is not rounded."
        return self._step("This policy is rounded to", formula, first, note, "General")

    def _final(self, unaged: str, start: str, raw: str) -> str:
        """Capping and rounding. Gives the cell of the premium."""
        page, allowed, step = self.page, self.problem.allowed, self._step
        uncapped = self.result.uncapped.premium
        low = step(
            "Lowest allowed",
            self.policy.cell("Lowest allowed"),
            allowed.lower,
            number_format=FINE,
        )
        high = step(
            "Highest allowed",
            self.policy.cell("Highest allowed"),
            allowed.upper,
            number_format=FINE,
        )
        capped = np.clip(uncapped, allowed.lower, allowed.upper)
        held = step("After capping", f"MIN(MAX({raw},{low}),{high})", capped, number_format=FINE)
        unit = self._rounding()
        up = f"IF({unit}=0,{low},-INT(-{low}/{unit}*(1-{_NOISE}))*{unit})"
        down = f"IF({unit}=0,{high},INT({high}/{unit}*(1+{_NOISE}))*{unit})"
        low = step("Lowest rounded premium", up, allowed.low)
        high = step("Highest rounded premium", down, allowed.high)
        nearest = f"IF({unit}=0,{held},INT({held}/{unit}+0.5000001)*{unit})"
        stays = f"OR(ABS({held}/{start}-1)<={_NOISE},{low}>{high})"
        if start != unaged:
            stays = f"AND(ABS({start}/{unaged}-1)<={_NOISE},{stays})"
        premium = self._first(self.result.prices.premium)
        final = Cell(f"IF({stays},{start},MIN(MAX({nearest},{low}),{high}))", premium)
        note = "Rounded within the caps. An unchanged premium stays as it is."
        premium_cell = f"D{page.line('Tariff premium', MONEY, note, True, D=final)}"
        change = premium / self._first(self.problem.portfolio.start) - 1
        step("Change", f"{premium_cell}/{start}-1", change, number_format=CHANGE)
        return premium_cell

    def _check(self, premium: str, *covers: tuple[str, str]) -> None:
        page, prices = self.page, self.result.prices
        page.heading("The check")
        cell = self.policy.cell("Tariff premium")
        pairs = [(premium, self._step("RenewDesk's tariff premium", cell, prices.premium))]
        for (name, ours), cover in zip(covers, prices.covers, strict=True):
            cell, value = self.policy.cell(cover_header(name)), cover.premium(prices.premium)
            pairs.append((ours, self._step(f"RenewDesk's premium: {name}", cell, value)))
        furthest = ",".join(f"ABS({ours}-{theirs})" for ours, theirs in pairs)
        verdict = Cell(f'IF(MAX({furthest})<0.005,"Agrees","Differs")', "Agrees")
        page.line(
            "To the cent", "General", "The total, and each cover." * bool(covers), True, D=verdict
        )
