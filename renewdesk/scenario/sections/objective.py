"""`[objective]`, `[solver]` and `[test_group]`: what to aim for, and how."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, PlainValidator

from renewdesk.scenario.declaration import (
    MONEY,
    NUMBER,
    RATE,
    WHOLE,
    Choice,
    Number,
    NumberOrColumn,
    Section,
    Seed,
    Setting,
)

Method: TypeAlias = Literal["auto", "qp", "slsqp", "discrete", "simulation"]

_KINDS = {
    "volume": Choice(
        "Highest expected volume",
        "Premium income: the new premium of the policies expected to renew.",
        "highest expected volume",
    ),
    "difference": Choice(
        "Highest premium difference",
        "The new premium less the old, on the policies expected to renew.",
        "highest premium difference",
    ),
    "profit": Choice(
        "Highest expected profit",
        "Premium less commission and cost, on the policies expected to renew.",
        "highest expected profit",
    ),
    "retention": Choice(
        "Highest retention",
        "Keeps the most policies. Add a limit on volume as its target.",
        "highest retention",
    ),
    "variance": Choice(
        "Lowest variance of volume",
        "The most predictable volume. Add a limit on volume as its target.",
        "lowest variance of volume",
    ),
    "loading": Choice(
        "Allocate a loading",
        "Raises an amount above cost while keeping the most policies.",
        "highest retention",
    ),
}
METHODS: dict[str, Choice] = {
    "auto": Choice(
        "Automatic", "Lagrangian relaxation. Suits every problem, and proves its optimality gap."
    ),
    "qp": Choice("Quadratic programming", "For the polynomial model with b = 0."),
    "slsqp": Choice("SLSQP", "For smooth curves and up to 1,000 rows."),
    "discrete": Choice(
        "Branch and bound", "A relaxation, then branch and bound on the marginal policies."
    ),
    "simulation": Choice(
        "Simulation", "The best of many random draws. Expect it to fall short of the optimum."
    ),
}
_PRIORS = {"uniform": Choice("All changes equally likely"), "optimum": Choice("As in the optimum")}


def _prior(value: object) -> str | list[float]:
    if isinstance(value, str) and value in _PRIORS:
        return value
    if isinstance(value, list) and all(isinstance(w, int | float) and 0 <= w < 1e15 for w in value):
        return [float(weight) for weight in value]
    raise ValueError('Give "uniform", "optimum" or a list of weights that are not negative.')


class ObjectiveSettings(Section):
    kind: Annotated[
        Literal["volume", "difference", "profit", "retention", "variance", "loading"],
        Setting("Aim for", "The figure that is optimised.", choices=_KINDS),
    ] = "volume"
    risk_aversion: Annotated[
        float,
        Field(ge=0, le=1e6),
        Setting(
            "Risk aversion",
            "This times the variance is subtracted from a money objective. Try 0.0001.",
            NUMBER,
            "less {} times the variance",
        ),
    ] = 0.0
    amount: Annotated[
        Number | None,
        Setting(
            "Amount to raise",
            "What a loading must raise; X in the paper.",
            MONEY,
            "while raising {} above cost",
        ),
    ] = None
    future_value: Annotated[
        NumberOrColumn | None,
        Setting(
            "Future value",
            "Added, in a money objective, to the value of each renewed policy.",
            MONEY,
            "with a future value of {}",
        ),
    ] = None


class SolverSettings(Section):
    method: Annotated[
        Method,
        Setting("Solve with", "Every method's premiums are verified alike.", choices=METHODS),
    ] = "auto"
    draws: Annotated[
        int,
        Field(ge=1, le=1_000_000),
        Setting("Draws", "How many sets of prices a simulation tries.", WHOLE),
    ] = 1000
    seed: Annotated[Seed, Setting("Seed", "The random seed of a simulation.", WHOLE)] = 1
    prior: Annotated[
        str | list[float],
        PlainValidator(_prior),
        Setting(
            "Draw from",
            "A simulation's distribution, or a weight for each allowed change, lowest first.",
            NUMBER,
            choices=_PRIORS,
        ),
    ] = "uniform"


class RandomGroupSettings(Section):
    share: Annotated[
        float,
        Field(gt=0, le=0.5),
        Setting("Share of rows", "Up to half.", RATE, "{} of the rows get a random change"),
    ]
    seed: Annotated[
        Seed, Setting("Seed", "The random seed for the group and its changes.", WHOLE)
    ] = 1
