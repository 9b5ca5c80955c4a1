"""Random formulas over random tables, recalculated by LibreOffice.

The formulas avoid what docs/formulas.md lists as different there. LibreOffice has XLOOKUP only
from version 24.8, so it is given the same lookup as INDEX and MATCH. The environment variable
FORMULA_SEED draws other formulas and tables.
"""

import os
import re
import subprocess
from datetime import date, timedelta
from random import Random

import openpyxl
import pytest
from openpyxl.utils import get_column_letter

from renewdesk.formulas.functions import FUNCTIONS
from tests.formulas.tables import results, table_of
from tests.marked_up import needs_libreoffice

ROWS, FORMULAS = 24, 900
DAY_ZERO = date(1899, 12, 30)
WORDS = ["north", "North", "south", "a b", "  two  gaps ", "x", "Zoo", "k9"]
SIGNS = ["=", "<>", "<", "<=", ">", ">="]
# N is a number, K a small whole one, T text, D a date, L a logical value, S a sign and C criteria.
GRAMMAR = {
    "N": (
        ["[a]", "[@b]", "[k]", "([gaps]+0)", "2.5", "0", "-3", "15%", "1.005"],
        "({N}+{N});({N}-{N});({N}*{N});({N}/{N});{N}*{N}-{N};(-{N});(ABS({N})+1)^{K};-[k]^2;"
        "POWER({N},2);ABS({N});INT({N});MOD({K},{K});MOD([a],{K});ROUND({N},{K});ROUND([a],1);"
        "ROUNDUP([a]*[k],{K});ROUNDDOWN([a]*[b],{K});EXP({K});LN({N});LOG({N});LOG({N},2);"
        "LOG10({N});SQRT({N});SUM({N},[gaps],[t]);MIN({N},[gaps]);MAX([gaps],{N},{N});LEN({T});"
        'VALUE([a]&"");([k]&"5")*2;YEAR({D});MONTH({D});DAY({D});({D}-{D});({L}+{L});--{L};'
        'DATEDIF({D},{D},"{U}");DATEDIF([d],[d]+[k]*[k]*47,"{U}");IF({L},{N},{N});'
        "IFERROR({N},{N});IFS({L},{N},{L},{N});SWITCH({K},1,{N},2,{N},{N});[t]*2;"
        "SUMIFS(other[a],{C});COUNTIFS({C});AVERAGEIFS(other[gaps],{C});MINIFS(other[a],{C});"
        "MAXIFS(other[b],{C});SUM(other[gaps]);MAX(other[a]);"
        "SUMIFS(portfolio[a],portfolio[g],[g],portfolio[k],[k]-1);"
        "XLOOKUP([k],other[k],other[a]);XLOOKUP([g],other[g],other[b],-1);"
        'XLOOKUP([g]&"|"&[k],other[g]&"|"&other[k],other[a],0);'
        "XLOOKUP([a],other[edge],other[b],,-1)",
    ),
    "K": (["[k]", "1", "2", "-1", "0", "3"], "[k];MOD([k],3);(1-[k])"),
    "T": (
        ["[t]", "[g]", '"North"', '"a""b"', '([note]&"")'],
        "({T}&{T});({T}&{K});([a]&{T});({T}&[d]);LEFT({T},{K});LEFT({T});RIGHT({T},{K});"
        'MID({T},ABS({K})+1,ABS({K}));TRIM({T});UPPER({T});IF({L},{T},{T});SWITCH([g],"a",{T},"B",{T});'
        'XLOOKUP([k],other[k],other[t],"none")',
    ),
    "D": (
        ["[d]", "[e]", "DATE(2004,2,29)"],
        "EDATE({D},{K});EDATE({D},12*{K});({D}+{K});DATE(2000+{K},5*{K},11*{K});MAX({D},{D})",
    ),
    "L": (
        ["[flag]", "TRUE", "([a]>[b])", "ISBLANK([gaps])", "ISBLANK([note])"],
        '({N}{S}{N});({D}{S}{D});([g]{S}"b");({T}={T});([t]{S}[g]);([t]{S}{K});([gaps]{S}{K});'
        '([note]="");AND({L},{L});OR({L},{L},[gaps]);NOT({L});IF({L},{L})',
    ),
    "C": (
        [
            "other[g],[g]",
            "other[k],[k]",
            'other[k],"{S}"&[k]',
            'other[a],"{S}"&[b]',
            'other[d],"{S}"&[e]',
            'other[gaps],"{S}2"',
            'other[g],"{S}"&[g]',
            'other[note],"<>"',
            'other[note],"="',
            "other[k],[test]",
        ],
        "{C},{C}",
    ),
    "S": (SIGNS, ""),
    "U": (["Y", "M", "D", "ym", "MD", "YD"], ""),
}


def random_formula(random, kind, depth):
    leaves, shapes = GRAMMAR[kind]
    is_leaf = depth <= 0 or not shapes or random.random() < 0.1
    shape = random.choice(leaves if is_leaf else shapes.split(";"))
    return re.sub(r"\{(\w)\}", lambda at: random_formula(random, at[1], depth - 1), shape)


def random_columns(random):
    def day():
        first = date(random.randint(1999, 2005), random.randint(1, 12), 1)
        return first + timedelta(random.choice([-1, -1, -2, 0, 14, 27]))

    makers = {
        "a": lambda: random.randint(-400, 900) * 5 / 100,
        "b": lambda: random.randint(-20, 60) / 4,
        "k": lambda: random.randint(-2, 5),
        "gaps": lambda: random.choice([None, 0, 2, 3.5, -1]),
        "t": lambda: random.choice(WORDS),
        "g": lambda: random.choice("aAbBcd"),
        "note": lambda: random.choice([None, "yes", "no"]),
        "flag": lambda: random.random() < 0.5,
        "test": lambda: f"{random.choice(SIGNS)}{random.randint(0, 3)}",
        "d": day,
        "e": day,
    }
    columns = {name: [make() for _ in range(ROWS)] for name, make in makers.items()}
    return columns | {"edge": sorted(random.sample(range(-10, 40), ROWS))}


def for_libreoffice(formula, names, row):
    def lookup(found):
        key, column, result, *rest = found[1].split(",")
        match = f"MATCH({key},{column},{int(rest[1:] == ['-1'])})"
        if "&" in column:
            match = f"SUMPRODUCT({match})"  # It makes & work on whole columns.
        value = f"INDEX({result},{match})"
        return f"IF(ISNA({match}),{rest[0]},{value})" if rest and rest[0] else value

    def reference(found):
        letter = get_column_letter(names.index(found[2]) + 1)
        return (
            f"{found[1]}!{letter}2:{letter}{ROWS + 1}" if found[1] else f"portfolio!{letter}{row}"
        )

    formula = re.sub(r"XLOOKUP\(([^()]*)\)", lookup, formula)
    formula = re.sub(r"\b(IFS|SWITCH|MINIFS|MAXIFS)\(", r"_xlfn.\1(", formula)
    return "=" + re.sub(r"([a-z]*)\[@?(\w+)\]", reference, formula)


def recalculated(folder, tables, formulas):
    book = openpyxl.Workbook()
    for formula in formulas:
        names = list(tables["portfolio"])
        book.active.append([for_libreoffice(formula, names, row + 2) for row in range(ROWS)])
    for name, columns in tables.items():
        sheet = book.create_sheet(name)
        for row in [list(columns), *zip(*columns.values(), strict=True)]:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            cell.data_type = "s"  # A criterion such as =2 is text.
    book.save(folder / "in.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, "in.xlsx"], cwd=folder, check=True, capture_output=True, timeout=300)
    return list(openpyxl.load_workbook(folder / "out/in.xlsx", data_only=True).worksheets[0].values)


def comparable(value):
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        value = date.fromisoformat(value)
    if isinstance(value, date):
        return value.toordinal() - DAY_ZERO.toordinal()
    if isinstance(value, str) and value.startswith("#"):
        return "error"  # LibreOffice has codes of its own.
    return float(value) if isinstance(value, bool) else value or (0 if value == 0 else None)


@pytest.mark.slow
@needs_libreoffice
@pytest.mark.validates("Calculated columns: random formulas", "LibreOffice's recalculation", "1e-9")
def test_random_formulas_agree(tmp_path):
    random = Random(int(os.environ.get("FORMULA_SEED", "1")))
    tables = {"portfolio": random_columns(random), "other": random_columns(random)}
    formulas = [
        random_formula(random, random.choice("NNNNTDL"), random.randint(1, 3))
        for _ in range(FORMULAS)
    ]
    formulas = list(dict.fromkeys(formulas))
    assert set(re.findall(r"([A-Z]\w+)\(", " ".join(formulas))) == set(FUNCTIONS)
    table = table_of(tables["portfolio"], other=tables["other"])
    differences, errors = [], 0
    for formula, row in zip(formulas, recalculated(tmp_path, tables, formulas), strict=True):
        ours, theirs = ([*map(comparable, side)] for side in (results(table, formula), row))
        errors += theirs.count("error")
        differences += [
            (formula, at + 2, a, b)
            for at, (a, b) in enumerate(zip(ours, theirs, strict=True))
            if a != b and a != pytest.approx(b, rel=1e-9, abs=1e-9)
        ][:1]
    assert not differences, "\n".join(map(str, sorted(differences, key=lambda d: len(d[0]))[:25]))
    assert 0.02 < errors / (ROWS * len(formulas)) < 0.3
