"""Labels that are not levels: Base, the other amounts of money, and totals."""

import re

from renewdesk.files.reading.cells.numbers import spell
from renewdesk.model.tables.spellings import fold
from renewdesk.scenario.sections.tariff import BASE, MONEY_LABELS

AMOUNT_LABELS = {"base": BASE} | MONEY_LABELS
SPACED_CROSS = re.compile(r" [×*] ")  # Between an interaction's two factors or levels.
_AMOUNTS = {
    "base": re.compile(
        r"(annual )?(base|basic(?= ))( premium| rate| price)?|intercept|basis"
        r"|(basis|grund)(prämie|beitrag)|(prime|tarif) de base|premio base"
    ),
    "fee": re.compile(
        r"((fixed|policy|expense|admin\w*|flat) )*fee|expense constant|stückkosten|frais fixes"
    ),
    "min_premium": re.compile(r"minimum|min(imum|\.)? premium|mindest(prämie|beitrag)"),
    "max_premium": re.compile(r"maximum|max(imum|\.)? premium|höchst(prämie|beitrag)"),
}
_ASIDE = re.compile(r"(?<=\S) ?[(\[][^()\[\]]*[)\]]")
_TOTAL = re.compile(
    r"(.* )?((sub)?totale?|totaal|summe|gesamt|insgesamt)( .*)?"
    r"|sum|overall|(weighted )?(average|mean)|durchschnitt|moyenne"
)


def is_currency(word: str) -> bool:
    return bool(spell(f"1 {word}").currency)


def names_currency(text: str) -> bool:
    return any(is_currency(word) for word in re.findall(r"[^\W\d_]+|[^\w\s]", text))


def amount_key(label: str) -> str | None:
    """The scenario key that a label such as "Base premium (EUR):" stands for."""
    if len(label) > 80:
        return None
    words = re.sub(r"[_:,*=()]", " ", _ASIDE.sub("", fold(label))).split()
    while len(words) > 1 and (
        words[-1] == "in" or is_currency(words[-1]) or re.fullmatch(r"20\d\d", words[-1])
    ):
        words.pop()
    return next((key for key, form in _AMOUNTS.items() if form.fullmatch(" ".join(words))), None)


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(fold(label).rstrip(":")) is not None
