"""Writes the example files. Every figure in them is synthetic.

Run `python examples/make_examples.py [FOLDER]`. The same versions of NumPy and XlsxWriter always
give the same bytes.
"""

import sys
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xlsxwriter
from numpy.typing import NDArray

import renewdesk

Array: TypeAlias = NDArray[Any]
Sheet: TypeAlias = Mapping[str, Sequence[object] | Array]

POLICIES = 10_000
RAW_POLICIES = 3_000
SEED = 1605
BASE_PREMIUM = 820.0
TRUE_SENSITIVITY = 1.4  # Of the outcomes, as a multiple of the assumed.

# Factor to level to (share of the portfolio, tariff coefficient).
TARIFF = {
    "Channel": {"Agent": (0.45, 1.0), "Broker": (0.30, 0.97), "Direct": (0.25, 0.90)},
    "Region": {
        "Central": (0.22, 1.0),
        "City": (0.18, 1.24),
        "East": (0.15, 0.94),
        "North": (0.17, 0.90),
        "South": (0.13, 1.12),
        "West": (0.15, 1.05),
    },
    "Vehicle group": {
        "Small": (0.27, 0.82),
        "Compact": (0.33, 1.0),
        "Family": (0.20, 1.12),
        "SUV": (0.15, 1.32),
        "Sports": (0.05, 1.85),
    },
    "Cover": {"Liability": (0.22, 0.58), "Partial": (0.33, 1.0), "Comprehensive": (0.45, 1.55)},
    "Payment": {"Annual": (0.55, 1.0), "Quarterly": (0.20, 1.03), "Monthly": (0.25, 1.05)},
}
SLOPES = {"Agent": -3.5, "Broker": -6.0, "Direct": -9.0}
LOYALTY = {"Agent": 2.35, "Broker": 2.0, "Direct": 1.6}  # Log-odds of renewal at no change.

MONEY = "#,##0.00"
FORMATS = {
    "Premium": MONEY,
    "Expected cost": MONEY,
    "New business price": MONEY,
    "Past premium": MONEY,
    "Past offer": MONEY,
    "Renewal probability": "0.0%",
    "Price sensitivity": "0.0",
    "Coefficient": "0.00",
}
ABOUT_MOTOR = [
    "These motor policies are synthetic: a seeded script made them, and none describes a person.",
    "Premium is the tariff on the sheet Tariff, times a random deviation for each policy.",
    "Expected cost also depends on the driver's age, which the tariff ignores.",
    "Renewal probability holds at an unchanged premium. Price sensitivity is the logistic slope.",
    "Past premium, Past offer and Renewed are last year's offer to a comparable customer.",
    "Renewed was drawn from the same curve, so an estimate by channel should come close to it.",
]
ABOUT_OUTCOMES = [
    "These outcomes are synthetic. They were drawn at the premiums that motor.toml gives,",
    f"for customers {TRUE_SENSITIVITY} times as sensitive to price as motor.xlsx assumes.",
]
ABOUT_PAPER = [
    "These premiums are synthetic: P = 200 - 1004 ln(1 - (i - 1/2) / N), rounded to a cent.",
    "They follow the statistics of Table 5.1 in Bai, Hashorva, Ratovomirija and Tamraz,",
    "'Some mathematical aspects of price optimisation' (arXiv 1605.05814).",
]


def looked_up(levels: Array, values: Mapping[str, float]) -> Array:
    return np.array([values[level] for level in levels])


def logistic(log_odds: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-log_odds)))


def motor_policies(seed: int = SEED, first: int = 100_001) -> Sheet:
    random = np.random.default_rng(seed)

    def noise(spread: float) -> Array:
        return random.lognormal(-(spread**2) / 2, spread, POLICIES)

    factors, tariff = {}, np.full(POLICIES, BASE_PREMIUM)
    for factor, levels in TARIFF.items():
        shares = [share for share, _ in levels.values()]
        factors[factor] = random.choice(list(levels), POLICIES, p=shares)
        tariff *= looked_up(factors[factor], {level: entry[1] for level, entry in levels.items()})
    age = (18 + 68 * random.beta(2.2, 2.8, POLICIES)).astype(int)
    years = np.minimum(random.geometric(0.17, POLICIES), age - 17)
    vehicle_age = np.minimum(random.gamma(2.4, 3.0, POLICIES).astype(int), 25)
    premium = tariff * noise(0.09)
    risk = 0.92 + 0.75 * np.exp(-(age - 18) / 8) + 0.012 * np.maximum(age - 68, 0)
    slope = looked_up(factors["Channel"], SLOPES)
    loyalty = looked_up(factors["Channel"], LOYALTY) + 0.045 * (years - 5) + 0.008 * (age - 48)
    past = np.round(premium * noise(0.04) / 1.02, 2)
    offer = np.round(past * (1 + random.uniform(-0.08, 0.16, POLICIES)), 2)
    renewed = random.random(POLICIES) < logistic(loyalty + slope * (offer / past - 1))
    return {
        "Policy": [f"M{first + at}" for at in range(POLICIES)],
        "Premium": np.round(premium, 2),
        "Expected cost": np.round(0.7 * tariff * risk * noise(0.12), 2),
        "New business price": np.round(1.07 * tariff * noise(0.03), 2),
        "Channel": factors["Channel"],
        "Region": factors["Region"],
        "Driver age": age,
        "Vehicle group": factors["Vehicle group"],
        "Vehicle age": vehicle_age,
        "Cover": factors["Cover"],
        "Payment": factors["Payment"],
        "Years insured": years,
        "Renewal probability": np.round(logistic(loyalty), 4),
        "Price sensitivity": slope,
        "Past premium": past,
        "Past offer": offer,
        "Renewed": np.where(renewed, "yes", "no"),
    }


def april_policies() -> Sheet:
    """Other policies, with more of them sold direct, and no past offers."""
    policies = {
        name: np.asarray(cells) for name, cells in motor_policies(SEED + 1, 200_001).items()
    }
    rows = np.flatnonzero(
        np.arange(POLICIES) < np.where(policies["Channel"] == "Direct", 1_300, 800)
    )
    past = ("Past premium", "Past offer", "Renewed")
    return {name: cells[rows] for name, cells in policies.items() if name not in past}


def motor_outcomes() -> Sheet:
    """Who renews at the premiums of motor.toml."""
    policies = pd.DataFrame(motor_policies())
    premium = renewdesk.solve(policies, Path(__file__).with_name("motor.toml")).new_premium
    assert premium is not None
    base = policies["Renewal probability"].to_numpy()
    move = policies["Price sensitivity"] * (premium / policies["Premium"] - 1)
    chance = logistic(np.log(base / (1 - base)) + TRUE_SENSITIVITY * move.to_numpy())
    renewed = np.random.default_rng(SEED + 2).random(POLICIES) < chance
    return {"Policy": policies["Policy"].to_numpy(), "Renewed": np.where(renewed, "yes", "no")}


def raw_files() -> dict[str, pd.DataFrame]:
    """As an IT department sends them: a row for each policy and year, claims, and a lookup."""
    random = np.random.default_rng(SEED + 3)
    book = pd.DataFrame(motor_policies(SEED + 3, 300_001)).head(RAW_POLICIES)
    zones = pd.DataFrame({"Postcode": [f"{code:05}" for code in range(1_010, 61_010, 1_000)]})
    zones["Zone"] = np.resize(list(TARIFF["Region"]), len(zones))
    postcodes = zones.groupby("Zone")["Postcode"].agg(list)
    renews = pd.Timestamp("2026-01-01") + pd.to_timedelta(random.integers(0, 365, len(book)), "D")
    days_old = 365.25 * (book["Driver age"] + random.random(len(book)))
    first = pd.DataFrame(
        {
            "Policy": book["Policy"],
            "Year": 2025,
            "Renews on": renews,
            "Born": renews - pd.to_timedelta(days_old.astype(int), "D"),
            "Postcode": [random.choice(postcodes[zone]) for zone in book["Region"]],
            **{name: book[name] for name in ("Channel", "Vehicle group", "Cover")},
            "Premium": book["Past premium"],
            "Expected cost": book["Expected cost"],
            "Offer": book["Past offer"],
        }
    )
    second = first.assign(Year=2026, Premium=first["Offer"], Offer=np.nan)
    second["Renews on"] += pd.DateOffset(years=1)
    is_new = np.arange(len(book)) >= 0.9 * len(book)
    policies = pd.concat([first[~is_new], second[is_new | (book["Renewed"] == "yes")]])
    hit = policies[random.random(len(policies)) < 0.12]
    start = pd.to_datetime(hit["Year"].astype(str))
    claims = pd.DataFrame(
        {
            "Policy": hit["Policy"],
            "Occurred": start + pd.to_timedelta(random.integers(0, 365, len(hit)), "D"),
            "Payment": np.round(hit["Expected cost"] / 0.12 * random.gamma(1.5, 1 / 1.5, len(hit))),
        }
    ).sort_values(["Occurred", "Policy"])
    # As in real files, a few claims belong to policies that the extract does not have.
    claims.iloc[::40, 0] = [f"M{290_001 + at}" for at in range(len(claims.iloc[::40]))]
    policies = policies.sort_values(["Policy", "Year"])
    return {"policies": policies, "claims": claims.astype({"Payment": int}), "zones": zones}


def covered_policies() -> pd.DataFrame:
    """A premium that is a sum of covers, rated at last year's age."""
    random = np.random.default_rng(SEED + 4)
    book = pd.DataFrame(motor_policies(SEED + 4, 400_001)).head(RAW_POLICIES)
    region, vehicle = (
        book[name].map({level: pair[1] for level, pair in TARIFF[name].items()})
        for name in ("Region", "Vehicle group")
    )
    last_year, has_glass = book["Driver age"] - 1, book["Cover"] != "Liability"
    deviation = random.lognormal(0, 0.02, (2, len(book)))
    covers = {
        "Liability": 380 * region * np.where(last_year < 25, 1.45, 1.0) * deviation[0],
        "Damage": 420 * vehicle * (book["Cover"] == "Comprehensive") * deviation[1],
        "Glass": 45.0 * has_glass,
    }
    covers = {name: premium.round(2) for name, premium in covers.items()}
    young = np.where(book["Driver age"] < 25, 1.6, 1.0)
    costs = {"Liability": 290 * region**1.3 * young, "Damage": 0.55 * covers["Damage"]}
    costs["Glass"] = 0.6 * covers["Glass"]
    kept = ["Policy", "Channel", "Region", "Vehicle group", "Driver age"]
    return book[kept].assign(
        **{"Age last year": last_year},
        **covers,
        Premium=(pd.DataFrame(covers).sum(axis=1) + 20).round(2),
        **{f"{name} cost": cost.round(2) for name, cost in costs.items()},
        **{name: book[name] for name in ("Renewal probability", "Price sensitivity")},
    )


def motor_tariff() -> Sheet:
    rows = [("Base", "", BASE_PREMIUM)]
    for factor, levels in TARIFF.items():
        rows += [(factor, level, coefficient) for level, (_, coefficient) in levels.items()]
    return dict(zip(("Factor", "Level", "Coefficient"), zip(*rows, strict=True), strict=True))


def paper_policies() -> Sheet:
    ranks = np.arange(1, POLICIES + 1)
    premium = 200 - 1004 * np.log(1 - (ranks - 0.5) / POLICIES)
    return {"Policy": [f"P{rank:05}" for rank in ranks], "Premium": np.round(premium, 2)}


def write(path: Path, sheets: Mapping[str, Sheet]) -> None:
    with xlsxwriter.Workbook(path, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": "Synthetic example", "created": datetime(2025, 1, 1)})
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for name, columns in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for at, (header, values) in enumerate(columns.items()):
                cells = values.tolist() if isinstance(values, np.ndarray) else values
                shown = workbook.add_format({"num_format": FORMATS.get(header, "General")})
                width = max(len(str(cell)) for cell in (header, *cells)) + 3
                sheet.set_column(at, at, width, shown)
                sheet.write_string(0, at, header, bold)
                sheet.write_column(1, at, cells)


def main(folder: Path) -> None:
    motor = {
        "Policies": motor_policies(),
        "About": {"About this workbook": ABOUT_MOTOR},
        "Tariff": motor_tariff(),
    }
    write(folder / "motor.xlsx", motor)
    about = {"About this workbook": ABOUT_MOTOR[:4]}
    write(folder / "motor-april.xlsx", {"Policies": april_policies(), "About": about})
    about = {"About this workbook": ABOUT_OUTCOMES}
    write(folder / "motor-outcomes.xlsx", {"Outcomes": motor_outcomes(), "About": about})
    for name, frame in raw_files().items():
        frame.to_csv(folder / f"motor-{name}.csv", index=False, lineterminator="\n")
    covered_policies().to_csv(folder / "motor-covers.csv", index=False, lineterminator="\n")
    paper = {"Policies": paper_policies(), "About": {"About this workbook": ABOUT_PAPER}}
    write(folder / "paper.xlsx", paper)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
