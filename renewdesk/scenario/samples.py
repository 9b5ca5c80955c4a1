"""The sample curves that the window starts with. They are not based on the user's data."""

from typing import Any

from renewdesk.scenario.sections.renewal import MODEL_KEYS, CurveSettings

PAPER_TABLE = {
    "changes": [-0.20, -0.15, -0.10, -0.05, 0.0, 0.05, 0.10, 0.15, 0.20],
    "probabilities": [0.999, 0.995, 0.990, 0.975, 0.950, 0.925, 0.900, 0.875, 0.825],
}
SAMPLES: dict[str, dict[str, Any]] = {
    "table": PAPER_TABLE,
    "logistic": {"base": 0.9, "slope": -4.0},
    "polynomial": {"base": 0.9, "a": -0.4},
}
# What the table and the logistic curve become when they are converted to a polynomial.
_CONVERTED = [
    {"base": 0.953403, "a": -0.449618, "b": -1.02526},
    {"base": 0.9, "a": -0.4, "b": -0.64},
]


def is_sample(curve: CurveSettings) -> bool:
    """Whether it is an unedited, unconfirmed sample. A shifted sample table counts as one."""
    if curve.model not in SAMPLES or curve.confirmed:
        return False
    keys = PAPER_TABLE if curve.model == "table" else MODEL_KEYS[curve.model]
    given = {key: value for key in keys if (value := getattr(curve, key)) is not None}
    return given in (SAMPLES[curve.model], *_CONVERTED)
