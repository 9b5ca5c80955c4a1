"""The pack's sections as the short PDF has them: no details, and long lists cut to `most` rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.exhibits.sections import (
    Charts,
    Content,
    Detail,
    Facts,
    LongTable,
    LongText,
    PackSection,
    Paragraph,
    Part,
    PlainContent,
    Signatures,
)
from renewdesk.report.pdf.blocks import (
    BODY,
    HEADING,
    NOTE,
    TITLE,
    Block,
    callout,
    facts,
    paragraph,
    signatures,
    stacked,
    table,
)
from renewdesk.report.pdf.charts import charts

_MAX_COLUMNS = 9  # Beyond this, figures would be too small to read.
_MAX_NAMES = 16  # Along the axis of a chart of half the page's width.
_CHARACTERS_PER_ROW = 90
_STYLES = {"title": (TITLE, 2), "heading": (HEADING, 1), "plain": (BODY, 8), "note": (NOTE, 4)}


def chapters(sections: Sequence[PackSection], most: int) -> list[list[Block]]:
    """The sections as lists of blocks, each of which starts a new page."""
    found: list[list[Part]] = [[]]
    for section in sections:
        found += [[]] if section.starts_page else []
        found[-1] += _abridged(section, most)
    return [_blocks(_charts_in_pairs(parts)) for parts in found]


def _blocks(parts: list[Part]) -> list[Block]:
    blocks: list[Block] = []
    for earlier, part in zip([None, *parts], parts, strict=False):
        joined = [blocks.pop(), Block(4, lambda *_: None)] if earlier and earlier.with_next else []
        blocks.append(stacked(*joined, _block(part)))
    return blocks


def _abridged(section: PackSection, most: int) -> Iterator[Part]:
    rows_left = 2 * most
    for part in section.parts:
        contents = [block for content in part.contents for block in _short(content, most)]
        rows = sum(len(content.rows) for content in contents if isinstance(content, Exhibit))
        if contents and not (part.optional and rows > rows_left):
            rows_left -= rows + 4  # A heading and a header take about four rows.
            yield replace(part, contents=contents)


def _short(content: Content, most: int) -> list[PlainContent]:
    match content:
        case Detail():
            return []
        case LongTable():
            return [content.cut_to(most)]
        case LongText():
            return [*content.cut_to(_CHARACTERS_PER_ROW * most)]
        case Charts() if all(chart.is_empty for chart in content.charts):
            return []
    return [content]


def _charts_in_pairs(parts: list[Part]) -> list[Part]:
    """Places consecutive single-chart parts side by side, under a joint title."""

    def lone_chart(part: Part) -> list[Chart]:
        first, *rest = part.contents
        return (
            [*first.charts]
            if isinstance(first, Charts)
            and not rest
            and len(first.charts) == 1
            and not (first.charts[0].has_named_rows and first.charts[0].size > _MAX_NAMES)
            else []
        )

    paired: list[Part] = []
    for part in parts:
        alike = paired and bool(paired[-1].title) == bool(part.title)
        if alike and (left := lone_chart(paired[-1])) and (right := lone_chart(part)):
            title = ""
            if part.title:
                title = f"{paired[-1].title} and {part.title[0].lower()}{part.title[1:]}"
            paired[-1] = Part(title, [Charts(left + right)])
        else:
            paired.append(part)
    return paired


def _block(part: Part) -> Block:
    blocks = [paragraph(part.title, HEADING, 1)] if part.title else []
    for tone, run in groupby(part.contents, lambda c: c.tone if isinstance(c, Paragraph) else None):
        if tone in ("strong", "alert"):
            texts = [content.text for content in run if isinstance(content, Paragraph)]
            blocks.append(callout(texts, alert=tone == "alert"))
        else:
            blocks += map(_drawn, run)
    return stacked(*blocks)


def _drawn(content: Content) -> Block:
    match content:
        case Paragraph():
            return paragraph(content.text, *_STYLES[content.tone])
        case Facts():
            return facts(content.pairs)
        case Charts():
            return charts(content.charts)
        case Signatures():
            return signatures(content.names)
    assert isinstance(content, Exhibit)
    return table(_narrowed(content))


def _narrowed(exhibit: Exhibit) -> Exhibit:
    if len(exhibit.headers) <= _MAX_COLUMNS:
        return exhibit
    rows = tuple(row[:_MAX_COLUMNS] for row in exhibit.rows)
    note = f"The workbook has every column. {exhibit.note}".strip()
    return replace(exhibit, headers=exhibit.headers[:_MAX_COLUMNS], rows=rows, note=note)
