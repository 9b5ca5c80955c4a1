"""One table in random conventions is read back the same; random cells never crash the reader."""

import csv
import io
from contextlib import suppress
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from renewdesk.files.reading import Source, guess_roles, read_table
from renewdesk.model.errors import InputError
from renewdesk.scenario.sections.reading import ReadOptions
from tests.files.samples import HEADER, portfolio, text_file, workbook
from tests.sampling import examples

MARKS = [("", "."), ("", ","), (",", "."), (".", ","), ("'", "."), ("’", "."), ("\xa0", ",")]
POLICIES = st.lists(
    st.tuples(
        st.integers(1, 10**9),
        st.sampled_from(["NA", "Zürich", "a;b", "c, d", 'the "x"', "two\nlines", "Total", ""]),
    ),
    min_size=2,
    max_size=12,
)


@examples(300)
@given(
    policies=POLICIES,
    marks=st.sampled_from(MARKS),
    dress=st.sampled_from(["{}", "CHF {}", "{} €"]),
    id_form=st.sampled_from(["{:05}", "P-{}", "9876543210987654{}"]),
    title=st.sampled_from([[], [["Motor, 2025"]], [["Export"], [], ["As of", "31.12.2025"], []]]),
    total=st.sampled_from([None, "Total", "Summe"]),
    note=st.booleans(),
    delimiter=st.sampled_from([",", ";", "\t", None]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_convention_gives_the_same_values(
    tmp_path, policies, marks, dress, id_form, title, total, note, delimiter, encoding
):
    def written(cents):
        return dress.format(
            f"{cents // 100:,}".replace(",", marks[0]) + f"{marks[1]}{cents % 100:02}"
        )

    ids = [id_form.format(at) for at in range(len(policies))]
    rows = [*title, HEADER]
    rows += [
        [policy, written(cents), region]
        for policy, (cents, region) in zip(ids, policies, strict=True)
    ]
    rows += [[total, written(sum(cents for cents, _ in policies)), ""]] if total else []
    rows += [[], ["Figures are provisional"]] if note else []
    if delimiter is None:
        path = workbook(tmp_path, rows)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        path = text_file(tmp_path, text.getvalue(), encoding)
    table = portfolio(path).table
    assert table.column("Policy").texts() == ids
    assert table.numbers("Premium").tolist() == [cents / 100 for cents, _ in policies]
    assert table.column("Region").texts() == [region for _, region in policies]


CELLS = st.sampled_from(
    [
        "",
        "",
        " ",
        "Premium",
        "Policy",
        "Total",
        "P1",
        "1",
        "2",
        "3",
        "1.000",
        "2,5",
        "#N/A",
        "1e308",
    ]
) | st.text(max_size=4)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "header_row": st.integers(1, 5),
        "header_rows": st.integers(0, 3),
        "range": st.sampled_from(["A1:B3", "B2:Z9", "X50:Y60"]),
        "delimiter": st.sampled_from(";, "),
        "encoding": st.sampled_from(["utf-16", "ascii"]),
        "leave_out_bad_premiums": st.booleans(),
    },
)


def assert_whole_or_rejected(data, options, premium):
    with suppress(InputError):
        source = Source(Path("fuzz"), data)
        table = read_table(source, options=ReadOptions(**options), premium=premium).table
        assert len(set(table.names)) == len(table.names)
        assert all(len(column.texts()) == len(table) for column in table.columns)
        assert set(guess_roles(table).values()) <= set(table.names)


@examples(500)
@given(
    st.lists(st.lists(CELLS, max_size=5), max_size=8),
    st.just({}) | OPTIONS,
    st.sampled_from([None, "Premium"]),
    st.sampled_from([None, 1, 2]),
)
def test_any_cells_give_a_table_or_our_own_error(rows, options, premium, span):
    if span is None:
        text = "\n".join(map(";".join, rows))
    else:
        cell = f"<td colspan={span} rowspan={span}>"
        text = "<table>" + "".join(f"<tr>{cell}{'<td>'.join(row)}" for row in rows) + "</table>"
    assert_whole_or_rejected(text.encode(), options, premium)


@given(st.binary(max_size=60), OPTIONS)
def test_any_bytes_give_a_table_or_our_own_error(data, options):
    assert_whole_or_rejected(data, options, None)
