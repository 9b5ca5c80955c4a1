"""Every batch command on the examples, and how two systems' results are compared."""

import math
from collections.abc import Iterator

_MOTOR = ("examples/motor.xlsx", "--scenario", "examples/motor.toml")
_ESTIMATED = ("examples/motor.xlsx", "--scenario", "examples/estimate.toml")
_DECISION = ("--decision", "approved.xlsx")
_CLOSE = 1e-9  # Two systems' exp and log differ in the last digit.

# In this order, from a folder that holds `examples`.
RUNS = (
    ("solve", *_MOTOR, "--out", "approved.xlsx", "--pdf", "approved.pdf"),
    ("solve", "approved.xlsx"),
    ("solve", "examples/paper.xlsx", "--scenario", "examples/paper.toml", "--methods"),
    ("solve", *_ESTIMATED),
    ("solve", "examples/motor-policies.csv", "--scenario", "examples/motor-raw.toml"),
    ("cost", "examples/motor-policies.csv", "--scenario", "examples/motor-raw.toml"),
    ("solve", "examples/motor-covers.csv", "--scenario", "examples/motor-covers.toml"),
    ("frontier", *_MOTOR, "--points", "5"),
    ("estimate", *_ESTIMATED),
    ("refit", *_MOTOR, "--target", "New business price", "--out", "refit.xlsx"),
    ("suggest", *_MOTOR),
    ("template", *_MOTOR, "--out", "tariff.xlsx"),
    ("apply", "examples/motor-april.xlsx", *_DECISION, "--out", "april.xlsx"),
    ("handoff", "april.xlsx", "--out", "IT"),
    ("reconcile", "IT/premiums.csv", "--decision", "april.xlsx", "--premium", "New premium"),
    ("backtest", "examples/motor-outcomes.xlsx", *_DECISION, "--renewed", "Renewed"),
)


def differences(ours: object, theirs: object, place: str = "") -> Iterator[str]:
    """Where two JSON values differ by more than rounding. Timings do not count."""
    if isinstance(ours, dict) and isinstance(theirs, dict) and ours.keys() == theirs.keys():
        for key in sorted(ours.keys() - {"seconds"}):
            yield from differences(ours[key], theirs[key], f"{place}.{key}")
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        for at, pair in enumerate(zip(ours, theirs, strict=True)):
            yield from differences(pair[0], pair[1], f"{place}[{at}]")
    elif isinstance(ours, float) and isinstance(theirs, float):
        if not math.isclose(ours, theirs, rel_tol=_CLOSE, abs_tol=_CLOSE / 1000):
            yield f"{place}: {ours} against {theirs}"
    elif ours != theirs:
        yield f"{place}: {ours!r:.200} against {theirs!r:.200}"
