import pandas as pd
import pytest

from renewdesk.analysis.pack.sections import decision as pack


def sheets(user, path):
    return pd.read_excel(user.export(path), None, header=None)


@pytest.mark.slow
def test_the_headline_starts_with_the_gain_and_lists_the_exceptions(example):
    after, before = (example.summary[key] for key in ("after", "before"))
    assert example.text("money") == f"{after['volume'] - before['volume']:+,.0f}"
    assert example.text("change") == f"{after['weighted_change']:+.2%}"
    assert example.text("profit") == f"{after['profit'] - before['profit']:+,.0f}"
    assert example.rows("figures")[0][:4:3] == ["Premium income", f"{after['volume']:,.0f}"]
    assert not example.issues()
    example.go("Prices")
    example.type("changes.ceiling", "New business price")
    example.fix("Let the caps win")
    assert "Ceiling: not kept by 1,016 policies" in example.issues()


@pytest.mark.slow
def test_a_sample_curve_is_marked_until_it_is_confirmed_or_edited(loaded):
    assert "still a sample" in loaded.issues()
    loaded.tick("renewal.confirmed")
    assert "sample" not in loaded.issues()
    loaded.choose("renewal.model", "Logistic")
    assert "still a sample" in loaded.issues()
    loaded.type("renewal.slope", "-3.5")
    assert "sample" not in loaded.issues()


@pytest.mark.slow
def test_the_packs_texts_and_conduct_columns_are_set_in_the_window(loaded, tmp_path):
    loaded.go("Data")
    loaded.choose("conduct.tenure", "Age")
    loaded.go("Report")
    solution = loaded.store.result.solution
    loaded.type("report.title", "Motor <b>2027")
    loaded.type("report.currency", "CHF")
    assert loaded.store.result.solution is solution
    assert "Gain in premium income, CHF" in loaded.words()
    loaded.go("Compare", "Why")
    assert loaded.rows("bridge")[-1][1] == f"{loaded.summary['after']['volume']:,.0f}"
    assert loaded.rows("costs")[0][0] == "Limit: Retention"
    book = sheets(loaded, tmp_path / "out.xlsx")
    assert book["Summary"].iloc[0, 0] == "Motor <b>2027"
    assert "By tenure" in book["Conduct"].to_numpy()


@pytest.mark.slow
@pytest.mark.full_frontiers
def test_an_export_reuses_the_frontier_on_screen_or_leaves_it_out(loaded, tmp_path, monkeypatch):
    traced, trace = [], pack.individual_frontier
    monkeypatch.setattr(pack, "individual_frontier", lambda *a: traced.append(1) or trace(*a))
    assert "Frontier" not in sheets(loaded, tmp_path / "a.xlsx")
    loaded.go("Prices")
    loaded.type("floor.min", "91")
    assert "Frontier" in sheets(loaded, tmp_path / "b.xlsx")
    loaded.go("Prices", "Policies")
    loaded.type("changes.max", "10")
    assert "Frontier" not in sheets(loaded, tmp_path / "c.xlsx")
    assert not traced
    loaded.go("Report")
    loaded.choose("report.frontier", "Always")
    assert "Frontier" in sheets(loaded, tmp_path / "d.xlsx")
    assert traced
