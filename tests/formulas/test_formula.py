import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import renewdesk
from renewdesk.files.frames import table_from_frame
from renewdesk.formulas.evaluation import Value, evaluate
from renewdesk.formulas.excel_text import excel_text
from renewdesk.formulas.parser import Name, parse, walk
from renewdesk.model.errors import InputError
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.structure.build_form import build_form, tariff_columns
from tests.sampling import examples
from tests.tariff.books import PAPER, PAPER_VALUES, portfolio

TABLE = table_from_frame(portfolio(200))


def value(text):
    return float(evaluate(parse(text), lambda _: Value(np.asarray(1.7), {})).value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("=1+2*3", 7),
        ("-2^2", 4),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("1-2-3", -4),
        ("8/4/2", 1),
        ("50%*4", 2),
        ("1+1=2", 1),
        ("min(3;2,5;4)", 2.5),
        ("MIN(3,2,5)", 2),
        ("IF(AND(1<2, NOT(2<=1)), 5, 1/0)", 5),
        ("LOG(1000)+LOG(8,2)+LN(EXP(1))", 7),
        ("2*[sum insured]", 3.4),
        ("MAX(1/0, 2)", np.nan),
        ("LN(0)^0", np.nan),
    ],
)
def test_values_are_excels(text, expected):
    assert value(text) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("", 1, "ends"),
        ("a * (x + 1", 11, "closing bracket"),
        ("a x", 3, "brackets"),
        ("a + EXPP(x)", 5, "Did you mean 'EXP'"),
        ("EXP(1, 2)", 1, "takes 1"),
        ("a + [x", 5, "never closed"),
        ("a & x", 3, "no meaning"),
        ("a + 1e999", 5, "too large"),
        ("a * A", 5, "neither a column nor a coefficient"),
        ("a * region", 5, "TABLE"),
        ('IF(region = "Nort", a, 1)', 4, "Did you mean 'North'"),
        ("TABLE(1)", 1, "names of columns"),
        ("(" * 40 + "a" + ")" * 40, 33, "nested"),
        ("+".join("a" * 400), 304, "operations"),
        ("a" + " " * 3000, 2001, "at most"),
    ],
    ids=lambda case: str(case)[:12],
)
def test_an_error_points_at_its_place(text, position, words):
    with pytest.raises(InputError, match=words) as caught:
        build_form(TABLE, TariffSettings(formula=text, coefficients={"a": 1.0}), [])
    assert caught.value.faults[0].value == str(position)
    assert caught.value.faults[0].setting == "tariff.formula"


PIECES = [*'ax12.,;()+-*/^%<>=[]" é', "MIN(", "IF(", "TABLE(", "EXP(", "region", '"West"', "1e"]


@examples(1000)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=12).map("".join)))
def test_any_text_is_a_formula_or_an_input_error(text):
    faults = ()
    try:
        form, values = build_form(TABLE, TariffSettings(formula=text, coefficients={"a": 1.0}), [])
        assert form.linearised(values)[0].shape == (200,)
    except InputError as error:
        faults = error.faults
    assert all(fault.setting == "tariff.formula" for fault in faults)


SHAPES = [f"{{}}{sign}{{}}" for sign in "+-*/^<="] + ["-({})%+{}", "({})*({})", "MAX({},{})"]
FORMULAS = st.recursive(
    st.sampled_from(["a", "2", "0.5", "-3"]),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner),
    max_leaves=12,
)


@examples(300)
@given(FORMULAS)
def test_a_formula_written_for_excel_means_the_same(text):
    tree = parse(text, lookup="TABLE")
    again = excel_text(tree, {node: "a" for node in walk(tree) if isinstance(node, Name)})
    assert value(again) == pytest.approx(value(text), nan_ok=True)


@pytest.mark.validates("Derivatives of a tariff's premiums", "Finite differences", "1e-6")
@pytest.mark.parametrize("softness", [0.0, 0.1])
@pytest.mark.parametrize(
    "keys",
    [
        {"formula": PAPER, "coefficients": PAPER_VALUES},
        {
            "formula": "a*TABLE(region)*x^b/SQRT(y+TABLE(region, cover)) - LN(a*y) + ABS(-b*x)"
            ' + IF(cover="full", LOG(x*a, b+1), POWER(a, b)) + LOG10(a)+IF(x>8, SQRT(a*(x-8)), 0)',
            "coefficients": {"a": 3.0, "b": 0.7},
        },
        {"factors": ["cover"], "interactions": [["region", "cover"]], "base": 90.0, "fee": 20.0},
    ],
)
def test_derivatives_match_finite_differences(keys, softness):
    form, values = build_form(TABLE, TariffSettings(**keys), [])
    position, columns = form.position(values), []
    for step in 1e-6 * np.diag(np.maximum(np.abs(position), 1)):
        up, down = (form.tariff(form.values(position + s), softness) for s in (step, -step))
        columns.append((up - down) / (2 * step.sum()))
    matrix, weights = np.array(columns), np.random.default_rng(0).random(200)
    jacobian = form.linearised(values, softness)[1]
    assert jacobian.gradient(weights) == pytest.approx(matrix @ weights, rel=1e-6)
    assert jacobian.gram(weights, lambda: None) == pytest.approx(
        matrix * weights @ matrix.T, rel=1e-5
    )


def test_the_columns_of_a_tariff():
    names = ["Region", "x", "a", "cover", "y"]
    formula = TariffSettings(formula='a*x*TABLE(region)+(cover="full")', coefficients={"a": 1.0})
    assert tariff_columns(formula, names) == ["x", "Region", "cover"]
    tables = TariffSettings(factors=["region"], interactions=[["region", "lost"]])
    assert tariff_columns(tables, names) == ["Region", "lost"]


@pytest.mark.parametrize("formula", ["b*EXP(a*x)", "MAX(b, b + a*x*100)", "b*TABLE(g) + a*x"])
@pytest.mark.parametrize(("steepest", "most"), [(-2, 0.11), (-6, 1.25)])
def test_a_direct_fit_does_not_run_off_behind_the_caps(formula, steepest, most):
    random = np.random.default_rng(5)
    frame = pd.DataFrame(
        {
            "x": random.uniform(18, 80, 300),
            "g": random.choice(["a", "b", "c"], 300),
            "slope": random.uniform(steepest, -0.3, 300),
        }
    )
    frame["premium"] = (200 * np.exp(0.01 * frame.x)).round(2)
    scenario = {
        "portfolio": {"premium": "premium"},
        "renewal": {"model": "logistic", "base": 0.9, "slope": "slope"},
        "changes": {"min": -0.05, "max": 0.1},
        "tariff": {"formula": formula, "coefficients": {"a": 0.01, "b": 200}, "fit": "direct"},
    }
    assert renewdesk.solve(frame, scenario).summary()["tariff"]["uncapped"]["max_change"] < most
