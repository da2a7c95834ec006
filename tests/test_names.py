"""A reader who meets a class's name can find the one class that it means."""

import ast
from collections import Counter

from tests.driving import ROOT


def test_a_class_name_occurs_once():
    nodes = (node for path in (ROOT / "g1bt").rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes())))
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []
