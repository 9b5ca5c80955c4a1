"""Packs to write: a plain one, and one with everything in it."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd

from renewdesk.analysis.pack.contents import build_pack
from renewdesk.api.inputs.loading import load_portfolio
from renewdesk.api.run.running import run
from renewdesk.files.frames import table_from_frame
from renewdesk.files.scenario_file import read_draft
from renewdesk.model.progress import silent
from renewdesk.scenario.parsing import parse_scenario

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SIMPLE = {
    "portfolio": {"premium": "premium"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": -5.0},
    "changes": {"min": -0.05, "max": 0.1, "step": 0.01},
    "limits": [{"measure": "retention", "min": 0.88}],
}


def pack_of(table, draft, name="Base case", others=()):
    results = {key: run(table, parse_scenario(other)) for key, other in dict(others).items()}
    return build_pack(name, run(table, parse_scenario(draft)), results, silent)


def frame_pack(frame, name="Base case", **sections):
    return pack_of(table_from_frame(frame), SIMPLE | sections, name)


@functools.cache
def motor():
    return load_portfolio(EXAMPLES / "motor.xlsx", parse_scenario(motor_draft()))


def motor_draft():
    draft = read_draft(EXAMPLES / "motor.toml")
    del draft["tariff"]
    return draft


@functools.cache
def plain_pack():
    return pack_of(motor().take(np.arange(1000)), motor_draft())


@functools.cache
def full_pack():
    """An estimate, a direct tariff, over 20 limits, stress, a test group and two scenarios."""
    estimate = {
        "renewed": "Renewed",
        "old_premium": "Past premium",
        "offered_premium": "Past offer",
        "factors": ["Channel", "Years insured"],
        "slope_by": "Channel",
    }
    shifts = {"Region": -0.02, "Vehicle group": -0.022, "Age": -0.025, "Channel": -0.018}
    draft = motor_draft() | {
        "bands": {"Age": {"column": "Driver age", "edges": [25, 35, 50, 65]}},
        "renewal": {"model": "logistic", "estimate": estimate},
        "limits": [
            {"measure": "retention", "basis": "shift", "min": -0.012, "stress": 1.2},
            *(
                {"measure": "retention", "basis": "shift", "min": shift, "each": name}
                for name, shift in shifts.items()
            ),
            {"measure": "average_change", "max": 0.035},
        ],
        "tariff": {
            "factors": ["Channel", "Region", "Age", "Cover"],
            "fit": "direct",
            "max_move": 0.1,
        },
        "test_group": {"share": 0.03},
    }
    others = {"Keep 88%": motor_draft()}
    return pack_of(motor().take(np.arange(2000)), draft, "Committee proposal", others)


AWKWARD = [
    *("bell\x07 and\rreturn", "=1+1", "+41 79", "-x", "@SUM(A1)", "{=A1}", "<r>x</r>"),
    *('<b>bold</b> & "quoted"', "_x0041_", "tab\there\nand line", "Zürich 東京 🚗", "mailto:a"),
]


@functools.cache
def awkward_pack():
    size, odd = len(AWKWARD), "=A!B1 <i>&"
    frame = pd.DataFrame(
        {
            "id": AWKWARD,
            "premium": np.linspace(400, 1500, size),
            odd: AWKWARD,
            "long": ["x" * 40_000, *["y"] * (size - 1)],
            "wild": [np.inf, -np.inf, np.nan, *range(size - 3)],
            "spelt": ["nan", "inf"] * (size // 2),
        }
    )
    segments = [{"where": {odd: AWKWARD[:1] + AWKWARD[7:]}, "max": 0.02}]
    return frame_pack(
        frame,
        "=R&D &P <b>x</b>\x01",
        portfolio={"premium": "premium", "id": "id"},
        changes=SIMPLE["changes"] | {"round_to": 0.05, "segments": segments},
        limits=[*SIMPLE["limits"], {"measure": "retention", "min": 0.5, "each": odd}],
        tariff={"factors": [odd]},
    )
