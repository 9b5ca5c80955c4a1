"""From a table in memory to verified premiums, beside price-contour."""

import time
import tracemalloc
from itertools import pairwise

import renewdesk
from renewdesk.api.run.running import run as run_scenario
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.parsing import parse_scenario
from tests.benchmarks import peer
from tests.benchmarks.timing import best_of, peer_seconds, report

FLOOR = {"measure": "retention", "min": peer.FLOOR}
STEPPED = {
    "portfolio": {"premium": "premium"},
    "renewal": {"model": "logistic", "base": "base", "slope": "slope"},
    "changes": {"min": -0.1, "max": 0.2, "step": 0.01},
    "limits": [FLOOR],
}
FREE = STEPPED | {"changes": {"min": -0.1, "max": 0.2}}
REGIONS = {"measure": "retention", "each": "region", "min": 0.8695}


def beside_the_peer(size):
    policies, repeats = peer.book(size), 15 if size < 10**5 else 3
    frame = peer.long_frame(policies)
    theirs = best_of(lambda: peer.solve(frame), repeats)
    ours = best_of(lambda: renewdesk.solve(policies, STEPPED), repeats)
    detail = f"{ours:.3f} s, {theirs:.3f} s"
    report(
        f"{size:,} policies, speed over the peer", theirs / ours, "times", at_least=3, detail=detail
    )
    summary = renewdesk.solve(policies, STEPPED).summary()
    lead = summary["objective"] - peer.solve(frame)["total_objective"][0]
    detail = f"gap {summary['gap']:.1e}"
    report(
        f"{size:,} policies, objective above the peer's", lead, "money", at_least=0, detail=detail
    )


def overrides():
    """From a loaded table, so that reading the ids does not flatter the ratio."""
    policies = peer.book(50_000).assign(id=[f"P{at:06}" for at in range(50_000)])
    table = table_from_frame(policies)
    plain = STEPPED | {"portfolio": {"premium": "premium", "id": "id"}}
    some = policies[::50].itertuples()
    typed = plain | {"overrides": [{"policy": p.id, "premium": p.premium + 5} for p in some]}
    without = best_of(lambda: run_scenario(table, parse_scenario(plain)), 15)
    ours = best_of(lambda: run_scenario(table, parse_scenario(typed)), 15)
    name = "1,000 overrides and their cost, over the plain solve"
    report(name, ours / without, "times", at_most=2.5, detail=f"{ours:.3f} s, {without:.3f} s")


def frontier_and_new_floor():
    policies = peer.book(50_000)
    frame = peer.long_frame(policies)
    points = renewdesk.frontier(policies, STEPPED)
    ends = points["retention"].iloc[[0, -1]]
    ours = best_of(lambda: renewdesk.frontier(policies, STEPPED))
    theirs = best_of(lambda: peer.sweep(peer.prepare(frame), *ends, points=50), 3)
    detail = f"{ours:.3f} s, {theirs:.3f} s; {len(points)} points, gap {points['gap'].max():.1e}"
    report(
        "50-point frontier, speed over the peer", theirs / ours, "times", at_least=3, detail=detail
    )
    prepared, moved = peer.prepare(frame), STEPPED | {"limits": [FLOOR | {"min": 0.88}]}
    ours = best_of(lambda: renewdesk.solve(policies, moved), 15)
    theirs = best_of(lambda: peer.sweep(prepared, 0.88, 0.88), 15)
    detail = f"{ours:.3f} s, {theirs:.3f} s"
    report(
        "A new floor, speed over the peer's prebuilt grid",
        theirs / ours,
        "times",
        at_least=1,
        detail=detail,
    )


def growth():
    small, large = peer.book(100_000), peer.book(1_000_000)
    times = [best_of(lambda frame=size: renewdesk.solve(frame, STEPPED)) for size in (small, large)]
    detail = f"{times[0]:.3f} s, {times[1]:.3f} s"
    report(
        "From 100,000 to 1,000,000 policies, time",
        times[1] / times[0],
        "times",
        at_most=12,
        detail=detail,
    )
    tracemalloc.start()
    renewdesk.solve(large, STEPPED)
    report(
        "1,000,000 policies, peak memory of the solve",
        tracemalloc.get_traced_memory()[1] / 1e6,
        "MB",
        at_most=1000,
    )
    tracemalloc.stop()
    longest = 0.0
    for scenario in (STEPPED, STEPPED | {"limits": [FLOOR, REGIONS]}):
        ticks = [time.perf_counter()]

        def tick(*_, times=ticks):
            times.append(time.perf_counter())

        run_scenario(table_from_frame(large), parse_scenario(scenario), progress=tick)
        tick()
        longest = max(longest, *(later - earlier for earlier, later in pairwise(ticks)))
    report("1,000,000 policies, longest wait for Cancel", longest, "s", at_most=1)


def run() -> None:
    report("price-contour on 50,000 policies", peer_seconds(), "s")
    beside_the_peer(50_000)
    beside_the_peer(1_000_000)
    frontier_and_new_floor()
    overrides()
    growth()
