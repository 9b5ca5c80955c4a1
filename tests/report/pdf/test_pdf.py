import functools
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.pack.page_one import summary_section
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.model.progress import Cancelled, silent
from renewdesk.report.pdf import write_pdf
from renewdesk.report.pdf.canvas import TextStyle
from tests.report.packs import awkward_pack, frame_pack, full_pack, plain_pack

pytestmark = pytest.mark.usefixtures("qapp")
reads_text = pytest.mark.skipif(shutil.which("pdftotext") is None, reason="poppler is absent")


@functools.cache
def crowded_pack():
    pack = full_pack()
    warnings = tuple(f"Warning {at}: {'words ' * 40}" for at in range(80))
    result, prices = pack.result, pack.prices
    many = replace(prices, checks=prices.checks * 40)
    solution = replace(
        result.solution, prices=many, shadow_prices=result.solution.shadow_prices * 40
    )
    problem = replace(result.problem, limits=result.problem.limits * 40)
    crowded = replace(result, problem=problem, solution=solution, warnings=warnings)
    summary = summary_section(PackSources(pack.name, crowded, many, {}, (), silent))
    return replace(pack, sections=(summary, *pack.sections[1:]))


def one_policy_pack():
    return frame_pack(pd.DataFrame({"premium": [500.0]}), changes={"values": [0.0]}, limits=[])


def text_of(pack, path, *options):
    write_pdf(path, pack, silent)
    return subprocess.check_output(["pdftotext", *options, path, "-"], encoding="utf-8")


PACKS = [plain_pack, full_pack, crowded_pack, awkward_pack, one_policy_pack]


@pytest.mark.slow
@pytest.mark.parametrize("pack", PACKS)
def test_a_worker_thread_writes_a_few_vector_pages(tmp_path, pack):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(write_pdf, tmp_path / "a.pdf", pack(), silent).result()
    data = (tmp_path / "a.pdf").read_bytes()
    assert 3 <= len(re.findall(rb"/Type /Page\b", data)) <= 9
    assert re.search(rb"/MediaBox \[0 0 595(\.0+)? 842", data)
    assert b"/Subtype /Image" not in data


@reads_text
@pytest.mark.parametrize("pack", PACKS)
def test_no_word_leaves_the_page(tmp_path, pack):
    boxes = re.findall(r'xMax="(.+?)" yMax="(.+?)"', text_of(pack(), tmp_path / "a.pdf", "-bbox"))
    assert len(boxes) > 200
    assert max(float(right) for right, _ in boxes) < 565
    assert max(float(bottom) for _, bottom in boxes) < 825


@reads_text
def test_it_states_the_result_and_how_to_reproduce_it(tmp_path):
    pack = full_pack()
    text = " ".join(text_of(pack, tmp_path / "a.pdf", "-raw").split())
    for said in (
        f"{pack.prices.premium @ pack.prices.probability:,.0f}",
        "These premiums meet every limit.",
        pack.result.problem.table.sha256,
        f"RenewDesk {renewdesk.__version__}",
        "A random change, not the optimal one, for 60 policies.",
        "Approved by",
        "Keep 88%",
        "Page 1 of",
    ):
        assert "".join(said.split()) in "".join(text.split())


@reads_text
@pytest.mark.parametrize("pack", PACKS)
def test_the_first_page_holds_the_whole_decision(tmp_path, pack):
    page = text_of(pack(), tmp_path / "a.pdf", "-l", "1", "-raw")
    parts = "Proposed:.*What it gains.*Who pays.*What could go wrong.*What needs attention.*Proof:"
    assert re.search(parts.replace(" ", r"\s*"), page, re.S)


@reads_text
def test_markup_is_printed_as_it_was_typed(tmp_path):
    assert "<b>x</b>" in text_of(awkward_pack(), tmp_path / "a.pdf")


def test_wrapping_loses_nothing():
    look, text = TextStyle(), f"some words {'x' * 90} and more words after it"
    lines = look.wrapped(text, 100)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(map(look.width, lines)) <= 100.5


def test_cancel_writes_nothing(tmp_path):
    def cancelling(done, _):
        if done > 0.4:
            raise Cancelled

    with pytest.raises(Cancelled):
        write_pdf(tmp_path / "a.pdf", plain_pack(), cancelling)
    assert not list(tmp_path.iterdir())
