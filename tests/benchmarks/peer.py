"""The benchmark's portfolio, and price-contour's route to prices that meet the floor.

price-contour is AGPL: install it only to run the benchmarks.
"""

import numpy as np
import pandas as pd

CHANGES = np.arange(-10, 21) / 100
FLOOR = 0.87


def book(size):
    """Logistic curves that differ by policy."""
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "premium": np.round(200 + random.exponential(1004, size), 2),
            "base": random.uniform(0.80, 0.97, size),
            "slope": random.uniform(-8, -2, size),
            "region": random.integers(0, 19, size),
        }
    )


def long_frame(policies):
    import polars as pl

    premium, base, slope = (policies[key].to_numpy()[:, None] for key in policies.columns[:3])
    offer = np.round(premium * (1 + CHANGES), 2)
    renews = 1 / (1 + np.exp(-slope * (offer / premium - 1)) * (1 - base) / base)
    size, steps = renews.shape
    return pl.DataFrame(
        {
            "quote_id": pl.Series(np.repeat(np.arange(size), steps)).cast(pl.String).str.zfill(8),
            "scenario_index": np.tile(np.arange(steps, dtype=np.int32), size),
            "scenario_value": np.tile(1 + CHANGES, size).astype(np.float32),
            "income": (offer * renews).ravel().astype(np.float32),
            "volume": renews.ravel().astype(np.float32),
        }
    )


def prepare(frame):
    from price_contour import OnlineOptimiser

    kept = FLOOR * len(frame) / len(CHANGES)
    optimiser = OnlineOptimiser(
        objective="income", constraints={"volume": {"min": kept}}, max_iter=1
    )
    return optimiser, optimiser.solve(frame).grid, len(frame) // len(CHANGES)


def sweep(prepared, lowest=FLOOR, highest=FLOOR, points=1):
    optimiser, grid, size = prepared
    ranges = {"volume": (lowest * size, highest * size)}
    return optimiser.frontier(grid, threshold_ranges=ranges, n_points_per_dim=points).points


def solve(frame):
    return sweep(prepare(frame))


def mixed_frame(policies):
    """The grid and the constraints for the benchmark's 20 limits of five kinds."""
    import polars as pl

    frame, size = long_frame(policies), len(policies)
    premium, base, slope, area = (
        np.repeat(policies[key].to_numpy(), len(CHANGES))
        for key in ("premium", "base", "slope", "area")
    )
    change, renews = np.tile(CHANGES, size), frame["volume"].to_numpy()
    stressed = 1 / (1 + np.exp(-1.5 * slope * change) * (1 - base) / base)
    weight = premium / premium.mean()
    limits = {
        **{
            f"area_{at}": (renews * (area == at), "min", 0.865 * np.sum(policies["area"] == at))
            for at in range(16)
        },
        "change": (change, "max", 0.03 * size),
        "rises": (change > 0.1 + 1e-9, "max", 0.2 * size),
        "weighted": (weight * renews, "min", 0.85 * size),
        "stressed": (weight * stressed, "min", 0.85 * size),
    }
    columns = [
        pl.Series(name, shares.astype(np.float32)) for name, (shares, _, _) in limits.items()
    ]
    constraints = {name: {side: float(bound)} for name, (_, side, bound) in limits.items()}
    return frame.drop("volume").with_columns(columns), constraints


def solve_several(frame, constraints):
    from price_contour import OnlineOptimiser

    return OnlineOptimiser(objective="income", constraints=constraints).solve(frame)


def broken(found, constraints):
    """How many limits are missed by over a millionth, going by its own totals."""
    misses = [
        (1 if side == "min" else -1) * (1 - found.total_constraints[name] / bound)
        for name, sides in constraints.items()
        for side, bound in sides.items()
    ]
    return sum(miss > 1e-6 for miss in misses)
