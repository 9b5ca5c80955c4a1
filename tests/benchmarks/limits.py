"""Several limits: cold solves beside price-contour, frontiers, small moves and first answers."""

import itertools

import numpy as np

import renewdesk
from renewdesk.api.run.frontiers import trace_frontier
from renewdesk.api.run.running import prepare, rerun
from renewdesk.api.run.running import run as run_scenario
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from tests.benchmarks import peer
from tests.benchmarks.solver import FLOOR, FREE, REGIONS, STEPPED
from tests.benchmarks.timing import best_of, by_turns, report

RISES = {"measure": "share_above", "threshold": 0.1, "max": 0.2}
MIXED = [
    {"measure": "retention", "each": "area", "min": 0.865},
    {"measure": "average_change", "max": 0.03},
    RISES,
    {"measure": "retention", "weighted": True, "min": 0.85, "stress": 1.5},
]
POLYNOMIAL = {"model": "polynomial", "base": 0.9, "a": -0.4, "b": -0.6}
COLD = {
    "20 limits of five kinds, one under stress": (STEPPED | {"limits": MIXED}, 2),
    "20 limits: the book and each of 19 regions": (STEPPED | {"limits": [FLOOR, REGIONS]}, 2),
    "Free prices": (FREE, 1),
    "Free prices, polynomial curve": (FREE | {"renewal": POLYNOMIAL}, 2),
    "Free prices, volume against variance": (FREE | {"objective": {"risk_aversion": 1e-4}}, 2),
    "Free prices, 20 limits of five kinds": (FREE | {"limits": MIXED}, None),
}
MOVED = {
    2: [FLOOR, RISES | {"max": 0.1}],
    24: [
        FLOOR,
        REGIONS | {"min": 0.868},
        RISES | {"max": 0.1},
        *(MIXED[1], MIXED[3]),
    ],
}


def book(size):
    policies = peer.book(size)
    return policies.assign(area=policies["region"] % 16)


def cold_solves(policies):
    times, frame = {}, peer.long_frame(policies)
    for name, (scenario, target) in COLD.items():
        times[name], theirs = by_turns(
            lambda draft=scenario: renewdesk.solve(policies, draft), lambda: peer.solve(frame)
        )
        summary = renewdesk.solve(policies, scenario).summary()
        binding = sum(limit["price"] > 0 for limit in summary["limits"])
        detail = f"{times[name]:.3f} s, {theirs:.3f} s; gap {summary['gap']:.1e}, {binding} bind"
        report(name, times[name] / theirs, "x price-contour", at_most=target, detail=detail)
    return next(iter(times.values()))


def beside_the_peer(policies, ours):
    """On MIXED, which it can express as one column of its grid for each limit."""
    frame, constraints = peer.mixed_frame(policies)
    best = renewdesk.solve(policies, STEPPED | {"limits": MIXED}).summary()["objective"]
    theirs = best_of(lambda: peer.solve_several(frame, constraints), 3)
    found = peer.solve_several(frame, constraints)
    detail = (
        f"{ours:.3f} s, {theirs:.3f} s; its prices break {peer.broken(found, constraints)} limits, "
        f"and its objective differs by {found.total_objective / best - 1:+.2%}"
    )
    report("The same 20 limits, speed over the peer", theirs / ours, "times", detail=detail)


def neighbouring_solves(policies, count, limits):
    """As in the window: from a loaded table, and a move from the last result."""
    table, scenario = table_from_frame(policies), parse_scenario(STEPPED | {"limits": limits})
    assert len(run_scenario(table, scenario).problem.limits) == count

    def frontier():
        return trace_frontier(prepare(table, scenario)[0], 20).points

    points = frontier()
    traced, cold = by_turns(frontier, lambda: run_scenario(table, scenario))
    detail = f"cold {cold:.3f} s; {len(points)} points, gap {max(p.gap for p in points):.1e}"
    name = f"{count} limits, frontier of 20 points"
    report(name, traced / cold, "cold solves", at_most=5, detail=detail)
    warm, times, gaps = WarmStart(many=True), [], []
    result = run_scenario(table, scenario, warm=warm)
    for step in range(1, 12):
        moved = [FLOOR | {"min": peer.FLOOR + step * 0.0005}, *limits[1:]]
        draft, found = parse_scenario(STEPPED | {"limits": moved}), []
        times.append(best_of(lambda d=draft, f=found: f.append(rerun(result, d, warm=warm)), 1))
        gaps.append(found[0].solution.gap)
    name = f"{count} limits, one moved by 0.05 points, median"
    detail = f"longest {max(times) / cold:.2f}; gap {max(gaps):.1e}"
    report(name, np.median(times) / cold, "cold solves", at_most=0.3, detail=detail)


def small_books(yardstick):
    times, met = [], 0
    for size, changes in itertools.product((4, 16, 50, 150, 400, 999), (STEPPED, FREE)):
        for seed in range(5):
            policies = book(10_000).sample(size, random_state=seed)
            before = policies["base"].mean()
            floor = {"measure": "retention", "basis": "shift", "min": -0.01}
            five = [floor, *MIXED[1:3], MIXED[3] | {"min": before - 0.04}]
            for limits in (five, [floor | {"each": "area", "min": -0.015}, *five[1:]]):
                table = table_from_frame(policies)
                scenario = parse_scenario(changes | {"limits": limits})

                def first(t=table, s=scenario):
                    return run_scenario(t, s, warm=WarmStart(many=True))

                times.append(best_of(first, 2))
                met += first().solved
    slower = sum(seconds > yardstick for seconds in times)
    detail = (
        f"median {np.median(times) / yardstick:.2f}; {slower} of {len(times)} slower; {met} solved"
    )
    name = "Under 1,000 rows, slowest first answer"
    report(name, max(times) / yardstick, "x 20 limits", at_most=1, detail=detail)


def run() -> None:
    policies = book(50_000)
    mixed = cold_solves(policies)
    beside_the_peer(policies, mixed)
    for count, limits in MOVED.items():
        neighbouring_solves(policies, count, limits)
    small_books(mixed)
