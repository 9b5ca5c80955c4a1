"""Books whose premium is a sum of covers, and their prices recomputed from coefficients alone."""

import numpy as np
import pandas as pd

LIABILITY = {"name": "Liability", "premium": "liability", "tariff": {"factors": ["zone"]}}
DAMAGE = {"name": "Damage", "premium": "damage", "tariff": {"factors": ["car", "zone"]}}
LEGAL = {"name": "Legal", "premium": "legal"}
COVERS = [LIABILITY | {"cost": "liability cost"}, DAMAGE | {"cost": "damage cost"}, LEGAL]
FLOOR = {"measure": "retention", "basis": "shift", "min": -0.005}


def book(size=300, seed=0):
    """Two in five have no damage cover, and no car. A fee of 15 belongs to no cover."""
    random = np.random.default_rng(seed)
    zone, car = np.resize([*"ABC"], size), random.choice(["big", "small"], size)
    bought = (random.random(size) < 0.6) | (np.arange(size) < 6)
    frame = pd.DataFrame(
        {
            "id": [f"P{at}" for at in range(size)],
            "zone": zone,
            "car": np.where(bought, car, ""),
            "liability": random.uniform(150, 400, size).round(2),
            "damage": np.where(bought, random.uniform(50, 600, size).round(2), np.nan),
            "legal": random.choice([0.0, 30.0], size),
            "slope": -3 - 4 * (zone == "C") - 3 * (car == "big") - random.random(size),
        }
    )
    frame["premium"] = (frame[["liability", "damage", "legal"]].sum(axis=1) + 15).round(2)
    frame["liability cost"] = frame.liability * random.uniform(0.6, 0.9, size)
    frame["damage cost"] = frame.damage * random.uniform(0.3, 0.7, size)
    return frame


def draft(covers=COVERS, limits=(FLOOR,), changes=(), **tariff):
    return {
        "portfolio": {"premium": "premium", "id": "id"},
        "renewal": {"model": "logistic", "base": 0.85, "slope": "slope"},
        "changes": {"min": -0.05, "max": 0.10} | dict(changes),
        "limits": list(limits),
        "covers": list(covers),
        "tariff": {"fit": "direct", "max_move": 0.12, "thin_below": 0} | tariff,
    }


def uncapped(frame, coefficients, covers=COVERS):
    """Each rated cover's premium, from rows with a cover, a factor, a level, current and new."""
    parts = {}
    for cover in (cover for cover in covers if "tariff" in cover):
        part = frame[cover["premium"]].fillna(0).to_numpy()
        for row in (row for row in coefficients if row["cover"] == cover["name"]):
            applies = row["factor"] == "Base" or frame[row["factor"]].astype(str) == row["level"]
            part = part * np.where(applies, row["new"] / row["current"], 1)
        parts[cover["name"]] = part
    return parts


def divided(frame, parts, total, covers=COVERS):
    """The covers' final premiums, and the total before capping."""
    rated = sum(frame[cover["premium"]].fillna(0) for cover in covers if "tariff" in cover)
    rest, moved = (frame.premium - rated).to_numpy(), sum(parts.values())
    total = rest + moved if total is None else total
    return {name: part / moved * (total - rest) for name, part in parts.items()}, rest + moved


def renews(frame, premium, base=0.85):
    return 1 / (1 + (1 / base - 1) * np.exp(-frame.slope * (premium / frame.premium - 1)))
