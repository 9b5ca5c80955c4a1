"""Ten calculated columns, three of them joins, against the same in hand-written pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd

from renewdesk.data.prepare import named_table
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.parsing import parse_scenario
from tests.benchmarks.timing import by_turns, report

FORMULAS = {
    "Age": 'DATEDIF([Born], [Renews], "Y")',
    "Month": "MONTH([Renews])",
    "Group": 'IFS([Age] < 25, "young", [Age] < 65, "middle", TRUE, "old")',
    "District": "UPPER(LEFT([Postcode], 3))",
    "Net": "ROUND([Premium] / 1.19, 2)",
    "Zone": "XLOOKUP([Postcode], zones[Postcode], zones[Zone])",
    "Paid": "SUMIFS(claims[Payment], claims[Id], [Id], claims[Year], [Year])",
    "Last": 'XLOOKUP([Id] & "|" & ([Year] - 1), portfolio[Id] & "|" & portfolio[Year],'
    " portfolio[Premium], 0)",
    "Ratio": "MIN([Paid] / [Premium], 5)",
    "Cell": '[Zone] & "-" & [Group]',
}
SCENARIO = parse_scenario({"portfolio": {"premium": "Premium"}, "calculated": FORMULAS})


def frames(size):
    """A row for each policy and year, in no order; a claim for every fifth; 5,000 postcodes."""
    random = np.random.default_rng(0)
    postcodes = np.array([f"pc{at:04}" for at in range(5000)])
    ids = np.array([f"P{at:07}" for at in random.permutation(size // 2)])
    order = random.permutation(size)

    def dates(first, days):
        return np.datetime64(first) + random.integers(0, days, size).astype("timedelta64[D]")

    policies = pd.DataFrame(
        {
            "Id": np.tile(ids, 2)[order],
            "Year": np.repeat([2025, 2026], size // 2)[order],
            "Born": dates("1940-01-01", 24_000),
            "Renews": dates("2027-01-01", 365),
            "Postcode": random.choice(postcodes, size),
            "Premium": random.uniform(200, 2000, size).round(2),
        }
    )
    claims = pd.DataFrame(
        {
            "Id": random.choice(ids, size // 5),
            "Year": random.integers(2024, 2027, size // 5),
            "Payment": random.gamma(1, 1500, size // 5).round(2),
        }
    )
    zones = pd.DataFrame({"Postcode": postcodes, "Zone": random.choice([*"ABCDEFGH"], 5000)})
    return policies, claims, zones


def by_hand(policies, claims, zones):
    out, keys = policies.copy(deep=False), ["Id", "Year"]
    born, renews = out.Born.dt, out.Renews.dt
    early = renews.month * 32 + renews.day < born.month * 32 + born.day
    out["Age"] = renews.year - born.year - early
    out["Month"] = renews.month
    out["Group"] = np.select([out.Age < 25, out.Age < 65], ["young", "middle"], "old")
    out["District"] = out.Postcode.str[:3].str.upper()
    out["Net"] = (out.Premium / 1.19).round(2)
    out["Zone"] = out.Postcode.map(zones.set_index("Postcode").Zone)
    paid = claims.groupby(keys, sort=False, as_index=False).Payment.sum()
    out["Paid"] = policies[keys].merge(paid, how="left", on=keys).Payment.fillna(0)
    before = policies[[*keys, "Premium"]].assign(Year=policies.Year + 1)
    out["Last"] = policies[keys].merge(before, how="left", on=keys).Premium.fillna(0)
    out["Ratio"] = (out.Paid / out.Premium).clip(upper=5)
    out["Cell"] = out.Zone + "-" + out.Group
    return out


def by_formulas(policies, claims, zones):
    """On copies of the columns, for which nothing is cached."""
    own, *others = (
        replace(table, columns=tuple(map(replace, table.columns)))
        for table in (policies, claims, zones)
    )
    related = dict(zip(("claims", "zones"), others, strict=True))
    return named_table(replace(own, related=related), SCENARIO)


def check(table, frame, tolerance=1e-12):
    for name in FORMULAS:
        column = table.column(name)
        if column.kind == "text":
            assert column.texts() == frame[name].tolist(), name
        else:
            assert np.allclose(column.numbers, frame[name], rtol=tolerance, atol=0), name


def run() -> None:
    large, small = frames(500_000), frames(50_000)
    big, little = ([table_from_frame(frame) for frame in each] for each in (large, small))
    check(by_formulas(*big), by_hand(*large))
    ours, theirs, fewer = by_turns(
        lambda: by_formulas(*big), lambda: by_hand(*large), lambda: by_formulas(*little)
    )
    for name, other, most in (("pandas", theirs, 2), ("50,000 rows", fewer, 12)):
        title, detail = f"Ten formulas on 500,000 rows, over {name}", f"{ours:.3f} s, {other:.3f} s"
        report(title, ours / other, "times", at_most=most, detail=detail)
