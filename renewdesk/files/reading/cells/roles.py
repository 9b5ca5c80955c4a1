"""Guesses what columns are for, from English, German, French and Italian headers."""

import re
import unicodedata

import numpy as np

from renewdesk.model.tables.table import Column, Table

_PREMIUM = r"\w*(?:premiums?|pra?emien?|beitrag)|prem|primes?|premio?|cotisations?|gwp"
_OLD = (
    r"last|old|past|previous|prev|prior|alte?r?|vorjahr\w*|bisherige?r?|ancienne|precedente?"
    r"|vecchio|anterieure"
)
_OFFER = (
    r"offer|offered|quoted|angebot\w*|angebotene?r?|offerte?|offre|proposee|offert[oa]|proposto"
)
_PURE = r"pure|puro|risk|technical|technique|tecnico|technische|risiko\w*|bedarfs\w*|risque|rischio"
_OTHER_PRICE = (
    rf"{_PURE}|{_OFFER}|new|neue?r?|nouvelle|nuovo|market|markt\w*|marche|mercato|competitor"
    r"|min|max|minimum|maximum|floor|ceiling|change|target|starting|indexed|tariff|renewal|tax"
    r"|freq\w*|rate|band|class|type|ratio"
)
_CURRENT = (
    r"current|final|actual|annual|aktuelle?r?|jahres\w*|actuelle|annuelle|attuale|annuo|corrente"
)
_TOTAL = r"tot|totale?|gesamt\w*"  # Beside a premium for each cover.
_POLICY = r"polic[ey]|policen|pol|polizz[ae]|contra[ct]t?o?|vertrags?|versicherungsschein"
_NUMBER = r"id|no|nr|n|num|number|nummer|numero|ref|reference|code"
_UNITS = re.compile(r"\b(?:in |en )?(?:chf|eur|usd|gbp)\b|\b(?:de|di|du|del|della|of|la)\b")

# These must match the whole header: a wrong guess would misprice without warning.
_WHOLE = {
    "count": r"(?:policy|policies) count|(?:number|no|count|n) policies|policenanzahl"
    r"|anzahl (?:policen|vertra?ege)|(?:nombre|nb) (?:polices|contrats)"
    r"|numero (?:polizze|contratti)",
    "commission": r"commission(?: rate)?|provisionssatz|kommission(?:ssatz)?|courtage"
    r"|taux commission|provvigion[ei]|aliquota provvigionale",
    "starting_premium": r"starting premium|indexed premium|(?:ausgangs|start)pra?emie"
    r"|indexierte pra?emie|prime (?:depart|indexee)|premio (?:partenza|indicizzato)",
    "lapsed": r"(?:is |has )?(?:lapsed?|cancell?ed|churn(?:ed)?|storn(?:o|iert|ato)|gekuendigt"
    r"|kuendigung|resiliee?|resiliation|disdett[ao]|annullat[ao])(?: flag)?",
    "renewed": r"(?:is |has )?(?:renewed|renewal|retained|erneuert|verlaengert|renouvelee?"
    r"|stayed|renouvellement|rinnovat[ao]|rinnovo)(?: flag)?",
    "cost": r"(?:expected |claims? |burning )*(?:costs?|loss(?:es)?)|expected claims?"
    r"|(?:erwartete[rn]? )?(?:schaden(?:bedarf|aufwand|kosten)|kosten)|erwarteter schaden"
    r"|(?:risiko|bedarfs)pra?emie|couts?(?: attendus?| sinistres)?|charge sinistres"
    r"|cost[oi](?: attes[oi]| sinistri)?",
}


def header_words(name: str) -> str:
    """The header as lower-case ASCII words, without currencies and articles."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", name)).casefold()
    name = (
        name.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue").replace("pramie", "praemie")
    )
    name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(_UNITS.sub(" ", re.sub(r"[^a-z0-9]+", " ", name)).split())


def _has(pattern: str, words: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", words) is not None


def premium_rank(name: str) -> int:
    """How much a header looks like the current premium's; 0 for not at all."""
    words = header_words(name[:200])
    if not _has(_PREMIUM, words) or _has(_OTHER_PRICE, words) or _named("starting_premium", words):
        return 0
    if _has(_OLD, words):
        return 1
    if re.fullmatch(_PREMIUM, words):
        return 5
    return 4 if _has(_CURRENT, words) else 3 if _has(_TOTAL, words) else 2


def names_an_id(name: str) -> bool:
    either = rf"(?:{_POLICY})(?: ?(?:{_NUMBER}))?|(?:{_NUMBER}) ?(?:{_POLICY})|id|nr|vsnr"
    return re.fullmatch(either, header_words(name[:200])) is not None


def names_money(name: str) -> bool:
    words = header_words(name[:200])
    priced = _has(_PREMIUM, words) and not _has("rate|ratio|factor|faktor|change|class|band", words)
    return priced or _named("cost", words)


def _named(role: str, words: str) -> bool:
    return re.fullmatch(_WHOLE[role], words) is not None


def _fits(role: str, column: Column) -> bool:
    if role in ("lapsed", "renewed"):
        return len(column.levels.labels) <= 3 and not (column.numbers % 1 > 0).any()
    known = column.numbers[np.isfinite(column.numbers)]
    if role == "count":
        return known.size > 0 and bool((known >= 1).all() and (known % 1 == 0).all())
    if role == "commission":
        return known.size > 0 and bool(((known >= 0) & (known < 1)).all())
    return column.kind == "number" or known.size > 0


def guess_roles(table: Table) -> dict[str, str]:
    """Role to column name, for the roles that some header clearly suggests."""
    words = {column.name: header_words(column.name[:200]) for column in table.columns}
    amounts = [column.name for column in table.columns if _fits("premium", column)]
    prices = [name for name in amounts if _has(_PREMIUM, words[name])]
    found = {
        role: [
            column.name
            for column in table.columns
            if _named(role, words[column.name]) and _fits(role, column)
        ]
        for role in _WHOLE
    }
    found["id"] = list(filter(names_an_id, table.names))
    found["premium"] = sorted(filter(premium_rank, amounts), key=premium_rank, reverse=True)
    found["cost"] += [name for name in prices if _has(_PURE, words[name])]
    offers = [name for name in amounts if _has(_OFFER, words[name])]
    old = [name for name in prices if _has(_OLD, words[name]) and name not in offers]
    if found["lapsed"] or found["renewed"]:
        new = [name for name in prices if _has("new|neue?|nouvelle|nuovo|renewal", words[name])]
        found["old_premium"] = old or (found["premium"] if offers or new else [])
        later = [name for name in found["premium"] if old and name not in old]
        found["offered_premium"] = offers or new or later
    else:
        found["old_premium"], found["offered_premium"] = old, offers
    return {role: names[0] for role, names in found.items() if names}


_PROTECTED = re.compile(
    r"\b(?:sex[eo]?|sesso|gender|genre|genere|(?:fe)?male|\w*geschlecht|anrede|salutation|civilite"
    r"|ethni\w*|etni\w*|race|racial|rasse|razza|nationalit\w*|nazionalita|staatsangehoerigkeit"
    r"|herkunft|religi\w*|konfession|confession|faith|creed)\b"
)
_TENURE = re.compile(
    r"\b(?:tenure|seniority|loyalty|(?:policy|contract) (?:age|duration|years?)|duration"
    r"|years? (?:insured|with|as|in force)|(?:customer|client|insured|member|kunde)"
    r" (?:since|seit|years)|renewals"
    r"|\w*(?:vertrags|bestands|kunden)(?:dauer|alter|jahre)|anciennete|anzianita)\b"
)


def names_a_protected_trait(name: str) -> bool:
    """Sex, ethnicity or religion."""
    return _PROTECTED.search(header_words(name[:200])) is not None


def names_tenure(name: str) -> bool:
    return _TENURE.search(header_words(name[:200])) is not None
