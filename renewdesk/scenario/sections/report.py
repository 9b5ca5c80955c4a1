"""`[report]` and `[conduct]`: the pack's texts, and the columns for its conduct exhibits."""

from typing import Annotated

from pydantic import AfterValidator, Field

from renewdesk.model.tables.dates import AmbiguousDates, lacks_century, moments, parse_iso_date
from renewdesk.scenario.declaration import COLUMN, NUMBER_COLUMN, Section, Setting

_Text = Annotated[str, Field(max_length=1_000)]


def _iso_date(text: str) -> str:
    try:
        moment = parse_iso_date(text) or moments([text])[0]
    except AmbiguousDates:
        moment = None
    if moment is None or lacks_century(text):
        raise ValueError("Give a date with the year first, such as 2027-04-01.")
    return moment.date().isoformat()


_Date = Annotated[_Text, AfterValidator(_iso_date)]  # Drafts hold a TOML date as this text.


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
    effective: Annotated[
        _Date | None,
        Setting("Effective date", "The date from which the prices hold, such as 2027-04-01."),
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
