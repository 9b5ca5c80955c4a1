"""The manual's commands, scenarios and code are run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pandas as pd
import pytest

import renewdesk
import scenario_reference
import validation_page
from renewdesk.bundled import bundled
from renewdesk.cli import main
from renewdesk.model.pricing import measures
from renewdesk.scenario.paths import every_path
from renewdesk.ui.steps.catalogue import STEPS

PAGES = [bundled("README.md"), *sorted(bundled("docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(language):
    found = ((page, re.findall(rf"```{language}\n(.*?)```", text_of(page), re.S)) for page in PAGES)
    return [(page.name, block) for page, texts in found for block in texts]


def commands(only=None):
    lines = (
        line
        for language in ("console", "sh")
        for page, block in blocks(language)
        if only in (None, page)
        for line in block.splitlines()
    )
    return [shlex.split(line, comments=True) for line in lines]


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(bundled("examples"), tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def motor():
    frame = pd.read_excel(bundled("examples", "motor.xlsx"), engine="calamine")
    return frame.assign(x=frame["Driver age"], y=frame["Vehicle age"])


@pytest.mark.slow
@pytest.mark.usefixtures("beside_the_examples")
def test_the_year_runs_in_order(capfd):
    for words in commands(only="year.md"):
        assert main(words[1:]) == 0
    assert re.search(r"Customers were 1\.[345]\d times as sensitive", capfd.readouterr().out)


@pytest.mark.slow
@pytest.mark.usefixtures("beside_the_examples")
@pytest.mark.parametrize(
    "words",
    [
        words[1:]
        for words in commands()
        if words[0] == "renewdesk" and words not in commands("year.md")
    ],
    ids=" ".join,
)
def test_a_command_runs(words, tmp_path):
    if words[0] == "self-test":  # It owns a Qt application of its own.
        subprocess.run(
            [sys.executable, "-m", "renewdesk", *words[:-1], tmp_path / words[-1]],
            check=True,
            cwd=bundled(),
        )
        assert len(list((tmp_path / words[-1]).glob("*.png"))) == 2 + sum(
            len(step.views) for step in STEPS
        )
    else:
        assert main(words) == 0


@pytest.mark.usefixtures("beside_the_examples")
@pytest.mark.parametrize(
    ("page", "block"), blocks("toml"), ids=[name for name, _ in blocks("toml")]
)
def test_a_scenario_solves(page, block, motor):
    """A fragment takes the place of its sections in the example's scenario."""
    given = tomllib.loads(block)
    scenario = tomllib.loads(text_of(bundled("examples", "motor.toml")))
    del scenario["tariff"]
    scenario["limits"] = [{"measure": "retention", "basis": "shift", "min": -0.02}]
    for section, keys in given.items():
        alone = not isinstance(keys, dict) or "model" in keys or section == "changes"
        scenario[section] = keys if alone else scenario.get(section, {}) | keys
    assert renewdesk.solve(motor, scenario).status == "optimal", page


@pytest.mark.usefixtures("beside_the_examples")
def test_the_python_example_runs(capsys):
    ((_, code),) = blocks("python")
    exec(code, {})
    assert capsys.readouterr().out.startswith("optimal")


def test_a_new_measure_takes_the_one_definition_shown(motor, monkeypatch):
    ((_, code),) = blocks("py")
    defined = dict(vars(measures))
    exec(code, defined)
    monkeypatch.setitem(measures.MEASURES, "lapsed", defined["LAPSED"])
    scenario = tomllib.loads(text_of(bundled("examples", "motor.toml")))
    scenario["limits"] = [{"measure": "lapsed", "basis": "growth", "max": -0.05}]
    summary = renewdesk.solve(motor, scenario).summary()
    before = motor["Premium"] @ (1 - motor["Renewal probability"])
    assert summary["status"] == "optimal"
    assert summary["after"]["lapsed"] == pytest.approx(0.95 * before, rel=1e-4)


def test_the_reference_is_written_from_todays_declarations():
    fix = "Run: python packaging/launch.py reference"
    assert text_of(scenario_reference.PAGE) == scenario_reference.page_text(), fix


def test_the_validation_page_is_written_from_todays_tests():
    fix = "Run: python packaging/launch.py reference"
    assert text_of(validation_page.PAGE) == validation_page.page_text(), fix
    stale = {check.subject: check.unsupported_tolerances() for check in validation_page.checks()}
    assert len(stale) > 30
    assert {subject: texts for subject, texts in stale.items() if texts} == {}


def test_the_index_and_the_readme_link_to_every_page():
    pages = {page.name for page in PAGES} - {"README.md"}
    for index in (bundled("README.md"), bundled("docs", "README.md")):
        assert pages <= set(re.findall(r"([\w-]+\.md)", text_of(index)))


@pytest.mark.parametrize("path", [path for path in every_path() if not path.inherited], ids=str)
def test_the_reference_has_a_key_within_its_section(path):
    names = ".".join(part for part in path.key[:-1] if isinstance(part, str))
    names = re.sub(r"(renewal\.estimate|proposals|tables\.NAME)\.read", "portfolio.read", names)
    names = re.sub(r"^covers\.(?=tariff)", "", names.replace("covers.estimate", "cost.estimate"))
    names = names.replace("cost.estimate.read", "portfolio.read")
    heading = rf"`\[+{re.escape(names)}\]+`" if names else "At the top"
    (section,) = re.findall(
        rf"### {heading}\n(.*?)(?=###|\Z)", text_of(scenario_reference.PAGE), re.S
    )
    assert f"| `{path.key[-1]}` | {path.declared.label} |" in section


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", text_of(page))
    assert [link for link in links if not (page.parent / link).is_file()] == []
    for name, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", text_of(page)):
        headings = re.findall(r"(?m)^#+ (.*)", text_of(page.parent / name if name else page))
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_modules_that_a_page_names_exist(page):
    folders = ("renewdesk", "tests", "packaging", "examples")
    files = [path.as_posix() for folder in folders for path in bundled(folder).rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", text_of(page))
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in files)] == []
