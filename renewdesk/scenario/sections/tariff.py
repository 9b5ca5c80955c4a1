"""`[tariff]`: today's tariff, and how its coefficients may move."""

from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, Field

from renewdesk.scenario.declaration import (
    CHANGE,
    COLUMN,
    LARGEST,
    MONEY,
    NUMBER,
    RATE,
    WHOLE,
    Choice,
    Number,
    Section,
    Setting,
    declared_in,
)
from renewdesk.scenario.sections.reading import RANGE

BASE = "Base"
CROSS = " × "  # Joins the two names of an interaction, and of each of its levels.
FORMULA_LABEL = "Formula"
AMOUNT_KEYS = ("fee", "min_premium", "max_premium")  # Amounts that a fit never changes.
MAX_FACTORS = 60  # With the next: above any real tariff, and they bound the size of a fit.
MAX_COEFFICIENTS = 2_000

Money: TypeAlias = Annotated[float, Field(gt=0, le=LARGEST)]
Digits: TypeAlias = Annotated[int, Field(ge=0, le=12)]
Fit: TypeAlias = Literal["refit", "direct", "none"]
Pair: TypeAlias = Annotated[list[str], Field(min_length=2, max_length=2)]
Meaning: TypeAlias = Literal[
    "multiplier", "percent", "discount", "discount_percent", "loading", "loading_percent"
]

MEANINGS: dict[str, Choice] = {
    "multiplier": Choice("Multipliers: 0.9 stays 0.9", reads="multipliers"),
    "percent": Choice("Percentages: 90 is 0.9", reads="percentages"),
    "discount": Choice("Discounts: 0.1 or 10% is 0.9", reads="discounts"),
    "discount_percent": Choice("Discounts in points: 10 is 0.9", reads="discounts in percent"),
    "loading": Choice("Loadings: 0.1 or 10% is 1.1", reads="loadings"),
    "loading_percent": Choice("Loadings in points: 10 is 1.1", reads="loadings in percent"),
}
_STARTS = {
    "given": Choice("As listed"),
    "ones": Choice("All ones"),
    "inferred": Choice("Inferred from the premiums", reads="today's inferred from the premiums"),
}
_FITS = {
    "refit": Choice("Refit to the optimal premiums", reads="refitted"),
    "direct": Choice("Optimise the coefficients directly", reads="optimised directly"),
    "none": Choice("Keep today's, except what I type", reads="only typed values moved"),
}
_LEADS = {
    "individual": Choice("Individual premiums", reads="delivered as individual premiums"),
    "tariff": Choice("The tariff's premiums", reads="delivered as the tariff's premiums"),
}
_LOSSES = {"log": Choice("Log ratio"), "money": Choice("Money")}
_ORDERS = {"increasing": Choice("Increasing"), "decreasing": Choice("Decreasing")}


class Move(Section):
    factor: Annotated[str, Setting("Factor", "A factor, a formula's coefficient, or Base.")]
    level: Annotated[str | None, Setting("Level", "One of the factor's.", unset="all")] = None
    min: Annotated[
        Number | None, Setting("Move from", "The lowest New / Current − 1.", CHANGE, unset="any")
    ] = None
    max: Annotated[
        Number | None, Setting("Move up to", "The highest New / Current − 1.", CHANGE, unset="any")
    ] = None


class TypedValue(Section):
    factor: Annotated[str, Setting("Factor", "A factor, a formula's coefficient, or Base.")]
    level: Annotated[str | None, Setting("Level", "For a factor, which of its levels.")] = None
    value: Annotated[Number, Setting("New", "The new coefficient.", NUMBER)]
    reason: Annotated[str | None, Setting("Reason", "Shown in the pack's settings.")] = None


def _cell_range(text: str) -> str:
    text = text.strip()
    if not RANGE.fullmatch(text if ":" in text else f"{text}:{text}"):
        raise ValueError("Give a cell or a range, such as B1 or A4:A9.")
    return text


CellRange: TypeAlias = Annotated[str, AfterValidator(_cell_range)]


class TariffCells(Section):
    factor: Annotated[
        str,
        Setting("Factor", "A factor, two joined by ×, Base, another amount, or a coefficient."),
    ]
    values: Annotated[CellRange, Setting("Values", "The cells with the values, such as B4:B9.")]
    levels: Annotated[
        CellRange | None,
        Setting(
            "Levels", "The cells with the levels. Two columns are From and To, or two factors."
        ),
    ] = None
    across: Annotated[
        CellRange | None,
        Setting("Levels across", "In a two-way table, the cells with the second factor's levels."),
    ] = None
    sheet: Annotated[
        str | None, Setting("Sheet", "The sheet with these cells.", unset="the tariff sheet")
    ] = None


class TariffSettings(Section):
    enabled: Annotated[
        bool, Setting("Fit a tariff", "Otherwise the tariff is kept, but not used.")
    ] = True
    factors: Annotated[
        list[str],
        Field(max_length=MAX_FACTORS),
        Setting(
            "Rating factors",
            "Each has a table of multipliers (relativities). Band a number such as age first.",
            COLUMN,
            "rated on {}",
        ),
    ] = []
    interactions: Annotated[
        list[Pair],
        Field(max_length=MAX_FACTORS),
        Setting("Interactions", "Pairs of factors, each with a table.", COLUMN, "with {}"),
    ] = []
    multipliers: Annotated[
        dict[str, dict[str, Number]],
        Setting("Today's multipliers", "By factor and level.", NUMBER, unset="all 1"),
    ] = {}
    base: Annotated[Money | None, Setting("Base", "Today's base premium.", NUMBER, unset="1")] = (
        None
    )
    fee: Annotated[
        float,
        Field(ge=0, le=LARGEST),
        Setting("Fixed fee", "Added to the product of the multipliers.", MONEY, "a fee of {}"),
    ] = 0.0
    min_premium: Annotated[
        Money | None,
        Setting("Minimum premium", "The tariff's lower bound.", MONEY, "at least {}", unset="any"),
    ] = None
    max_premium: Annotated[
        Money | None,
        Setting("Maximum premium", "The tariff's upper bound.", MONEY, "at most {}", unset="any"),
    ] = None
    start: Annotated[
        Literal["given", "ones", "inferred"],
        Setting("Multipliers", "The source of today's multipliers.", choices=_STARTS),
    ] = "given"
    formula: Annotated[
        str | None, Setting("Formula", "As in Excel; in place of tables.", reads="the formula {}")
    ] = None
    coefficients: Annotated[
        dict[str, Number],
        Setting("Today's coefficients", "A formula's, by name. Case matters.", NUMBER),
    ] = {}
    file: Annotated[
        str | None, Setting("Tariff file", "Today's coefficients, relative to the scenario file.")
    ] = None
    sheet: Annotated[
        str | None,
        Setting("Tariff sheet", "The sheet of that file.", unset="those with a tariff"),
    ] = None
    column: Annotated[
        str | None,
        Setting(
            "Tariff column",
            "The header of the values, if there are several candidates.",
            unset="automatic",
        ),
    ] = None
    cells: Annotated[
        list[TariffCells],
        Field(max_length=MAX_COEFFICIENTS),
        Setting(
            "Tariff cells", "Where that file holds each table. Only these cells are then read."
        ),
    ] = []
    meanings: Annotated[
        dict[str, Meaning],
        Setting(
            "Meanings of the values",
            "By factor, what that file's numbers are.",
            unset="automatic",
            choices=MEANINGS,
        ),
    ] = {}
    reference_levels: Annotated[
        dict[str, str],
        Setting(
            "Reference levels",
            "By factor, the level that is 1 today and stays 1. Base absorbs the difference.",
        ),
    ] = {}
    keep_deviation: Annotated[
        bool,
        Setting(
            "Keep each policy's own discount or surcharge",
            "The premium changes in proportion to its tariff. Otherwise it equals the new tariff.",
            off="individual discounts and surcharges dropped",
        ),
    ] = True
    previous: Annotated[
        dict[str, str],
        Setting(
            "Previous levels",
            "By factor, the column with the level at which the current premium was rated. The step "
            "to the present level is applied first (ageing).",
        ),
    ] = {}

    fit: Annotated[
        Fit,
        Setting("Fit", "How the new coefficients are found.", choices=_FITS),
    ] = "refit"
    loss: Annotated[
        Literal["log", "money"],
        Setting(
            "Error measure", "The scale on which a refit minimises squared error.", choices=_LOSSES
        ),
    ] = "log"
    lead: Annotated[
        Literal["individual", "tariff"],
        Setting(
            "Deliver as",
            "Which premiums are used for the headline figures and 'New premium'.",
            choices=_LEADS,
        ),
    ] = "individual"
    max_move: Annotated[
        Annotated[float, Field(ge=0, le=1e6)] | None,
        Setting(
            "Largest move",
            "No coefficient moves by more than this. It binds Base only in a cover.",
            RATE,
            "coefficients moving at most {}",
            unset="any",
        ),
    ] = None
    toward_indicated: Annotated[
        bool,
        Setting(
            "Move only toward the indicated",
            "Each new multiplier lies between today's and the one that the costs indicate.",
            reads="moving only toward the indicated multipliers",
        ),
    ] = False
    beyond_caps: Annotated[
        Annotated[float, Field(ge=0, le=1e6)] | None,
        Setting(
            "Beyond the caps",
            "How far outside its caps a premium may lie before capping, as a share of its starting "
            "premium. At 0 the tariff needs no capping.",
            RATE,
            "at most {} beyond the caps",
            unset="any distance",
        ),
    ] = None
    new: Annotated[
        list[TypedValue],
        Field(max_length=MAX_COEFFICIENTS),
        Setting(
            "Typed values", "New coefficients that are kept exactly. A fit moves only the others."
        ),
    ] = []
    moves: Annotated[
        list[Move],
        Field(max_length=MAX_COEFFICIENTS),
        Setting("Bounds on moves", "Further bounds, for single factors or levels."),
    ] = []
    locked: Annotated[
        list[str],
        Setting(
            "Locked",
            "Base, whole factors or a formula's coefficients that stay as they are.",
            reads="{} locked",
        ),
    ] = []
    locked_levels: Annotated[
        dict[str, list[str]],
        Setting("Locked levels", "By factor, the levels that stay as they are."),
    ] = {}
    monotone: Annotated[
        dict[str, Literal["increasing", "decreasing"]],
        Setting(
            "Monotonic", "By factor, the direction its multipliers must follow.", choices=_ORDERS
        ),
    ] = {}
    digits: Annotated[
        Digits | None,
        Setting(
            "Decimals",
            "The decimals that your rating system takes.",
            WHOLE,
            "to {} decimals",
            unset="all",
        ),
    ] = None
    base_digits: Annotated[
        Digits | None, Setting("Decimals of Base", "The same for Base.", WHOLE, unset="all")
    ] = None
    thin_below: Annotated[
        Annotated[float, Field(ge=0, le=LARGEST)] | None,
        Setting(
            "Thin below",
            "A level with fewer policies than this stays near today's value. 0 turns that off.",
            NUMBER,
            unset="30",
        ),
    ] = None

    never: Annotated[
        list[str], Setting("Never suggest", "Columns that must not be offered as factors.")
    ] = []

    def amounts(self) -> list[tuple[str, str, float]]:
        """The key, label and value of the fee, the minimum and the maximum, where given."""
        every = ((key, label, getattr(self, key)) for key, label in MONEY_LABELS.items())
        return [part for part in every if part[2]]

    def fixed_parts(self) -> list[tuple[str, float | str]]:
        """The formula and the fixed amounts, by label: what a sheet lists beside coefficients."""
        formula = [] if self.formula is None else [(FORMULA_LABEL, self.formula)]
        return [*formula, *((label, value) for _, label, value in self.amounts())]


MONEY_LABELS = {key: declared_in(TariffSettings)[key].label for key in AMOUNT_KEYS}
