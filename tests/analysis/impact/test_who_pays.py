"""Two-way tables and the profile of increases, against pandas."""

import numpy as np
import pandas as pd
import pytest

from renewdesk.analysis.impact.increase_profile import increase_profile, profile_chart
from renewdesk.analysis.impact.two_way import MAX_ACROSS, two_way, two_way_figures
from renewdesk.api.run.running import run
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.scenario.parsing import parse_scenario

SCENARIO = {
    "portfolio": {"premium": "premium", "cost": "cost", "id": "policy", "count": "n"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": "slope"},
    "changes": {"min": -0.05, "max": 0.1},
    "limits": [{"measure": "retention", "min": 0.89}],
}


@pytest.fixture(scope="module")
def solved():
    random, size = np.random.default_rng(2), 700
    frame = pd.DataFrame(
        {
            "policy": [f"P{at}" for at in range(size)],
            "premium": random.uniform(200, 900, size).round(2),
            "cost": random.uniform(150, 600, size).round(2),
            "n": random.integers(1, 5, size),
            "channel": random.choice(["agent", "broker", "web"], size),
            "region": random.choice(["north", "south", "west", None], size),
            "make": random.choice([f"make {at}" for at in range(30)], size),
        }
    )
    frame.loc[(frame.channel == "web") & (frame.region == "west"), "region"] = "north"
    frame["slope"] = np.where(frame.channel == "agent", -2.0, -7.0)
    result = run(table_from_frame(frame), parse_scenario(SCENARIO))
    change = result.new_premium / frame.premium - 1
    renews = 1 / (1 + np.exp(-np.log(9) - frame.slope * change))
    region = frame.region.fillna("(blank)")
    return result, frame.assign(new=result.new_premium, change=change, renews=renews, region=region)


PARTS = {
    "Average change": lambda f: (f.change, 1),
    "Retention before": lambda _: (0.9, 1),
    "Retention after": lambda f: (f.renews, 1),
    "Loss ratio before": lambda f: (f.cost, f.premium),
    "Loss ratio after": lambda f: (f.cost * f.renews, f.new * f.renews),
    "Policies": lambda _: (1, None),
}


@pytest.mark.parametrize("name", PARTS)
def test_a_two_way_table_is_the_pivot_table(solved, name):
    result, frame = solved
    assert two_way_figures(result.problem) == list(PARTS)

    def pivot(values):
        options = {"aggfunc": "sum", "margins": True, "margins_name": "All policies"}
        return frame.assign(v=frame.n * values).pivot_table("v", "channel", "region", **options)

    above, below = PARTS[name](frame)
    wanted = pivot(above) if below is None else pivot(above) / pivot(below)
    found = two_way(result, result.prices, "channel", "region", name)
    assert [row[0] for row in found.exhibit.rows] == wanted.index.tolist()
    assert sorted(found.exhibit.headers[1:]) == sorted(wanted.columns)
    for column in wanted:
        assert found.exhibit.numbers(column) == pytest.approx(wanted[column].tolist(), nan_ok=True)
    chart = found.chart
    assert len(chart.cells) == 11
    for cell in chart.cells:
        place = chart.rows[cell.row], chart.columns[cell.column]
        assert cell.content.value == pytest.approx(wanted.loc[place])
        chosen = (frame.channel == place[0]) & (frame.region == place[1])
        assert found.policies(cell.row, cell.column)[1].tolist() == chosen.tolist()


def test_levels_beyond_the_width_are_merged_and_none_is_lost(solved):
    result, frame = solved
    found = two_way(result, result.prices, "channel", "make", "Policies")
    assert found.exhibit.headers[MAX_ACROSS] == "(19 others)"
    assert sum(cell.content.value for cell in found.chart.cells) == frame.n.sum()
    name, chosen = found.policies(0, MAX_ACROSS)
    assert (name, chosen.tolist()) == ("channel: agent", (frame.channel == "agent").tolist())


def test_the_profile_of_increases(solved):
    result, frame = solved
    above = frame.change > 0.07
    these = frame[above]
    profile = increase_profile(result, result.prices, 0.07, silent)
    assert profile.policies.tolist() == above.tolist()
    current, new = (these.n @ these[name] for name in ("premium", "new"))
    assert f"{these.n.sum():,} policies, {these.n.sum() / frame.n.sum():.1%} of" in profile.sentence
    assert f"from {current:,.0f} to {new:,.0f}" in profile.sentence
    assert f"retention is {np.average(these.renews, weights=these.n):.1%}" in profile.sentence
    rows = {row[0]: [cell.value for cell in row[1:]] for row in profile.exhibit.rows}
    for column in ("channel", "region", "make"):
        count, book = (part.groupby(column).n.sum() for part in (these, frame))
        share, usual = count / count.sum(), book / book.sum()
        for level in book.index:
            if share.get(level, 0) - usual[level] < 0.02:
                assert f"{column}: {level}" not in rows
                continue
            wanted = count, share, usual, share / usual, count / book
            assert rows[f"{column}: {level}"] == pytest.approx([part[level] for part in wanted])
    assert next(iter(rows)) == "channel: agent"
    assert profile.members[0].tolist() == (above & (frame.channel == "agent")).tolist()
    assert not any(name.startswith(("slope", "policy", "n:")) for name in rows)


def test_a_profile_of_nobody_or_of_everybody_names_no_level(solved):
    result, frame = solved
    nobody, everybody = (increase_profile(result, result.prices, at, silent) for at in (0.1, -1))
    assert nobody.sentence.endswith(f"The highest change is {frame.change.max():+.2%}.")
    assert everybody.policies.all()
    assert profile_chart(nobody).is_empty
    assert profile_chart(everybody).is_empty
