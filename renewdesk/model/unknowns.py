"""The ways in which databases, statistics programs and people write that a value is unknown."""

import re

_MARKER = re.compile(
    r"[\W_]*|[(\[<]?(?:null|nil|none|nan|nat|n[./]? ?[acdv]\.?|k\.? ?a\.?|n\.? ?b\.?|n\.?v\.?t\.?"
    r"|\\n|\.[a-z_]|xx+|tbd|tbc|blank|empty|missing|unk|unknown|undefined"
    r"|not (?:known|available|applicable|given|stated)|no data|leer|unbekannt|(?:keine|ohne) angabe"
    r"|fehlt|vide|inconnue?|manquant|non (?:renseigné|disponible|disponibile|noto)|vuoto|mancante"
    r"|sconosciut[oa]|desconocid[oa]|sin datos|desconhecid[oa]|onbekend|leeg|okänd|ukendt|ukjent"
    r"|tuntematon|brak(?: danych)?|neznám[ýoé]|ismeretlen)[)\]>]?"
)


def is_unknown(text: str) -> bool:
    """Whether the text is blank, or says NULL, n/a, k.A., ? or the like."""
    return len(text) <= 100 and _MARKER.fullmatch(text.strip().casefold()) is not None
