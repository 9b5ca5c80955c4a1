"""What a series means, and the colour, shape and dash that say so wherever it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

# Today or no change; this plan; an alternative, or a group such as a segment.
Meaning: TypeAlias = Literal["before", "after", "other"]
Shape: TypeAlias = Literal["circle", "square", "triangle", "diamond", "plus", "x"]
Dash: TypeAlias = Literal["solid", "dash", "dash_dot", "round_dot"]
Fill: TypeAlias = Literal["solid", "hollow", "striped"]
_SHAPES: tuple[Shape, ...] = ("triangle", "diamond", "plus", "x", "square", "circle")
_DASHES: tuple[Dash, ...] = ("solid", "dash_dot", "round_dot", "dash")


@dataclass(frozen=True)
class Ink:
    """Series differ by shape, dash and fill as well as by colour."""

    meaning: Meaning
    number: int  # Among the alternatives.
    shape: Shape
    dash: Dash
    fill: Fill


@dataclass(frozen=True)
class Palette:
    before: str
    after: str
    others: tuple[str, ...]
    exposure: str
    text: str
    faint: str
    grid: str
    background: str

    def colour(self, ink: Ink) -> str:
        if ink.meaning == "other":
            return self.others[ink.number % len(self.others)]
        return self.before if ink.meaning == "before" else self.after


LIGHT = Palette(
    "#6B7480", "#1F5FA8",
    ("#D9730D", "#12876F", "#A347BA", "#B5453C", "#8C6D31", "#2A9BB8", "#C2478F", "#6B8E23"),
    "#D5DCE4", "#1B2430", "#5A6673", "#DDE3E9", "#FFFFFF",
)  # fmt: skip
DARK = Palette(
    "#A3ADBA", "#6AAAF5",
    ("#F5A04C", "#4FCFB0", "#D18BE3", "#FF8F87", "#E6CF5C", "#67D4EE", "#F58AC4", "#A9CF5F"),
    "#3A414C", "#E6E9EE", "#A3ADBA", "#333942", "#1A1D23",
)  # fmt: skip


def inks_for(meanings: Sequence[Meaning]) -> list[Ink]:
    inks, others, taken = [], 0, int("after" in meanings)  # "After" has the solid line and fill.
    for meaning in meanings:
        if meaning == "before":
            inks.append(Ink(meaning, 0, "square", "dash", "hollow"))
        elif meaning == "after":
            inks.append(Ink(meaning, 0, "circle", "solid", "solid"))
        else:
            shape, dash = _SHAPES[others % len(_SHAPES)], _DASHES[(others + taken) % len(_DASHES)]
            fill: Fill = "striped" if (others + taken) % 2 else "solid"
            inks.append(Ink(meaning, others, shape, dash, fill))
            others += 1
    return inks
