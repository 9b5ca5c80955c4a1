"""What a section of the pack is made of. The workbook and the PDF each know how to draw these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, TypeAlias

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.model.wording import shortened
from renewdesk.scenario.schema import Scenario

Tone: TypeAlias = Literal["title", "heading", "plain", "note", "strong", "alert"]


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    """Labels, each with a text that runs across the rest of the page."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Charts:
    """Charts drawn side by side."""

    charts: Sequence[Chart]


@dataclass(frozen=True)
class ScenarioFile:
    scenario: Scenario


@dataclass(frozen=True)
class Signatures:
    names: Mapping[str, str]  # By role; blank where it is not known.


@dataclass(frozen=True)
class LongTable:
    """A table that is complete on the named sheet, and truncated anywhere else."""

    exhibit: Exhibit
    sheet: str
    kept: str = ""  # A sentence that says which rows are kept.
    share: float = 1.0  # Of the rows that a table usually gets.

    def cut_to(self, most: int) -> Exhibit:
        rest = f"on the {self.sheet} sheet. {self.kept}".strip()
        return self.exhibit.cut_to(max(round(self.share * most), 2), rest)


@dataclass(frozen=True)
class LongText:
    """Warnings, of which as many are shown in full as there is room for."""

    sentences: Sequence[str]
    sheet: str  # The sheet that lists them all.

    def cut_to(self, characters: int) -> list[Paragraph]:
        shown: list[Paragraph] = []
        for sentence in self.sentences:
            characters -= len(sentence) + 60  # On average, half of its last line stays empty.
            if characters < 0:
                rest = len(self.sentences) - len(shown)
                noun = "warning" if rest == 1 else "warnings"
                more = f"{rest:,} more {noun}" if shown else f"{rest:,} {noun}"
                return [*shown, Paragraph(f"{more} on the {self.sheet} sheet.")]
            shown.append(Paragraph(shortened(sentence, len(sentence))))
        return shown or [Paragraph("None.")]


PlainContent: TypeAlias = Paragraph | Facts | Charts | ScenarioFile | Signatures | Exhibit


@dataclass(frozen=True)
class Detail:
    """Content that the workbook has, and the short PDF leaves out."""

    content: PlainContent


Content: TypeAlias = PlainContent | LongTable | LongText | Detail


@dataclass(frozen=True)
class Part:
    """A titled group of contents, printed on one page where it fits."""

    title: str
    contents: Sequence[Content]
    optional: bool = False  # The PDF may leave it out if its section is already long.
    with_next: bool = False  # It introduces the next part, and stays on its page.
    printed: bool = True  # If not, it ends its sheet, outside the print area.


class DataSheet(Enum):
    """A sheet of data or formulas, which the workbook lays out in a way of its own."""

    POLICIES = auto()
    TARIFF = auto()
    CALCULATOR = auto()
    LEFT_OUT = auto()


@dataclass(frozen=True)
class PackSection:
    """One sheet of the workbook, and one section of the PDF."""

    name: str
    parts: Sequence[Part] = ()
    data: DataSheet | None = None  # Replaces the parts in the workbook.
    one_page: bool = False
    starts_page: bool = False  # In the PDF.


def titled(exhibit: Exhibit) -> Part:
    return Part(exhibit.title, [exhibit])


def charted(*charts: Chart, title: str = "") -> Part:
    """Charts, and in the workbook the one table that they are drawn from."""
    exhibit = charts[0].exhibit
    marks = [Detail(mark) for chart in charts for mark in chart.marks]
    for other in (chart.second_line.exhibit for chart in charts if chart.second_line is not None):
        marks += [Detail(Paragraph(other.title, "heading")), Detail(other)]
    return Part(title or exhibit.title, [Charts(charts), Detail(exhibit), *marks])
