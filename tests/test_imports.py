"""The shape of the package. Its layers are a contract in pyproject.toml, which `lint-imports` checks."""

import ast
from collections import Counter

import grimp
import numpy as np
import pytest
from folders import ROOT
from scipy.sparse.csgraph import connected_components

SOURCES = sorted((ROOT / "stochwind").rglob("*.py"))


@pytest.fixture(scope="module")
def graph():
    """Who imports whom, also inside functions and for type checkers."""
    return grimp.build_graph("stochwind", cache_dir=None)


@pytest.fixture(scope="module")
def imports():
    """Each (file, dotted name that it imports)."""
    found = []
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                origin = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                found += [(path.relative_to(ROOT).as_posix(), origin + alias.name) for alias in node.names]
    assert ("stochwind/__init__.py", "lazy_loader") in found
    return found


def test_no_import_circle_has_more_than_four_files(graph):
    modules = sorted(graph.modules)
    links = [
        [other in imported for other in modules] for imported in map(graph.find_modules_directly_imported_by, modules)
    ]
    _, labels = connected_components(np.array(links), connection="strong")
    circles = [[name for name, own in zip(modules, labels, strict=True) if own == label] for label in set(labels)]
    assert len(modules) == len(SOURCES)
    assert not (large := [circle for circle in circles if len(circle) > 4]), "\n".join(map(" ".join, large))


def test_no_folder_has_more_than_sixteen_modules():
    folder, count = Counter(path.parent for path in SOURCES).most_common(1)[0]
    assert count <= 16, folder


def test_no_module_goes_round_the_layers_by_the_public_names(graph, imports):
    """`from stochwind import run_study` loads lazily, so import-linter cannot see which layer it reaches."""
    allowed = {*graph.find_children("stochwind"), "stochwind.__version__"}
    ours = [(file, name) for file, name in imports if name.split(".")[0] == "stochwind"]
    assert [(file, name) for file, name in ours if ".".join(name.split(".")[:2]) not in allowed] == []


def test_the_product_mocks_nothing(imports):
    assert [(file, name) for file, name in imports if name.split(".")[0] in ("unittest", "mock")] == []
