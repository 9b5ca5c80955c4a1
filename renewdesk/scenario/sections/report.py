"""`[report]` and `[conduct]`: the pack's texts, and the columns for its conduct exhibits."""

from typing import Annotated

from pydantic import Field

from renewdesk.scenario.declaration import COLUMN, NUMBER_COLUMN, Section, Setting

_Text = Annotated[str, Field(max_length=1_000)]


class ReportSettings(Section):
    title: Annotated[
        _Text | None, Setting("Title", "The pack's title.", unset="the scenario's name")
    ] = None
    currency: Annotated[
        Annotated[str, Field(max_length=20)] | None,
        Setting("Currency", "Such as EUR. It labels the amounts, and converts nothing."),
    ] = None
    prepared_by: Annotated[_Text | None, Setting("Prepared by", "Who is responsible for it.")] = (
        None
    )
    purpose: Annotated[
        _Text | None, Setting("Purpose", "What the committee is asked to decide.")
    ] = None
    curve_source: Annotated[
        _Text | None,
        Setting("Source of curves", "Where the renewal curves come from, for the reviewer."),
    ] = None
    frontier: Annotated[
        bool | None,
        Setting(
            "Frontier",
            "Whether the pack includes the efficient frontier. Each point takes a solve.",
            unset="in the window, if it has been traced; in a batch run, yes",
        ),
    ] = None


class ConductSettings(Section):
    tenure: Annotated[
        str | None, Setting("Tenure", "How long each customer has been insured.", COLUMN)
    ] = None
    new_business: Annotated[
        str | None,
        Setting("New-business price", "What a new customer would pay.", NUMBER_COLUMN),
    ] = None
