"""A rating engine written from a hand-off's folder alone. It imports nothing of RenewDesk's."""

import csv
import math
import operator
import re
from datetime import date

TEXT, COLUMN = r'"(?:[^"]|"")*"', r"\[(?:[^\]]|\]\])+\]"
TOKEN = re.compile(rf"{TEXT}|\w*{COLUMN}|[\d.]+(?:E[-+]?\d+)?|\w+|<=|>=|<>|\S")
RANKS = [("=", "<>", "<", "<=", ">", ">="), ("&",), ("+", "-"), ("*", "/"), ("^",)]
ARITHMETIC = dict(
    zip("+-*/^", (operator.add, operator.sub, operator.mul, operator.truediv, pow), strict=True)
)


def read(path):
    """As "Loading the files" says."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = ([f.removeprefix("'") for f in line] for line in csv.reader(file))
    return [dict(zip(header, row, strict=True)) for row in rows]


def day(*parts):
    return (date(*map(int, parts)) - date(1899, 12, 30)).days


def number(value):
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return day(*value.split("-"))
    try:
        return None if math.isnan(float(value)) else float(value)
    except (TypeError, ValueError):
        return None


def text(value):
    value = f"{value:.15g}" if isinstance(value, float) else str(value)
    return " ".join(value.split()).casefold() or "(blank)"


def unquoted(token):
    return token[1:-1].replace(token[-1] * 2, token[-1])


def compare(sign, left, right):
    if isinstance(right, str):
        return (text(left) == text(right)) == (sign == "=")
    if (left := number(left)) is None:
        return False
    side = 0 if math.isclose(left, right, rel_tol=1e-13) else -1 if left < right else 1
    return "<=>"[side + 1] in sign


def rounded(lift):
    return lambda x, unit: unit * math.floor(lift(x / unit)) if unit and x < math.inf else x


FUNCTIONS = {
    "MIN": min,
    "MAX": max,
    "AND": lambda *tests: all(tests),
    "OR": lambda *tests: any(tests),
    "NOT": operator.not_,
    "EXP": math.exp,
    "LN": math.log,
    "POWER": pow,
    "INT": lambda x: x and math.floor(x),
    "DATE": day,
    "MROUND": rounded(lambda units: units + 0.5000001),
    "FLOOR": rounded(lambda units: units * (1 + 1e-13)),
    "CEILING": lambda x, unit: -rounded(lambda units: units * (1 - 1e-13))(-x, unit),
}


def steps_within(steps, lower, upper):
    return [s for s in steps or [lower] if compare(">=", s, lower) and compare("<=", s, upper)]


def nearest_step(start, unit, steps, x, lower, upper):
    low, high = FUNCTIONS["CEILING"](lower, unit), FUNCTIONS["FLOOR"](upper, unit)
    options = [
        start
        if compare("=", step, start) or low > high
        else min(max(FUNCTIONS["MROUND"](step, unit), low), high)
        for step in steps_within(steps or [min(max(x, lower), upper)], lower, upper)
    ]
    return min(options, key=lambda option: abs(option - x))


def parsed(tokens, rank=0):
    """A tree of tuples, taken off the front of the tokens."""
    if rank < len(RANKS):
        tree = parsed(tokens, rank + 1)
        while tokens and tokens[0] in RANKS[rank]:
            tree = (tokens.pop(0), tree, parsed(tokens, rank + 1))
        return tree
    token = tokens.pop(0)
    if token == "-":
        return ("-", "0", parsed(tokens, rank))
    if token == "(":
        return (parsed(tokens), tokens.pop(0))[0]
    if tokens[:1] != ["("]:
        return token
    arguments = []
    while tokens.pop(0) != ")":
        arguments += [] if tokens[0] == ")" else [parsed(tokens)]
    return (token, *arguments)


class Engine:
    def __init__(self, folder):
        self.folder, rule = folder, (folder / "rule.txt").read_text("utf-8")
        self.tariff = {
            (row["Cover"], row["Factor"], text(row["Level"])): row
            for row in read(folder / "tariff.csv")
        }
        self.has_covers = "NEW(cover, factor, level)" in " ".join(rule.split())
        last = rule[rule.rindex("\nStep ") :].splitlines()
        self.in_last_step = sum(line[:4] == "    " for line in last)
        listed = read(folder / "listed-premiums.csv") if "LISTED()" in rule else []
        self.listed = {row["Policy"]: float(row["New premium"]) for row in listed}
        self.columns = re.findall(rf"Read the column ({TEXT}) as ({COLUMN})", rule)
        self.levels = re.findall(rf"In ({COLUMN}), read ({TEXT}) as ({TEXT})", rule)
        lines = [line for line in rule[rule.index("Step 1.") :].splitlines() if line[:4] == "    "]
        self.lines = [(len(line) - len(line.lstrip()), *self.statement(line)) for line in lines]

    @staticmethod
    def statement(line):
        """Its keyword, its test, and the tree of what it does."""
        tokens, test = TOKEN.findall(line), None
        keyword = tokens.pop(0) if tokens[0] in ("If", "Else") else ""
        if keyword and tokens[0] != ":":
            tokens = tokens[keyword == "Else" :]
            test = parsed(tokens)
        tokens = tokens[bool(keyword) :]
        tokens = tokens[:1] if tokens[:1] == ["Skip"] else tokens
        return (
            keyword,
            test,
            (tokens[0], parsed(tokens[2:]) if tokens[2:] else None) if tokens else None,
        )

    def leaf(self, token, known):
        if token[0] == '"':
            return unquoted(token)
        if token[0] == "[":
            return known[text(unquoted(token))]
        if table := re.fullmatch(rf"(\w+)({COLUMN})", token):
            return [row[unquoted(table[2])] for row in read(self.folder / f"table-{table[1]}.csv")]
        return known[token] if token in known else float(token)

    def value(self, tree, known):
        if isinstance(tree, str):
            return self.leaf(tree, known)
        name, *parts = tree
        if name == "IF":
            return self.value(parts[1 if self.value(parts[0], known) else 2], known)
        values = [self.value(part, known) for part in parts]
        if name in ("OLD", "NEW"):
            cover, factor, level, *_ = [*([] if self.has_covers else [""]), *values, ""]
            row = self.tariff[cover, factor, text(level)]
            return float(row["Value" if name == "NEW" else "Current"])
        if name in RANKS[0]:
            return compare(name, *values)
        own = {
            "&": lambda *two: " ".join(map(text, two)),
            "CHANGES": lambda *changes: [known["Start"] * (1 + change) for change in changes],
            "EVERY": lambda step: [known["Start"] + n * step for n in range(-60, 61)],
            "HASSTEP": lambda *given: bool(steps_within(*given)),
            "NEAREST": lambda *given: nearest_step(known["Start"], known["Unit"], *given),
            "ISNUMBER": lambda cell: number(cell) is not None,
            "LISTED": lambda: self.listed.get(known["Policy"]),
            "XLOOKUP": lambda key, keys, found: found[[*map(text, keys)].index(text(key))],
        }
        return (
            own[name](*values)
            if name in own
            else (ARITHMETIC | FUNCTIONS)[name](*map(number, values))
        )

    def renamed(self, cells):
        """A row of the file of policies, under the rule's names."""
        names = {unquoted(old): unquoted(new) for old, new in self.columns}
        cells = {names.get(name, name): cell for name, cell in cells.items()}
        return cells | {
            unquoted(column): unquoted(new)
            for column, old, new in self.levels
            if text(cells[unquoted(column)]) == text(unquoted(old))
        }

    def run(self, policy, cells):
        """Every name's last value; NewPremium only if the rule prices the policy."""
        known = {text(name): cell for name, cell in cells.items()}
        known |= {"Policy": policy, "INFINITY": math.inf, "ANY": []}
        taken, skipped, resume = {}, math.inf, 0
        for at, (depth, keyword, test, action) in enumerate(self.lines):
            if depth > skipped or at < resume:
                continue
            runs = keyword != "Else" or not taken[depth]
            runs = runs and (test is None or self.value(test, known))
            taken[depth] = runs or (keyword == "Else" and taken[depth])
            skipped = math.inf if runs else depth
            if runs and action and action[0] == "Stop":
                break
            if runs and action and action[0] == "Skip":
                resume = len(self.lines) - self.in_last_step
            if runs and action and action[1] is not None:
                name, value = action[0], self.value(action[1], known)
                known |= (
                    {text(unquoted(name)): value}
                    if name[0] == "["
                    else {name: number(value) or value}
                )
        return known
