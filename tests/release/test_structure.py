"""Knowledge that is meant to stay in one module stays there."""

import ast
import re

import pytest

from tests.towns import HELSINKI

ROOT = HELSINKI.parents[1]
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for package in ("drt", "drt_base", "network")
    for path in (ROOT / package).rglob("*.py")
}
ENGINE_USERS = ("drt/engine/", "drt/solvers/", "drt/planning/", "drt/online/")


@pytest.mark.parametrize(
    ("pattern", "owner"),
    [
        (r"(travel|table)\.(arcs|codes|remembered|progress)\b", "drt/engine/travel/"),
        (r"\b2 \* (request|number)\b|>> [12]\b|& [12]\b", "drt/engine/activities.py"),
    ],
)
def test_only_one_module_knows_a_layout(pattern, owner):
    users = [name for name in SOURCES if name.startswith(ENGINE_USERS)]
    knowing = [name for name in users if re.search(pattern, SOURCES[name])]
    assert knowing
    assert [name for name in knowing if not name.startswith(owner)] == []


def test_no_two_classes_share_a_public_name():
    trees = map(ast.parse, SOURCES.values())
    names = [one.name for tree in trees for one in tree.body if isinstance(one, ast.ClassDef)]
    assert {name for name in names if names.count(name) > 1 and name[0] != "_"} == set()
