"""Guesses from its header whether a column is one to be careful with as a rating factor."""

import re

from renewdesk.files.reading.roles import header_words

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
