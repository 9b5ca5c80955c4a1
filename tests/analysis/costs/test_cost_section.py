"""What the pack says of costs, and the filters that stand for a column's segments."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from renewdesk.analysis.costs.checks import checked_columns
from renewdesk.analysis.costs.indication import SegmentIndications
from renewdesk.analysis.exhibits.sections import Paragraph
from renewdesk.api.run.exporting import export_workbook
from renewdesk.data.steps import selected
from renewdesk.report.pdf.abridging import _abridged
from renewdesk.scenario.parsing import parse_scenario
from tests.estimate.claims import MODEL, costed, experience
from tests.report.packs import frame_pack


def section(pack, name):
    return next(section for section in pack.sections if section.name == name)


def words(pack, name):
    contents = (content for part in section(pack, name).parts for content in part.contents)
    return " ".join(content.text for content in contents if isinstance(content, Paragraph))


def test_a_plain_column_adds_only_a_sentence_to_the_pdf():
    frame, roles = experience(300), {"premium": "premium", "cost": "true"}
    pack = frame_pack(frame, portfolio=roles, report={"frontier": False})
    indicated, proposed = (
        x.sum() / frame.premium.sum() - 1 for x in (frame.true, pack.prices.premium)
    )
    said = f"{indicated:+.2%} before expenses and a margin, against {proposed:+.2%} proposed"
    assert said.replace("-", "−") in words(pack, "Summary")
    assert not [*_abridged(section(pack, "Costs"), 16)]
    projected = frame_pack(frame, portfolio=roles, cost={"expenses": 9}, report={"frontier": False})
    assert len([*_abridged(section(projected, "Costs"), 16)]) == 2


def test_a_model_has_its_evidence_its_record_and_its_error_bars(tmp_path):
    frame, cost = experience(1_200, spread=0.8), {"estimate": MODEL, "inflation": 0.05}
    pack = frame_pack(frame, cost=cost, report={"frontier": False})
    export_workbook(tmp_path / "out.xlsx", "Base", pack.result, {}, [])
    sheets = pd.read_excel(tmp_path / "out.xlsx", None, header=None, engine="calamine")
    policies = pd.read_excel(tmp_path / "out.xlsx", "Policies", engine="calamine")
    zone = policies[policies.zone == "Z1"][
        ["Projected cost", "New premium", "Current premium"]
    ].sum()
    row = sheets["Costs"][sheets["Costs"][0] == "Z1"].iloc[0]
    assert [row[5], row[6]] == pytest.approx([*(zone.iloc[:2] / zone.iloc[2] - 1)])
    review = " ".join(map(str, sheets["Review"].to_numpy().ravel()))
    for text in ("gamma severity, by zone, age", "Inflation of +5% a year", "1,200 rows"):
        assert text in review
    assert pack.result.problem.claims_model.sha256 in review
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        charts = [book.read(name) for name in book.namelist() if "charts/chart" in name]
    assert sum(b"<c:errBars>" in chart for chart in charts) >= 3  # The lift, and each factor.


def test_a_factor_that_the_model_lacks_is_flagged_as_a_poor_fit():
    frame = experience(20_000).drop(columns="true")
    flags = checked_columns(costed(frame, {"factors": ["zone"]}).costs.model)
    assert [name for name, poor in flags.items() if poor] == ["age"]


@pytest.mark.parametrize("name", ["zone", "age", "years", "gaps", "blanks", "id"])
def test_a_segments_filter_selects_its_policies(name):
    frame = experience(400)
    frame["gaps"] = frame.true.where(frame.age > 25)
    frame["blanks"] = frame.zone.where(frame.age > 25, "")
    found = costed(frame)
    segments = SegmentIndications.of(found.costs, found.table.column(name))
    *filters, everything = segments.filters()
    assert everything == {}
    assert filters.count(None) == (name in ("gaps", "id"))  # "(no number)" and "(341 others)".
    for at, only in enumerate(filters):
        if only is not None:
            scenario = parse_scenario({"portfolio": {"premium": "premium", "only": only}})
            rows = selected(found.table, scenario).rows
            assert np.array_equal(rows, found.table.rows[segments.codes == at]), only
