"""Books with covers and previous levels, under tariffs of tables and of a formula."""

import numpy as np

from tests.tariff.covered import DAMAGE, LEGAL, LIABILITY, book, draft

AGES = {"under 25": 1.5, "25 to under 60": 1.0, "60 and over": 1.15}
ZONES = {"A": 0.9, "B": 1.0, "C": 1.2, "Abroad": 1.4}
TABLES = {
    "factors": ["zone", "ages"],
    "multipliers": {"zone": ZONES, "ages": AGES},
    "base": 230,
    "fee": 10,
}
FORMULA = {
    "formula": 'k * TABLE([car]) * IF([zone] = "C", c, 1) + w * years',
    "coefficients": {"k": 280, "c": 1.2, "w": 4},
    "multipliers": {"car": {"big": 1.1, "small": 0.9}},
}
PREVIOUS = {"zone": "zone before", "ages": "age before"}


def aged_book(size=300, seed=0):
    """Some policies are new, and have no previous levels. Some zones were spelt otherwise."""
    frame, random = book(size, seed), np.random.default_rng(seed + 1)
    is_new, moved = random.random(size) < 0.1, random.choice(["a", "B ", "Abroad"], size)
    frame["age"] = random.choice([20, 24, 25, 25, 40, 59, 60, 70], size)
    frame["age before"] = np.where(is_new, np.nan, frame.age - 1)
    frame["zone before"] = np.where(random.random(size) < 0.2, moved, frame.zone)
    frame.loc[is_new, "zone before"] = ""
    frame["years"] = np.where(frame.damage.isna(), np.nan, random.integers(1, 9, size))
    frame["years before"] = np.where(is_new, np.nan, frame.years - (frame.years < 4))
    return frame.assign(indexed=(frame.premium * random.uniform(1, 1.03, size)).round(2))


def _with_bands(scenario):
    return scenario | {"bands": {"ages": {"column": "age", "edges": [25, 60]}}}


def aged_covers(**tariff):
    damage = FORMULA | {"previous": {"years": "years before"}}
    covers = [LIABILITY | {"tariff": TABLES}, LEGAL, DAMAGE | {"tariff": damage}]
    changes = {"max": 0.03, "round_to": 0.05}
    return _with_bands(draft(covers, changes=changes, **{"previous": PREVIOUS} | tariff))


def aged_tariff(**tariff):
    tariff = TABLES | {"previous": PREVIOUS, "lead": "tariff"} | tariff
    scenario = _with_bands(draft([], changes={"max": 0.03}, **tariff))
    scenario["portfolio"]["starting_premium"] = "indexed"
    return scenario
