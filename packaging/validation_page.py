"""Writes the tables of docs/validation.md from the tests that are marked `validates`."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "validation.md"
HEADING = "## Checks\n"  # Everything after it is written here.
# By a test's folder; the first match wins.
_TOPICS = {
    "solver/paper": "The paper's methods and tables",
    "solver": "Optimal premiums and bounds",
    "model": "Optimal premiums and bounds",
    "analysis": "Optimal premiums and bounds",
    "estimate": "Estimated curves",
    "cli": "Estimated curves",
    "tariff": "Tariffs",
    "formulas": "Tariffs",
    "api": "Applying and back-testing",
    "": "Agreement with spreadsheets",
}
_ORDER = ("solver", "solver/paper", "estimate", "tariff", "api", "")
_TOLERANCE = re.compile(r"\d+e-\d+|0\.\d+")
_APPROX_DEFAULT = 1e-6


class Check(NamedTuple):
    topic: str
    subject: str
    reference: str
    within: str
    test: str
    constants: frozenset[float]  # In the test, and in the functions of its module that it calls.

    def unsupported_tolerances(self) -> list[str]:
        """Those that `within` states but the test does not use."""
        return [
            text for text in _TOLERANCE.findall(self.within) if float(text) not in self.constants
        ]


def _constants(test: ast.FunctionDef, functions: dict[str, ast.FunctionDef]) -> frozenset[float]:
    nodes = [node for statement in test.body for node in ast.walk(statement)]
    called = {node.id for node in nodes if isinstance(node, ast.Name)} & functions.keys()
    nodes += [node for name in called for node in ast.walk(functions[name])]
    found = {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, float)}
    if any(isinstance(node, ast.Attribute) and node.attr == "approx" for node in nodes):
        found.add(_APPROX_DEFAULT)
    return frozenset(found)


def checks() -> Iterator[Check]:
    for path in sorted((ROOT / "tests").rglob("test_*.py"), key=Path.as_posix):
        place = path.relative_to(ROOT / "tests").as_posix()
        topic = next(topic for folder, topic in _TOPICS.items() if place.startswith(folder))
        body = ast.parse(path.read_text(encoding="utf-8")).body
        functions = {node.name: node for node in body if isinstance(node, ast.FunctionDef)}
        for test in functions.values():
            for mark in test.decorator_list:
                if isinstance(mark, ast.Call) and ast.unparse(mark.func) == "pytest.mark.validates":
                    subject, reference, within = map(ast.literal_eval, mark.args)
                    yield Check(
                        topic, subject, reference, within, place, _constants(test, functions)
                    )


def page_text() -> str:
    lines, every = [], list(checks())
    for topic in (_TOPICS[folder] for folder in _ORDER):
        lines += ["", f"### {topic}", "", "| What | Against | How closely | In `tests/` |"]
        lines.append("|---|---|---|---|")
        lines += [
            f"| {check.subject} | {check.reference} | {check.within} | `{check.test}` |"
            for check in every
            if check.topic == topic
        ]
    by_hand = PAGE.read_text(encoding="utf-8").partition(HEADING)[0]
    return by_hand + HEADING + "".join(f"{line}\n" for line in lines)


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8", newline="\n")
