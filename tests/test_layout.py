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
