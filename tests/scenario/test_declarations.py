"""A setting is declared once, and whatever names one is checked against the declarations."""

import ast
import re
from typing import Literal, get_args, get_origin

import pytest

from renewdesk.bundled import bundled
from renewdesk.scenario.paths import SETTINGS, SettingPath, every_path

PATHS = list(every_path())
SOURCES = sorted(bundled("renewdesk").rglob("*.py"))
DOTTED = re.compile(rf"({'|'.join(map(str, SETTINGS))})(\.(\w+|\*))+")


def test_a_misspelt_path_fails_at_once():
    with pytest.raises(AttributeError, match="Did you mean 'max_amount'"):
        SETTINGS.changes.segments[0].max_amont  # noqa: B018
    with pytest.raises(TypeError, match="no entry"):
        SETTINGS.limits["first"]


def test_a_path_knows_its_declaration():
    cap = SETTINGS.changes.segments[2].max_amount
    assert str(cap) == "changes.segments.2.max_amount"
    assert cap.inherited == SETTINGS.changes.max_amount
    assert (cap.takes_column, SETTINGS.changes.step.takes_column) == (True, False)
    assert (SETTINGS.changes.round_to.default, SETTINGS.portfolio.premium.required) == (0.01, True)


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_a_declaration_is_whole(path):
    declared, name = path.declared, path.key[-1]
    assert declared.label
    assert declared.help.endswith(".")
    assert "_" not in declared.label + declared.help + declared.reads
    assert not hasattr(SettingPath, name)
    assert name not in SettingPath.__dataclass_fields__
    if get_origin(path.entry.holds) is Literal:
        assert set(declared.choices) == set(get_args(path.entry.holds))


def followed(node, aliases):
    """The path that an expression names, or None if it is no path that can be known here."""
    if isinstance(node, ast.Name):
        return aliases.get(node.id)
    outer = (
        followed(node.value, aliases) if isinstance(node, ast.Attribute | ast.Subscript) else None
    )
    if outer is None:
        return None
    if isinstance(node, ast.Subscript):
        return None if outer.is_section else outer[0 if outer.container is list else "NAME"]
    inner = getattr(outer, node.attr)
    return inner if isinstance(inner, SettingPath) else None


def paths_in(source):
    tree, aliases = ast.parse(source), {"SETTINGS": SETTINGS}
    for node in tree.body:
        if isinstance(node, ast.Assign) and (path := followed(node.value, aliases)):
            aliases[node.targets[0].id] = path
    return [path for node in ast.walk(tree) if (path := followed(node, aliases))]


@pytest.mark.slow
def test_every_path_in_the_source_names_a_setting():
    assert sum(len(paths_in(source.read_text(encoding="utf-8"))) for source in SOURCES) > 200
    with pytest.raises(AttributeError):
        paths_in("_T = SETTINGS.tariff\ndef never_called(): return _T.moves[at].maxx")


def names_a_setting(path, parts):
    if not parts:
        return True
    if path.container:
        return names_a_setting(path[0 if path.container is list else "NAME"], parts[1:])
    inner = [p for p in path if parts[0] in ("*", p.key[-1])] if path.is_section else []
    return any(names_a_setting(p, parts[1:]) for p in inner)


@pytest.mark.slow
def test_every_setting_that_a_fault_names_exists():
    texts = set()
    for source in SOURCES:
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            texts.add("".join(str(p.value) if isinstance(p, ast.Constant) else "*" for p in parts))
    dotted = {text for text in texts if DOTTED.fullmatch(text)}
    dotted -= {"portfolio.renewdesk", "tariff.xlsx", "tariff.csv"}
    assert len(dotted) > 25
    assert [text for text in dotted if not names_a_setting(SETTINGS, text.split("."))] == []
    assert not names_a_setting(SETTINGS, ["limits", "*", "minimum"])
