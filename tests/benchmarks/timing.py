"""The stopwatch, the yardstick and the printed line that all benchmarks share."""

import functools
import threading
import time

import numpy as np


def best_of(work, repeats=5):
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def by_turns(*works, repeats=7):
    """The shortest run of each. They take turns, so that a busy spell slows them alike."""
    return np.min([[best_of(work, 1) for work in works] for _ in range(repeats)], axis=0)


def watched(work):
    """The work's time, the longest wait of another thread, and the longest gap in progress."""
    ticks, calls = [time.perf_counter()], [time.perf_counter()]
    worker = threading.Thread(target=work, args=(lambda *_: calls.append(time.perf_counter()),))
    worker.start()
    while worker.is_alive():
        time.sleep(0.002)
        ticks.append(time.perf_counter())
    return ticks[-1] - ticks[0], np.diff(ticks).max(), np.diff([*calls, ticks[-1]]).max()


@functools.cache
def peer_seconds():
    """Seconds that price-contour takes for 50,000 policies and 31 steps, grid included."""
    from tests.benchmarks import peer

    frame = peer.long_frame(peer.book(50_000))
    return best_of(lambda: peer.solve(frame))


def report(name, value, unit, *, at_most=None, at_least=None, detail=""):
    verdict = ""
    if at_most is not None:
        verdict = f"(target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    if at_least is not None:
        verdict = f"(target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    print(f"{name:<58} {value:>9.3g} {unit:<15} {verdict} {detail}".rstrip(), flush=True)
