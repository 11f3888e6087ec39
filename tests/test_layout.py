"""The rules of docs/development/architecture.md that import-linter does not check."""

import ast
from collections import Counter
from pathlib import Path

from core import registry
from gui.tabs.navigator import OWN_PAGES

ROOT = Path(__file__).parents[1]
FILES = [path for package in ("core", "gui") for path in (ROOT / package).rglob("*.py")]


def test_a_class_name_means_one_thing():
    modules = (ast.parse(path.read_text(encoding="utf-8")) for path in FILES)
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_folder_holds_more_than_twenty_modules():
    counts = Counter(path.parent for path in FILES if path.name != "__init__.py")
    assert [folder for folder, count in counts.items() if count > 20] == []


def test_every_line_of_the_registry_names_its_class():
    assert all(registry.load(entry.home).name == entry.key for entry in registry.MODELS)
    assert all(registry.load(entry.home)(entry).key == entry.key for entry in registry.ANALYSES)
    keys = {entry.key for entry in registry.ANALYSES}
    assert {entry.family for entry in registry.MODELS} <= keys and set(OWN_PAGES) <= keys
    assert {entry.tab for entry in registry.ANALYSES} == set(registry.TABS)


def _is_text(node):
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _may_give_numpy_bool(node):
    if not isinstance(node, ast.Compare) or isinstance(node.ops[0], ast.Is | ast.IsNot | ast.In | ast.NotIn):
        return False
    return not (_is_text(node.comparators[0]) or ast.unparse(node.left).startswith("len("))


def test_a_condition_that_repeats_a_text_or_a_list_is_a_python_bool():
    """`"+" * (x > 0)` raises when x is a NumPy number, which mypy takes for a float."""
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in FILES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and _may_give_numpy_bool(node.right)
        if _is_text(node.left) or isinstance(node.left, ast.List | ast.Tuple)
    ]
    assert found == []
