"""Random decisions that deliver a tariff, with every feature that the rule has to state."""

import numpy as np
import pandas as pd

from renewdesk.scenario.samples import PAPER_TABLE

REGIONS = ["North", " north", "=South", "25 - 34", "25–34", '"West", é', "'East", ""]
ZONES = pd.DataFrame({"code": ["a", "b", "c"], "zone": ["-inner", "outer", "outer"]})
FORMULAS = (
    (
        "MIN(M0, MAX(EXP(a*x + b*y), m0 + m1*x))",
        {"a": 0.4, "b": 0.3, "M0": 900, "m0": 300, "m1": 8},
    ),
    (
        'k * TABLE([region]) * TABLE([ages], [cover]) * IF([cover] = "full", f, 1) + x^2',
        {"k": 500, "f": 1.2},
    ),
)


def book(random, size):
    premium = random.uniform(300, 900, size).round(int(random.choice([0, 2])))
    age = random.integers(18, 80, size).astype(float)
    age[: 3 * random.integers(2)] = np.nan
    return pd.DataFrame(
        {
            "id": [f"{at:04}" for at in range(size - 1)] + ["=1+1"],
            "premium": premium,
            "indexed": premium * random.uniform(0.97, 1.04, size),
            "region": np.resize(REGIONS, size),
            "cover": random.choice(["basic", "full", "Vollkasko"], size),
            "age": age,
            "x": random.uniform(4, 12, size).round(2),
            "y": random.uniform(2, 10, size),
            "code": random.choice(ZONES.code, size),
            "renews": pd.Timestamp("2027-01-01")
            + pd.to_timedelta(random.integers(0, 90, size), "D"),
            "cap": random.choice([0.0, 0.03, 0.08], size),
            "lowest": (premium * random.uniform(0.8, 1.13, size)).round(3),
            "highest": (premium * random.uniform(1.14, 1.3, size)).round(3),
            "market": (premium * random.uniform(0.9, 1.3, size)).round(3),
            "agreed": np.where(random.random(size) < 0.05, premium + 1.234, np.nan),
        }
    )


def _changes(random):
    def pick(*options):
        return options[random.integers(len(options))]

    def rule():
        given = {"max": pick(0.1, 0.04, "cap"), "min": pick(-0.05, -0.01)}
        given |= pick({}, {"max_amount": 30}, {"min_amount": -10})
        given |= pick({}, {"step": 0.01}, {"fixed": "agreed"})
        return given | {
            "round_to": pick(0.01, 0.05, 1, 0),
            "on_conflict": pick("caps_win", "bounds_win"),
        }

    wheres = (
        {"cover": "full", "region": {"not": "North"}},
        {"age": {"min": 30, "below": 50}},
        {"renews": {"max": "2027-01-31"}},
        {"ages": "60 and over"},
    )
    chosen = random.permutation(4)[: random.integers(3)]
    segments = [
        {"where": wheres[at]} | {k: v for k, v in rule().items() if random.random() < 0.6}
        for at in chosen
    ]
    bounds = pick({}, {"floor": "lowest", "ceiling": "highest"}, {"ceiling": "market"})
    if random.random() < 0.15:
        return {"values": [-0.04, 0, 0.06], "round_to": pick(0.01, 1)}
    return rule() | bounds | {"segments": segments}


def _tariff(random, formula):
    if formula:
        text, values = FORMULAS[random.integers(2)]
        tariff = {"formula": text, "coefficients": values}
    else:
        tariff = {"factors": ["region", "ages", "size", "zone"], "base": 560}
        tariff |= {"multipliers": {"zone": {"-inner": 1.1, "outer": 0.9, "island": 1.3}}}
        tariff |= {"interactions": [["ages", "cover"]]} if random.random() < 0.4 else {}
    tariff |= {"fee": 20, "min_premium": 480, "max_premium": 700} if random.random() < 0.3 else {}
    return tariff | {
        "lead": "tariff",
        "keep_deviation": bool(random.random() < 0.7),
        "thin_below": 0,
    }


def random_decision(seed, formula, size=120):
    """The policies, a scenario, and its further tables."""
    random = np.random.default_rng(seed)
    frame, roles = book(random, size), {"premium": "premium", "id": "id"}
    roles |= {"levels": {"cover": {"Vollkasko": "full"}}}
    renewal = {"model": "logistic", "base": 0.9, "slope": "slope"}
    if random.random() < 0.3:
        roles["starting_premium"] = "indexed"
    if random.random() < 0.3:
        roles["only"] = {"x": {"max": 11}}
        frame.loc[5, "x"] = 5.0
    if random.random() < 0.4:
        narrow = {"changes": [-0.03, 0, 0.07], "probabilities": [0.95, 0.9, 0.86]}
        table = {"model": "table"} | narrow
        renewal = (table | PAPER_TABLE, renewal)[random.integers(2)]
        renewal = renewal | {"segments": [{"where": {"cover": "basic"}} | table]}
    scenario = {
        "portfolio": roles,
        "tables": {"zones": {}},
        "calculated": {
            "slope": "-1 - [y] * 1.5",
            "zone": "XLOOKUP([code], zones[code], zones[zone])",
        },
        "bands": {
            "ages": {"column": "age", "edges": [30, 45, 60]},
            "size": {"column": "premium", "edges": [500, 700.5]},
        },
        "renewal": renewal,
        "changes": _changes(random),
        "tariff": _tariff(random, formula),
        "report": {"effective": "2027-04-01", "frontier": False},
    }
    if random.random() < 0.4:
        scenario["overrides"] = [{"policy": "0005", "premium": frame.premium[5] + 0.777}]
        scenario["test_group"] = {"share": 0.05}
    return frame, scenario, {"zones": ZONES}


def random_covered_decision(seed, size=120):
    """As `random_decision`, with covers, with ageing, or with both."""
    random = np.random.default_rng([seed, 1])
    frame, scenario, tables = random_decision(seed, random.random() < 0.4, size)
    has_covers, tariff = random.random() < 0.7, scenario["tariff"]
    if not has_covers or random.random() < 0.6:
        for name, step in (("age", 3), ("x", 0.5)):
            frame[f"old {name}"] = frame[name] - step * (random.random(size) < 0.5)
        frame["old region"] = np.where(random.random(size) < 0.2, "NORTH", frame.region)
        frame.loc[10:14, "old x"] = np.nan
        previous = {"x": "old x"} if "coefficients" in tariff else {}
        if "M0" not in tariff.get("coefficients", ()):
            previous |= {"region": "old region"}
        if "factors" in tariff and "interactions" not in tariff:
            previous |= {"ages": "old age"}
        tariff["previous"] = previous
        if "factors" in tariff and random.random() < 0.7:
            tariff["start"] = "inferred"
    if has_covers:
        bought = (random.random(size) < 0.6) | (np.arange(size) < 20)
        frame["main"] = (frame.premium * random.uniform(0.7, 0.8, size)).round(2)
        frame["glass"] = np.where(bought, (frame.premium * 0.1).round(2), np.nan)
        frame["legal"] = random.choice([0, 12.5], size)
        frame["pane"] = np.where(bought, random.choice(["flat", "curved"], size), "")
        del tariff["lead"]
        glass = {"factors": ["pane", "region"], "keep_deviation": bool(random.random() < 0.7)}
        scenario["covers"] = [
            {"name": '=Main "cover"', "premium": "main", "tariff": tariff},
            {"name": "Legal", "premium": "legal"},
            {"name": "Glass", "premium": "glass", "tariff": glass | {"base": 60}},
        ]
        scenario["tariff"] = {"thin_below": 0}
    return frame, scenario, tables
