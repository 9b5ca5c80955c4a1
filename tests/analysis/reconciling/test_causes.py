"""A mistake planted in an engine's output is named first."""

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.reconciling.reconciliation import cause_sentences
from renewdesk.api.year.reconciling import reconcile
from renewdesk.files.frames import table_from_frame
from tests.tariff import books

LOW, HIGH, EDGES = -0.05, 0.10, [30, 45, 60]
AGES = ["under 30", "30 to under 45", "45 to under 60", "60 and over"]


class Book:
    """A decision with tables of region and age, and an engine for it in plain NumPy."""

    def __init__(self, frame, tariff, **changes):
        self.frame = frame = frame.assign(id=[f"P{at}" for at in range(len(frame))])
        scenario = books.draft(
            {"factors": ["region", "ages"], "lead": "tariff"} | tariff,
            portfolio={"premium": "premium", "id": "id"},
            changes={"min": LOW, "max": HIGH} | changes,
            limits=[] if "new" in tariff else [books.RETENTION],
        )
        self.result = renewdesk.solve(frame, scenario)
        self.ours, self.unit = self.result.new_premium, changes.get("round_to", 0.01)
        listed = self.result.summary()["tariff"]["coefficients"]
        self.moves = {(c["factor"], c["level"]): c["new"] / c["current"] for c in listed}

    def engine(self, wrong=None, edges=EDGES, caps=(LOW, HIGH), rounded=None):
        frame, moves = self.frame, {k: v * (wrong or {}).get(k, 1) for k, v in self.moves.items()}
        ages = np.array([moves["ages", level] for level in AGES])[np.digitize(frame.age, edges)]
        region = np.array([moves["region", level] for level in frame.region])
        start = frame.premium.to_numpy()
        low, high = (start * (1 + cap) for cap in caps)
        held, unit = np.clip(start * moves["Base", None] * region * ages, low, high), self.unit
        if rounded is not None:
            return rounded(held)
        inside = np.ceil(low / unit - 1e-9), np.floor(high / unit + 1e-9)
        return np.clip(np.floor(held / unit + 0.5), *inside) * unit

    def reconciled(self, theirs):
        output = table_from_frame(pd.DataFrame({"id": self.frame.id, "engine": theirs})[::-1])
        return reconcile(Priced.of_result("Base", self.result), output, "engine")

    def causes(self, theirs):
        return self.reconciled(theirs).summary()["causes"]

    def first(self, theirs):
        cause = self.causes(theirs)[0]
        return cause["kind"], cause["factor"], cause["level"]

    @property
    def busiest(self):
        """The region with the most premiums that no cap holds."""
        free = np.isclose(self.ours, self.engine(caps=(-0.9, 9)))
        return self.frame.region[free].mode()[0]


def typed(*regions):
    values = [*regions, *zip(["ages"] * 4, AGES, (0.92, 0.99, 1.02, 1.06), strict=True)]
    new = [{"factor": f, "level": level, "value": value} for f, level, value in values]
    return {"fit": "none", "new": [{"factor": "Base", "value": 1.02}, *new]}


@pytest.fixture(scope="module")
def synthetic():
    return Book(books.portfolio(1_000), typed(("region", "North", 1.03), ("region", "West", 0.94)))


@pytest.fixture(scope="module", params=["synthetic", "real"])
def book(request):
    if request.param == "synthetic":
        return request.getfixturevalue("synthetic")
    real = pd.read_csv(request.getfixturevalue("shared") / "data" / "eudirectlapse.csv")[:6_000]
    frame = pd.DataFrame(
        {"premium": real.prem_final, "region": real.vehicl_region, "age": real.polholder_age}
    )
    regions = [("region", f"Reg{n}", 0.93 + 0.01 * n) for n in range(1, 15)]
    return Book(frame.assign(slope=-3.0), typed(*regions), round_to=0.05)


def test_a_faultless_engine_agrees(book):
    found = book.reconciled(book.engine()).summary()
    assert (found["matched"], found["differing"], found["causes"]) == (len(book.frame), 0, [])


@pytest.mark.parametrize("error", [1.002, 0.98, 1.3])
def test_a_levels_coefficient_is_named_though_caps_hide_part_of_it(book, error):
    level = book.busiest
    theirs = book.engine({("region", level): error})
    (cause,) = book.causes(theirs)
    assert (cause["kind"], cause["factor"], cause["level"]) == ("coefficient", "region", level)
    assert cause["policies"] == np.count_nonzero(abs(theirs - book.ours) > 0.005)
    if error < 1.1:
        assert cause["ratio"] == pytest.approx(error, abs=2e-4)
    after_capping = np.where(book.frame.region == level, book.ours * error, book.ours).round(2)
    assert book.first(after_capping)[1:] == ("region", level)


@pytest.mark.parametrize(
    ("edges", "level"),
    [([30, 45.5, 60], AGES[2]), ([30, 40, 60], AGES[1]), ([30, 45, 65], AGES[3])],
)
def test_a_band_edge_is_named(book, edges, level):
    assert book.first(book.engine(edges=edges)) == ("band_edge", "ages", level)


@pytest.mark.parametrize(
    ("caps", "level"),
    [
        ((LOW, 9), "Largest increase"),
        ((-0.9, HIGH), "Largest decrease"),
        ((-0.9, 9), "Every bound"),
        ((LOW, 0.07), "Largest increase"),
    ],
)
def test_a_cap_is_named(book, caps, level):
    assert book.first(book.engine(caps=caps)) == ("cap", "Cap", level)


def test_a_missing_cap_is_named_under_another_rounding(book):
    free = book.engine(caps=(-0.9, 9), rounded=lambda held: held.round(2))
    assert book.first(np.where(abs(free - book.ours) > 0.1, free, book.ours))[0] == "cap"


@pytest.mark.parametrize(
    ("rounded", "level"),
    [
        (np.round, "To the nearest 1"),
        (lambda held: np.floor(held * 100 + 1e-7) / 100, "Down to a multiple of 0.01"),
        (lambda held: np.ceil(held * 2 - 1e-9) / 2, "Up to a multiple of 0.5"),
    ],
)
def test_another_rounding_is_named(book, rounded, level):
    assert book.first(book.engine(rounded=rounded)) == ("rounding", "Rounding", level)


def test_halves_that_binary_arithmetic_rounds_down_are_named():
    frame = books.portfolio(300).assign(premium=lambda f: f.premium.round())
    book = Book(frame, {"fit": "none", "new": [{"factor": "Base", "value": 1.035}]})
    assert book.first((frame.premium * 1.035).round(2)) == ("rounding", "Rounding", "Halves down")


def test_base_and_old_premiums_are_named(book):
    assert book.first(book.engine({("Base", None): 1.01})) == ("coefficient", "Base", None)
    assert book.first(book.ours + 2.5)[0] == "amount"
    assert book.first(book.frame.premium)[0] == "old_premium"
    some = np.where(np.arange(len(book.ours)) % 7, book.ours, book.frame.premium)
    assert book.first(some)[0] == "old_premium"


def test_two_mistakes_are_both_named(synthetic):
    theirs = synthetic.engine({("region", "East"): 0.98}, caps=(LOW, 9))
    found = synthetic.reconciled(theirs).summary()
    assert {c["level"] for c in found["causes"]} == {"East", "Largest increase"}
    assert found["unexplained"] == 0


@pytest.mark.parametrize("share", [0.002, 0.05, 1])
def test_random_differences_have_no_cause(book, share):
    random = np.random.default_rng(2)
    noise = random.normal(0, 0.03, len(book.ours)) * (random.random(len(book.ours)) < share)
    found = book.reconciled((book.ours * (1 + noise)).round(2))
    assert (found.differing > 0, found.causes) == (True, [])
    assert cause_sentences(found)[0].startswith("No cause")


def test_a_formulas_coefficient_is_named():
    frame = books.portfolio(600)
    tariff = {"formula": books.PAPER, "coefficients": books.PAPER_VALUES, "factors": []}
    book = Book(frame, tariff)
    new = {c["factor"]: c["new"] for c in book.result.summary()["tariff"]["coefficients"]}

    def value(c):
        floor = c["m0"] + c["m1"] * frame.x + c["m2"] * frame.y
        return np.minimum(c["M0"], np.maximum(np.exp(c["a"] * frame.x + c["b"] * frame.y), floor))

    start = frame.premium
    amount = start * value(new | {"a": new["a"] * 1.01}) / value(books.PAPER_VALUES)
    ends = (
        np.ceil(start * (1 + LOW) * 100 - 1e-7) / 100,
        np.floor(start * (1 + HIGH) * 100 + 1e-7) / 100,
    )
    assert book.first(np.clip(amount.round(2), *ends)) == ("coefficient", "a", None)


def test_a_list_of_premiums_is_reconciled_by_its_columns():
    book = Book(books.portfolio(600), {"lead": "individual"})
    ours, frame = book.ours, book.frame
    (cause,) = book.causes(np.where(frame.region == "West", ours * 1.02, ours).round(2))
    assert (cause["factor"], cause["level"], round(cause["ratio"], 4)) == ("region", "West", 1.02)
    at_the_edge = np.where(frame.age == 45, ours * 0.97, ours).round(2)
    assert book.first(at_the_edge) == ("band_edge", "ages", AGES[2])
    assert book.first(ours.round())[0] == "rounding"
    # The decision does not hold this column, and Base would spoil the other half.
    assert book.causes(np.where(frame.cover == "full", ours * 1.02, ours).round(2)) == []
