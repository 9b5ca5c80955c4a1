"""`[renewal]`: the renewal probability at each change, typed in or estimated."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from renewdesk.model.capacity import MAX_SEGMENTS
from renewdesk.scenario.criteria import COVERS, Where
from renewdesk.scenario.declaration import (
    CHANGE,
    COLUMN,
    MAX_VALUES,
    NUMBER,
    NUMBER_COLUMN,
    PROBABILITY,
    SEGMENT,
    WHOLE,
    Choice,
    Number,
    NumberOrColumn,
    Section,
    Seed,
    Setting,
)
from renewdesk.scenario.sections.reading import ReadOptions

_MODELS = {
    "table": Choice("A table of changes", reads="a table"),
    "logistic": Choice("Logistic curve", reads="logistic"),
    "polynomial": Choice("Polynomial", reads="polynomial"),
}
_POLYNOMIAL = "A polynomial is the probability at no change × (1 + a × change + b × change²)."
# The keys that each model uses.
MODEL_KEYS = {
    "table": ("changes", "probabilities", "base"),
    "polynomial": ("base", "a", "b", "a_down", "b_down"),
    "logistic": ("base", "slope"),
}
Meaning: TypeAlias = Literal["renewed", "lapsed", "open"]
MEANINGS = {"renewed": Choice("Renewed"), "lapsed": Choice("Lapsed"), "open": Choice("Still open")}


class EstimateSettings(Section):
    history: Annotated[
        str | None,
        Setting("File of past offers", "Relative to the scenario file.", unset="the portfolio's"),
    ] = None
    sheet: Annotated[
        str | None, Setting("Sheet of past offers", "Its name.", unset="automatic")
    ] = None
    read: Annotated[ReadOptions, Setting("Reading", "The same overrides as for the portfolio.")] = (
        ReadOptions()
    )
    table: Annotated[
        str | None,
        Setting(
            "Table of past offers", "One of the further tables, in place of a file.", unset="none"
        ),
    ] = None
    only: Annotated[
        Where | None,
        Setting(
            "Fit only", "A filter for the offers to fit on.", SEGMENT, "only {}", unset="all offers"
        ),
    ] = None
    lapsed: Annotated[
        str | None, Setting("Lapsed", "The outcome, where 1, yes or TRUE is a lapse.", COLUMN)
    ] = None
    renewed: Annotated[
        str | None,
        Setting(
            "Renewed",
            "The outcome, where 1, yes or TRUE is a renewal. Give one of the two.",
            COLUMN,
        ),
    ] = None
    outcomes: Annotated[
        dict[str, Meaning],
        Setting(
            "What the outcomes mean",
            "For each value of the outcome column. Offers still open are left out of the fit.",
            choices=MEANINGS,
        ),
    ] = {}
    old_premium: Annotated[
        str, Setting("Old premium", "The premium before the offer.", NUMBER_COLUMN)
    ]
    offered_premium: Annotated[
        str, Setting("Premium offered", "The premium offered at that renewal.", NUMBER_COLUMN)
    ]
    count: Annotated[
        NumberOrColumn | None,
        Setting(
            "Offers per row",
            "A row represents this many offers with the same outcome.",
            NUMBER,
            "offers per row: {}",
            unset="1, or the portfolio's own count",
        ),
    ] = None
    factors: Annotated[
        list[str],
        Setting(
            "Control for",
            "Other drivers of renewal. Text is categorical; numbers are linear in the log-odds.",
            COLUMN,
            "controlling for {}",
        ),
    ] = []
    slope_by: Annotated[
        str | None,
        Setting(
            "A slope for each",
            "One slope for each value of this column, which is also controlled for.",
            COLUMN,
            "a slope for each value of {}",
            unset="one for all",
        ),
    ] = None
    shrink: Annotated[
        bool,
        Setting(
            "Shrink the slopes (credibility)",
            "Each slope is a credibility-weighted average of its raw estimate and the common mean.",
            reads="shrunk by credibility",
        ),
    ] = False
    market: Annotated[
        str | None,
        Setting(
            "Market price",
            "Competitors' premium. The portfolio needs the same column.",
            NUMBER_COLUMN,
            "against the market price in {}",
        ),
    ] = None
    sha256: Annotated[
        str | None,
        Setting("SHA-256 of the past offers", "A file with a different checksum is rejected."),
    ] = None
    seed: Annotated[
        Seed, Setting("Seed", "The random seed for the offers held out for calibration.", WHOLE)
    ] = 1


class CurveSettings(Section):
    model: Annotated[
        Literal["table", "polynomial", "logistic"] | None,
        Setting("Model", "The shape of the curve.", choices=_MODELS),
    ] = None
    changes: Annotated[
        Annotated[list[Number], Field(min_length=2, max_length=MAX_VALUES)] | None,
        Setting("Change", "A table's changes. They must span 0%.", CHANGE, "at {}"),
    ] = None
    probabilities: Annotated[
        list[NumberOrColumn] | None,
        Setting("Renews", "A table's renewal probability at each change.", PROBABILITY),
    ] = None
    base: Annotated[
        NumberOrColumn | None,
        Setting(
            "At no change",
            "The renewal probability with no change; π in the paper. A table is shifted to it.",
            PROBABILITY,
            "{} at no change",
        ),
    ] = None
    slope: Annotated[
        NumberOrColumn | None,
        Setting(
            "Slope",
            "Logistic price sensitivity; T in the paper. At −4, a 10% increase lowers the "
            "log-odds of renewal by 0.4.",
            NUMBER,
            "slope {}",
        ),
    ] = None
    a: Annotated[NumberOrColumn | None, Setting("a", _POLYNOMIAL, NUMBER, "a = {}")] = None
    b: Annotated[NumberOrColumn | None, Setting("b", _POLYNOMIAL, NUMBER, "b = {}", unset="0")] = (
        None
    )
    a_down: Annotated[
        NumberOrColumn | None,
        Setting("a for decreases", _POLYNOMIAL, NUMBER, "a = {} for decreases", unset="same"),
    ] = None
    b_down: Annotated[
        NumberOrColumn | None,
        Setting("b for decreases", _POLYNOMIAL, NUMBER, "b = {} for decreases", unset="same"),
    ] = None
    lapse: Annotated[
        bool | None,
        Setting(
            "These are lapse probabilities",
            "The probabilities given are those of lapse, not of renewal.",
            reads="given as lapse probabilities",
            unset="no",
        ),
    ] = None
    confirmed: Annotated[
        bool | None,
        Setting(
            "Use the sample as our own curve",
            "A curve with a sample's values is marked as one, unless it is confirmed.",
            unset="no",
        ),
    ] = None


class CurveSegment(CurveSettings):
    where: Annotated[Where, COVERS]


class RenewalSettings(CurveSettings):
    segments: Annotated[
        list[CurveSegment],
        Field(max_length=MAX_SEGMENTS),
        Setting("Segment", "Each segment can have a curve of its own. The first match wins."),
    ] = []
    estimate: Annotated[
        EstimateSettings | None,
        Setting(
            "Estimate", "Fits logistic curves to past offers.", reads="estimated from past offers"
        ),
    ] = None
    sensitivity: Annotated[
        Annotated[float, Field(ge=0.01, le=100)] | None,
        Setting(
            "Sensitivity factor",
            "Multiplies the price sensitivity of every curve, such as by what a back-test found.",
            NUMBER,
            "sensitivity multiplied by {}",
            unset="1",
        ),
    ] = None
    market_move: Annotated[
        Annotated[float, Field(gt=-0.9, lt=10)] | None,
        Setting(
            "Market moves by",
            "Prices as if every market price changed by this. The estimate needs a market column.",
            CHANGE,
            "the market moving by {}",
            unset="0%",
        ),
    ] = None
