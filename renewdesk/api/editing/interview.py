"""A recipe, the questions that it asks, and the column that it writes.

A recipe is a function that is run again after every answer, so a later question can depend on an
earlier one. It looks only at names and at the first rows, so the window's thread may run it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from renewdesk.api.editing.adopting import free_name
from renewdesk.api.editing.calculated_columns import Formula, table_of
from renewdesk.model.tables.table import Table


class Unanswerable(Exception):
    """Says what the data lack for a recipe, or which answer is wrong."""


class Question(NamedTuple):
    label: str
    answer: Any  # Text; a bool for a tick; or for `levels`, a dict of their groups.
    choices: tuple[str, ...] = ()
    hint: str = ""  # What an empty line of text means.
    levels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Written:
    name: str
    formula: str
    helpers: tuple[Formula, ...] = ()  # Further columns that the formula needs.
    note: str = ""
    filters: bool = False  # Only the rows where it is TRUE are to be priced.


@dataclass
class Interview:
    """One run of a recipe: the answers that the user gave, and the questions as they come."""

    portfolio: Table  # With its calculated columns, and its further tables.
    home: str  # The table that gets the column.
    policy: str | None = None  # The portfolio's column of ids.
    premium: str | None = None
    answers: Mapping[str, Any] = field(default_factory=dict)
    asked: list[Question] = field(default_factory=list)

    @property
    def table(self) -> Table:
        return self.other(self.home)

    def other(self, name: str) -> Table:
        return table_of(self.portfolio, name) or self.portfolio

    def choose(self, label: str, choices: Sequence[str], guess: str | None, lack: str = "") -> str:
        if not choices:
            raise Unanswerable(lack)
        answer = next(a for a in (self.answers.get(label), guess, choices[0]) if a in choices)
        self.asked.append(Question(label, answer, tuple(choices)))
        return str(answer)

    def ask(self, question: Question) -> Any:
        """The question's own answer stands until the user gives another."""
        answer = self.answers.get(question.label, question.answer)
        self.asked.append(question._replace(answer=answer))
        return answer


class Recipe(NamedTuple):
    title: str
    purpose: str
    write: Callable[[Interview], Written]

    def run(self, interview: Interview, taken: Sequence[str]) -> Written:
        """With a name that is not `taken`. Raises `Unanswerable`."""
        written = self.write(interview)
        taken = [*taken, *(h.name for h in written.helpers if h.table == interview.home)]
        return replace(written, name=free_name(written.name, taken))
