"""`[cost]`: next year's claims, from a column or from a model of past claims, and expenses."""

from typing import Annotated

from pydantic import Field

from renewdesk.scenario.criteria import Where
from renewdesk.scenario.declaration import (
    CHANGE,
    COLUMN,
    LARGEST,
    MONEY,
    NUMBER,
    NUMBER_COLUMN,
    RATE,
    SEGMENT,
    WHOLE,
    NumberOrColumn,
    Section,
    Seed,
    Setting,
)

DEFAULT_POWER = 1.5


class ClaimsSettings(Section):
    table: Annotated[
        str | None,
        Setting(
            "Experience",
            "A further table, with a row for each policy and period.",
            reads="from the table {}",
            unset="the portfolio's whole table",
        ),
    ] = None
    only: Annotated[
        Where | None,
        Setting(
            "Fit only", "A filter for the rows to fit on.", SEGMENT, "only {}", unset="all rows"
        ),
    ] = None
    amount: Annotated[
        str,
        Setting("Claims paid", "The amount of each row's claims.", NUMBER_COLUMN, "amounts in {}"),
    ]
    claims: Annotated[
        str | None,
        Setting(
            "Number of claims",
            "With it, the model is Poisson frequency × gamma severity. Without it, Tweedie.",
            NUMBER_COLUMN,
            "numbers of claims in {}",
        ),
    ] = None
    power: Annotated[
        Annotated[float, Field(ge=1.01, le=1.99)] | None,
        Setting(
            "Tweedie power",
            "The variance grows with this power of the mean: between 1 (Poisson) and 2 (gamma).",
            NUMBER,
            "Tweedie power {}",
            unset="1.5",
        ),
    ] = None
    exposure: Annotated[
        NumberOrColumn | None,
        Setting(
            "Exposure",
            "The policy years in each row. Rows with none are left out.",
            NUMBER,
            "exposure: {}",
            unset="1 year",
        ),
    ] = None
    factors: Annotated[
        list[str],
        Setting(
            "Risk factors",
            "Text and bands have a relativity for each level; a number has one per unit.",
            COLUMN,
            "by {}",
        ),
    ] = []
    large_loss: Annotated[
        Annotated[float, Field(ge=0.01, le=LARGEST)] | None,
        Setting(
            "Cap large losses at",
            "Caps each row's amount in the fit. The excess is spread over all policies.",
            MONEY,
            "large losses capped at {}",
            unset="no cap",
        ),
    ] = None
    shrink: Annotated[
        bool,
        Setting(
            "Shrink thin levels (credibility)",
            "Draws each relativity toward 1, the more so the fewer claims it rests on.",
            reads="shrunk by credibility",
        ),
    ] = False
    sha256: Annotated[
        str | None,
        Setting(
            "SHA-256 of the experience",
            "Keeps the saved model that was fitted on it. Other experience is rejected.",
        ),
    ] = None
    seed: Annotated[
        Seed, Setting("Seed", "The random seed for the rows held out to test the model.", WHOLE)
    ] = 1


class CostSettings(Section):
    development: Annotated[
        NumberOrColumn | None,
        Setting(
            "Development factor",
            "From the claims known so far to their ultimate cost: 1.05 adds 5%.",
            NUMBER,
            "developed by a factor of {}",
            unset="1",
        ),
    ] = None
    inflation: Annotated[
        NumberOrColumn | None,
        Setting(
            "Inflation a year",
            "The yearly growth in the cost of claims.",
            CHANGE,
            "inflation of {} a year",
            unset="0%",
        ),
    ] = None
    years: Annotated[
        NumberOrColumn | None,
        Setting(
            "Years of inflation",
            "From the average date of the past claims to that of the renewed policies' claims.",
            NUMBER,
            "years of inflation: {}",
            unset="1",
        ),
    ] = None
    expenses: Annotated[
        NumberOrColumn | None,
        Setting(
            "Expenses per policy",
            "Money for each renewed policy. It lowers profit, and is no part of the loss ratio.",
            MONEY,
            "expenses per policy: {}",
            unset="0",
        ),
    ] = None
    target_margin: Annotated[
        Annotated[float, Field(gt=-1, lt=1)] | None,
        Setting(
            "Target margin",
            "The profit wanted, as a share of premium. Only the indication uses it.",
            RATE,
            "a target margin of {}",
            unset="0%",
        ),
    ] = None
    estimate: Annotated[
        ClaimsSettings | None,
        Setting(
            "Claims model",
            "Estimates each policy's expected cost from past claims, in place of a cost column.",
            reads="estimated from the claims",
        ),
    ] = None
