"""What each recipe asks, with a guess at every answer, and the columns that the answers give."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from renewdesk.api.editing import recipes
from renewdesk.api.editing.adopting import free_name
from renewdesk.api.editing.calculated_columns import Formula
from renewdesk.api.editing.interview import Interview, Question, Recipe, Unanswerable, Written
from renewdesk.model.tables.dates import parse_iso_date
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import PORTFOLIO, Column, Table, loose

_SAMPLE = 300  # Rows. Enough to tell what a column holds.
_MAX_GROUPED = 200  # Levels. More are better looked up in a table.
_MAX_COMPARED = 40  # Columns of each table whose values are compared, to find a key.
_YEARS = 1900, 2100
_NONE, _FIXED, _COUNT = "(nothing more)", "A fixed date", "Number of rows"
_SUMMARIES: dict[str, recipes.Summary] = {
    "Total": "SUMIFS",
    "Average": "AVERAGEIFS",
    "Smallest": "MINIFS",
    "Largest": "MAXIFS",
}


def _of_kind(table: Table, kind: str) -> list[str]:
    return [column.name for column in table.columns if column.kind == kind]


def _like(pattern: str, names: Sequence[str]) -> str | None:
    return next((name for name in names if re.search(pattern, name, re.IGNORECASE)), None)


def _holds_years(column: Column) -> bool:
    some = column.numbers[:_SAMPLE]
    some = some[np.isfinite(some)]
    within = (some >= _YEARS[0]) & (some <= _YEARS[1]) & (some % 1 == 0)
    return column.kind == "number" and bool(some.size and within.all())


def _year_column(table: Table) -> str | None:
    names = [column.name for column in table.columns if _holds_years(column)]
    own = [name for name in names if not _like("birth|born|built|licen|veh|start", [name])]
    return _like("^(year|jahr|ann[eé]e|año|anno)$", names) or next(iter(own), None)


def _has_blanks(column: Column) -> bool:
    return "" in column.labels if column.codes is not None else bool(np.isnan(column.numbers).any())


def _likely_match(interview: Interview, other: Table, ids_first: bool) -> tuple[str, str]:
    """The two columns with the most values in common, favouring those of the same name."""

    def values(column: Column, rows: int) -> set[str]:
        return {column.text(at).casefold() for at in range(min(len(column.numbers), rows))} - {""}

    def score(ours: Column, theirs: Column) -> float:
        known = samples[theirs]
        shared = len(samples[ours] & known) / max(len(samples[ours]), 1)
        distinct = len(known) / max(min(len(other), _SAMPLE), 1)
        is_id = ids_first and ours.name == interview.policy
        return shared + distinct + 2 * (loose(ours.name) == loose(theirs.name)) + is_id / 2

    def compared(table: Table, beside: Table) -> list[Column]:
        names = set(map(loose, beside.names))
        return sorted(table.columns, key=lambda c: loose(c.name) not in names)[:_MAX_COMPARED]

    own, others = compared(interview.table, other), compared(other, interview.table)
    samples = {column: values(column, _SAMPLE) for column in (*own, *others)}
    best = max(((a, b) for a in own for b in others), key=lambda pair: score(*pair))
    return best[0].name, best[1].name


def _other_table(interview: Interview, many_rows: bool) -> str:
    """Totals come from a long table, and lookups from a short one."""
    names = [n for n in (*interview.portfolio.related, PORTFOLIO) if n != interview.home]
    further = [name for name in names if name != PORTFOLIO] or names
    guess = (max if many_rows else min)(
        further, key=lambda name: len(interview.other(name)), default=None
    )
    lack = "This needs another table. Press 'Add a table…' first."
    return interview.choose("From the table", names, guess, lack)


def _match(interview: Interview, name: str, ids_first: bool) -> recipes.Match:
    other = interview.other(name)
    guesses = _likely_match(interview, other, ids_first)
    ours = interview.choose("Match this row's", interview.table.names, guesses[0])
    same = other.find(ours)
    return ours, interview.choose("with its column", other.names, same.name if same else guesses[1])


def _policy(interview: Interview) -> str:
    names = interview.table.names
    known = interview.table.find(interview.policy or "")
    return interview.choose("Policy", names, known.name if known else _like("pol|id", names))


def _year(interview: Interview) -> tuple[str, tuple[Formula, ...], str]:
    """A column of years, any formula that makes it from a date, and a note on that."""
    table = interview.table
    dates = _of_kind(table, "date")
    choices, guess = [*_of_kind(table, "number"), *dates], _year_column(table)
    lack = "This needs a column of years or of dates."
    chosen = interview.choose("Year", choices, guess or next(iter(dates), None), lack)
    return _as_year(interview, interview.home, chosen)


def _helper(interview: Interview, table: str, name: str, text: str) -> tuple[str, list[Formula]]:
    """The column with this formula, and that formula if it has to be added."""
    columns = interview.other(table).columns
    if found := next((column for column in columns if column.formula == text), None):
        return found.name, []
    name = free_name(name, [column.name for column in columns])
    return name, [Formula(table, name, text)]


def _as_year(interview: Interview, table: str, name: str) -> tuple[str, tuple[Formula, ...], str]:
    if interview.other(table).column(name).kind != "date":
        return name, (), ""
    year, added = _helper(interview, table, "Year", recipes.year_of(name))
    place = "the portfolio" if table == PORTFOLIO else f"the table {table}"
    note = f"A column '{year}', the year of '{name}', is added to {place}." if added else ""
    return year, tuple(added), note


def _age(interview: Interview) -> Written:
    table = interview.table
    dates = _of_kind(table, "date")
    lack = "This table has no column of dates. Review how it was read, if it should have one."
    born = _like("birth|born|dob|geb|naiss|nac", dates)
    start = interview.choose("From the date", dates, born, lack)
    later = [name for name in dates if name != start]
    until = interview.choose("To", [*later, _FIXED], _like("renew|due|expir|end|effect", later))
    end: str | date = until
    if until == _FIXED:
        typed = interview.ask(Question("Date", f"{date.today().year + 1}-01-01"))
        if (moment := parse_iso_date(typed)) is None:
            raise Unanswerable("Type the date as year, month and day: 2027-01-31.")
        end = moment.date()
    blank = [name for name in (start, until) if name in dates and _has_blanks(table.column(name))]
    name = "Age" if start == born else f"Years since {start}"
    note = "Where a date is blank, so is the result." if blank else ""
    return Written(name, recipes.age(start, end, blank), note=note)


def _level_value(column: Column, label: str) -> recipes.Value:
    if label == BLANK:
        return ""
    if column.formula and label in ("TRUE", "FALSE"):
        return label == "TRUE"
    number = column.numbers[np.argmax(column.levels.codes == column.levels.find(label))]
    return float(number) if np.isfinite(number) else label


def _group(interview: Interview) -> Written:
    def is_few(column: Column) -> bool:
        if column.codes is not None:
            return len(column.labels) <= _MAX_GROUPED
        return len(np.unique(column.numbers[: 10 * _SAMPLE])) <= _MAX_GROUPED // 2

    columns = [c for c in interview.table.columns if c.kind != "date" and is_few(c)]
    guess = next((c.name for c in columns if c.kind == "text" and len(c.labels) > 3), None)
    lack = f"No column has at most {_MAX_GROUPED} levels. Use bands, or look the groups up."
    name = interview.choose("Column", [column.name for column in columns], guess, lack)
    column = interview.table.column(name)
    levels = column.levels.labels
    if len(levels) > _MAX_GROUPED:
        raise Unanswerable(f"'{name}' has {len(levels):,} levels. Use bands, or look them up.")
    groups = interview.ask(Question(f"Groups of {name}", {}, levels=levels))
    others = interview.ask(Question("All other levels", "", hint="keep their names")).strip()
    pairs = [(_level_value(column, level), groups[level]) for level in levels if groups.get(level)]
    return Written(f"{name} group", recipes.grouped(name, pairs, others))


def _look_up(interview: Interview) -> Written:
    name = _other_table(interview, many_rows=False)
    other, match = interview.other(name), _match(interview, name, ids_first=False)
    new = [n for n in other.names if n != match[1] and interview.table.find(n) is None]
    result = interview.choose("Take its column", other.names, next(iter(new), other.names[-1]))
    or_smaller = False
    if other.column(match[1]).kind != "text":
        ways = "The same value", "The same or the next smaller, as for bands"
        or_smaller = interview.choose("Find", ways, None) != ways[0]
    ways_out = "Report an error", "Leave it blank", "Use this value"
    way = interview.choose("If there is none", ways_out, None)
    otherwise: recipes.Value | None = None if way == ways_out[0] else ""
    if way == ways_out[2]:
        otherwise = typed = interview.ask(Question("Value", "", hint="blank")).strip()
        if other.column(result).kind == "number" and typed:
            if not re.fullmatch(r"-?[0-9]{1,15}([.,][0-9]+)?", typed):
                raise Unanswerable(f"'{result}' holds numbers. Type one, such as 1.05.")
            otherwise = float(typed.replace(",", "."))
    return Written(result, recipes.look_up(name, match, result, otherwise, or_smaller))


def _amount(interview: Interview, name: str, label: str) -> str:
    table, other = interview.table, interview.other(name)
    amounts = _of_kind(other, "number")
    plain = [n for n in amounts if not _holds_years(other.column(n)) and not table.find(n)]
    money = _like("paid|pay|amount|incurred|cost|loss|betrag|montant|importe", amounts)
    lack = f"'{name}' has no column of numbers. Review how it was read."
    return interview.choose(label, amounts, money or next(iter(plain), None), lack)


def _matches(
    interview: Interview, name: str
) -> tuple[list[recipes.Match], tuple[Formula, ...], str]:
    """By policy and perhaps by year; any formula that the year needs, and a note on that."""
    table, other = interview.table, interview.other(name)
    matches, helpers, note = [_match(interview, name, ids_first=True)], tuple[Formula, ...](), ""
    their_year = _year_column(other) or next(iter(_of_kind(other, "date")), None)
    rest = [_NONE, *(n for n in table.names if n != matches[0][0])]
    ours = interview.choose("And match its", rest, their_year and _year_column(table))
    if ours != _NONE:
        by_year, same = _holds_years(table.column(ours)), other.find(ours)
        guess = same.name if same else their_year if by_year else None
        choices = [n for n in other.names if n != matches[0][1]]
        theirs = interview.choose("with", choices, guess, f"'{name}' has no other column.")
        if by_year:
            theirs, helpers, note = _as_year(interview, name, theirs)
        matches.append((ours, theirs))
    return matches, helpers, note


def _total(interview: Interview) -> Written:
    name = _other_table(interview, many_rows=True)
    table, amounts = interview.table, _of_kind(interview.other(name), "number")
    what = interview.choose("Calculate", [*(_SUMMARIES if amounts else ()), _COUNT], None)
    amount = "" if what == _COUNT else _amount(interview, name, "of its column")
    matches, helpers, note = _matches(interview, name)
    if what == _COUNT:
        return Written(
            name.replace("_", " ").capitalize(), recipes.count(name, matches), helpers, note
        )
    title = amount if what == "Total" and not table.find(amount) else f"{what} {amount}"
    return Written(title, recipes.total(name, amount, matches, _SUMMARIES[what]), helpers, note)


def _claims(interview: Interview) -> Written:
    name = _other_table(interview, many_rows=True)
    amount, (matches, helpers, note) = _amount(interview, name, "Amount"), _matches(interview, name)
    number, added = _helper(interview, interview.home, "Claim count", recipes.count(name, matches))
    note = f"A column '{number}' counts the same claims. {note}".strip()
    return Written("Claims paid", recipes.total(name, amount, matches), (*helpers, *added), note)


def _last_year(interview: Interview) -> Written:
    table, home = interview.table, interview.home
    known = table.find(interview.premium or "")
    value = interview.choose("Value", table.names, known.name if known else table.names[-1])
    policy, (year, helpers, note) = _policy(interview), _year(interview)
    name, blank = f"{value} last year", "It is blank where the policy has no row a year earlier."
    if table.column(value).kind == "number":
        formula = recipes.last_years_number(home, value, policy, year)
        return Written(name, formula, helpers, f"{blank} {note}".strip())
    key, added = _helper(interview, home, "Policy and year", recipes.policy_and_year(policy, year))
    note += f" A column '{key}' is added, to look it up by." if added else ""
    formula = recipes.last_years_value(home, value, policy, year, key)
    return Written(name, formula, (*helpers, *added), f"{blank} {note.strip()}".strip())


def _stayed(interview: Interview) -> Written:
    policy, (year, helpers, note) = _policy(interview), _year(interview)
    last = "The last year's rows are all FALSE, so leave them out of an estimate."
    formula = recipes.there_a_year_later(interview.home, policy, year)
    return Written("Stayed", formula, helpers, f"{last} {note}".strip())


def _latest(interview: Interview) -> Written:
    table, policy = interview.table, _policy(interview)
    dates = _of_kind(table, "date")
    guess = _year_column(table) or _like("renew|start|effect|from", dates)
    lack = "This needs a column of years or of dates."
    order = interview.choose("Latest by", [*dates, *_of_kind(table, "number")], guess, lack)
    filters = interview.home == PORTFOLIO and interview.ask(Question("Price only these rows", True))
    note = "A policy that has left has a latest row too. To leave it out, also filter on the year."
    formula = recipes.is_latest(interview.home, policy, order)
    return Written("Latest", formula, note=note if filters else "", filters=filters)


RECIPES = (
    Recipe("Age from a date", "The completed years from one date to another.", _age),
    Recipe("Group levels", "Type a group beside each level that is to join one.", _group),
    Recipe("Look up", "A value from the matching row of another table.", _look_up),
    Recipe(
        "Total from another table", "A sum or a count of another table's matching rows.", _total
    ),
    Recipe("Last year's value", "A value from the same policy's row a year earlier.", _last_year),
    Recipe("There a year later", "TRUE where the same policy has a row in the next year.", _stayed),
    Recipe("Latest row of each policy", "TRUE in the most recent row of each policy.", _latest),
)
CLAIMS_RECIPE = Recipe(
    "Claims of each policy", "The amount and the number of each row's claims.", _claims
)
