import pandas as pd
import pytest

from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import guess_roles


def roles(**columns):
    return guess_roles(table_from_frame(pd.DataFrame(columns)))


@pytest.mark.parametrize(
    "names",
    [
        ("Policy No.", "Pure premium", "CurrentPremium", "Commission rate", "Policy count"),
        ("Policen-Nr.", "Risikoprämie", "Jahresprämie (CHF)", "Provisionssatz", "Anzahl Verträge"),
        ("N° de contrat", "Prime pure", "Prime actuelle", "Taux de commission", "Nb polices"),
        ("Numero polizza", "Costo atteso", "Premio annuo", "Provvigione", "Numero di polizze"),
    ],
)
def test_four_languages(names):
    found = roles(**dict(zip(names, (["a"], [70], [100], [0.1], [3]), strict=True)))
    assert found == dict(zip(("id", "cost", "premium", "commission", "count"), names, strict=True))


def test_what_would_misprice_is_not_guessed():
    doubtful = {"Claim count": [2], "n": [3], "Commission": [120], "Start": [5], "Provision": [0.3]}
    assert roles(Premium=[100], **doubtful) == {"premium": "Premium"}


def test_a_history_of_offers():
    assert roles(Vorjahresprämie=[1, 2], Angebot=[2, 3], Storno=["ja", "nein"]) == {
        "premium": "Vorjahresprämie",
        "old_premium": "Vorjahresprämie",
        "offered_premium": "Angebot",
        "lapsed": "Storno",
    }
    assert "lapsed" not in roles(Lapse=[0.05, 0.1])
