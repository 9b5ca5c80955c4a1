"""The functions that formulas may call: their arguments, and a line of help for each."""

from typing import NamedTuple

# The fewest and the most arguments, in a tariff's formula.
TARIFF_ARGUMENTS = {
    **dict.fromkeys(("EXP", "LN", "LOG10", "SQRT", "ABS", "NOT"), (1, 1)),
    **dict.fromkeys(("MIN", "MAX", "AND", "OR"), (1, 30)),
    "LOG": (1, 2),
    "POWER": (2, 2),
    "IF": (3, 3),
}
_MANY = 255  # As in Excel.


class Function(NamedTuple):
    signature: str
    help: str
    fewest: int = 1
    most: int = 1
    step: int = 1  # 2 where further arguments come in pairs.

    def takes(self, count: int) -> bool:
        return count in range(self.fewest, self.most + 1, self.step)


def _conditional(name: str, what: str) -> Function:
    signature = f"{name}(table[values], table[key], criterion, …)"
    return Function(signature, f"The {what} the rows that meet every criterion.", 3, _MANY, 2)


_CALCULATED = (
    Function("IF(test, if_true, [if_false])", "One of two values, by a test.", 2, 3),
    Function("IFS(test, value, …)", "The value after the first test that holds.", 2, _MANY, 2),
    Function(
        "SWITCH(value, case, result, …, [otherwise])",
        "The result for the first case that equals the value.",
        3,
        _MANY,
    ),
    Function("AND(test, …)", "TRUE if every test holds.", 1, _MANY),
    Function("OR(test, …)", "TRUE if any test holds.", 1, _MANY),
    Function("NOT(test)", "TRUE if the test does not hold."),
    Function("IFERROR(value, if_error)", "The value, or another where it is an error.", 2, 2),
    Function("ISBLANK(value)", "TRUE if the cell is empty."),
    Function("SUM(number, …)", "The total.", 1, _MANY),
    Function("MIN(number, …)", "The smallest number, or the earliest date.", 1, _MANY),
    Function("MAX(number, …)", "The largest number, or the latest date.", 1, _MANY),
    Function("ABS(number)", "The number without its sign."),
    Function("ROUND(number, digits)", "Rounds to so many decimals, halves away from zero.", 2, 2),
    Function("ROUNDUP(number, digits)", "Rounds away from zero.", 2, 2),
    Function("ROUNDDOWN(number, digits)", "Rounds toward zero.", 2, 2),
    Function("INT(number)", "Rounds down to a whole number."),
    Function("MOD(number, divisor)", "The remainder, with the divisor's sign.", 2, 2),
    Function("EXP(number)", "e to this power."),
    Function("LN(number)", "The natural logarithm."),
    Function("LOG(number, [base])", "The logarithm, to base 10 unless another is given.", 1, 2),
    Function("LOG10(number)", "The logarithm to base 10."),
    Function("SQRT(number)", "The square root."),
    Function("POWER(number, power)", "The number to this power.", 2, 2),
    Function("LEFT(text, [count])", "The first characters.", 1, 2),
    Function("RIGHT(text, [count])", "The last characters.", 1, 2),
    Function("MID(text, start, count)", "The characters from a position, counted from 1.", 3, 3),
    Function("LEN(text)", "The number of characters."),
    Function("TRIM(text)", "The text without spaces, except single ones between words."),
    Function("UPPER(text)", "The text in capitals."),
    Function("VALUE(text)", "The number that the text spells."),
    Function("DATE(year, month, day)", "A date from its parts.", 3, 3),
    Function("YEAR(date)", "The date's year."),
    Function("MONTH(date)", "The date's month, from 1 to 12."),
    Function("DAY(date)", "The day of the month."),
    Function("EDATE(date, months)", "The date so many months later.", 2, 2),
    Function(
        "DATEDIF(start, end, unit)",
        'Whole years ("Y"), months ("M") or days ("D") between two dates.',
        3,
        3,
    ),
    Function(
        "XLOOKUP(key, table[key], table[result], [if_not_found], [match_mode], [search_mode])",
        "The result in the first row with this key. Match mode -1 also takes the next smaller key.",
        3,
        6,
    ),
    _conditional("SUMIFS", "total of"),
    Function(
        "COUNTIFS(table[key], criterion, …)",
        "The number of rows that meet every criterion.",
        2,
        _MANY,
        2,
    ),
    _conditional("AVERAGEIFS", "average of"),
    _conditional("MINIFS", "smallest value in"),
    _conditional("MAXIFS", "largest value in"),
)
FUNCTIONS = {function.signature.partition("(")[0]: function for function in _CALCULATED}
FUNCTION_HELP = {name: (each.signature, each.help) for name, each in FUNCTIONS.items()}
