import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.analysis.exhibits.axes import axis_over
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure
from renewdesk.analysis.exhibits.inks import DARK, LIGHT


@given(
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=4),
    st.sampled_from(["money", "rate", "change", "count", "number", "points", "times"]),
    st.booleans(),
)
def test_an_axis_covers_its_values_with_a_few_distinct_labels(values, style, from_zero):
    axis = axis_over(values, style, from_zero)
    slack = axis.step / 1e6
    assert axis.low - slack <= min(values) <= max(values) <= axis.high + slack
    assert 2 <= len(set(map(axis.label, axis.ticks))) == len(axis.ticks) <= 8


@pytest.mark.parametrize(
    ("values", "style", "least"),
    [([0.88, 0.8800001], "rate", 0.002), ([9_470_964.1, 9_470_964.9], "money", 1_000)],
)
def test_no_axis_spans_a_rounding_error(values, style, least):
    axis = axis_over(values, style)
    assert axis.high - axis.low >= least * 0.999


def test_a_colour_follows_the_meaning_and_is_never_the_only_signal():
    def inks(*names):
        exhibit = Exhibit("", ("x", *names), (("a", *(Figure(1, "count") for _ in names)),))
        return dict(zip(names, Chart.of("", exhibit, "columns").inks, strict=True))

    one, other = inks("Today", "This plan", "Mine"), inks("Mine", "This plan", "Theirs", "Today")
    assert all(other[name] == ink for name, ink in one.items())
    assert inks("Policies")["Policies"] == one["This plan"]
    for palette in (LIGHT, DARK):
        assert len({palette.colour(ink) for ink in other.values()}) == 4
    assert len({ink.shape for ink in other.values()}) == 4
    assert len({ink.fill for ink in one.values()}) == len({ink.dash for ink in one.values()}) == 3
