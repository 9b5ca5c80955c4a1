"""Stress: the chosen prices when customers are from half to twice as sensitive as assumed."""

from functools import partial

from PySide6.QtWidgets import QStackedWidget, QTabBar

from renewdesk.analysis.results.result import Result
from renewdesk.analysis.sensitivity.random_test_group import group_findings
from renewdesk.analysis.sensitivity.shocks import shocks_exhibit
from renewdesk.analysis.sensitivity.stress import Stress, stress_test
from renewdesk.model.pricing.measures import RETENTION
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import named, note, row, stack
from renewdesk.ui.widgets.tables import CellTable


class StressView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.volume = Plot("Expected volume", "stressed volume")
        self.retention = Plot("Retention", "stressed retention")
        self.findings, self.table = note(role=""), CellTable("stress")
        plots = row((self.volume, 1), (self.retention, 1))
        self.shocks, pages, what = CellTable("other stresses"), QStackedWidget(), QTabBar()
        named(what, "stress what", "Stress pages")
        what.setDrawBase(False)
        for title, table in (
            ("Sensitivity", self.table),
            ("Costs, loyalty and the market", self.shocks),
        ):
            what.addTab(title)
            pages.addWidget(table)
        what.currentChanged.connect(pages.setCurrentIndex)
        self.lay_out(stack((plots, 3), self.findings, row(what, None), (pages, 2)))

    def draw(self, result: Result, prices: Prices) -> None:
        def work(progress: Progress) -> tuple[Result, Stress, list[str]]:
            return (
                result,
                stress_test(result, prices, progress),
                group_findings(result, prices, progress),
            )

        self.table.blank()
        self.shocks.blank()
        self.compute(work, self._show)
        self.compute(
            partial(shocks_exhibit, result, prices), self.shocks.show_exhibit, part="shocks"
        )

    def _show(self, answer: tuple[Result, Stress, list[str]]) -> None:
        result, stress, test_group = answer
        exhibit, colours = stress.exhibit, self.volume.colours
        along = exhibit.numbers("Sensitivity")
        self.table.show_exhibit(exhibit)
        self.findings.show_text(
            "\n".join(f"• {finding}" for finding in (*stress.findings, *test_group))
        )
        for plot, header, key in (
            (self.volume, "Expected volume", "volume"),
            (self.retention, "Retention", "retention"),
        ):
            plot.clear()
            plot.label(
                "Sensitivity, as a multiple of that assumed",
                "times",
                "",
                "money" if key == "volume" else "rate",
            )
            plot.line(along, exhibit.numbers(header), 0, "These prices")
            plot.line([1.0, 1.0], stress.ranges[key], 2, "95% range", dots=True)
        self.volume.line(along, stress.volume_before, 1, "No change")
        for at in stress.gain_gone_at:
            self.volume.rule(at, "no gain", colour=colours.bad)
        for at in stress.breaks_at:
            self.retention.rule(at, "a limit breaks", colour=colours.bad, along=0.08)
        for limit in result.problem.limits:
            plain = limit.measure is RETENTION and limit.rows is None and not limit.weighted
            if plain and limit.minimum is not None and limit.stress == 1:
                self.retention.line(along, [limit.minimum] * len(along), 1, "Floor")
